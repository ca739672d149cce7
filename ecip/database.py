"""The SQLite files: versioned, checked on opening, and changed one transaction at a time."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecip import waiting
from ecip.errors import InputError

SQLITE_MARK = b"SQLite format 3\0"
LONGEST_WAIT = 60  # seconds, for a lock


class _PatientConnection(sqlite3.Connection):
    """Waits for a lock in short turns, because SQLite's own wait is silent and deaf to Ctrl-C."""

    subject = ""

    def execute(self, statement: str, parameters: Any = (), /) -> sqlite3.Cursor:
        started, said = time.monotonic(), False
        while True:
            try:
                return super().execute(statement, parameters)
            except sqlite3.OperationalError as error:
                waited = time.monotonic() - started
                busy = getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY
                if not busy or waited > LONGEST_WAIT:
                    raise
            if waited > waiting.PATIENCE and not said:
                said = True
                waiting.say(
                    f"Waiting up to {LONGEST_WAIT} s for {self.subject}: another program has "
                    "locked it."
                )


@dataclass(frozen=True)
class Format:
    """A kind of file. SQLite's header holds its `application_id` and `version`.

    `schema` makes format 1, and each of the `upgrades` leads on to the next.
    """

    noun: str
    application_id: int
    schema: tuple[str, ...]
    upgrades: tuple[tuple[str, ...], ...] = ()

    @property
    def version(self) -> int:
        return 1 + len(self.upgrades)

    @contextmanager
    def connect(self, path: Path | None, create: bool = False) -> Iterator[sqlite3.Connection]:
        """A connection to `path`, or to memory. SQLite's errors come out as `InputError`."""
        if path is not None and not create and not path.exists():
            raise InputError(f"{path} does not exist")
        # Not a URI: SQLite rejects that of a Windows share. And open for writing, because even a
        # reader may have to undo a killed writer.
        place = ":memory:" if path is None else path.absolute()
        try:
            connection = sqlite3.connect(
                place, timeout=0.1, isolation_level=None, factory=_PatientConnection
            )
            with closing(connection):
                connection.subject = f"the {self.noun} {path}"
                yield connection
        except sqlite3.OperationalError as error:
            if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) == sqlite3.SQLITE_ERROR:
                raise self.refusal(path, str(error)) from None  # such as a missing table
            raise InputError(f"cannot use {path}: {error}. Nothing in it was changed.") from None
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            raise self.refusal(path, str(error)) from None

    def verify(self, connection: sqlite3.Connection, path: Path | None) -> bool:
        """Refuse a foreign, newer or damaged file. False if the file is still empty."""
        application, version, tables = connection.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if (application, version, tables) == (0, 0, 0):
            if path is not None and path.stat().st_size:
                raise InputError(f"{path} is not an ecip {self.noun}. It was left as it is.")
            return False
        if application != self.application_id:
            raise InputError(f"{path} is not an ecip {self.noun}. It was left as it is.")
        if version > self.version:
            raise InputError(
                f"{path} is a {self.noun} of format {version}, from a newer ecip; this one reads "
                f"up to format {self.version}. Upgrade ecip. The file was left as it is."
            )
        if (verdict := connection.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
            raise self.refusal(path, verdict.splitlines()[-1])
        return True

    def create(self, connection: sqlite3.Connection) -> None:
        connection.execute(f"PRAGMA application_id = {self.application_id}")
        connection.execute("PRAGMA user_version = 1")
        for statement in self.schema:
            connection.execute(statement)
        self.upgrade(connection)

    def upgrade(self, connection: sqlite3.Connection) -> None:
        """Call it in the transaction that first writes, so that both happen or neither."""
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        for number, statements in enumerate(self.upgrades[version - 1 :], version + 1):
            for statement in (*statements, f"PRAGMA user_version = {number}"):
                connection.execute(statement)

    def refusal(self, path: Path | None, cause: str) -> InputError:
        return InputError(
            f"{path} is damaged, or is not an ecip {self.noun} ({cause}). It was left as it is."
        )


@contextmanager
def transaction(connection: sqlite3.Connection, write: bool = True) -> Iterator[None]:
    """All or nothing. A writer takes the lock before it reads, so two never act on one state."""
    connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
    with connection:  # rolls back on an error
        yield
        connection.execute("COMMIT")  # it may have to wait for readers

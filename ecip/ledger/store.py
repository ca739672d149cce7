"""The ledger on disk: every period's demand, stock and allocation, and the plan in force."""

import hashlib
import json
import re
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.documents import plan_document, plan_from_document
from ecip.core.model import model_named
from ecip.core.names import name_key
from ecip.core.plan import Plan
from ecip.database import Format, transaction
from ecip.disk import make_folder
from ecip.errors import InputError
from ecip.ledger.accounts import Balances
from ecip.ledger.entry import Entry

# Documents are zlib-compressed JSON. Checksums catch damage that leaves SQLite's structure intact.
LEDGER = Format(
    noun="ledger",
    application_id=0x45434C47,  # "ECLG"
    schema=(
        """CREATE TABLE plans (
            id INTEGER PRIMARY KEY, digest TEXT NOT NULL UNIQUE, checksum INTEGER NOT NULL,
            plan BLOB NOT NULL)""",
        """CREATE TABLE periods (
            id INTEGER PRIMARY KEY, position INTEGER NOT NULL, label TEXT NOT NULL,
            label_key TEXT NOT NULL, plan_id INTEGER NOT NULL REFERENCES plans, stock REAL NOT NULL,
            recorded_at TEXT NOT NULL, replaced_at TEXT, checksum INTEGER NOT NULL,
            figures BLOB NOT NULL)""",
        "CREATE UNIQUE INDEX one_in_force ON periods (label_key) WHERE replaced_at IS NULL",
        """CREATE TABLE balances (
            position INTEGER PRIMARY KEY, checksum INTEGER NOT NULL, balances BLOB NOT NULL)""",
    ),
    upgrades=((),),  # format 2 has the same tables, and more in its documents
)
_ENTRY = "SELECT position, label, plan_id, stock, recorded_at, replaced_at, figures FROM periods"
_PERIOD_FACTS = "position, label, label_key, plan_id, stock, recorded_at, replaced_at"


class Ledger:
    """The ledger inside one transaction."""

    def __init__(self, connection: sqlite3.Connection, source: str) -> None:
        self._db, self._source = connection, source
        self._plans: dict[int, Plan] = {}

    def latest_position(self) -> int:
        """Positions count from 1, so an empty ledger gives 0."""
        return int(
            self._db.execute("SELECT coalesce(max(position), 0) FROM balances").fetchone()[0]
        )

    def find(self, period: str) -> Entry | None:
        query = f"{_ENTRY} WHERE label_key = ? AND replaced_at IS NULL"
        row = self._db.execute(query, [_period_key(period)]).fetchone()
        return row and self._entry(row)

    def before(self, position: int, count: int = 1) -> list[Entry]:
        """Up to `count` periods in force before that position, in order."""
        query = f"{_ENTRY} WHERE position BETWEEN ? AND ? AND replaced_at IS NULL ORDER BY position"
        return [
            self._entry(row) for row in self._db.execute(query, [position - count, position - 1])
        ]

    def label_at(self, position: int) -> str | None:
        return next((entry.period for entry in self.before(position + 1)), None)

    def entries(self) -> list[Entry]:
        """In the order of recording, replaced ones included."""
        return [self._entry(row) for row in self._db.execute(f"{_ENTRY} ORDER BY id")]

    def plan(self, plan_id: int) -> Plan:
        if plan_id not in self._plans:
            (blob,) = self._db.execute("SELECT plan FROM plans WHERE id = ?", [plan_id]).fetchone()
            self._plans[plan_id] = plan_from_document(_unpack(blob), self._source)
        return self._plans[plan_id]

    def balances(self, position: int) -> Balances:
        """The accounts after that period. Only the last two are kept, for `--replace`."""
        query = "SELECT balances FROM balances WHERE position = ?"
        return dict(_unpack(self._db.execute(query, [position]).fetchone()[0])) if position else {}

    def plan_id(self, plan: Plan) -> int | None:
        row = self._db.execute("SELECT id FROM plans WHERE digest = ?", [_digest(plan)]).fetchone()
        return row and int(row[0])

    def keep_plan(self, plan: Plan) -> int:
        """The plan's number, new if this ledger has not seen it."""
        if (known := self.plan_id(plan)) is not None:
            return known
        digest, blob = _digest(plan), _pack(plan_document(plan))
        row = [digest, _checksum([digest], blob), blob]
        return self._db.execute("INSERT INTO plans VALUES (NULL, ?, ?, ?)", row).lastrowid or 0

    def record(self, entry: Entry, balances: Balances) -> None:
        """Add a period. One already at its position stays on record as replaced."""
        LEDGER.upgrade(self._db)
        key = _period_key(entry.period)
        self._mark_replaced(entry.position, entry.recorded_at)
        by_station = {"demand": entry.demand, "own": entry.own, "debt": entry.debt}
        figures = _pack({k: values.tolist() for k, values in by_station.items()} | entry.figures())
        stock = float(entry.stock) + 0.0  # as SQLite gives it back: −0.0 becomes 0.0
        facts = (entry.position, entry.period, key, entry.plan_id, stock, entry.recorded_at, None)
        self._db.execute(
            "INSERT INTO periods VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [*facts, _checksum(facts, figures), figures],
        )
        blob = _pack(balances)
        row = [entry.position, _checksum([entry.position], blob), blob]
        self._db.execute("REPLACE INTO balances VALUES (?, ?, ?)", row)
        self._db.execute("DELETE FROM balances WHERE position < ?", [entry.position - 1])

    def _entry(self, row: Sequence[Any]) -> Entry:
        position, label, plan_id, stock, recorded_at, replaced_at, blob = row
        plan, figures = self.plan(plan_id), _unpack(blob)
        shared = {
            "position": position,
            "period": label,
            "plan": plan,
            "plan_id": plan_id,
            "stock": stock,
            "demand": np.array(figures["demand"], dtype=np.float64),
            "own": np.array(figures["own"], dtype=np.float64),
            "debt": np.array(figures["debt"], dtype=np.float64),
            "recorded_at": recorded_at,
            "replaced_at": replaced_at,
        }
        return model_named(plan.instance.model).bookkeeper().read_entry(shared, figures)

    def _mark_replaced(self, position: int, at: str) -> None:
        in_force = "WHERE position = ? AND replaced_at IS NULL"
        query = f"SELECT {_PERIOD_FACTS}, figures FROM periods {in_force}"
        if row := self._db.execute(query, [position]).fetchone():
            *facts, _, figures = row
            self._db.execute(
                f"UPDATE periods SET replaced_at = ?, checksum = ? {in_force}",
                [at, _checksum([*facts, at], figures), position],
            )


@contextmanager
def open_ledger(path: Path, write: bool = False) -> Iterator[Ledger]:
    """One transaction on a checked ledger. A writer makes the file if there is none."""
    if write:
        make_folder(path.parent)
    with LEDGER.connect(path, create=write) as connection, transaction(connection, write):
        if LEDGER.verify(connection, path):
            if damage := _damage(connection):
                raise LEDGER.refusal(path, damage)
        elif write:
            LEDGER.create(connection)
        else:
            raise InputError(f"{path} is empty: no period has been recorded in it")
        yield Ledger(connection, str(path))


def _damage(connection: sqlite3.Connection) -> str | None:
    checked = {
        "periods": f"{_PERIOD_FACTS}, checksum, figures",
        "plans": "digest, checksum, plan",
        "balances": "position, checksum, balances",
    }
    for table, columns in checked.items():
        for *facts, checksum, blob in connection.execute(f"SELECT {columns} FROM {table}"):
            if not isinstance(blob, bytes) or checksum != _checksum(facts, blob):
                return f"a row of its {table} fails its checksum"
    query = "SELECT position FROM periods WHERE replaced_at IS NULL ORDER BY id"
    positions = [position for (position,) in connection.execute(query)]
    balances = [position for (position,) in connection.execute("SELECT position FROM balances")]
    whole = (
        positions
        and positions == list(range(1, len(positions) + 1))
        and balances == positions[-2:]
        and not connection.execute("PRAGMA foreign_key_check").fetchall()
    )
    return None if whole else "rows are missing"


def _digest(plan: Plan) -> str:
    identity = model_named(plan.instance.model).bookkeeper().identity(plan)
    return hashlib.sha256(identity.encode()).hexdigest()


def _period_key(label: str) -> str:
    """`2026-W01` and `2026-w1` are one period, whose stock must not be spent twice."""
    parts = re.findall(r"\d+|[^\W\d]+", name_key(label))
    return " ".join(part.lstrip("0") or "0" for part in parts) or label


def _checksum(facts: Sequence[object], figures: bytes) -> int:
    return zlib.crc32(figures, zlib.crc32(json.dumps(list(facts), default=repr).encode()))


def _pack(document: object) -> bytes:
    return zlib.compress(json.dumps(document).encode())


def _unpack(blob: bytes) -> Any:
    return json.loads(zlib.decompress(blob))

"""The ledger's file format, and how damage to it is found."""

import json
import sqlite3
import zlib
from collections.abc import Sequence
from typing import Any

from ecip.database import Format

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
    upgrades=(
        (),  # format 2 has the same tables, and more in its documents
        (
            # A row of `periods` is the advice. Once a correction reaches it, this is what happened.
            """CREATE TABLE actuals (
                period_id INTEGER PRIMARY KEY REFERENCES periods, stock REAL NOT NULL,
                checksum INTEGER NOT NULL, figures BLOB NOT NULL)""",
            # `actuals` counts that table's rows after the correction, so that a lost one shows.
            """CREATE TABLE corrections (
                id INTEGER PRIMARY KEY, period_id INTEGER NOT NULL REFERENCES periods,
                recorded_at TEXT NOT NULL, actuals INTEGER NOT NULL, checksum INTEGER NOT NULL,
                changes BLOB NOT NULL)""",
        ),
    ),
)
PERIOD_FACTS = "position, label, label_key, plan_id, stock, recorded_at, replaced_at"


def has_corrections(connection: sqlite3.Connection) -> bool:
    """Whether their tables are there: reading an older ledger does not upgrade it."""
    return bool(connection.execute("PRAGMA user_version").fetchone()[0] >= 3)


def damage(connection: sqlite3.Connection) -> str | None:
    checked = {
        "periods": f"{PERIOD_FACTS}, checksum, figures",
        "plans": "digest, checksum, plan",
        "balances": "position, checksum, balances",
    }
    if has_corrections(connection):
        checked["actuals"] = "period_id, stock, checksum, figures"
        checked["corrections"] = "id, period_id, recorded_at, actuals, checksum, changes"
        corrections = connection.execute(
            "SELECT id, actuals FROM corrections ORDER BY id"
        ).fetchall()
        (actuals,) = connection.execute("SELECT count(*) FROM actuals").fetchone()
        if (len(corrections), actuals) != (corrections[-1] if corrections else (0, 0)):
            return "rows are missing"
    for table, columns in checked.items():
        for *facts, stored, blob in connection.execute(f"SELECT {columns} FROM {table}"):
            if not isinstance(blob, bytes) or stored != checksum(facts, blob):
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


def checksum(facts: Sequence[object], figures: bytes) -> int:
    return zlib.crc32(figures, zlib.crc32(json.dumps(list(facts), default=repr).encode()))


def pack(document: object) -> bytes:
    return zlib.compress(json.dumps(document).encode())


def unpack(blob: bytes) -> Any:
    return json.loads(zlib.decompress(blob))

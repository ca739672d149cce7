"""The ledger on disk: each period as it was advised and as it happened, and the plans in force."""

import hashlib
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.documents import plan_document, plan_from_document
from ecip.core.flows import StatedFlow
from ecip.core.model import model_named
from ecip.core.plan import Plan
from ecip.core.timeline import label_key
from ecip.database import transaction
from ecip.disk import make_folder
from ecip.errors import InputError
from ecip.ledger.entry import Balances, Entry, now
from ecip.ledger.formats import (
    LEDGER,
    PERIOD_FACTS,
    checksum,
    damage,
    has_corrections,
    pack,
    unpack,
)

_IN_FORCE = "position = ? AND replaced_at IS NULL"


class Ledger:
    """The ledger inside one transaction. Its entries are the periods as they happened."""

    def __init__(self, connection: sqlite3.Connection, source: str) -> None:
        self._db, self._source = connection, source
        self._plans: dict[int, Plan] = {}
        self._has_corrections = has_corrections(connection)

    def latest_position(self) -> int:
        """Positions count from 1, so an empty ledger gives 0."""
        (latest,) = self._db.execute("SELECT coalesce(max(position), 0) FROM balances").fetchone()
        return int(latest)

    def find(self, period: str) -> Entry | None:
        found = self._select("label_key = ? AND replaced_at IS NULL", label_key(period))
        return next(found, None)

    def entry_at(self, position: int) -> Entry | None:
        return next(self._select(_IN_FORCE, position), None)

    def before(self, position: int, count: int) -> list[Entry]:
        """Up to `count` periods in force before that position, in order."""
        condition = "position BETWEEN ? AND ? AND replaced_at IS NULL"
        return list(self._select(condition, position - count, position - 1))

    def after(self, position: int) -> Iterator[Entry]:
        """The periods in force after that position, in order."""
        return self._select("position > ? AND replaced_at IS NULL", position)

    def label_at(self, position: int) -> str | None:
        query = f"SELECT label FROM periods WHERE {_IN_FORCE}"
        row = self._db.execute(query, [position]).fetchone()
        return row and str(row[0])

    def entries(self) -> list[Entry]:
        """In the order of recording, replaced ones included."""
        return list(self._select("1"))

    def corrections(self) -> list[dict[str, Any]]:
        """A row for each change, in the order of recording."""
        if not self._has_corrections:
            return []
        query = """SELECT label, corrections.recorded_at, replaced_at, changes
            FROM corrections JOIN periods ON periods.id = period_id ORDER BY corrections.id"""
        return [
            {"period": label, **change, "recorded_at": recorded_at, "replaced_at": replaced_at}
            for label, recorded_at, replaced_at, changes in self._db.execute(query)
            for change in unpack(changes)
        ]

    def balances(self, position: int) -> Balances:
        """The accounts after that period. Only the last two are kept, for `--replace`."""
        query = "SELECT balances FROM balances WHERE position = ?"
        return dict(unpack(self._db.execute(query, [position]).fetchone()[0])) if position else {}

    def plan(self, plan_id: int) -> Plan:
        if plan_id not in self._plans:
            (blob,) = self._db.execute("SELECT plan FROM plans WHERE id = ?", [plan_id]).fetchone()
            self._plans[plan_id] = plan_from_document(unpack(blob), self._source)
        return self._plans[plan_id]

    def plan_id(self, plan: Plan) -> int | None:
        row = self._db.execute("SELECT id FROM plans WHERE digest = ?", [_digest(plan)]).fetchone()
        return row and int(row[0])

    def add_period(self, entry: Entry, balances: Balances) -> None:
        """One that is already at its position stays on record as replaced."""
        self._upgrade()
        self._mark_replaced(entry.position, entry.recorded_at)
        key, plan_id, figures = label_key(entry.period), self._keep(entry.plan), _packed(entry)
        facts = (entry.position, entry.period, key, plan_id, _stock(entry), entry.recorded_at, None)
        self._db.execute(
            "INSERT INTO periods VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [*facts, checksum(facts, figures), figures],
        )
        self.set_balances(entry.position, balances)
        self._db.execute("DELETE FROM balances WHERE position < ?", [entry.position - 1])

    def add_correction(self, changes: list[dict[str, Any]], reworked: Sequence[Entry]) -> None:
        """`reworked` is the corrected period, and then each later one that it changes."""
        self._upgrade()
        query = "SELECT position, id FROM periods WHERE position >= ? AND replaced_at IS NULL"
        ids = dict(self._db.execute(query, [reworked[0].position]).fetchall())
        for entry in reworked:
            self._put("actuals", [ids[entry.position], _stock(entry)], _packed(entry))
        query = "SELECT (SELECT count(*) FROM corrections) + 1, (SELECT count(*) FROM actuals)"
        number, actuals = self._db.execute(query).fetchone()
        self._put("corrections", [number, ids[reworked[0].position], now(), actuals], pack(changes))

    def set_balances(self, position: int, balances: Balances) -> None:
        self._put("balances", [position], pack(balances))

    def _upgrade(self) -> None:
        LEDGER.upgrade(self._db)
        self._has_corrections = True

    def _put(self, table: str, facts: list[Any], document: bytes) -> None:
        row = [*facts, checksum(facts, document), document]
        self._db.execute(f"REPLACE INTO {table} VALUES ({', '.join('?' for _ in row)})", row)

    def _keep(self, plan: Plan) -> int:
        """The plan's number, new if this ledger has not seen it."""
        if (known := self.plan_id(plan)) is not None:
            return known
        digest, blob = _digest(plan), pack(plan_document(plan))
        row = [digest, checksum([digest], blob), blob]
        return self._db.execute("INSERT INTO plans VALUES (NULL, ?, ?, ?)", row).lastrowid or 0

    def _mark_replaced(self, position: int, at: str) -> None:
        query = f"SELECT {PERIOD_FACTS}, figures FROM periods WHERE {_IN_FORCE}"
        if row := self._db.execute(query, [position]).fetchone():
            *facts, _, figures = row
            self._db.execute(
                f"UPDATE periods SET replaced_at = ?, checksum = ? WHERE {_IN_FORCE}",
                [at, checksum([*facts, at], figures), position],
            )

    def _select(self, condition: str, *values: object) -> Iterator[Entry]:
        """An entry is unpacked only when it is reached."""
        actual, tables = "NULL, NULL", "periods"
        if self._has_corrections:
            actual = "actuals.stock, actuals.figures"
            tables = "periods LEFT JOIN actuals ON period_id = id"
        query = f"""SELECT position, label, plan_id, recorded_at, replaced_at, periods.stock,
            periods.figures, {actual} FROM {tables} WHERE {condition} ORDER BY id"""
        return map(self._entry, self._db.execute(query, values).fetchall())

    def _entry(self, row: Sequence[Any]) -> Entry:
        position, label, plan_id, recorded_at, replaced_at, *versions = row
        advised_stock, advised, actual_stock, actual = versions
        facts = {
            "position": position,
            "period": label,
            "plan": self.plan(plan_id),
            "plan_id": plan_id,
            "recorded_at": recorded_at,
            "replaced_at": replaced_at,
        }
        entry = _unpacked(advised, facts | {"stock": advised_stock})
        if actual is None:
            return entry
        return _unpacked(actual, facts | {"stock": actual_stock, "original": entry})


@contextmanager
def open_ledger(path: Path, write: bool = False, create: bool = False) -> Iterator[Ledger]:
    """One transaction on a checked ledger. A writer may `create` the file if there is none."""
    if create:
        make_folder(path.parent)
    with LEDGER.connect(path, create=create) as connection, transaction(connection, write):
        if LEDGER.verify(connection, path):
            if cause := damage(connection):
                raise LEDGER.refusal(path, cause)
        elif create:
            LEDGER.create(connection)
        else:
            raise InputError(f"{path} is empty: no period has been recorded in it")
        yield Ledger(connection, str(path))


def _packed(entry: Entry) -> bytes:
    figures: dict[str, Any] = {
        "demand": entry.demand.tolist(),
        "own": entry.own.tolist(),
        "debt": entry.debt.tolist(),
    }
    flows = {"stated": entry.stated, "fixed": entry.fixed}
    figures |= {key: each for key, each in flows.items() if each}
    if entry.fix_cost is not None:
        figures["fix_cost"] = entry.fix_cost
    return pack(figures | entry.figures())


def _unpacked(blob: bytes, facts: dict[str, Any]) -> Entry:
    figures, shared = unpack(blob), dict(facts)
    shared["fix_cost"] = figures.get("fix_cost")
    for key in ("demand", "own", "debt"):
        shared[key] = np.array(figures[key], dtype=np.float64)
    for key in ("stated", "fixed"):
        shared[key] = tuple(StatedFlow(*flow) for flow in figures.get(key, ()))
    entry: Entry = (
        model_named(facts["plan"].instance.model).bookkeeper().read_entry(shared, figures)
    )
    return entry


def _stock(entry: Entry) -> float:
    """As SQLite gives it back, for the checksum's sake: −0.0 becomes 0.0."""
    return float(entry.stock) + 0.0


def _digest(plan: Plan) -> str:
    identity = model_named(plan.instance.model).bookkeeper().identity(plan)
    return hashlib.sha256(identity.encode()).hexdigest()

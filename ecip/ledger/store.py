"""The ledger on disk: each period as it was advised and as it happened, and the plans in force."""

import hashlib
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.documents import plan_document, plan_from_document
from ecip.core.flows import FlowName, StatedFlow
from ecip.core.model import model_named
from ecip.core.plan import Plan
from ecip.core.timeline import PeriodLabel, Timeline, label_key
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
    in_todays_format,
    pack,
    plain_labels,
    unpack,
)

_BY_STATION = ("demand", "own", "debt")
_IN_FORCE = "position = ? AND replaced_at IS NULL"


class EmptyLedger(InputError):
    """The file is there, but holds no period yet."""


class Ledger:
    """The ledger inside one transaction. Its entries are the periods as they happened."""

    def __init__(self, connection: sqlite3.Connection, source: str) -> None:
        self._db, self._source = connection, source
        self._plans: dict[int, Plan] = {}
        self._has_corrections = has_corrections(connection)

    def latest_position(self) -> int:
        """The position of the latest period. They count from 1, so an empty ledger gives 0."""
        (latest,) = self._db.execute("SELECT coalesce(max(position), 0) FROM balances").fetchone()
        return int(latest)

    @cached_property
    def labels(self) -> list[PeriodLabel]:
        """The labels of the periods in force, in order."""
        query = "SELECT id, label FROM periods WHERE replaced_at IS NULL ORDER BY position"
        return [PeriodLabel(text, self._plain[row]) for row, text in self._db.execute(query)]

    def find(self, period: PeriodLabel, timeline: Timeline) -> Entry | None:
        """The entry of that period. Where a ledger holds one twice, the spelling chooses."""
        same = [k for k, had in enumerate(self.labels) if timeline.same(had.plain, period.plain)]
        spelt = [k for k in same if label_key(self.labels[k].text) == label_key(period.text)]
        return self.entry_at((spelt or same)[-1] + 1) if same else None

    def latest(self) -> Entry | None:
        return self.entry_at(self.latest_position())

    def entry_at(self, position: int) -> Entry | None:
        return next(self._select(_IN_FORCE, position), None)

    def before(self, position: int, count: int) -> list[Entry]:
        """Up to `count` periods in force before that position, in order."""
        condition = "position BETWEEN ? AND ? AND replaced_at IS NULL"
        return list(self._select(condition, position - count, position - 1))

    def after(self, position: int) -> Iterator[Entry]:
        """The periods in force after that position, in order."""
        return self._select("position > ? AND replaced_at IS NULL", position)

    def entries(self) -> list[Entry]:
        """All entries in the order of recording, replaced ones included."""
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
        """Store a period. One that is already at its position stays on record as replaced."""
        self._upgrade()
        self._mark_replaced(entry.position, entry.recorded_at)
        text, plain, _ = entry.label
        key = label_key(text) if plain == text else plain
        plan_id, document = self._keep(entry.plan), _packed(entry)
        facts = (entry.position, text, key, plan_id, _stock(entry), entry.recorded_at, None)
        self._db.execute(
            "INSERT INTO periods VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [*facts, checksum(facts, document), document],
        )
        self.set_balances(entry.position, balances)
        self._db.execute("DELETE FROM balances WHERE position < ?", [entry.position - 1])

    def add_correction(self, changes: list[dict[str, Any]], reworked: Sequence[Entry]) -> None:
        """Store a correction, with the corrected period and each later one that it changes."""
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
            *facts, _, document = row
            self._db.execute(
                f"UPDATE periods SET replaced_at = ?, checksum = ? WHERE {_IN_FORCE}",
                [at, checksum([*facts, at], document), position],
            )

    def _select(self, condition: str, *values: object) -> Iterator[Entry]:
        """The entries that meet the condition. Each is unpacked only when it is reached."""
        actual, tables = "NULL, NULL", "periods"
        if self._has_corrections:
            actual = "actuals.stock, actuals.figures"
            tables = "periods LEFT JOIN actuals ON period_id = id"
        query = f"""SELECT id, position, label, plan_id, recorded_at, replaced_at, periods.stock,
            periods.figures, {actual} FROM {tables} WHERE {condition} ORDER BY id"""
        return map(self._entry, self._db.execute(query, values).fetchall())

    @cached_property
    def _plain(self) -> dict[int, str]:
        """The plain label of each row of `periods`."""
        rows = self._db.execute("SELECT id, label, label_key, plan_id FROM periods").fetchall()
        stored = [(text, key) for _, text, key, _ in rows]
        labels = plain_labels(stored, lambda: self.plan(rows[0][-1]).instance.timeline)
        return {row[0]: label for row, label in zip(rows, labels, strict=True)}

    @cached_property
    def _plain_by_text(self) -> dict[str, str]:
        rows = self._db.execute("SELECT id, label FROM periods")
        return {text: self._plain[row] for row, text in rows}

    def _entry(self, row: Sequence[Any]) -> Entry:
        row_id, position, text, plan_id, recorded_at, replaced_at, *versions = row
        plan, plain = self.plan(plan_id), self._plain[row_id]
        keeper = model_named(plan.instance.model).bookkeeper()
        facts = {"position": position, "plan": plan, "plan_id": plan_id}
        facts |= {"recorded_at": recorded_at, "replaced_at": replaced_at}
        entry, advice = None, None
        for stock, blob in (versions[:2], versions[2:]):  # as advised, and then as it happened
            if blob is not None:
                document = unpack(blob)
                if anchor := document.get("anchor"):
                    anchor[0] = self._plain_by_text.get(anchor[0], anchor[0])
                names = partial(keeper.flow_names, plan)
                advice = document = in_todays_format(document, plan, plain, position, names, advice)
                label = PeriodLabel(text, plain, document.get("label_day"))
                shared = facts | _shared_fields(document) | {"label": label, "stock": stock}
                entry = keeper.read_entry(shared | {"original": entry}, document)
        assert isinstance(entry, Entry)
        return entry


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
            raise EmptyLedger(f"{path} is empty: no period has been recorded in it")
        yield Ledger(connection, str(path))


def _packed(entry: Entry) -> bytes:
    arrays = {name: getattr(entry, name).tolist() for name in _BY_STATION}
    optional: dict[str, object] = {
        "stated": entry.stated,
        "fixed": entry.fixed,
        "released": entry.released,
    }
    optional |= {"label_day": entry.label.label_day}
    document = {"format": LEDGER.version, "fix_cost": entry.fix_cost, **arrays}
    return pack(document | {k: v for k, v in optional.items() if v} | entry.document())


def _shared_fields(document: dict[str, Any]) -> dict[str, Any]:
    """The fields of `Entry` that a period's document holds."""
    fields: dict[str, Any] = {key: np.array(document[key], np.float64) for key in _BY_STATION}
    for key in ("stated", "fixed"):
        flows = document.get(key, ())
        fields[key] = tuple(StatedFlow(kind, FlowName(*name), *rest) for kind, name, *rest in flows)
    return fields | {"fix_cost": document.get("fix_cost"), "released": "released" in document}


def _stock(entry: Entry) -> float:
    """The stock as SQLite gives it back, for the checksum's sake: −0.0 becomes 0.0."""
    return float(entry.stock) + 0.0


def _digest(plan: Plan) -> str:
    identity = model_named(plan.instance.model).bookkeeper().identity(plan)
    return hashlib.sha256(identity.encode()).hexdigest()

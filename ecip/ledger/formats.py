"""The ledger's file format: how damage is found, and how older formats become today's."""

import json
import sqlite3
import zlib
from collections.abc import Callable, Sequence
from typing import Any

from ecip.core.flows import FlowNames
from ecip.core.plan import Plan
from ecip.core.timeline import Timeline, label_key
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
        (),  # format 4 has the same tables, and its documents name their flows
    ),
)
_DECIDED = ("order", "move", "evacuate", "ship")
PERIOD_FACTS = "position, label, label_key, plan_id, stock, recorded_at, replaced_at"


def has_corrections(connection: sqlite3.Connection) -> bool:
    """Whether their tables are there: reading an older ledger does not upgrade it."""
    return bool(connection.execute("PRAGMA user_version").fetchone()[0] >= 3)


def damage(connection: sqlite3.Connection) -> str | None:
    """What is wrong with the ledger, in words. None if it is whole."""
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


def checksum(facts: Sequence[object], document: bytes) -> int:
    return zlib.crc32(document, zlib.crc32(json.dumps(list(facts), default=repr).encode()))


def pack(document: object) -> bytes:
    return zlib.compress(json.dumps(document).encode())


def unpack(blob: bytes) -> Any:
    return json.loads(zlib.decompress(blob))


def plain_labels(stored: Sequence[tuple[str, str]], timeline: Callable[[], Timeline]) -> list[str]:
    """Each period's label, written so that it cannot be misread, from its `label` and `label_key`.

    The key is the plain label where that differs from the text. Before format 4 it never was, so
    there the order of day and month is the one that all the labels show, or else the plan's.
    """
    labels = [text if key == label_key(text) else key for text, key in stored]
    dates = Timeline(tuple(text for text, _ in stored if Timeline().plain(text) != text))
    if not any(map(Timeline().is_ambiguous, labels)):
        return list(map(dates.plain, labels))
    dates = Timeline((*dates.labels, *filter(Timeline().is_ambiguous, labels)))
    return list(map((dates if dates.date_order else timeline()).plain, labels))


def in_todays_format(
    document: dict[str, Any],
    plan: Plan,
    label: str,
    position: int,
    names_under: Callable[[dict[str, Any]], FlowNames],
    advice: dict[str, Any] | None,
) -> dict[str, Any]:
    """A period's document of any format, as format 4 has it. The file itself stays as it is.

    Before format 4, a flow stood at its place among the names that the document's own news gave.
    `advice` is the document of the period as it was advised, where this one is of its actuals.
    """
    if document.get("format") == 4:
        return document
    document, timeline = dict(document), plan.instance.timeline
    if "due" in document and "anchor" not in document and timeline.find(label) is None:
        document["anchor"] = [label, timeline.next + position - 1]  # as format 2 counted
    if (forecast := document.pop("forecast", None)) is not None:  # format 2 had no other news
        table = {
            "periods": [label, *(timeline.later(label, k) for k in range(1, len(forecast)))],
            "demand": [[None if boxes < 0 else boxes for boxes in row] for row in forecast],
            "names": list(plan.stations.names),
        }
        document["news"] = document.get("news", {}) | {"forecast": table}
    names = names_under(document)
    for key in ("stated", "fixed"):
        flows = document.get(key, []) if key == "stated" or advice is None else []
        document[key] = sorted([kind, [*names[kind][k]], *rest] for kind, k, *rest in flows)
    if advice is not None:  # the fixed flows kept their places in the advice
        document["fixed"] = advice.get("fixed", [])
    if "due" in document:
        sent = names.by_name({kind: document.pop(kind) for kind in _DECIDED})
        document["flows"] = [[kind, name, boxes] for (kind, name), boxes in sent.items()]
    return document

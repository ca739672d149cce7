"""News: what a planner has learned of coming periods since the plan was made."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Self

from ecip.core.timeline import Timeline
from ecip.errors import InputError, counted, listing
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.rows import NEWS, Row, Tables
from ecip.rolling.network.spans import Span

Anchor = tuple[str, int]  # a label, and its number on a timeline that cannot place it by itself


@dataclass(frozen=True)
class News:
    """As a ledger stores it, by names and labels, so that it outlasts a plan.

    calendar  dated rows by table; a higher `NEWS` marks a later one
    known     the document of a forecast, a forecast of returns, bookings and events
    """

    calendar: Tables = field(default_factory=dict)
    known: Mapping[str, Any] = field(default_factory=dict)

    def document(self) -> dict[str, Any]:
        """By table."""
        return {**self.known, **({"calendar": self.calendar} if self.calendar else {})}

    @classmethod
    def read(cls, document: Mapping[str, Any]) -> Self:
        known = {table: figures for table, figures in document.items() if table != "calendar"}
        return cls(document.get("calendar", {}), known)

    def sentences(self) -> list[str]:
        told = []
        if rows := sum(map(len, self.calendar.values())):
            told.append(f"The ledger holds {counted(rows, 'dated row')} of news.")
        for table, stored in self.known.items():
            if table == "events":
                told.append(f"The ledger holds {counted(len(stored), 'date')} of events.")
            else:
                figures = zip(stored["periods"], stored["demand"], strict=True)
                *_, last = (period for period, row in figures if set(row) != {None})
                told.append(f"The ledger holds the figures of {flag_of(table)} up to {last}.")
        return told


def flag_of(table: str) -> str:
    return f"--{table.replace('_', '-')}"


def with_calendar(
    instance: RollingInstance, calendar: Tables, anchor: Anchor | None
) -> RollingInstance:
    """The instance with those dated rows, and a timeline that places the ledger's labels."""
    if not calendar and anchor is None:
        return instance
    return _with_calendar(instance, json.dumps(calendar), anchor)


@lru_cache(maxsize=16)  # many periods in a row have the same news
def _with_calendar(instance: RollingInstance, rows: str, anchor: Anchor | None) -> RollingInstance:
    timeline = instance.timeline.knowing(*anchor) if anchor else instance.timeline
    return instance.with_news(json.loads(rows), timeline)


def with_later_rows(older: Tables, newer: Tables) -> Tables:
    """Both, with `newer` marked as the later. Older rows keep their order, and so routes do."""
    serial = 1 + max((row[NEWS] for rows in older.values() for row in rows), default=0)
    return {
        table: [*older.get(table, []), *(row | {NEWS: serial} for row in newer.get(table, []))]
        for table in dict.fromkeys([*older, *newer])
    }


def plain_rows(calendar: Tables) -> Tables:
    """What the rows say, without where and when they were given."""
    return {table: list(map(_plain, rows)) for table, rows in calendar.items()}


def without_rows(calendar: Tables, others: Tables) -> Tables:
    """So that a file which is given every week does not pile up."""
    again = plain_rows(others)
    tables = {
        table: [row for row in rows if _plain(row) not in again.get(table, [])]
        for table, rows in calendar.items()
    }
    return {table: rows for table, rows in tables.items() if rows}


def rows_in_force(calendar: Tables, timeline: Timeline, first: int) -> Tables:
    """Without the rows that are over before period number `first`."""
    tables = {
        table: [row for row in rows if Span.of(row, timeline).last >= first]
        for table, rows in calendar.items()
    }
    return {table: rows for table, rows in tables.items() if rows}


def rows_that_fit(
    instance: RollingInstance, calendar: Tables, anchor: Anchor | None
) -> tuple[Tables, list[str]]:
    """Of older news, what this plan has a place for; and a warning about the rest."""
    if fits(instance, calendar, anchor):
        return calendar, []
    kept: dict[str, list[Row]] = {}
    dropped = []
    for table, rows in calendar.items():
        for row in rows:
            more = kept | {table: [*kept.get(table, []), row]}
            if fits(instance, more, anchor):
                kept = more
            else:
                dropped.append(row["where"])
    return kept, [f"Earlier news that does not fit this plan is dropped: {listing(dropped)}."]


def fits(instance: RollingInstance, calendar: Tables, anchor: Anchor | None) -> bool:
    try:
        with_calendar(instance, calendar, anchor)
    except InputError:
        return False
    return True


def _plain(row: Row) -> Row:
    return {name: cell for name, cell in row.items() if name not in ("where", NEWS)}

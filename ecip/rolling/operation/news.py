"""News: what a planner has learned of coming periods since the plan was made."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Self

import numpy as np

from ecip.core.schema import DATE_COLUMNS
from ecip.core.timeline import Timeline
from ecip.errors import InputError, counted, listing
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.rows import NEWS, Row, Tables
from ecip.rolling.network.spans import FAR_AHEAD, Override, Span

Anchor = tuple[str, int]  # a label, and its number on a timeline that cannot place it by itself


@dataclass(frozen=True)
class News:
    """News as a ledger stores it: by names and labels, so that it outlasts a plan.

    calendar  dated rows by table; a higher `NEWS` marks a later one
    known     the document of a forecast, a forecast of returns, bookings and events
    """

    calendar: Tables = field(default_factory=dict)
    known: Mapping[str, Any] = field(default_factory=dict)

    def document(self) -> dict[str, Any]:
        """The news as JSON, by table."""
        return {**self.known, **({"calendar": self.calendar} if self.calendar else {})}

    @classmethod
    def read(cls, document: Mapping[str, Any]) -> Self:
        known = {table: stored for table, stored in document.items() if table != "calendar"}
        return cls(document.get("calendar", {}), known)

    def sentences(self) -> list[str]:
        told = []
        if rows := sum(map(len, self.calendar.values())):
            told.append(f"The ledger holds {counted(rows, 'dated row')} of news.")
        for table, stored in self.known.items():
            if table == "events":
                told.append(f"The ledger holds {counted(len(stored), 'date')} of events.")
            else:
                rows_by_period = zip(stored["periods"], stored["demand"], strict=True)
                *_, last = (period for period, row in rows_by_period if set(row) != {None})
                told.append(f"The ledger holds the figures of {flag_of(table)} up to {last}.")
        return told


def flag_of(table: str) -> str:
    return f"--{table.replace('_', '-')}"


def timeline_with(
    instance: RollingInstance, anchor: Anchor | None, label_day: str | None
) -> Timeline:
    """The instance's timeline, made to place a ledger's labels."""
    timeline = instance.timeline.with_label_day(label_day)
    like = instance.forecast.periods if instance.forecast else ()
    return timeline.knowing(*anchor, like) if anchor else timeline


def with_calendar(
    instance: RollingInstance, calendar: Tables, timeline: Timeline
) -> RollingInstance:
    """The instance with those dated rows, on that timeline."""
    if not calendar and timeline == instance.timeline:
        return instance
    return _with_calendar(instance, json.dumps(calendar), timeline)


@lru_cache(maxsize=16)  # many periods in a row have the same news
def _with_calendar(instance: RollingInstance, rows: str, timeline: Timeline) -> RollingInstance:
    return instance.with_news(json.loads(rows), timeline)


def with_later_rows(older: Tables, newer: Tables) -> Tables:
    """The rows of both, with `newer` marked as the later news."""
    serial = 1 + max((row[NEWS] for rows in older.values() for row in rows), default=0)
    return {
        table: [
            *older.get(table, []),
            *(row | {NEWS: serial + row.get(NEWS, 0)} for row in newer.get(table, [])),
        ]
        for table in dict.fromkeys([*older, *newer])
    }


def for_one_period(calendar: Tables, timeline: Timeline, period: str) -> Tables:
    """The rows, with those that cover the period dated to it alone, so that no older row wins.

    Among themselves, the one that had fewer periods still wins.
    """
    number = np.array([timeline.number(period)])
    spans = {id(row): Span.of(row, timeline) for rows in calendar.values() for row in rows}
    reaches = sorted({span.reach for span in spans.values()}, reverse=True)

    def narrowed(row: Row) -> Row:
        if not (span := spans[id(row)]).covers(number)[0]:
            return row
        cells = {name: cell for name, cell in row.items() if name not in (*DATE_COLUMNS, "every")}
        return cells | {"period": period, NEWS: reaches.index(span.reach)}

    return {table: list(map(narrowed, rows)) for table, rows in calendar.items()}


def overridden_news(instance: RollingInstance, first: int) -> Iterator[str]:
    """A warning for each row of the latest news that an earlier row overrides, from `first` on."""
    latest = max(row.get(NEWS, 0) for _, row in instance.calendar.dated_rows)
    found = defaultdict[tuple[int, int], list[Override]](list)
    for override in instance.calendar.overrides(first, FAR_AHEAD):
        if override.row.get(NEWS) == latest != override.by.get(NEWS):
            found[id(override.row), id(override.by)].append(override)
    for overrides in found.values():
        row, column, _, by, _ = overrides[0]
        periods = map(instance.timeline.label, sorted({each.number for each in overrides}))
        dates = ", ".join(f"{k} {v}" for k, v in by.items() if k in (*DATE_COLUMNS, "every"))
        yield (
            f"{row['where']} is overridden in {listing(periods, 4)} by {by['where']}, which came "
            f"earlier but has fewer periods: there, {column} stays {by[column]:,.10g}. To lift "
            f"that row, give a new one with its dates ({dates})."
        )


def plain_rows(calendar: Tables) -> Tables:
    """What the rows say, without where and when they were given."""
    return {table: list(map(_plain, rows)) for table, rows in calendar.items()}


def without_rows(calendar: Tables, others: Tables) -> Tables:
    """The rows that are not among `others`, lest a file that is given every week pile up."""
    again = plain_rows(others)
    tables = {
        table: [row for row in rows if _plain(row) not in again.get(table, [])]
        for table, rows in calendar.items()
    }
    return {table: rows for table, rows in tables.items() if rows}


def rows_in_force(calendar: Tables, timeline: Timeline, first: int) -> Tables:
    """The rows that are not over before period number `first`."""
    tables = {
        table: [row for row in rows if Span.of(row, timeline).last >= first]
        for table, rows in calendar.items()
    }
    return {table: rows for table, rows in tables.items() if rows}


def rows_that_fit(
    instance: RollingInstance, calendar: Tables, timeline: Timeline
) -> tuple[Tables, list[str]]:
    """The rows of older news that this plan has a place for; and a warning about the rest."""
    if fits(instance, calendar, timeline):
        return calendar, []
    kept: dict[str, list[Row]] = {}
    dropped = []
    for table, rows in calendar.items():
        for row in rows:
            more = kept | {table: [*kept.get(table, []), row]}
            if fits(instance, more, timeline):
                kept = more
            else:
                dropped.append(row["where"])
    return kept, [f"Earlier news that does not fit this plan is dropped: {listing(dropped)}."]


def fits(instance: RollingInstance, calendar: Tables, timeline: Timeline) -> bool:
    try:
        with_calendar(instance, calendar, timeline)
    except InputError:
        return False
    return True


def _plain(row: Row) -> Row:
    return {name: cell for name, cell in row.items() if name not in ("where", NEWS)}

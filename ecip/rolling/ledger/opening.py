"""The stock with which a period opens: what the last one left, or a count.
The news that is in force in a period: what the last one passes on, and what comes with it.
"""

from typing import NamedTuple

import numpy as np

from ecip.core.arrays import Floats
from ecip.ledger.entry import Entry
from ecip.ledger.history import by_name
from ecip.rolling.foresight.known import Forecast, Known
from ecip.rolling.foresight.known_documents import known_document, known_from_document
from ecip.rolling.instance import RollingInstance
from ecip.rolling.ledger.entry import RollingEntry
from ecip.rolling.network.rows import Tables
from ecip.rolling.operation.news import (
    Anchor,
    News,
    fits,
    rows_in_force,
    rows_that_fit,
    with_calendar,
    with_later_rows,
    without_rows,
)
from ecip.rolling.plan import RollingPlan


def pools_of(entry: Entry | None, instance: RollingInstance) -> tuple[str, ...]:
    """The entry's, if its plan was rolling. A single pool takes the name that `instance` has."""
    if not isinstance(entry, RollingEntry):
        return ()
    had, names = entry.plan.instance.network.pools.names, instance.network.pools.names
    return names if len(had) == len(names) == 1 else had


def on_the_books(plan: RollingPlan, period: str, last: Entry | None, in_boxes: bool) -> Floats:
    """Row k is due in k periods. A new pool takes the plan's opening stock."""
    instance = plan.instance
    is_made_up = instance.opening is None
    opening = plan.opening.round() if is_made_up and in_boxes else plan.opening
    if not isinstance(last, RollingEntry):
        return opening
    # What was due in skipped periods has arrived.
    steps = max(instance.timeline.steps(last.period, period) or 1, 1)
    due = np.vstack([last.due[:steps].sum(axis=0), last.due[steps:]])
    rows, names = max(len(last.due), len(opening)), instance.network.pools.names
    return by_name(padded(due, rows), pools_of(last, instance), names, padded(opening, rows))


def books_before(entry: RollingEntry, previous: Entry | None) -> Floats:
    in_boxes = not (entry.advised.demand % 1).any()
    return on_the_books(entry.plan, entry.period, previous, in_boxes)


def counted(books: Floats, count: Floats | None) -> tuple[Floats, Floats | None]:
    """The stock by that count, and the count less the books.

    A count of one row leaves what is due as it is booked. NaN marks a pool that was not counted.
    """
    if count is None:
        return books, None
    rows = np.vstack([count, books[1:]]) if count.ndim == 1 else count
    length = max(len(rows), len(books))
    books = padded(books, length)
    opening = np.where(np.isnan(rows[0]), books, padded(rows, length))
    return opening, opening - books


def padded(due: Floats, rows: int) -> Floats:
    return np.vstack([due, np.zeros((rows - len(due), due.shape[1]))])


class Standing(NamedTuple):
    """`instance` is the plan's with all of the `news`."""

    instance: RollingInstance
    news: News
    anchor: Anchor | None
    warnings: list[str]


def standing_news(
    instance: RollingInstance, period: str, last: Entry | None, rows: Tables, known: Known
) -> Standing:
    """`rows` and `known` come with this period, and replace what they overlap."""
    anchor = anchor_for(instance, period, last)
    older, warnings = News(), list[str]()
    if isinstance(last, RollingEntry):
        older = passed_on(last, period)
        calendar = older.calendar
        # A row that is over may still be the one that gives a later row's service its lead time.
        if not fits(instance, calendar, anchor):
            calendar, warnings = rows_that_fit(instance, last.advised.news.calendar, anchor)
        older = News(without_rows(calendar, rows), older.known)
    calendar = with_later_rows(older.calendar, rows)
    dated = with_calendar(instance, calendar, anchor)
    first = dated.timeline.number(period)
    if rows:
        given = {row["where"] for each in rows.values() for row in each}
        doubts = dated.calendar.doubtful_rows(first)
        warnings += (doubt for doubt in doubts if doubt.startswith(tuple(given)))
    known = known.over(known_from_document(older.known, dated), dated.timeline)
    known = known.from_period(first, dated.timeline)
    in_force = News(calendar, known_document(known, dated))
    return Standing(dated.knowing(known), in_force, anchor, warnings)


def passed_on(last: RollingEntry, period: str) -> News:
    """The entry's news, without the dated rows that are over by `period`."""
    kept, timeline = last.advised.news, last.instance.timeline
    first = max(timeline.find(period) or 0, last.number + 1)
    known = kept.known
    if last.forecast is not None:
        labels = tuple(map(last.label_after, range(len(last.forecast))))
        figures = np.where(last.forecast < 0, np.nan, last.forecast)
        known = known_document(Known(Forecast(labels, figures)), last.instance)
    return News(rows_in_force(kept.calendar, timeline, first), known)


def anchor_for(instance: RollingInstance, period: str, last: Entry | None) -> Anchor | None:
    """Where the plan only counts periods, the first that it decides follows its history."""
    if instance.timeline.find(period) is not None:
        return None
    if isinstance(last, RollingEntry):
        before = last.plan.instance
        if (before.timeline, before.tables) == (instance.timeline, instance.tables):
            if last.instance.timeline.find(period) is not None:
                return last.anchor
            return period, last.number + 1
    return period, instance.timeline.next

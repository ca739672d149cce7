"""What a period takes over from the one before: its place in time, the news and the stock.

- A count, given with `--stock`, replaces the ledger's stock. The period's returns are added to it.
- A pool without a row has none, unless you add `--partial-count`.
- A count with a `due` column replaces what is on its way too.
- After a skipped period, a rolling plan needs a full count, because the ledger does not know the
  stock. What was due meanwhile is taken to be in that count.
- For a steady plan, `--stock` is simply the TEU in the yard that period.
"""

from typing import NamedTuple

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.timeline import PeriodLabel
from ecip.errors import InputError
from ecip.ledger.entry import Entry
from ecip.ledger.history import by_name
from ecip.rolling.foresight.known import Known
from ecip.rolling.foresight.known_documents import known_document, known_from_document
from ecip.rolling.instance import RollingInstance
from ecip.rolling.ledger.entry import RollingEntry
from ecip.rolling.network.rows import Tables
from ecip.rolling.network.spans import refuse_doubtful_days
from ecip.rolling.operation.execute import Opening
from ecip.rolling.operation.news import (
    Anchor,
    News,
    fits,
    overridden_news,
    rows_in_force,
    rows_that_fit,
    timeline_with,
    with_calendar,
    with_later_rows,
    without_rows,
)
from ecip.rolling.plan import RollingPlan


def open_period(
    plan: RollingPlan,
    instance: RollingInstance,
    period: PeriodLabel,
    previous: Entry | None,
    count: Floats | None,
    in_boxes: bool,
) -> Opening:
    """The period with the stock that `previous` left, or with a `count` in its place.

    `instance` is the plan's, with the news in force. A pool that is new to the ledger takes the
    plan's opening stock, which is rounded if it is made up and demand comes `in_boxes`.
    """
    books = plan.opening.round() if plan.instance.opening is None and in_boxes else plan.opening
    if isinstance(previous, RollingEntry):
        # What was due in skipped periods has arrived.
        steps = max(instance.timeline.steps(previous.label.plain, period.plain) or 1, 1)
        due = np.vstack([previous.due[:steps].sum(axis=0), previous.due[steps:]])
        rows, had = max(len(previous.due), len(books)), pools_of(previous, instance)
        books = by_name(padded(due, rows), had, instance.network.pools.names, padded(books, rows))
    number = instance.timeline.number(period.plain)
    return Opening(instance, period.text, number, *counted(books, count))


def reopen(entry: RollingEntry, previous: Entry | None, count: Floats | None) -> Opening:
    """The opening of a period that is on record, under that count."""
    in_boxes = not (entry.advised.demand % 1).any()
    return open_period(entry.plan, entry.instance, entry.label, previous, count, in_boxes)


def pools_of(entry: Entry | None, instance: RollingInstance) -> tuple[str, ...]:
    """The names of a rolling entry's pools. A single pool takes the name that `instance` has."""
    if not isinstance(entry, RollingEntry):
        return ()
    had, names = entry.plan.instance.network.pools.names, instance.network.pools.names
    return names if len(had) == len(names) == 1 else had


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


class InForce(NamedTuple):
    """The `news` that holds in a period, and the plan's `instance` with all of it."""

    instance: RollingInstance
    news: News
    anchor: Anchor | None
    warnings: list[str]


def news_in_force(
    instance: RollingInstance, period: PeriodLabel, last: Entry | None, rows: Tables, known: Known
) -> InForce:
    """The news that `last` passes on, with the `rows` and the `known` tables laid over it."""
    anchor = anchor_for(instance, period, last)
    timeline = timeline_with(instance, anchor, period.label_day)
    older, warnings = News(), list[str]()
    if isinstance(last, RollingEntry):
        kept, number = last.advised.news, last.timeline.find(period.plain) or 0
        calendar = rows_in_force(kept.calendar, last.timeline, max(number, last.number + 1))
        if calendar:
            timeline.refuse_ambiguous(period.plain)
        # A row that is over may still be the one that gives a later row's service its lead time.
        if not fits(instance, calendar, timeline):
            calendar, warnings = rows_that_fit(instance, kept.calendar, timeline)
        older = News(without_rows(calendar, rows), kept.known)
    calendar = with_later_rows(older.calendar, rows)
    dated = with_calendar(instance, calendar, timeline)
    first = timeline.number(period.plain)
    if given := [row for each in rows.values() for row in each]:
        timeline.refuse_ambiguous(period.plain)
        refuse_doubtful_days(given, timeline)
        places = tuple(row["where"] for row in given)
        warnings += (d for d in dated.calendar.doubtful_rows(first) if d.startswith(places))
        warnings += overridden_news(dated, first)
    known = known.over(known_from_document(older.known, dated), timeline)
    known = known.from_period(first, timeline)
    in_force = News(calendar, known_document(known, dated))
    return InForce(dated.knowing(known), in_force, anchor, warnings)


def anchor_for(instance: RollingInstance, period: PeriodLabel, last: Entry | None) -> Anchor | None:
    """What places a label that the plan's timeline cannot. None if it can.

    Where the plan only counts periods, the first that it decides follows its history.
    """
    timeline, label = instance.timeline.with_label_day(period.label_day), period.plain
    if timeline.find(label) is not None:
        return None
    if timeline.is_between_periods(label):
        raise InputError(f"{period.text} is none of the plan's periods: its history skips that day")
    if isinstance(last, RollingEntry):
        before = last.plan.instance
        if (before.timeline, before.tables) == (instance.timeline, instance.tables):
            is_clear = not any(map(timeline.is_ambiguous, (label, last.label.plain)))
            if is_clear and last.timeline.find(label) not in (None, last.number):
                return last.anchor
            return label, last.number + 1
    return label, timeline.next

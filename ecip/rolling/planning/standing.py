"""The news that is in force in a period: what the last one passes on, and what comes with it."""

from typing import NamedTuple

import numpy as np

from ecip.ledger.entry import Entry
from ecip.rolling.foresight.known import Forecast, Known
from ecip.rolling.foresight.known_documents import known_document, known_from_document
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.rows import Tables
from ecip.rolling.planning import news
from ecip.rolling.planning.entry import RollingEntry
from ecip.rolling.planning.news import Anchor, News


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
        if not news.fits(instance, calendar, anchor):
            calendar, warnings = news.rows_that_fit(instance, last.advised.news.calendar, anchor)
        older = News(news.without_rows(calendar, rows), older.known)
    calendar = news.with_later_rows(older.calendar, rows)
    dated = news.with_calendar(instance, calendar, anchor)
    first = dated.clock.number(period)
    if rows:
        given = {row["where"] for each in rows.values() for row in each}
        doubts = dated.calendar.doubtful_rows(first)
        warnings += (doubt for doubt in doubts if doubt.startswith(tuple(given)))
    known = known.over(known_from_document(older.known, dated), dated.clock)
    known = known.from_period(first, dated.clock)
    in_force = News(calendar, known_document(known, dated))
    return Standing(dated.knowing(known), in_force, anchor, warnings)


def passed_on(last: RollingEntry, period: str) -> News:
    """The entry's news, without the dated rows that are over by `period`."""
    kept, clock = last.advised.news, last.instance.clock
    first = max(clock.find(period) or 0, last.number + 1)
    known = kept.known
    if last.forecast is not None:
        labels = tuple(map(last.label_after, range(len(last.forecast))))
        figures = np.where(last.forecast < 0, np.nan, last.forecast)
        known = known_document(Known(Forecast(labels, figures)), last.instance)
    return News(news.rows_in_force(kept.calendar, clock, first), known)


def anchor_for(instance: RollingInstance, period: str, last: Entry | None) -> Anchor | None:
    """Where the plan only counts periods, the first that it decides follows its history."""
    if instance.clock.find(period) is not None:
        return None
    if isinstance(last, RollingEntry):
        before = last.plan.instance
        if (before.clock, before.tables) == (instance.clock, instance.tables):
            if last.instance.clock.find(period) is not None:
                return last.anchor
            return period, last.number + 1
    return period, instance.clock.next

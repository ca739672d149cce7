"""Reads the planner's own tables: forecasts, bookings and events."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ecip.core.names import name_key
from ecip.errors import InputError, listing
from ecip.rolling.foresight.known import FIGURE_TABLES, Event, Forecast, Known
from ecip.rolling.foresight.learning import check_outliers
from ecip.rolling.instance import REOPEN, RollingInstance
from ecip.rolling.network.closures import closed_demand
from ecip.tables.history import read_figures
from ecip.tables.named import NamedTable
from ecip.tables.options import ReadOptions
from ecip.tables.records import read_records

MAX_EVENTS = 12  # each adds five terms to every method of the forecast
_CALLED = {
    "forecast": "the forecast",
    "returns_forecast": "the forecast of returns",
    "booked": "the table of bookings",
}


def load_known(
    named: Mapping[str, NamedTable],
    instance: RollingInstance,
    latest: str | None,
    options: ReadOptions,
    running: bool = False,
) -> tuple[Known, list[str]]:
    """Those of the tables that are `named`, and notices.

    `latest` is the last period that is over or, if `running`, the one that has begun.
    """
    options = replace(
        options, kept_date_order=options.kept_date_order or instance.timeline.date_order
    )
    tables: dict[str, Any] = {}
    notices = []
    for kind in FIGURE_TABLES:
        if kind in named:
            figures, notice = _load_figures(kind, named[kind], instance, options)
            source = str(named[kind].path or _CALLED[kind])
            _refuse_periods_that_are_over(source, figures, instance, latest, running)
            tables[kind] = figures
            notices += [notice, *_check_closures(kind, source, figures, instance)]
    events: tuple[Event, ...] = ()
    if "events" in named:
        events, notice = _load_events(named["events"], instance, options)
        notices += [notice, *_unlearnable(events, instance, latest)]
    return Known(**tables, events=events), notices


def load_real(given: Any, instance: RollingInstance) -> Known:
    """The setting `real`: one figure as `NAME@PERIOD` or `PERIOD`, or a list of them."""
    listed = given if isinstance(given, list | tuple) else [given]
    parted = (str(outlier).strip().rpartition("@") for outlier in listed)
    plain = (f"{name}{at}{instance.timeline.plain(period)}" for name, at, period in parted)
    outliers = tuple(dict.fromkeys(plain))
    check_outliers(instance, outliers)
    return Known(real=outliers)


def _load_figures(
    kind: str, table: NamedTable, instance: RollingInstance, options: ReadOptions
) -> tuple[Forecast, str]:
    of_returns = kind == "returns_forecast"
    names, types = instance.network.pool_series if of_returns else instance.station_series
    own = table.options(options, window=None)
    timeline, figures, notice = read_figures(table.source, names, own, types=types, kind=kind)
    periods, source = tuple(map(timeline.plain, timeline.labels)), str(table.path or _CALLED[kind])
    for period in periods if instance.timeline.is_dated else ():
        timeline.refuse_ambiguous(period, source)
        instance.timeline.refuse_doubtful_day(period, source)
    if timeline.labels[0] != periods[0]:
        notice += f" It takes {timeline.labels[0]} for {periods[0]}."
    label_day = timeline.notation.label_day
    periods = tuple(instance.timeline.holding_most(period, label_day) for period in periods)
    return Forecast(periods, figures), notice


def _refuse_periods_that_are_over(
    source: str, figures: Forecast, instance: RollingInstance, latest: str | None, running: bool
) -> None:
    if latest is None or instance.timeline.steps(latest, latest) is None:  # a mere name
        return
    timeline = instance.timeline.knowing(latest, instance.timeline.next)
    numbers = [timeline.find(period) for period in figures.periods]
    if None in numbers:
        odd = figures.periods[numbers.index(None)]
        raise InputError(f"{source} has periods such as {odd}, unlike {latest}. Label both alike.")
    if len(set(numbers)) < len(numbers):
        raise InputError(
            f"{source} has shorter periods than {latest}. Add them up, as with --per week."
        )
    first = timeline.number(latest) + (0 if running else 1)
    over = [period for period in figures.periods if timeline.number(period) < first]
    if over:
        raise InputError(
            f"{source} has figures for {listing(over, 3)}, but periods "
            f"{'before' if running else 'up to'} {latest} are over. "
            "It is for coming periods: remove those rows."
        )


def _check_closures(
    kind: str, source: str, figures: Forecast, instance: RollingInstance
) -> list[str]:
    """A booking at a closed station is an error. A forecast there only gets a notice."""
    if kind == "returns_forecast" or not instance.has_closures:
        return []
    numbers = figures.numbers(instance.timeline)
    covered = range(min(numbers), max(numbers) + 1)
    demand = np.nan_to_num(figures.at(covered, instance.timeline))
    found = closed_demand(instance.calendar, instance.stations, demand, covered.start)
    if found is None:
        return []
    if kind == "booked":
        raise InputError(f"{source} has {found}. {REOPEN}")
    return [f"{source} has {found}. No demand is expected there."]


def _load_events(
    table: NamedTable, instance: RollingInstance, options: ReadOptions
) -> tuple[tuple[Event, ...], str]:
    if instance.history is None:
        raise InputError(
            "the effect of events is learned from a history, and there is none. Give --history, "
            "or the figures that you expect with --forecast."
        )
    own = table.options(options, sheet=None, where=None, type_map=None)
    flag = 'events = { file = "…", sheet = "…" }'
    rows, notice = read_records(table.source, own, "events", flag, chosen=True)
    for row in rows:
        try:
            instance.timeline.number(row["period"])
        except InputError as error:
            raise InputError(f"{row['where']}: {error}") from None
        instance.timeline.refuse_doubtful_day(row["period"], row["where"])
    events = tuple(dict.fromkeys(Event(row["event"], row["period"]) for row in rows))
    names = {name_key(event.name) for event in (*instance.known.events, *events)}
    if len(names) > MAX_EVENTS:
        raise InputError(
            f"there are {len(names)} different events, and the limit is {MAX_EVENTS}. Give each "
            "the same name every year. A holiday on a fixed date needs no row: the season has it."
        )
    return events, notice


def _unlearnable(
    events: Sequence[Event], instance: RollingInstance, latest: str | None
) -> list[str]:
    """A notice for the events of which the past has no date."""
    timeline = instance.timeline
    past = range(timeline.first, max(timeline.next, (timeline.find(latest or "") or 0) + 1))
    every = (*instance.known.events, *events)
    learned = {name_key(event.name) for event in every if timeline.find(event.period) in past}
    names = dict.fromkeys(event.name for event in events if name_key(event.name) not in learned)
    if not names:
        return []
    return [
        f"No date of {listing(names)} lies in the history, so the forecast does not know its "
        "effect. Add its past dates, under the same name."
    ]

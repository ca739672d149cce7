"""Demand or returns by period and series: a history, a forecast, or one period's bookings."""

import re
from collections.abc import Collection, Sequence
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from ecip.core.arrays import Floats, check_size
from ecip.core.demand import History
from ecip.core.names import name_key
from ecip.core.period_labels import Moment, days_of, name_of, parse, periods_among, six_digits_in
from ecip.core.timeline import DATE_ORDERS, LABEL_DAYS, Notation, Timeline
from ecip.errors import InputError, counted, listing, suggestion
from ecip.tables.dating import dated_columns, period_column, period_labels, sample, without_time
from ecip.tables.figures import Figures
from ecip.tables.finding import read_table
from ecip.tables.layouts import long_form, no_periods
from ecip.tables.options import ReadOptions
from ecip.tables.periods import OddPeriod, arrange, drop_subtotals, short_records
from ecip.tables.roles import (
    figure_columns,
    figure_role,
    holds_figures,
    how_to_name,
    is_a_log,
    require_station_column,
    station_column,
    stations_in,
)
from ecip.tables.sheets import Column
from ecip.tables.sites import Series, no_history
from ecip.tables.sources import Source, numbered
from ecip.tables.table import Table, WrongTable
from ecip.tables.units import unknown_words
from ecip.tables.words import HEADINGS, heads_an_end, is_heading, mentions


def read_history(
    source: Source,
    names: Sequence[str],
    options: ReadOptions,
    types: Sequence[str] | None = None,
    kind: str = "demand",
    optional: Collection[str] = (),
) -> tuple[History, str]:
    """The demand or returns of `names`, in TEU or in boxes of `types`, and a notice."""
    timeline, figures, notice = read_figures(source, names, options, types, kind, optional)
    return History(figures, timeline.labels, timeline.notation), notice


def read_figures(
    source: Source,
    names: Sequence[str],
    options: ReadOptions,
    types: Sequence[str] | None = None,
    kind: str = "forecast",
    optional: Collection[str] = (),
) -> tuple[Timeline, Floats, str]:
    """The periods, periods × series, and a notice. In a table of what is ahead, a gap is NaN."""
    series = Series(names, types, kind, optional)
    if not isinstance(source, Path) and {name_key(str(c)) for c in source.columns} <= {
        *series.keys
    }:
        source = numbered(source)
    return read_table(source, options, kind, partial(interpret_history, series=series), series.keys)


def interpret_history(table: Table, series: Series) -> tuple[Timeline, Floats, str]:
    if table.matching("lease_rate") and table.matching("transport_rate"):
        raise WrongTable(f"{table.source} holds rates, not a history")
    if not len(table):
        raise WrongTable(f"{table.source} has no rows below its header")
    table = long_form(table, series, dated=True)
    station = station_column(table, series)
    others = {station, table.roles.get("figure"), table.roles.get("type")}
    period = period_column(table, others)
    if station is None:
        _require_one_site(table, series, period)
    if period is None:
        period = _unheaded_periods(table, station)
    _check_unheaded_periods(table, period)
    table.carried["period"], dating = period_labels(table, period, others)
    if table.across.keys() & {station, *dating}:
        table.carried["written"] = table.columns[period]
    around = table.carried["period"].entries

    figures = Figures(table, series, station, dating)
    if not len(table):
        raise InputError(f"{table.source} has no rows of {series.kind}")
    if "" in table.carried["period"].entries:
        raise InputError(
            f"{table.where(table.carried['period'].first(''), period)}: the period is missing. "
            f"Label the row, or leave such rows out with {table.flag(period, [''], '!=')}."
        )
    drop_subtotals(figures, period)
    labels, options = table.carried["period"], table.options
    try:
        arranged = arrange(
            labels.entries, around, options, lambda label: table.where(labels.first(label), period)
        )
    except OddPeriod as error:
        if not error.label:
            raise
        written = table.labels(period)[labels.first(error.label)]
        advice = f"Mend it, or leave it out with {table.flag(period, [written], '!=')}."
        raise InputError(f"{error} {advice}") from None
    check_size(len(arranged.names), len(series))
    skipped = max(len(arranged.names) - (options.window or len(arranged.names)), 0)
    periods = arranged.names[skipped:]
    index = {label: k - skipped for label, k in arranged.index.items() if k >= skipped}
    sums = figures.add_up(index, periods)

    report = table.report
    report.left_out += arranged.left_out
    if skipped:
        report.left_out.append(f"{counted(skipped, 'period')} before the window")
    report.remarks += arranged.remarks
    if not series.is_ahead:
        report.warnings += short_records(series, periods, sums)
        if absent := int(np.isnan(sums).sum()):
            report.remarks.append(f"Took {counted(absent, 'absent row')} as zero {series.kind}.")
        sums = np.nan_to_num(sums)
        if idle := int(np.argmax(sums[::-1].any(axis=1))):
            report.remarks.append(
                f"From {periods[-idle]} on there is no demand; delete periods that are yet to come."
            )
    summary = (
        f"{counted(len(series.sites), series.noun)}, {counted(len(periods), 'period')}, "
        f"{periods[0]} to {periods[-1]}"
    )
    label_day = options.label_day or _label_day_by_heading(table, period)
    notation = Notation(arranged.date_order, label_day, six_digits_in(arranged.names))
    return Timeline.of(periods, notation), sums, table.notice(summary)


def _label_day_by_heading(table: Table, column: int) -> str | None:
    """Where the periods run across the top, the corner cell is their heading."""
    heading = table.sheet.row(table.across[column])[0] if column in table.across else None
    words = table.header[column] if heading is None else str(heading)
    if table.options.per or not days_of(table.carried["period"].entries[0]):
        return None
    return next((day for day in LABEL_DAYS if mentions(words, f"{day}_day")), None)


def _require_one_site(table: Table, series: Series, period: int | None) -> None:
    """A table that names no station is taken for the only one, unless it seems another's."""
    role = figure_role(table, series)
    headings = [table.header[c] for c in figure_columns(table, {period, *table.matching("year")})]
    strange = [h for h in headings if unknown_words(h) and not mentions(h, "measure", "size")]
    if table.matching(role) or "figure" in table.roles or is_a_log(table, role):
        strange = []
    if len(series.sites) == 1 and len(strange) < 2 and not suggestion(series.sites[0], strange):
        table.report.guessed = True
        told = table.report.warnings if strange else table.report.remarks
        told.append(f"The table names no {series.noun}, so it is taken for {series.sites[0]}.")
        return
    others = table.header + sample(table, 0)
    advice = f"No column is known to hold the {series.noun}s. {how_to_name(table, series.noun)}"
    if len(series.sites) == 1:
        advice += f" If one holds its figures, give --columns {role}=HEADING."
    raise WrongTable(f"{no_history(table.source, series.sites, others)} {advice}")


def _unheaded_periods(table: Table, station: int | None) -> int:
    """The only column that is left, if it comes first."""
    labelled = [c for c, cells in enumerate(table.columns[:-1]) if cells.head]
    free = [column for column in labelled if column != station and column not in table.across]
    if len(free) != 1 or is_heading(table.header[free[0]]):
        raise no_periods(table)
    (column,) = free
    if station is not None and station not in table.across:
        counter = not table.header[column] and not table.across and holds_figures(table, column)
        if column > station or counter:
            raise no_periods(table)
    return column


def _check_unheaded_periods(table: Table, column: int) -> None:
    """Names under no heading of periods may as well be the origins of a matrix."""
    heading, labels = table.header[column], sample(table, column)
    is_headed = table.heading_keys[column] in HEADINGS["period"] | HEADINGS["year"]
    if is_headed or table.named("period") or any(periods_among(labels)) or not labels:
        return
    is_a_place = any(heads_an_end(re.split(r"[/\\]", heading)[0], end) for end in ("from", "to"))
    if not heading or is_heading(heading) or is_a_place or stations_in(table, column):
        raise WrongTable(
            f"{table.where(None, column)} has {listing(labels, 3)}, which are no known periods, so "
            f"this may be no history. If they are periods, give "
            f"{table.advice('columns', f'period={table.called(column)}')}."
        )
    table.report.guessed = True
    table.report.warnings.append(
        f"Took column {table.title(column)} for periods: {listing(labels, 3)}. "
        "If it holds none, give the stations' mean_demand instead of a history."
    )


def refuse_twins(path: object, demand: Floats, returns: Floats, remedy: str) -> None:
    """One gate log for both, with one choice of rows, would count the same boxes out and in."""
    if demand.any() and np.array_equal(demand.sum(axis=-1), returns.sum(axis=-1)):
        raise InputError(f"{path} gives the same figures as demand and as returns. {remedy}")


def read_bookings(
    source: Source,
    names: Sequence[str],
    options: ReadOptions,
    period: str = "",
    types: Sequence[str] | None = None,
    kind: str = "demand",
    timeline: Timeline = Timeline(),
) -> tuple[Floats, str]:
    """Demand in the order of `names`, and a notice. A station without a row needs none.

    Any dates in the table are held against `period`, as the `timeline` places them.
    """
    series = Series(names, types, kind)
    sheet = "bookings" if kind == "demand" else kind
    interpret = partial(interpret_bookings, series=series, period=period, timeline=timeline)
    return read_table(source, options, sheet, interpret, series.keys)


def interpret_bookings(
    table: Table, series: Series, period: str, timeline: Timeline = Timeline()
) -> tuple[Floats, str]:
    table = long_form(table, series, dated=False)
    station = require_station_column(table, series)
    headed = [column for column in table.matching("period") if column != station]
    unheaded = dated_columns(table, {station, table.roles.get("figure")})
    dating = headed or (unheaded if len(unheaded) == 1 else [])
    table.carried["period"] = Column.constant("", len(table))
    if dating:
        table.carried["period"] = without_time(table, dating[0])
    years = [column for column in table.matching("year") if column != station]
    figures = Figures(table, series, station, {*dating, *years}, bookings=True)
    for column in dating:
        _refuse_other_periods(table, column, period, timeline.placing(period))
    (sums,) = figures.add_up(dict.fromkeys(table.carried["period"].entries, 0), [period])
    booked, demand = len(table.carried["site"].entries), np.nan_to_num(sums)
    summary = f"{demand @ series.teu:,.10g} TEU at {booked} of {len(series.sites)} {series.noun}s"
    return demand, table.notice(summary)


def _refuse_other_periods(table: Table, column: int, period: str, timeline: Timeline) -> None:
    """A history given by mistake would be summed, and last week's file would be served again."""
    labels = sorted(set(without_time(table, column).entries) - {""})
    units = {moment.unit for label in labels if (moment := parse(label))}
    place = table.where(None, column)
    headed = table.heading_keys[column] in ("period", "week", "wk", "month")
    if len(labels) > 1 and (headed or units & {"week", "month", "quarter"}):
        chosen = next((label for label in labels if timeline.same(label, period)), labels[-1])
        raise InputError(
            f"{place} holds several periods. Choose one, as in {table.flag(column, [chosen])}."
        )
    if (timeline.days or 0) < 7:
        return
    fits = {label: found for label in labels if (found := _periods_of(label, timeline))}
    odd = next((label for label, found in fits.items() if timeline.find(period) not in found), None)
    if odd is None:
        return
    fault = f"holds {odd!r}, which is not in {period}."
    if not days_of(odd):
        raise InputError(f"{place} {fault} Check the file and --period.")
    # Boxes are booked ahead, so earlier days are no error unless they span several periods.
    if not set.intersection(*fits.values()) and table.heading_keys[column] != "bookingdate":
        raise InputError(
            f"{place} spans several {'weeks' if timeline.days == 7 else 'periods'}; give one. If "
            "these are the days on which the bookings were made, head the column `booking date`."
        )
    table.report.remarks.append(f"Column {table.title(column)} {fault}")


def _periods_of(label: str, timeline: Timeline) -> set[int]:
    """The numbers of the periods that a label may lie in, however it is read."""
    moments = {moment for order in DATE_ORDERS if (moment := parse(label, order))}
    days = [moment.position for moment in moments if moment.unit == "date"]
    # Some firms' weeks start on the Saturday or Sunday before.
    days += [day + 2 for day in days if timeline.days == 7 and day < date.max.toordinal() - 2]
    meanings = [name_of(Moment("date", day)) for day in days] or [label]
    numbers = (each.find(meaning) for each in timeline.under_either_day for meaning in meanings)
    return {number for number in numbers if number is not None}

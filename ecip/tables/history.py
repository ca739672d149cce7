"""Demand or returns by period and series: a history, a forecast, or one period's bookings."""

from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ecip.core.arrays import Floats, check_size
from ecip.core.demand import History
from ecip.core.names import name_key
from ecip.errors import InputError, counted, listing, suggestion
from ecip.tables.dating import dated_columns, period_column, period_labels, sample, without_time
from ecip.tables.figures import Figures
from ecip.tables.finding import read_table
from ecip.tables.layouts import long_form, no_periods
from ecip.tables.options import ReadOptions
from ecip.tables.periods import Moment, OddPeriod, parse, period_of, periods_among
from ecip.tables.roles import (
    figure_columns,
    figure_role,
    holds_figures,
    is_a_log,
    require_station_column,
    station_column,
)
from ecip.tables.sheets import Column
from ecip.tables.sites import Series, no_history
from ecip.tables.sources import Source, numbered
from ecip.tables.table import Table, WrongTable
from ecip.tables.timeline import arrange, drop_subtotals, short_records
from ecip.tables.units import unknown_words
from ecip.tables.words import is_heading, mentions


def read_history(
    source: Source,
    names: Sequence[str],
    options: ReadOptions,
    types: Sequence[str] | None = None,
    kind: str = "demand",
    optional: Collection[str] = (),
) -> tuple[History, str]:
    """The demand or returns of `names`, in TEU or in boxes of `types`, and a notice."""
    periods, figures, notice = read_figures(source, names, options, types, kind, optional)
    return History(figures, periods), notice


def read_figures(
    source: Source,
    names: Sequence[str],
    options: ReadOptions,
    types: Sequence[str] | None = None,
    kind: str = "forecast",
    optional: Collection[str] = (),
) -> tuple[tuple[str, ...], Floats, str]:
    """The periods, periods × series, and a notice. In a table of what is ahead, a gap is NaN."""
    series = Series(names, types, kind, optional)
    if not isinstance(source, Path) and {name_key(str(c)) for c in source.columns} <= {
        *series.keys
    }:
        source = numbered(source)
    return read_table(source, options, kind, partial(interpret_history, series=series), series.keys)


def interpret_history(table: Table, series: Series) -> tuple[tuple[str, ...], Floats, str]:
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
        timeline = arrange(
            labels.entries, around, options, lambda label: table.where(labels.first(label), period)
        )
    except OddPeriod as error:
        if not error.label:
            raise
        written = table.labels(period)[labels.first(error.label)]
        advice = f"Mend it, or leave it out with {table.flag(period, [written], '!=')}."
        raise InputError(f"{error} {advice}") from None
    check_size(len(timeline.names), len(series))
    skipped = max(len(timeline.names) - (options.window or len(timeline.names)), 0)
    periods = timeline.names[skipped:]
    index = {label: k - skipped for label, k in timeline.index.items() if k >= skipped}
    sums = figures.add_up(index, periods)

    report = table.report
    report.left_out += timeline.left_out
    if skipped:
        report.left_out.append(f"{counted(skipped, 'period')} before the window")
    report.remarks += timeline.remarks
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
    return tuple(periods), sums, table.notice(summary)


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
    advice = f"If a column holds the {series.noun}s, give --columns {series.noun}=HEADING."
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
    if not all(periods_among(sample(table, column))):
        table.report.warnings.append(
            f"Took column {table.title(column)} for periods: {listing(sample(table, column), 3)}. "
            "If it holds none, give the stations' mean_demand instead of a history."
        )
    return column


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
) -> tuple[Floats, str]:
    """Demand in the order of `names`, and a notice. A station without a row needs none."""
    series = Series(names, types, kind)
    sheet = "bookings" if kind == "demand" else kind
    interpret = partial(interpret_bookings, series=series, period=period)
    return read_table(source, options, sheet, interpret, series.keys)


def interpret_bookings(table: Table, series: Series, period: str) -> tuple[Floats, str]:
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
        _refuse_other_periods(table, column, period)
    (sums,) = figures.add_up(dict.fromkeys(table.carried["period"].entries, 0), [period])
    booked, demand = len(table.carried["site"].entries), np.nan_to_num(sums)
    summary = f"{demand @ series.teu:,.10g} TEU at {booked} of {len(series.sites)} {series.noun}s"
    return demand, table.notice(summary)


def _refuse_other_periods(table: Table, column: int, period: str) -> None:
    """A history given by mistake would be summed, and last week's file would be served again."""
    labels = sorted(set(without_time(table, column).entries) - {""})
    units = {moment.unit for label in labels if (moment := parse(label))}
    place = table.where(None, column)
    headed = table.heading_keys[column] in ("period", "week", "wk", "month")
    if len(labels) > 1 and (headed or units & {"week", "month", "quarter"}):
        chosen = next((label for label in labels if parse(label) == parse(period)), labels[-1])
        raise InputError(
            f"{place} holds several periods. Choose one, as in {table.flag(column, [chosen])}."
        )
    wanted = parse(period)
    if wanted is None or wanted.unit not in ("week", "month"):
        return
    fits = {label: found for label in labels if (found := _periods_of(label, wanted.unit))}
    odd = next((label for label, found in fits.items() if wanted not in found), None)
    if odd is None:
        return
    fault = f"holds {odd!r}, which is not in {period}."
    if wanted.unit in units:
        raise InputError(f"{place} {fault} Check the file and --period.")
    # Boxes are booked ahead, so earlier days are no error unless they span several periods.
    if not set.intersection(*fits.values()) and table.heading_keys[column] != "bookingdate":
        raise InputError(
            f"{place} spans several {wanted.unit}s; give one. If these are the days on which the "
            "bookings were made, head the column `booking date`."
        )
    table.report.remarks.append(f"Column {table.title(column)} {fault}")


def _periods_of(label: str, unit: str) -> set[Moment]:
    """The weeks or months that a label may lie in, however its day and month are read."""
    moments = {moment for order in ("dmy", "mdy", "ymd") if (moment := parse(label, order, unit))}
    days = [moment.position for moment in moments if moment.unit == "date"]
    # Some firms' weeks start on the Saturday or Sunday before.
    days += [day + 2 for day in days if unit == "week"]
    return {m for m in moments if m.unit == unit} | {period_of(day, unit) for day in days}

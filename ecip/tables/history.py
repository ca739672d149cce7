"""A history or a forecast: a figure for each period and series."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ecip.core.arrays import Floats, check_size
from ecip.core.demand import History
from ecip.core.names import name_key
from ecip.errors import InputError, counted, listing, suggestion
from ecip.tables.dating import period_column, period_labels, sample
from ecip.tables.figures import Figures
from ecip.tables.finding import read_table
from ecip.tables.layouts import long_form, no_periods
from ecip.tables.options import ReadOptions
from ecip.tables.periods import OddPeriod, periods_among
from ecip.tables.roles import figure_columns, figure_role, holds_figures, is_a_log, station_column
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
) -> tuple[History, str]:
    """The demand or returns of `names`, in TEU or in boxes of `types`, and a notice."""
    periods, figures, notice = read_figures(source, names, options, types, kind)
    return History(figures, periods), notice


def read_figures(
    source: Source,
    names: Sequence[str],
    options: ReadOptions,
    types: Sequence[str] | None = None,
    kind: str = "forecast",
) -> tuple[tuple[str, ...], Floats, str]:
    """The periods, periods × series, and a notice. In a table of what is ahead, a gap is NaN."""
    series = Series(names, types, kind)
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
    last = len(table.header) - 1
    free = [
        c for c in range(last) if c != station and c not in table.across and table.columns[c].head
    ]
    if len(free) != 1 or (
        station is not None and station not in table.across and free[0] > station
    ):
        raise no_periods(table)
    (column,) = free
    if is_heading(table.header[column]) or (
        station is not None
        and not table.header[column]
        and holds_figures(table, column)
        and not table.across
    ):
        raise no_periods(table)
    if not all(periods_among(sample(table, column))):
        table.report.warnings.append(
            f"Took column {table.title(column)} for periods: {listing(sample(table, column), 3)}. "
            "If it holds none, give the stations' mean_demand instead of a history."
        )
    return column

"""A count of stock, in any layout of a history, with what is `due` in place of the periods."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecip.core.arrays import check_periods
from ecip.errors import InputError
from ecip.tables.columns import Column, groups_of, varies
from ecip.tables.dating import dated_columns
from ecip.tables.figures import Figures
from ecip.tables.finding import read_table
from ecip.tables.layouts import long_form
from ecip.tables.numbers import read_numbers
from ecip.tables.options import ReadOptions
from ecip.tables.records import Record
from ecip.tables.roles import figure_columns, require_station_column
from ecip.tables.series import Series
from ecip.tables.sources import Source
from ecip.tables.table import Table
from ecip.tables.words import mentions


def read_stock(
    source: Source, yards: Sequence[str], options: ReadOptions, types: Sequence[str] | None = None
) -> tuple[list[Record], str]:
    """Rows of `opening` for the pools of `yards` and `types`, and a notice."""
    pools = Series(yards, types, "stock")
    if pools.types:  # what has no type is in TEU, for the instance to split
        pools = Series([*pools.sites, *yards], [""] * len(pools.sites) + pools.types, "stock")
    return read_table(source, options, "opening", lambda t: interpret_stock(t, pools), pools.keys)


def interpret_stock(table: Table, series: Series) -> tuple[list[Record], str]:
    named = table.options.named_columns  # most are meant for the history
    own = {role: named[role] for role in named if role in ("stock", "due") or table.named(role)}
    table.options = replace(table.options, columns=own)
    table = long_form(table, series, dated=False)
    yard = require_station_column(table, series)
    due = table.only("due", table.matching("due"))
    table.carried["period"] = Column.constant("", len(table)) if due is None else table.labels(due)
    dates = {*table.matching("period"), *dated_columns(table, {yard, table.roles.get("figure")})}
    figures = Figures(table, series, yard, [] if due is None else [due], bookings=True)
    if figures.figure is not None:
        _refuse_several_counts(figures, dates - figures.used - figures.settled)
        _refuse_unclear_sums(figures, figures.figure)
    waits = _waits(table, due)
    sums = figures.add_up(waits, [f"due {k}" for k in range(max(waits.values(), default=0) + 1)])

    rows = []
    for wait, pool in np.argwhere(~np.isnan(sums)).tolist():
        row = {"where": table.source, "yard": series.names[pool], "stock": float(sums[wait, pool])}
        if series.types and series.types[pool]:
            row["type"] = series.types[pool]
        rows.append(row | {"due": float(wait)} if any(waits) else row)
    teu = np.nansum(sums * series.teu, axis=1)
    coming = f", and {teu[1:].sum():,.10g} due" if len(teu) > 1 else ""
    return rows, table.notice(f"{teu[0]:,.10g} TEU on hand{coming}")


def _waits(table: Table, due: int | None) -> dict[str, int]:
    """The periods until a row arrives, by its label."""
    labels = table.carried["period"]
    if due is None:
        return dict.fromkeys(labels.entries, 0)
    waits = np.nan_to_num(read_numbers(table, [due])[:, 0])
    for row in labels.firsts.tolist():
        check_periods(f"{table.where(row, due)}: due", float(waits[row]), low=0)
    return {labels[row]: int(waits[row]) for row in labels.firsts.tolist()}


def _refuse_several_counts(figures: Figures, dates: set[int]) -> None:
    """The counts of several days would add up to more than there ever was."""
    table = figures.table
    pools = groups_of(table.carried["site"].codes, table.carried["period"].codes)
    for column in sorted(dates):
        labels = table.labels(column)
        if varies(labels.codes, pools).any() and not mentions(table.header[column], "arrival"):
            raise InputError(
                f"{table.where(None, column)} has counts of several dates. Choose one, as in "
                f"{table.flag(column, labels.entries[-1:])}. If they are the days on which the "
                "boxes came, head the column `date in`."
            )


def _refuse_unclear_sums(figures: Figures, figure: int) -> None:
    """Stop where the figures may hold unusable boxes, or a total without its label."""
    table = figures.table
    if not table.named("stock") and not mentions(table.header[figure], "usable"):
        beside = [table.header[column] for column in figure_columns(table, figures.used)]
        for heading in map(str, [*beside, *table.report.unused]):
            if mentions(heading, "unusable"):
                raise InputError(
                    f"{table.source}: column {heading!r} counts boxes that cannot be shipped. "
                    "Name a column that is without them with --columns stock=HEADING."
                )
    if figures.types and (untyped := ~table.carried["type"].filled()).any():
        row, values = int(np.flatnonzero(untyped)[-1]), np.nan_to_num(figures.values)
        if table.heading_keys[figure] != "stock" or values[row] == values[~untyped].sum() > 0:
            raise InputError(
                f"{table.where(row, figures.types[0])}: the type is missing. Fill it in, or leave "
                f"such rows out with {table.flag(figures.types[0], [''], '!=')}."
            )

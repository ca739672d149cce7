"""One period's bookings: `station, demand`."""

from collections.abc import Sequence

import numpy as np

from ecip.core.arrays import Floats
from ecip.errors import InputError
from ecip.tables.columns import Column
from ecip.tables.dating import dated_columns, without_time
from ecip.tables.figures import Figures
from ecip.tables.finding import read_table
from ecip.tables.layouts import long_form
from ecip.tables.options import ReadOptions
from ecip.tables.periods import Moment, parse, period_of
from ecip.tables.roles import require_station_column
from ecip.tables.sites import Series
from ecip.tables.sources import Source
from ecip.tables.table import Table


def read_bookings(
    source: Source,
    names: Sequence[str],
    options: ReadOptions,
    period: str = "",
    *,
    types: Sequence[str] | None = None,
    kind: str = "demand",
) -> tuple[Floats, str]:
    """Demand in the order of `names`, and a notice. A station without a row needs none."""
    series = Series(names, types, kind)
    sheet = "bookings" if kind == "demand" else kind
    return read_table(
        source, options, sheet, lambda table: interpret_bookings(table, series, period), series.keys
    )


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

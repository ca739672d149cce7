"""One period's bookings: `station, demand`."""

from collections.abc import Sequence

import numpy as np

from ecip.errors import InputError, counted, suggestion
from ecip.model.arrays import Floats
from ecip.model.names import name_key
from ecip.tables import long_form
from ecip.tables.finding import read_table
from ecip.tables.numbers import read_demand
from ecip.tables.options import ReadOptions
from ecip.tables.periods import Moment, parse, period_of
from ecip.tables.qualifiers import refuse_qualified_demand
from ecip.tables.series import Series
from ecip.tables.sources import Source
from ecip.tables.table import Table, WrongTable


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
        source, options, sheet, lambda table: _interpret(table, series, period), series.keys
    )


def _interpret(table: Table, series: Series, period: str) -> tuple[Floats, str]:
    names, stations = series.sites, series.keys
    station = long_form.station_column(table)
    # A station at the head of the column is a first row of data, unless it is called Port.
    if station is None or (
        table.name_keys[station] in stations and station not in table.matching("station")
    ):
        raise WrongTable(
            f"{table.source} has no station column. Bookings need the header station, demand, "
            "or --columns station=HEADING."
        )
    dated = [*table.matching("period"), *table.matching("year")]
    figure = long_form.demand_column(table, {station, *dated})
    table.drop_totals(station, *dated)
    unheaded = long_form.dated_columns(table, {station, figure})
    for column in table.matching("period") or (unheaded if len(unheaded) == 1 else []):
        _refuse_other_periods(table, column, period)
    labels = table.labels(station)
    for row, name in enumerate(labels):
        if name_key(name) not in stations:
            fault = (
                f"the plan has no {series.noun} {name!r}." if name else "the station is missing."
            )
            raise InputError(f"{table.where(row, station)}: {fault}{suggestion(name, names)}")
    sites = [stations[name_key(name)] for name in labels]
    values = read_demand(table, [figure])[:, 0]
    positions, values, used = long_form.by_type(table, series, sites, figure, values)
    refuse_qualified_demand(table, figure, {station, figure, *used})
    table.leave_columns({station, figure, *used})
    kept = long_form.without_subtotals(table, {station, figure}, positions, values)
    demand = np.zeros(len(series))
    np.add.at(demand, positions[kept], values[kept])

    booked = len(np.unique(positions))
    if table.heading_keys[figure] != "demand":
        table.remarks.append(f"Demand is column {table.title(figure)}.")
    if summed := int(kept.sum()) - booked:
        table.remarks.append(f"Summed {counted(summed, 'row')} into others of the same station.")
    return demand, table.notice(f"{demand.sum():,.10g} TEU at {booked} of {len(names)} stations")


def _refuse_other_periods(table: Table, column: int, period: str) -> None:
    """A history given by mistake would be summed, and last week's file would be served again."""
    labels = sorted(set(table.labels(column)) - {""})
    units = {moment.unit for label in labels if (moment := parse(label))}
    place = table.where(None, column)
    headed = table.heading_keys[column] in ("period", "week", "wk", "month")
    if len(labels) > 1 and (headed or units & {"week", "month", "quarter"}):
        raise InputError(f"{place} holds several periods; give one")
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
    table.remarks.append(f"Column {table.title(column)} {fault}")


def _periods_of(label: str, unit: str) -> set[Moment]:
    """The weeks or months that a label may lie in, however its day and month are read."""
    moments = {moment for order in ("dmy", "mdy", "ymd") if (moment := parse(label, order, unit))}
    days = [moment.position for moment in moments if moment.unit == "date"]
    # Some firms' weeks start on the Saturday or Sunday before.
    days += [day + 2 for day in days if unit == "week"]
    return {m for m in moments if m.unit == unit} | {period_of(day, unit) for day in days}

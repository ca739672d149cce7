"""One period's bookings: `station, demand`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecip.errors import InputError, counted, suggestion
from ecip.files.tables import long_form
from ecip.files.tables.finding import read_table
from ecip.files.tables.numbers import read_demand
from ecip.files.tables.options import ReadOptions
from ecip.files.tables.periods import parse
from ecip.files.tables.table import Table, WrongTable
from ecip.files.tables.words import name_key
from ecip.model.arrays import Floats


def read_bookings(path: Path, names: Sequence[str], options: ReadOptions) -> tuple[Floats, str]:
    """Demand in the order of `names`, and a notice. A station without a row needs none."""
    stations = {name_key(name): index for index, name in enumerate(names)}
    return read_table(path, options, lambda table: _interpret(table, names, stations), stations)


def _interpret(table: Table, names: Sequence[str], stations: dict[str, int]) -> tuple[Floats, str]:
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
    table.leave_columns({station, figure})
    for column in table.matching("period"):
        _refuse_several_periods(table, column)
    labels = table.labels(station)
    for row, name in enumerate(labels):
        if name_key(name) not in stations:
            fault = f"the plan has no station {name!r}." if name else "the station is missing."
            raise InputError(f"{table.where(row, station)}: {fault}{suggestion(name, names)}")
    positions = np.array([stations[name_key(name)] for name in labels], dtype=np.intp)
    values = read_demand(table, [figure])[:, 0]
    kept = long_form.without_subtotals(table, {station, figure}, positions, values)
    demand = np.zeros(len(names))
    np.add.at(demand, positions[kept], values[kept])

    booked = len(np.unique(positions))
    notice = table.notice(f"{demand.sum():,.10g} TEU at {booked} of {len(names)} stations")
    if table.heading_keys[figure] != "demand":
        notice += f" Demand is column {table.title(figure)}."
    if summed := int(kept.sum()) - booked:
        notice += f" Summed {counted(summed, 'row')} into others of the same station."
    return demand, notice


def _refuse_several_periods(table: Table, column: int) -> None:
    """A history given by mistake would be summed. The dates of one period's bookings may differ."""
    labels = set(table.labels(column)) - {""}
    units = {moment.unit for label in labels if (moment := parse(label))}
    headed = table.heading_keys[column] in ("period", "week", "month")
    if len(labels) > 1 and (headed or units & {"week", "month", "quarter"}):
        raise InputError(f"{table.where(None, column)} holds several periods; give one")

"""One period's bookings: `station, demand`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecip.errors import InputError, counted, suggestion
from ecip.files.tables import long_form
from ecip.files.tables.numbers import read_demand
from ecip.files.tables.options import ReadOptions
from ecip.files.tables.table import Table, WrongTable, read_table
from ecip.files.tables.words import name_key
from ecip.model.arrays import Floats


def read_bookings(path: Path, names: Sequence[str], options: ReadOptions) -> tuple[Floats, str]:
    """Demand in the order of `names`, and a notice. A station without a row needs none."""
    stations = {name_key(name): index for index, name in enumerate(names)}

    def interpret(table: Table) -> tuple[Floats, str]:
        station = long_form.station_column(table, stations)
        if station is None or name_key(table.header[station]) in stations:
            raise WrongTable(
                f"{table.source} has no station column. Bookings need the header station, demand."
            )
        dated = [*table.matching("period"), *table.matching("year")]
        figure = long_form.demand_column(table, {station, *dated})
        table.drop_totals(station, stations)
        table.leave_columns({station, figure})
        for column in dated:
            several = len(set(table.labels(column))) > 1
            if several and table.heading_keys[column] in ("period", "week", "month"):
                raise InputError(f"{table.where(None, column)} holds several periods; give one")
        positions = []
        for row, name in enumerate(table.labels(station)):
            if name_key(name) not in stations:
                raise InputError(
                    f"{table.where(row, station)}: the plan has no station {name!r}."
                    f"{suggestion(name, names)}"
                )
            positions.append(stations[name_key(name)])
        demand = np.zeros(len(names))
        np.add.at(demand, np.array(positions, dtype=int), read_demand(table, [figure])[:, 0])
        booked = len(set(positions))
        notice = table.notice(f"{demand.sum():,.10g} TEU at {booked} of {len(names)} stations")
        if summed := len(positions) - booked:
            notice += f" Summed {counted(summed, 'row')} into others of the same station."
        return demand, notice

    return read_table(path, options, interpret, stations)

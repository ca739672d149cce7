"""A station table: rates, and perhaps demand and contract floors."""

from dataclasses import dataclass, replace

import numpy as np

from ecip.core.arrays import Floats, check_size
from ecip.core.names import name_key
from ecip.core.schema import columns_of
from ecip.errors import InputError, counted
from ecip.tables import rates
from ecip.tables.columns import Column
from ecip.tables.finding import read_table
from ecip.tables.options import ReadOptions
from ecip.tables.records import records_of
from ecip.tables.sheets import filled
from ecip.tables.sources import Source
from ecip.tables.table import Table

RATES = ("lease_rate", "transport_rate")
DEMAND = ("mean_demand", "std_demand")


@dataclass(frozen=True)
class StationTable:
    names: tuple[str, ...]
    columns: dict[str, Floats]
    notice: str


def read_stations(
    source: Source, options: ReadOptions, has_history: bool, flag: str
) -> StationTable:
    """Beside a history, demand columns may have empty cells, which come back as NaN."""
    return read_table(
        source, options, "stations", lambda t: _interpret_stations(t, has_history), flag=flag
    )


def _interpret_stations(table: Table, has_history: bool) -> StationTable:
    table = _unfolded(table)
    roles = (*RATES, *DEMAND, "min_utilization")
    table.require_named(roles if has_history else ("station", *roles))
    found = rates.find_columns(table, (*RATES, "station"), (*DEMAND, "min_utilization"))
    check_size(1, len(table))
    records = records_of(table, columns_of("stations"), found)
    names = _names(table, found.pop("station"))
    columns = {role: np.array([row.get(role, np.nan) for row in records]) for role in found}
    for role, values in columns.items():
        if role == "min_utilization":
            np.nan_to_num(values, copy=False)
        elif np.isnan(values).any() and not (has_history and role in DEMAND):
            row = int(np.isnan(values).argmax())
            place = table.where(row, found[role])
            raise InputError(f"{place}: {role} of {names[row]!r} is missing")
    return StationTable(names, columns, table.notice(counted(len(names), "station")))


def _unfolded(table: Table) -> Table:
    """A table printed in blocks side by side, as the paper's is, with them one below the other."""
    headed = [column for column, heading in enumerate(table.header) if heading]
    keys = [table.name_keys[column] for column in headed]
    size = len(set(keys))
    if size < 3 or size == len(keys) or keys != keys[:size] * (len(keys) // size):
        return table
    blocks = [headed[start : start + size] for start in range(0, len(headed), size)]
    numbered = [
        (number, cells)
        for block in blocks
        for number, row in zip(table.numbers, map(table.row, range(len(table))), strict=True)
        if filled(cells := [row[column] for column in block])
    ]
    return replace(
        table,
        header=[table.header[column] for column in blocks[0]],
        units={k: table.units.get(column, "") for k, column in enumerate(blocks[0])},
        columns=[Column.of(cells[k] for _, cells in numbered) for k in range(size)],
        numbers=np.array([number for number, _ in numbered], np.intp),
    )


def _names(table: Table, column: int) -> tuple[str, ...]:
    names = table.labels(column).tolist()
    if not names:
        raise InputError(f"{table.source} has no stations below its header")
    first_row: dict[str, int] = {}
    for row, name in enumerate(names):
        if not name:
            raise InputError(f"{table.where(row, column)}: the station's name is missing")
        if first_row.setdefault(name_key(name), row) != row:
            earlier = table.numbers[first_row[name_key(name)]]
            raise InputError(
                f"{table.where(row, column)}: duplicate station {name!r}, first in row {earlier}"
            )
    return tuple(names)

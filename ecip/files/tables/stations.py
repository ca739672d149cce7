"""A station table: rates, and perhaps demand and contract floors."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecip.errors import InputError, counted, listing, suggestion
from ecip.files.tables.numbers import read_numbers
from ecip.files.tables.options import ReadOptions
from ecip.files.tables.table import Table, WrongTable, read_table
from ecip.files.tables.words import HEADINGS, name_key
from ecip.model.arrays import Floats, check_size

RATES = ("lease_rate", "transport_rate")
DEMAND = ("mean_demand", "std_demand")


@dataclass(frozen=True)
class StationTable:
    names: tuple[str, ...]
    columns: dict[str, Floats]
    notice: str


def read_stations(path: Path, options: ReadOptions, has_history: bool, flag: str) -> StationTable:
    """Beside a history, demand columns may have empty cells, which come back as NaN."""
    return read_table(path, options, lambda table: _interpret(table, has_history), flag=flag)


def _interpret(table: Table, has_history: bool) -> StationTable:
    roles = (*RATES, *DEMAND, "min_utilization")
    table.require_named(roles if has_history else ("station", *roles))
    for role in (*RATES, "station"):
        if not table.matching(role):
            raise WrongTable(
                f"{table.source} has no {role} column; row {table.header_row} has "
                f"{listing(map(repr, filter(None, table.header)), 8)}. "
                f"Name it with --columns {role}=HEADING."
            )
    headed = table.matching("station")
    exact = [column for column in headed if table.heading_keys[column] == "station"]
    station = table.only("station", exact or headed) or 0
    found = {role: c for role in roles if (c := table.only(role, table.matching(role))) is not None}
    _refuse_misspelt_floor(table, {station, *found.values()}, "min_utilization" in found)
    table.drop_totals(station)
    table.leave_columns({station, *found.values()})
    names = _names(table, station)

    floor = found.get("min_utilization")
    values = read_numbers(table, list(found.values()), shares=[floor] if floor is not None else [])
    columns = dict(zip(found, values.T, strict=True))
    for role, column in found.items():
        optional = role in DEMAND if has_history else False
        optional |= role == "min_utilization" and not table.sheet.has_errors
        if not optional and np.isnan(columns[role]).any():
            row = int(np.isnan(columns[role]).argmax())
            error = " or is an error such as #N/A" * table.sheet.has_errors
            raise InputError(
                f"{table.where(row, column)}: {role} of {names[row]!r} is missing{error}"
            )
    if floor is not None:
        columns["min_utilization"] = _shares(
            table, floor, np.nan_to_num(columns["min_utilization"])
        )
    return StationTable(names, columns, table.notice(counted(len(names), "station")))


def _names(table: Table, column: int) -> tuple[str, ...]:
    names = table.labels(column)
    if not names:
        raise InputError(f"{table.source} has no stations below its header")
    check_size(1, len(names))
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


def _shares(table: Table, column: int, values: Floats) -> Floats:
    """Fractions. Under a heading that says %, bare numbers above 1 are per cent."""
    bare = np.array(["%" not in str(row[column]) for row in table.rows])
    if "%" in table.header[column] and values[bare].any():
        if values[bare].max() > 1:
            values = np.where(bare, values / 100, values)
        elif table.sheet.delimiter:  # a workbook stores 80% as 0.8
            row = int((values * bare).argmax())
            raise InputError(
                f"{table.where(row, column)}: {values[row]:g} could be a share or a percentage. "
                "Write the % sign in the cell."
            )
    if values.max() > 1:
        raise InputError(
            f"{table.where(int(values.argmax()), column)}: min_utilization is a share from 0 to 1, "
            f"not {values.max():g}. Write 0.8 or 80%."
        )
    return values


def _refuse_misspelt_floor(table: Table, used: set[int], has_floor: bool) -> None:
    """Floors are optional, so a misspelt heading would drop a contract without a word."""
    for column, key in enumerate(table.heading_keys):
        if (
            not has_floor
            and column not in used
            and suggestion(key, HEADINGS["min_utilization"], 0.85)
        ):
            raise InputError(
                f"{table.where(None, column)} looks like min_utilization. Rename it, or give "
                "--columns min_utilization=HEADING."
            )

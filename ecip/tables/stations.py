"""A station table: rates, and perhaps demand and contract floors."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ecip.errors import InputError, counted, listing, suggestion
from ecip.model.arrays import Floats, check_size
from ecip.model.names import name_key
from ecip.tables.finding import read_table
from ecip.tables.numbers import is_number, read_numbers
from ecip.tables.options import ReadOptions
from ecip.tables.qualifiers import possible_floors, refuse_mixed_currencies
from ecip.tables.sheets import filled
from ecip.tables.sources import Source
from ecip.tables.table import Table, WrongTable
from ecip.tables.words import HEADINGS, is_per_time_or_distance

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
        source, options, "stations", lambda table: _interpret(table, has_history), flag=flag
    )


def _interpret(table: Table, has_history: bool) -> StationTable:
    table = _unfolded(table)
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
    if "min_utilization" not in found:
        refuse_misspelt_floor(table)
    _drop_totals(table, station, found)
    used = {station, *found.values()}
    for column in (found[role] for role in RATES):
        if is_per_time_or_distance(table.caption(column)):
            raise InputError(
                f"{table.where(None, column)}: a rate is the whole cost of one TEU, not of a day "
                "or a distance. Convert it, and the heading."
            )
    refuse_mixed_currencies(table, used)
    if "min_utilization" not in found:
        table.remarks += possible_floors(table, used)
    table.leave_columns(used)
    names = _names(table, station)

    floor = found.get("min_utilization")
    values = read_numbers(table, list(found.values()), shares=[floor] if floor is not None else [])
    columns = dict(zip(found, values.T, strict=True))
    for role, column in found.items():
        optional = role == "min_utilization" or (has_history and role in DEMAND)
        if not optional and np.isnan(columns[role]).any():
            row = int(np.isnan(columns[role]).argmax())
            raise InputError(f"{table.where(row, column)}: {role} of {names[row]!r} is missing")
    if floor is not None:
        columns["min_utilization"] = shares(table, floor, np.nan_to_num(columns["min_utilization"]))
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
        for number, row in zip(table.numbers, table.rows, strict=True)
        if filled(cells := [row[column] for column in block])
    ]
    return replace(
        table,
        header=[table.header[column] for column in blocks[0]],
        units={k: table.units.get(column, "") for k, column in enumerate(blocks[0])},
        rows=[cells for _, cells in numbered],
        numbers=[number for number, _ in numbered],
    )


def _drop_totals(table: Table, station: int, found: dict[str, int]) -> None:
    """A station can be called Total or Max, so a row must also lack a rate or add up."""
    rates = [found[role] for role in RATES]
    labelled = table.totals(station)
    unrated = {k for k in labelled if not all(is_number(table.rows[k][c]) for c in rates)}
    table.drop_rows(unrated, "totals")
    labelled = table.totals(station)
    check_size(1, len(table.rows) - len(labelled))
    if not labelled or len(labelled) == len(table.rows):
        return
    values = read_numbers(table, rates)
    plain = np.delete(values, list(labelled), axis=0)
    totals = set()
    for before, row in pairwise([-1, *sorted(labelled)]):
        if _summarises(values[row], values[before + 1 : row]) or _summarises(values[row], plain):
            totals.add(row)
    if (last := len(table.rows) - 1) in labelled - totals:
        raise InputError(
            f"{table.where(last, station)}: {table.labels(station)[last]!r} could be a total or a "
            "station. Delete a total; move a station up from the last row."
        )
    table.drop_rows(totals, "totals")


def _summarises(row: Floats, others: Floats) -> bool:
    """Whether `row` is, to rounding, the sum, mean, median, least or greatest of `others`."""
    return len(others) > 0 and any(
        np.allclose(row, summary(others, axis=0), rtol=0.002, atol=0.5)
        for summary in (np.sum, np.mean, np.median, np.min, np.max)
    )


def _names(table: Table, column: int) -> tuple[str, ...]:
    names = table.labels(column)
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


def shares(table: Table, column: int, values: Floats) -> Floats:
    """Fractions. Under a heading that says %, bare numbers above 1 are per cent."""
    bare = np.array(["%" not in str(row[column]) for row in table.rows])
    if "%" in table.caption(column) and values[bare].any():
        # A workbook stores 80% as 0.8, so there a small number may be a share after all.
        small = bare & (values > 0) & (values <= 1)
        large = values[bare].max() > 1
        if small.any() and large != bool(table.sheet.delimiter):
            row = int(small.argmax())
            raise InputError(
                f"{table.where(row, column)}: {values[row]:g} could be a share or a percentage. "
                "Write the % sign in every cell."
            )
        if large:
            values = np.where(bare, values / 100, values)
    if values.max() > 1:
        raise InputError(
            f"{table.where(int(values.argmax()), column)}: min_utilization is a share from 0 to 1, "
            f"not {values.max():g}. Write 0.8 or 80%."
        )
    return values


def refuse_misspelt_floor(table: Table) -> None:
    """Floors are optional, so a misspelt heading would drop a contract without a word."""
    for column, key in enumerate(table.heading_keys):
        worded = re.search("^min.*(util|share)|(util|share).*(min|floor)", key)
        if worded or suggestion(key, HEADINGS["min_utilization"], 0.85):
            raise InputError(
                f"{table.where(None, column)} looks like min_utilization. Rename it, or give "
                "--columns min_utilization=HEADING."
            )

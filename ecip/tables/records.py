"""The tables that describe a network: its stations, yards, moves and opening stock."""

from typing import Any

import numpy as np

from ecip.errors import InputError, check_choice, counted, listing
from ecip.tables.finding import read_table
from ecip.tables.numbers import read_numbers
from ecip.tables.options import ReadOptions
from ecip.tables.qualifiers import refuse_mixed_currencies
from ecip.tables.sources import Source
from ecip.tables.stations import refuse_misspelt_floor, shares
from ecip.tables.table import Table, WrongTable

Record = dict[str, Any]

# The columns that each kind of table must have, and those that it may have.
_COLUMNS = {
    "stations": (
        "station lease_rate transport_rate",
        "yard type min_utilization mean_demand std_demand",
    ),
    "yards": (
        "yard",
        "holding_rate type lead_time supply_rate supply_limit evacuation_rate capacity returns "
        "returns_variance",
    ),
    "moves": ("from to rate lead_time", "type limit"),
    "opening": ("stock", "yard type due"),
}
_TEXT = ("station", "yard", "type", "from", "to")


def read_records(
    source: Source, options: ReadOptions, kind: str, flag: str = "--sheet"
) -> tuple[list[Record], str]:
    """Each row's filled cells by column, with `where` for messages; and a notice."""
    check_choice("kind", kind, _COLUMNS)
    return read_table(source, options, kind, lambda table: _interpret(table, kind), flag=flag)


def _interpret(table: Table, kind: str) -> tuple[list[Record], str]:
    required, optional = map(str.split, _COLUMNS[kind])
    found: dict[str, int] = {}
    for role in required + optional:
        free = [c for c in table.matching(role) if c not in found.values()]
        exact = [c for c in free if table.heading_keys[c] == role.replace("_", "")]
        if (column := table.only(role, exact or free)) is not None:
            found[role] = column
        elif role in required:
            raise WrongTable(
                f"{table.source} has no {role} column; row {table.header_row} has "
                f"{listing(map(repr, filter(None, table.header)), 8)}. "
                f"Name it with --columns {role}=HEADING."
            )
    if kind == "stations" and "min_utilization" not in found:
        refuse_misspelt_floor(table)
    refuse_mixed_currencies(table, found.values())
    table.leave_columns(found.values())
    figures = {role: column for role, column in found.items() if role not in _TEXT}
    floor = [figures["min_utilization"]] if "min_utilization" in figures else []
    values = read_numbers(table, list(figures.values()), floor).T if figures else np.empty(0)
    records: list[Record] = [{"where": f"{table.source}, row {n}"} for n in table.numbers]
    for role in found.keys() - figures.keys():
        for record, label in zip(records, table.labels(found[role]), strict=True):
            record.update({role: label} if label else {})
    for role, cells in zip(figures, values, strict=True):
        filled = np.flatnonzero(~np.isnan(cells)).tolist()
        if role == "min_utilization" and len(filled):
            cells = shares(table, figures[role], np.nan_to_num(cells))
        for row in filled:
            records[row][role] = float(cells[row])
    for row, record in enumerate(records):
        for role in required:
            if role not in record and role != "transport_rate":
                raise InputError(f"{table.where(row, found[role])}: {role} is missing")
    return records, table.notice(counted(len(records), "row"))

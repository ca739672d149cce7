"""The tables that describe a network: its stations, yards, moves and opening stock."""

from typing import Any

import numpy as np

from ecip.core.schema import ATTRIBUTES, columns_of
from ecip.errors import InputError, check_choice, counted
from ecip.tables import rates
from ecip.tables.choosing import choose
from ecip.tables.finding import read_table
from ecip.tables.numbers import read_numbers
from ecip.tables.options import ReadOptions
from ecip.tables.sources import Source
from ecip.tables.table import Table

Record = dict[str, Any]

_TEXT = {attribute.name for attribute in ATTRIBUTES if attribute.unit.is_text}
_SUMMED = ("lease_rate", "transport_rate", "holding_rate", "rate", "stock")  # show a total row


def read_records(
    source: Source, options: ReadOptions, kind: str, flag: str = "--sheet", chosen: bool = False
) -> tuple[list[Record], str]:
    """Each row's filled cells by column, with `where` for messages; and a notice.

    The options' `where` is meant for other tables, unless this one's rows are to be `chosen`.
    """
    check_choice("kind", kind, dict.fromkeys(attribute.table for attribute in ATTRIBUTES))

    def interpret(table: Table) -> tuple[list[Record], str]:
        if chosen:
            choose(table)
        return _interpret(table, kind)

    return read_table(source, options, kind, interpret, flag=flag)


def _interpret(table: Table, kind: str) -> tuple[list[Record], str]:
    required = [name for name, column in columns_of(kind).items() if column.required]
    optional = [name for name in columns_of(kind) if name not in required]
    found = rates.find_columns(table, required, optional)
    figures = {role: column for role, column in found.items() if role not in _TEXT}
    labels = [column for role, column in found.items() if role in _TEXT]
    summed = [column for role, column in figures.items() if role in _SUMMED]
    if labels:
        rates.drop_totals(table, labels, summed)
    if not len(table) and kind in ("stations", "yards"):
        raise InputError(f"{table.source} has no {kind} below its header")
    rates.check_columns(table, figures, labels)
    table.refuse_faults(labels)
    floor = [figures["min_utilization"]] if "min_utilization" in figures else []
    values = read_numbers(table, list(figures.values()), floor).T if figures else np.empty(0)
    records: list[Record] = [{"where": f"{table.source}, row {n}"} for n in table.numbers]
    for role in found.keys() - figures.keys():
        for record, label in zip(records, table.labels(found[role]).tolist(), strict=True):
            record.update({role: label} if label else {})
    for role, cells in zip(figures, values, strict=True):
        filled = np.flatnonzero(~np.isnan(cells)).tolist()
        if role == "min_utilization" and len(filled):
            cells = rates.shares(table, figures[role], np.nan_to_num(cells))
        for row in filled:
            records[row][role] = float(cells[row])
    for row, record in enumerate(records):
        for role in required:
            if role not in record and role != "transport_rate":
                raise InputError(f"{table.where(row, found[role])}: {role} is missing")
    return records, table.notice(counted(len(records), "row"))

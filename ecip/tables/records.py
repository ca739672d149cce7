"""The tables whose columns the schema names: stations, yards, moves, flows and the like."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ecip.core.arrays import Floats, check_size
from ecip.core.boxes import usual_name
from ecip.core.names import name_key
from ecip.core.period_labels import days_of, name_of
from ecip.core.schema import ATTRIBUTES, Attribute, Unit, columns_of
from ecip.errors import InputError, check_choice, counted, listing
from ecip.tables import box_types, rates
from ecip.tables.choosing import choose
from ecip.tables.dating import from_serial, without_time
from ecip.tables.finding import find_table, read_table
from ecip.tables.numbers import read_numbers
from ecip.tables.options import ReadOptions
from ecip.tables.periods import parse_all
from ecip.tables.roles import is_a_log
from ecip.tables.sheets import Column, filled
from ecip.tables.sources import Source, read_sheets
from ecip.tables.table import Table, WrongTable
from ecip.tables.words import sheet_kind

Record = dict[str, Any]

CALENDAR_TABLES = ("stations", "yards", "moves")
_DATES = ("period", "valid_from", "valid_to")
_SUMMED = ("lease_rate", "transport_rate", "holding_rate", "rate", "stock", "quantity")
_RATES = ("lease_rate", "transport_rate")
_DEMAND = ("mean_demand", "std_demand")


def read_records(
    source: Source, options: ReadOptions, kind: str, flag: str = "--sheet", chosen: bool = False
) -> tuple[list[Record], str]:
    """Each row's filled cells by column, with `where` for messages; and a notice.

    `where` and `type_map` are meant for other tables, unless this one is of flows or is `chosen`.
    """
    check_choice("kind", kind, dict.fromkeys(attribute.table for attribute in ATTRIBUTES))
    if not chosen and kind != "flows":
        options = replace(options, where=None, type_map=None)
    return read_table(source, options, kind, lambda t: interpret_records(t, kind), flag=flag)


def read_with_types(
    source: Source, options: ReadOptions, kind: str, flag: str
) -> tuple[list[Record], dict[str, str], str]:
    """As `read_records`, with how the table first writes each container type."""

    def interpret(table: Table) -> tuple[list[Record], dict[str, str], str]:
        records, notice = interpret_records(table, kind)
        return records, {usual_name(box): box for box in table.report.types[::-1] if box}, notice

    return read_table(source, options, kind, interpret, flag=flag)


def read_calendar(source: Source, options: ReadOptions) -> tuple[dict[str, list[Record]], str]:
    """The dated rows of stations, yards and moves, from every sheet that has some; and a notice."""
    tables: dict[str, list[Record]] = {kind: [] for kind in CALENDAR_TABLES}
    notices, mismatches = [], []
    for sheet in read_sheets(source, options):
        try:
            records, notice = interpret_calendar(find_table(sheet, options, ()))
        except WrongTable as error:
            if sheet_kind(sheet.name) in CALENDAR_TABLES:
                raise
            mismatches.append(error)
            continue
        notices.append(notice)
        for record in records:
            tables[_table_of(record)].append(record)
    if not notices:
        raise mismatches[0] if mismatches else InputError(f"{source} is empty")
    return tables, "\n".join(notices)


def interpret_records(table: Table, kind: str) -> tuple[list[Record], str]:
    schema = columns_of(kind)
    if kind == "stations":
        table = _unfolded(table)
    is_listed = kind == "flows" and not table.matching("quantity") and is_a_log(table, "quantity")
    if is_listed:
        del schema["quantity"]
    if kind == "flows" and not table.matching("actual"):
        del schema["due"]
    required = [name for name, column in schema.items() if column.required]
    if kind == "moves" and table.matching("trip_charge"):
        required.remove("rate")
    found = rates.find_columns(table, required, [name for name in schema if name not in required])
    records = records_of(table, schema, found)
    if not records and kind in ("stations", "yards"):
        raise InputError(f"{table.source} has no {kind} below its header")
    for row, record in enumerate(records):
        for role in required:
            if role not in record and not _may_be_empty(role, record, kind):
                raise InputError(f"{table.where(row, found[role])}: {role} is missing")
    if is_listed:
        table.report.remarks.append("Counted each row as one box.")
        alike = Counter(tuple((record | {"where": table.source}).items()) for record in records)
        records = [dict(cells, quantity=float(boxes)) for cells, boxes in alike.items()]
    return records, table.notice(counted(len(records), "row"))


def _may_be_empty(role: str, record: Record, kind: str) -> bool:
    if kind in CALENDAR_TABLES and _is_dated(record):
        return role not in ("from", "to")
    return role == "transport_rate" or (role == "quantity" and "actual" in record)


def _is_dated(record: Collection[str]) -> bool:
    return any(role in record for role in _DATES)


def interpret_calendar(table: Table) -> tuple[list[Record], str]:
    schema = {column.name: column for column in ATTRIBUTES if column.table in CALENDAR_TABLES}
    found = rates.find_columns(table, (), list(schema))
    if not _is_dated(found) or not any(schema[role].varies for role in found):
        raise WrongTable(
            f"{table.source} is no calendar: that needs a column {' or '.join(_DATES)}, and a rate "
            f"or a limit. Row {table.header_row} has {table.headings()}."
        )
    is_depot = "station" in found and table.heading_keys[found["station"]] != "station"
    if is_depot and not found.keys() & {"yard", "from", *_RATES}:  # only a yard's cells change
        found["yard"] = found.pop("station")
    records = records_of(table, schema, found)
    for record in records:
        if not _is_dated(record):
            raise InputError(f"{record['where']} has no date. Give it {' or '.join(_DATES)}.")
    return records, table.notice(counted(len(records), "dated row"))


def _table_of(record: Record) -> str:
    """The one table that has all the cells that a dated row fills."""
    filled = [role for role in record if role != "where"]
    fitting = [kind for kind in CALENDAR_TABLES if set(filled) <= columns_of(kind).keys()]
    if not fitting:
        raise InputError(
            f"{record['where']} fills {listing(filled, 12)}, which no one table has. Give "
            "stations, yards and moves each their own rows."
        )
    if len(fitting) > 1:
        raise InputError(f"{record['where']} changes nothing. Give it a rate or a limit.")
    if fitting == ["moves"] and not {"from", "to"} <= record.keys():
        raise InputError(f"{record['where']}: a row of moves needs both from and to")
    return fitting[0]


def records_of(
    table: Table, schema: Mapping[str, Attribute], found: dict[str, int]
) -> list[Record]:
    """A record for each row that is chosen and is no total. `found` gives each role its column."""
    for role, column in found.items():
        table.use(role, [column])
    labels = {role: column for role, column in found.items() if schema[role].unit.is_text}
    figures = {role: column for role, column in found.items() if role not in labels}
    dates = {role: column for role, column in labels.items() if schema[role].unit is Unit.PERIOD}
    settled = choose(table)
    if labels:
        summed = [column for role, column in figures.items() if role in _SUMMED]
        rates.drop_totals(table, list(labels.values()), summed, dates.values())
    types = box_types.with_kind(table, [found["type"]], found.values()) if "type" in found else []
    if types:
        box_types.label_types(table, types)
    used = {*found.values(), *types, *settled}
    rates.check_columns(table, figures, used)
    if "valid_from" in schema:
        rates.warn_of_dates_and_limits(table, used)
    table.refuse_faults(labels.values())
    cells = {role: table.labels(column).tolist() for role, column in labels.items()}
    cells |= _periods(table, dates) | _figures(table, figures)
    if types:
        cells["type"] = table.carried["type"].map(usual_name).tolist()
        table.report.types = table.carried["type"].entries
    records: list[Record] = [{"where": f"{table.source}, row {n}"} for n in table.numbers]
    for role in cells:
        for record, cell in zip(records, cells[role], strict=True):
            if cell != "":
                record[role] = cell
    return records


def _figures(table: Table, columns: dict[str, int]) -> dict[str, list[Any]]:
    floor = [columns["min_utilization"]] if "min_utilization" in columns else []
    found = {}
    numbers = read_numbers(table, [*columns.values()], floor)
    for role, values in zip(columns, numbers.T, strict=True):
        empty = np.isnan(values)
        if role == "min_utilization" and not empty.all():
            values = rates.shares(table, columns[role], np.nan_to_num(values))
        found[role] = np.where(empty, "", values.astype(object)).tolist()
    return found


def _periods(table: Table, columns: dict[str, int]) -> dict[str, list[Any]]:
    """The labels, with days as YYYY-MM-DD. One order of day and month holds for all columns."""
    labels = {role: without_time(table, c).map(from_serial) for role, c in columns.items()}
    places = {
        label: table.where(cells.first(label), columns[role])
        for role, cells in labels.items()
        for label in filter(days_of, cells.entries)
    }
    moments, _ = parse_all(places, table.options, places.__getitem__, True)
    days = {label: name_of(moment) for label, moment in moments.items()}
    return {role: [days.get(cell, cell) for cell in c.tolist()] for role, c in labels.items()}


class StationTable(NamedTuple):
    names: tuple[str, ...]
    columns: dict[str, Floats]
    notice: str


def read_stations(
    source: Source, options: ReadOptions, has_history: bool, flag: str
) -> StationTable:
    """A steady instance's stations. Beside a history, an empty cell of demand is NaN."""
    return read_table(source, options, "stations", lambda t: _steady(t, has_history), flag=flag)


def _steady(table: Table, has_history: bool) -> StationTable:
    table = _unfolded(table)
    roles = (*_RATES, *_DEMAND, "min_utilization")
    table.require_named(roles if has_history else ("station", *roles))
    found = rates.find_columns(table, (*_RATES, "station"), (*_DEMAND, "min_utilization"))
    check_size(1, len(table))
    records = records_of(table, columns_of("stations"), found)
    names = _names(table, found.pop("station"))
    columns = {role: np.array([row.get(role, np.nan) for row in records]) for role in found}
    for role, values in columns.items():
        if role == "min_utilization":
            np.nan_to_num(values, copy=False)
        elif np.isnan(values).any() and not (has_history and role in _DEMAND):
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

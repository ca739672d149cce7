"""The tables whose columns the schema names: stations, yards, moves, flows and the like."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ecip.core.arrays import Floats, check_size
from ecip.core.boxes import box_type
from ecip.core.names import name_key
from ecip.core.period_labels import days_of, name_of
from ecip.core.schema import ATTRIBUTES, Unit, columns_of
from ecip.errors import InputError, check_choice, counted, listing
from ecip.tables import box_types, columns, rate_sheets
from ecip.tables.choosing import choose
from ecip.tables.columns import Columns, find_columns
from ecip.tables.dating import from_serial, without_time
from ecip.tables.finding import find_table, read_table
from ecip.tables.fleet import Fleet, Record, RowByType, by_type
from ecip.tables.numbers import is_currency, is_one_currency
from ecip.tables.options import NETWORK_TABLES, ReadOptions
from ecip.tables.periods import parse_all
from ecip.tables.quantities import add_quantities
from ecip.tables.roles import is_a_log
from ecip.tables.sheets import Sheet
from ecip.tables.sources import Source, read_sheets
from ecip.tables.table import Table, WrongTable
from ecip.tables.unit_sources import unit_columns
from ecip.tables.words import sheet_kind

_DATES = ("period", "valid_from", "valid_to", "departs")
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


class Reading(NamedTuple):
    """A network's table as it was read. With more known of the instance, it is read `again`.

    types        how the table writes each container type that it names
    period_days  the length of a period, if only its `mean_demand` shows one
    """

    records: list[Record]
    notice: str
    types: dict[str, str]
    period_days: float | None
    currencies: set[str]
    kind: str
    sheet: Sheet
    options: ReadOptions

    @classmethod
    def of(cls, table: Table, kind: str, fleet: Fleet | None) -> "Reading":
        options = table.options
        records, notice = interpret_records(table, kind, fleet)
        types = {name: box for box in table.report.types[::-1] if (name := box_type(box))}
        return cls(
            records,
            notice,
            types,
            table.report.period_days,
            table.report.currencies,
            kind,
            table.sheet,
            options,
        )

    def again(self, fleet: Fleet, **known: Any) -> "Reading":
        return self.of(find_table(self.sheet, replace(self.options, **known), ()), self.kind, fleet)


def check_currency(readings: Iterable[Reading], label: str | None) -> list[str]:
    """Refuse tables in two currencies. Gives a warning if the instance's `label` names another."""
    priced = [reading for reading in readings if reading.currencies]
    signs = {sign for reading in priced for sign in reading.currencies}
    if not is_one_currency(signs):
        named = (f"{each.sheet.source} is in {min(each.currencies).upper()}" for each in priced)
        raise InputError(f"{listing(named)}. Convert the rates to one currency.")
    if label and is_currency(label) and not is_one_currency({*signs, label.casefold()}):
        source = priced[0].sheet.source
        return [
            f"Warning: {source} is in {min(signs).upper()}, and nothing converts it to {label}."
        ]
    return []


def read_network_table(
    source: Source, options: ReadOptions, kind: str, flag: str, fleet: Fleet | None = None
) -> Reading:
    yards = fleet.yards if fleet else ()
    return read_table(source, options, kind, lambda t: Reading.of(t, kind, fleet), yards, flag)


def read_calendar(
    source: Source, options: ReadOptions, fleet: Fleet | None = None
) -> tuple[dict[str, list[Record]], str]:
    """The dated rows of stations, yards and moves, from every sheet that has some; and a notice."""
    tables: dict[str, list[Record]] = {kind: [] for kind in NETWORK_TABLES}
    notices, mismatches = [], []
    for sheet in read_sheets(source, options):
        try:
            records, notice = interpret_calendar(find_table(sheet, options, ()), fleet)
        except WrongTable as error:
            if sheet_kind(sheet.name) in NETWORK_TABLES:
                raise
            mismatches.append(error)
            continue
        notices.append(notice)
        for record in records:
            tables[_table_of(record)].append(record)
    if not notices:
        raise mismatches[0] if mismatches else InputError(f"{source} is empty")
    return tables, "\n".join(notices)


def interpret_records(
    table: Table, kind: str, fleet: Fleet | None = None
) -> tuple[list[Record], str]:
    """The records and a notice. Without a `fleet`, types and lengths stay as they are written."""
    schema = columns_of(kind)
    if kind in NETWORK_TABLES:
        table = rate_sheets.with_a_row_each(table, kind)
    is_listed = kind == "flows" and not table.matching("quantity") and is_a_log(table, "quantity")
    if is_listed:
        del schema["quantity"]
    if kind == "flows" and not table.matching("actual"):
        del schema["due"]
    required = [name for name, column in schema.items() if column.required]
    found = find_columns(table, schema, required)
    table, rows = found.table, _rows(found, fleet)
    if not rows and kind in ("stations", "yards"):
        raise InputError(f"{table.source} has no {kind} below its header")
    for number, row in enumerate(rows):
        for role in required:
            if role not in row.roles and not _may_be_empty(role, row.roles, kind, found):
                column = found[role if role in found else "arrives"]
                raise InputError(f"{table.where(number, column)}: {role} is missing")
    records = by_type(found, rows, fleet)
    if is_listed:
        table.report.remarks.append("Counted each row as one box.")
        alike = Counter(tuple((record | {"where": table.source}).items()) for record in records)
        records = [dict(cells, quantity=float(boxes)) for cells, boxes in alike.items()]
    return records, table.notice(counted(len(records if is_listed else rows), "row"))


def _may_be_empty(role: str, filled: Collection[str], kind: str, found: Columns) -> bool:
    if kind in NETWORK_TABLES and _is_dated(filled):
        return role not in ("from", "to")
    if role == "rate":
        return "trip_charge" in found or "trip_charge" in filled
    return role == "transport_rate" or (role == "quantity" and "actual" in filled)


def _is_dated(roles: Collection[str] | Columns) -> bool:
    return any(role in roles for role in _DATES)


def interpret_calendar(table: Table, fleet: Fleet | None = None) -> tuple[list[Record], str]:
    schema = {
        column.name: replace(column, required=False)
        for column in ATTRIBUTES
        if column.table in NETWORK_TABLES
    }
    found = find_columns(table, schema, ())
    table, labels = found.table, found.labels
    if not _is_dated(found) or not any(q.attribute.varies for q in found.quantities):
        raise WrongTable(
            f"{table.source} is no calendar: that needs a column {' or '.join(_DATES[:3])}, and a "
            f"rate or a limit. Row {table.header_row} has {table.headings()}."
        )
    is_depot = "station" in found and table.heading_keys[labels["station"]] != "station"
    if is_depot and not any(role in found for role in ("yard", "from", *_RATES)):
        labels["yard"] = labels.pop("station")  # only a yard's cells change
    rows = _rows(found, fleet)
    for row in rows:
        if not _is_dated(row.cells):
            dates = " or ".join(_DATES[:3])
            raise InputError(f"{row.cells['where']} has no date. Give it {dates}.")
    return by_type(found, rows, fleet), table.notice(counted(len(rows), "dated row"))


def _table_of(record: Record) -> str:
    """The one table that has all the cells that a dated row fills."""
    filled = [role for role in record if role != "where"]
    fitting = [kind for kind in NETWORK_TABLES if set(filled) <= columns_of(kind).keys()]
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


def _rows(found: Columns, fleet: Fleet | None) -> list[RowByType]:
    """The cells of each row that is chosen and is no total, in the schema's units."""
    table, labels, quantities = found.table, found.labels, found.quantities
    for role, column in (*labels.items(), *((q.attribute.name, q.column) for q in quantities)):
        table.use(role, [column])
    dates = {role: c for role, c in labels.items() if found.schema[role].unit is Unit.PERIOD}
    settled = choose(table)
    if labels:
        summed = [q.column for q in quantities if q.attribute.name in _SUMMED]
        columns.drop_totals(table, list(labels.values()), summed, dates.values())
    types = box_types.with_kind(table, [labels["type"]], found.used) if "type" in labels else []
    if types:
        box_types.label_types(table, types)
    if "departs" in found.schema:
        rate_sheets.keep_lanes(found, fleet)
    units = unit_columns(table, {*found.used, *types})
    table.use("unit", units)
    table.refuse_faults(labels.values())
    cells = {role: table.labels(column).tolist() for role, column in labels.items()}
    cells |= _periods(table, dates)
    if types:
        cells["type"] = table.carried["type"].tolist()
    rows = [RowByType({"where": f"{table.source}, row {number}"}) for number in table.numbers]
    for role in cells:
        for row, cell in zip(rows, cells[role], strict=True):
            if cell != "":
                row.cells[role] = cell
    add_quantities(found, rows, units, fleet)
    columns.check_spare_columns(found, {*found.used, *types, *settled, *units})
    if "departs" in labels:
        rate_sheets.date_sailings(found, [row.cells for row in rows])
    return rows


def _periods(table: Table, dates: dict[str, int]) -> dict[str, list[Any]]:
    """The labels, with days as YYYY-MM-DD. One order of day and month holds for all columns."""
    labels = {role: without_time(table, c).map(from_serial) for role, c in dates.items()}
    places = {
        label: table.where(cells.first(label), dates[role])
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
    table = rate_sheets.with_a_row_each(table, "stations")
    roles = (*_RATES, "station", *_DEMAND, "min_utilization")
    table.require_named(role for role in roles if role != "station" or not has_history)
    schema = {role: columns_of("stations")[role] for role in roles}
    found, in_teu = find_columns(table, schema, roles[:3]), Fleet()
    table = found.table
    check_size(1, len(table))
    records = by_type(found, _rows(found, in_teu), in_teu)
    names = _names(table, found["station"])
    figures = {
        role: np.array([row.get(role, np.nan) for row in records])
        for role in roles
        if role in found and role != "station"
    }
    for role, values in figures.items():
        if role == "min_utilization":
            np.nan_to_num(values, copy=False)
        elif np.isnan(values).any() and not (has_history and role in _DEMAND):
            row = int(np.isnan(values).argmax())
            place = table.where(row, found[role])
            raise InputError(f"{place}: {role} of {names[row]!r} is missing")
    return StationTable(names, figures, table.notice(counted(len(names), "station")))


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

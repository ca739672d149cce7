"""The figures of a table of the schema: read, converted, and put into their rows."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.names import name_key
from ecip.core.schema import Unit
from ecip.errors import InputError
from ecip.tables.box_types import teu_in
from ecip.tables.columns import Columns
from ecip.tables.conversion import Conversion, Figure, whole_periods
from ecip.tables.fleet import Fleet, RowByType
from ecip.tables.numbers import CURRENCY_IN_HEADING, is_number, read_numbers
from ecip.tables.sheets import Cell, Column, Indices, combined
from ecip.tables.table import Table, rows_named
from ecip.tables.unit_sources import Quantity, unit_error, units_of_a_quantity
from ecip.tables.units import is_only_a_unit


def add_quantities(
    found: Columns, rows: list[RowByType], unit_columns: Mapping[int, Column], fleet: Fleet | None
) -> None:
    """Give each row its filled cells, in the schema's units."""
    table, quantities = found.table, found.quantities
    in_cells = {quantity: _part_from_units(table, quantity) for quantity in quantities}
    floors = [q.column for q in quantities if q.attribute.unit is Unit.SHARE]
    numbers = read_numbers(table, [q.column for q in quantities], floors)
    given = {q: v for q, v in zip(quantities, numbers.T, strict=True) if not np.isnan(v).all()}
    units = {
        quantity: units_of_a_quantity(table, quantity, in_cells[quantity], unit_columns, quantities)
        for quantity in given
        if quantity.column not in floors
    }
    for quantity, written in units.items():
        if quantity.attribute.name == "mean_demand":
            _take_the_period(table, written[0].unit.per_days)
    for quantity, values in given.items():
        filled, role = np.flatnonzero(~np.isnan(values)), quantity.attribute.name
        if quantity.column in floors:
            conversions = [Conversion(role, 1)] * len(filled)
            converted = _shares(table, quantity.column, np.nan_to_num(values))[filled]
        else:
            conversions = _conversions(table, quantity, filled, units[quantity], fleet)
            converted = values[filled] * [how.factor for how in conversions]
        if role == "lead_time":
            days = units[quantity].each(lambda each: each.unit.days or 0, float)[filled]
            _check_lead_times(found, quantity, filled, values[filled], days, converted)
            converted = np.where(days > 0, np.maximum(whole_periods(converted), 1), converted)
        for row, how, value in zip(filled.tolist(), conversions, converted.tolist(), strict=True):
            rows[row].add(quantity, how, value)


def _conversions(
    table: Table, quantity: Quantity, rows: Indices, units: Column, fleet: Fleet | None
) -> list[Conversion]:
    """The conversion of each of those rows, worked out once for each unit and type."""
    boxes = table.carried.get("type", Column.constant("", len(table)))
    kinds, found = combined([units, boxes]).take(rows), []
    for row, (unit, own) in zip(rows[kinds.firsts].tolist(), kinds.entries, strict=True):
        box = quantity.box or own
        size = teu_in(table.options.mapped_types.get(name_key(box), box)) or 0
        target = 0 if fleet and not fleet.types else size
        found.append(how := Figure(table, quantity, row, unit, size, target).conversion())
        if how.is_for_a_box and not quantity.attribute.unit.is_money and fleet and fleet.is_mixed:
            fault = "the figures are boxes, and the row does not say of which type"
            raise unit_error(table, how.role, row, quantity.column, fault)
    return [found[kind] for kind in kinds.spread(np.arange(len(found)), np.intp)]


def _part_from_units(table: Table, quantity: Quantity) -> Column:
    """Leave only the number in a cell such as `5 days`. Gives what stood beside each."""

    def parted(cell: Cell) -> tuple[Cell, str]:
        found = isinstance(cell, str) and re.fullmatch(r"(\D*[\d.,' ]*\d) ?([^\d%]+)", cell)
        is_time = quantity.attribute.unit is Unit.PERIODS
        if not found or not is_number(found[1]) or not is_only_a_unit(found[2], is_time):
            return cell, ""
        currency = CURRENCY_IN_HEADING.search(found[2].casefold())
        return found[1] + (currency[0] if currency else ""), f"({found[2]})"

    parts = table.columns[quantity.column].map(parted)
    table.columns[quantity.column] = parts.map(lambda part: part[0])
    return parts.map(lambda part: part[1])


def _take_the_period(table: Table, days: float | None) -> None:
    """Where nothing else shows a period's length, `mean_demand (TEU/week)` makes it a week."""
    if days and days >= 1 and table.options.periods_in(1) is None:
        table.options = replace(table.options, period_days=days)
        table.report.period_days = days


def _check_lead_times(
    found: Columns,
    quantity: Quantity,
    rows: Indices,
    written: Floats,
    days: Floats,
    periods: Floats,
) -> None:
    """Ask for a rate sheet's unit, and warn of short moves. `days` is each row's unit, or 0."""
    table = found.table
    is_plain = table.heading_keys[quantity.column] == "leadtime"
    if found.is_rate_sheet and not is_plain and not days.all():
        fault = "nothing says if these are hours, days, weeks or periods"
        raise unit_error(table, "lead_time", None, quantity.column, fault, "days")
    if not is_plain and not days.all() and (table.options.periods_in(1) or 1) < 1:
        table.report.warnings.append(
            f"Column {table.title(quantity.column)} names no unit, and is taken for periods. If it "
            f"holds days, give {table.advice('units', 'lead_time=days')}."
        )
    is_brief = (days > 0) & (written * days <= 1) & (periods < 0.5)
    if is_brief.any() and "from" in found:
        brief = rows_named(np.unique(table.numbers[rows[is_brief]]))
        table.report.warnings.append(
            f"A move of a day or less takes a whole period here ({brief}). If its boxes can serve "
            "the same period's bookings, list the station under the sending yard too."
        )


def _shares(table: Table, column: int, values: Floats) -> Floats:
    """Fractions. Under a heading that says %, bare numbers above 1 are per cent."""
    bare = table.columns[column].each(lambda cell: "%" not in str(cell))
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

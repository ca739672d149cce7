"""A table's rows as records for the instance's container types.

- A column or a row for a length, such as `40'`, holds for each type of that length which has no
  row or column of its own. A rate by the box holds for every type alike.
- A column for a type that the instance lacks is left out. A type without a rate is not moved.
- An instance without types counts in TEU. It takes one type's figures, and asks which of several.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from ecip.core.boxes import box_type, teu_of, usual_name
from ecip.core.names import fold, name_key
from ecip.errors import InputError, listing
from ecip.tables.box_types import LENGTH
from ecip.tables.columns import Columns
from ecip.tables.conversion import Conversion
from ecip.tables.unit_sources import Quantity

Record = dict[str, Any]  # a row's filled cells by role, and `where` it stands

_LONG = "long"  # in place of a type: all those of two TEU


@dataclass(frozen=True)
class Fleet:
    """The instance's container types, none if it counts in TEU. Yards go by their keys.

    yards  each yard's name
    held   each yard's types
    """

    types: Sequence[str] = ()
    yards: Mapping[str, str] = field(default_factory=dict)
    held: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, yards: Sequence[str], types: Sequence[str], others: Sequence[str] = ()) -> Self:
        """From each pool's yard and type, and the `others` that only stations have."""
        held = defaultdict(list)
        for yard, box in zip(yards, types, strict=True):
            held[name_key(yard)].append(box)
        every = list(dict.fromkeys(filter(None, [*types, *others])))
        return cls(every, {name_key(yard): yard for yard in yards}, dict(held))

    @property
    def is_mixed(self) -> bool:
        """Whether a box may be more than a TEU."""
        return any(teu_of(box) > 1 for box in self.types)

    def at(self, record: Record) -> list[str]:
        """The types that all the yards of a record hold."""
        keys = [name_key(record[role]) for role in ("yard", "from", "to") if role in record]
        return [box for box in self.types if all(box in self.held.get(k, self.types) for k in keys)]


@dataclass
class RowByType:
    """A row's `cells`, and apart from them those that are for a type or a length, by its label."""

    cells: Record
    typed: dict[str, Record] = field(default_factory=dict)

    @property
    def roles(self) -> set[str]:
        return set(self.cells).union(*self.typed.values())

    def add(self, quantity: Quantity, how: Conversion, value: float) -> None:
        cells = self.typed.setdefault(quantity.box, {}) if quantity.box else self.cells
        cells[how.role] = cells.get(how.role, 0) + value  # a trip may have two charges
        if how.role == "evacuation_charge" != quantity.attribute.name:
            cells.setdefault("evacuation_rate", 0.0)  # without one, a yard cannot evacuate
        if how.is_for_a_box and quantity.attribute.unit.is_money:
            self.typed.setdefault(_LONG, {})[how.role] = value


def by_type(found: Columns, rows: list[RowByType], fleet: Fleet | None) -> list[Record]:
    """A record for each row, and one for each type that has figures of its own in that row."""
    table, mapped = found.table, found.table.options.mapped_types
    for row in rows:
        renamed = {mapped.get(name_key(box), box): cells for box, cells in row.typed.items()}
        row.typed = {box: cells for box, cells in renamed.items() if box != "none"}
    labels = list(dict.fromkeys(box for row in rows for box in _labels(row)))
    table.report.types = labels
    if fleet is not None and not fleet.types:
        return _in_teu(found, rows, labels)
    if fleet is None:
        return _as_they_are(rows)

    headed = [
        box_type(mapped.get(name_key(q.box), q.box))
        for q in found.quantities
        if q.attribute.name == "rate"
    ]
    named = defaultdict[object, set[str | None]](
        set
    )  # the types that have a row or a column of their own
    for row in rows:
        named[_place(found, row)].update(map(box_type, _labels(row)), headed)
    records, unpriced = [], dict[str, None]()
    for number, row in enumerate(rows):
        held, own = fleet.at(row.cells), named[_place(found, row)]
        if (label := row.cells.get("type")) is not None:
            if box_type(label) and box_type(label) not in fleet.types and "from" in found:
                raise _other_type(found, number, label, fleet)
            types = _meant(label, held, own) if _feet(label) else [usual_name(label)]
            records += [row.cells | {"type": box} for box in types]
            continue
        typed = defaultdict[str, Record](dict)
        for label, cells in row.typed.items():
            for box in _meant(label, held, own):
                typed[box] |= cells
        records += _records(row, typed, held)
        if "rate" in row.roles and not row.cells.keys() & {"rate", "trip_charge"}:
            unpriced |= dict.fromkeys(box for box in held if "rate" not in typed.get(box, ()))
    _tell_of_types(found, fleet, labels, list(unpriced))
    return records


def _labels(row: RowByType) -> list[str]:
    return [box for box in (row.cells.get("type"), *row.typed) if box and box != _LONG]


def _place(found: Columns, row: RowByType) -> tuple[str, ...]:
    return tuple(name_key(str(row.cells.get(role, ""))) for role in found.labels if role != "type")


def _feet(label: str) -> str:
    """The length in feet of a label that names only that, such as `40ft` or `40`."""
    length = LENGTH.fullmatch(fold(label)) or re.fullmatch(r"(20|40|45)(\.0)?", label)
    return length[1] if length else ""


def _meant(label: str, held: Sequence[str], named: set[str | None]) -> list[str]:
    if label == _LONG:
        return [box for box in held if teu_of(box) > 1 and box not in named]
    if feet := _feet(label):
        return [box for box in held if box.startswith(feet) and box not in named]
    return [box for box in held if box == box_type(label)]


def _as_they_are(rows: list[RowByType]) -> list[Record]:
    records = []
    for row in rows:
        if "type" in row.cells:
            row.cells["type"] = usual_name(row.cells["type"])
        typed = {usual_name(box): cells for box, cells in row.typed.items() if box != _LONG}
        records += _records(row, typed)
    return records


def _records(row: RowByType, typed: Mapping[str, Record], held: Sequence[str] = ()) -> list[Record]:
    """The row itself if it has figures for all types, and then each type's."""
    is_lane = "from" in row.cells
    common: Record = {
        role: cell
        for role, cell in row.cells.items()
        if isinstance(cell, str) or role == "every" or (role == "lead_time" and is_lane)
    }
    records = [common | {"type": box} | cells for box, cells in typed.items()]
    if len(common) == len(row.cells) and row.typed.keys() - {_LONG}:
        return records
    if "rate" in row.roles and not row.cells.keys() & {"rate", "trip_charge"}:
        # The row opens the lane to all types, so it is closed again to those without a rate.
        dearest = max(cells.get("rate", 0.0) for cells in row.typed.values())
        closed = (box for box in held if box not in typed)
        no_room = {"rate": dearest, "limit": 0.0}
        records += [{**common, "type": box, **no_room} for box in closed]
    return [row.cells, *records]


def _in_teu(found: Columns, rows: list[RowByType], labels: list[str]) -> list[Record]:
    table = found.table
    overrides = len({"type" in row.cells for row in rows}) > 1
    if overrides or not all(box_type(box) or _feet(box) for box in labels):
        return _as_they_are(rows)  # the network names the type that it lacks
    if len(labels) > 1:
        typed = [q for q in found.quantities if q.box == labels[0]]
        pairs = (f"{q.attribute.name}={table.called(q.column)}" for q in typed)
        choice = table.advice("columns", *pairs) if typed else table.flag(found["type"], labels[:1])
        remedy = "give the table of stations a column `type`"
        if "type" not in found.schema:
            remedy = "use the rolling model, with --lead-time"
        elif "from" not in found:
            types = (f"{box}={_feet(box)}GP" for box in labels if _feet(box))
            remedy = f"name them, as in {table.advice('type_map', *types)}"
        raise InputError(
            f"{table.source} has figures for {listing(labels)}, but the instance has no types and "
            f"counts in TEU. To plan by type, {remedy}. Else choose the type whose figures stand "
            f"for all, as in {choice}."
        )
    if labels:
        table.report.remarks.append(f"Took the figures for {labels[0]}, in TEU, for all boxes.")
        table.report.types = []
    merged = (row.cells | row.typed.get(labels[0] if labels else "", {}) for row in rows)
    return [{role: cell for role, cell in cells.items() if role != "type"} for cells in merged]


def _other_type(found: Columns, row: int, label: str, fleet: Fleet) -> InputError:
    table, column = found.table, found["type"]
    written = table.labels(column)[row]
    return InputError(
        f"{table.where(row, column)}: the instance has no type {box_type(label)}. Its types are "
        f"{listing(fleet.types)}. Say which it is with {table.advice('type_map', f'{label}=TYPE')}"
        f", or leave its rows out with {table.flag(column, [written], '!=')}."
    )


def _tell_of_types(found: Columns, fleet: Fleet, labels: list[str], unpriced: list[str]) -> None:
    table = found.table
    foreign = [label for label in labels if not _meant(label, fleet.types, set())]
    if foreign == labels != [] and ("type" not in found or all(map(_feet, labels))):
        raise InputError(
            f"{table.source} has figures for {listing(labels)}, and the instance's types are "
            f"{listing(fleet.types)}. Say which is which, as in "
            f"{table.advice('type_map', f'{labels[0]}={fleet.types[0]}')}."
        )
    if foreign:
        table.report.left_out.append(f"{listing(foreign)}, which the instance does not have")
    if unpriced:
        table.report.warnings.append(
            f"{table.source}: some lanes have no rate for {listing(unpriced)}, and do not move it."
        )

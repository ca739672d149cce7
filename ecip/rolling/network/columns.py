"""A column of a network's table, as figures for the items that its rows name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ecip.core.arrays import Floats, Indices
from ecip.core.schema import Attribute, Unit
from ecip.errors import InputError
from ecip.rolling.network.layout import Layout
from ecip.rolling.network.rows import Row, is_dated, teu

_KEYS = ("station", "yard", "from", "to", "service", "type")
_INSTEAD = {
    "mean_demand": " The table `forecast` gives demand by period.",
    "returns": " The table `returns_forecast` gives returns by period.",
    "lead_time": " It is the same in all rows of a yard or a service, so give a slower run "
    "its own `service`. Boxes that are late go into `ecip record --flows`, under `arrives`.",
}


@dataclass(frozen=True, eq=False)
class Cell:
    """A filled cell, and the numbers of the items that it speaks of.

    in_teu  whether it stands in a row for all types
    named   whether its row names the items' place, as opposed to meaning all places
    """

    row: Row
    value: float
    items: Indices
    in_teu: bool
    named: bool


@dataclass(frozen=True, eq=False)
class Column:
    """An attribute's cells. `scale` turns a figure in TEU into each item's own."""

    attribute: Attribute
    cells: list[Cell]
    scale: Floats

    @classmethod
    def of(
        cls, attribute: Attribute, rows: Sequence[Row], layout: Layout, shared: bool = False
    ) -> Self:
        """The column of those rows. A limit or a lot makes two: by type, and `shared` in TEU."""
        items, name = _items_of(attribute, shared), attribute.name
        by_type = items not in ("yards", "lanes")
        cells = []
        for row in rows:
            if name not in row or (attribute.unit.is_shared and shared == ("type" in row)):
                continue
            numbers = np.array(layout.matching(items, row), dtype=np.int64)
            if not len(numbers) and is_dated(row):
                raise InputError(
                    f"{row['where']}: the tables have no {' '.join(_keys_of(row))} whose {name} "
                    "this row could change"
                )
            named = attribute.table == "yards" or None not in layout.place(items, row)
            cells.append(Cell(row, row[name], numbers, "type" not in row or not by_type, named))
        keys = getattr(layout, items)
        scale = [teu(key[-1]) if attribute.unit is Unit.RATE else 1.0 for key in keys]
        return cls(attribute, cells, np.array(scale))

    def split_by(self, scale: Floats) -> Self:
        """For a quantity, of which each type has a part."""
        return replace(self, scale=scale)

    def figures(self, cell: Cell) -> Floats:
        """For each of the cell's items."""
        scale = self.scale[cell.items]
        return cell.value * (scale if cell.in_teu else np.ones(len(scale)))

    @cached_property
    def dated(self) -> list[Cell]:
        return [cell for cell in self.cells if is_dated(cell.row)]

    @cached_property
    def undated(self) -> Floats:
        """By item, with NaN for none. A row for one type overrides one for all."""
        firsts: dict[tuple[bool, int], Cell] = {}
        for cell in self.cells:
            if not is_dated(cell.row):
                for item in cell.items.tolist():
                    self.refuse_to_differ(firsts.setdefault((cell.in_teu, item), cell), cell)
        values = np.full(len(self.scale), np.nan)
        for (in_teu, item), cell in firsts.items():
            if not in_teu:
                values[item] = cell.value
            elif (False, item) not in firsts:
                values[item] = cell.value * self.scale[item]
        return values

    @cached_property
    def usual(self) -> Floats:
        """As `undated`, but an item that has only dated figures takes the most lasting."""
        values = self.undated.copy()
        for cell in sorted(self.dated, key=lambda c: ("period" in c.row, "valid_to" in c.row)):
            if cell.named:
                known = values[cell.items]
                values[cell.items] = np.where(np.isnan(known), self.figures(cell), known)
        return values

    def fixed(self, from_dated: Sequence[bool] | bool = False) -> Floats:
        """The figures of an attribute that cannot vary, with NaN for none.

        A dated row may only repeat them, except for items that take theirs `from_dated` rows.
        """
        values = np.where(from_dated, self.usual, self.undated)
        default = np.nan if self.attribute.default is None else self.attribute.default
        for cell in self.dated:
            if not np.allclose(np.nan_to_num(values[cell.items], nan=default), self.figures(cell)):
                name = self.attribute.name
                raise InputError(
                    f"{cell.row['where']}: {name} cannot change by period.{_INSTEAD.get(name, '')}"
                )
        return values

    def refuse_to_differ(self, earlier: Cell, cell: Cell, when: str = "") -> None:
        if earlier.value != cell.value:
            keys = _keys_of(cell.row)
            if self.attribute.table == "stations" and self.attribute.name != "transport_rate":
                keys = _keys_of({k: v for k, v in cell.row.items() if k != "yard"})
            of = f" of {' '.join(keys)}" if keys else ""
            raise InputError(
                f"{cell.row['where']}: the {self.attribute.name}{of}{when} is {cell.value:,.10g} "
                f"here, but {earlier.value:,.10g} in an earlier row ({earlier.row['where']}). "
                f"They must agree.{self._if_both_are_right()}"
            )

    def _if_both_are_right(self) -> str:
        attribute = self.attribute
        if attribute.table == "moves":
            return (
                " If they are two services, give each its own name in a column `service`. If they "
                "are parts of one price, add them up."
            )
        if attribute.arc == "order" or attribute.name == "lead_time":
            return (
                " A yard orders from one source. If it has several, make each source a yard of its "
                "own, with a move to this one."
            )
        return ""


def _items_of(attribute: Attribute, shared: bool) -> str:
    """Which of the layout's mappings has the things that an attribute describes."""
    if attribute.table == "stations":
        return "ways" if attribute.name == "transport_rate" else "stations"
    if attribute.table == "moves":
        return "lanes" if shared else "routes"
    return "yards" if shared or attribute.unit in (Unit.YARD_TEU, Unit.YARD_RATE) else "pools"


def _keys_of(row: Row) -> list[str]:
    return [row[name] for name in _KEYS if name in row]

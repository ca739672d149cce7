"""Dated rows: the periods in which each holds, and which one wins where they overlap.

- A row holds in its `period`, or from `valid_from` to `valid_to` inclusive; either may be empty.
  They are labels as in the history, or dates within a period. Without a history, periods count
  from 1. A label that fits no period is an error.
- A row changes only its filled cells. An empty yard, type or station means all. An empty service
  means the unnamed one, or all where the lane has none unnamed.
- The row with fewer periods wins, and of two open-ended rows the later start. Then later news wins,
  and then a row with a type. Rows of the same reach that disagree are an error. News that an
  earlier row overrides gets a warning. To lift that row, give a new one with its dates.
- A row that is given to `record` holds in the corrected period alone, and there it always wins.
- A rate or limit is that of the period of sending, leasing or holding. A setting such as
  `--supply-limit` replaces only undated cells.
- A lane with only dated rows runs where a row that names it gives a `lead_time` or `limit`, so a
  surcharge alone starts no train. Likewise a yard whose `lead_time` or `evacuation_rate` is only in
  dated rows orders or evacuates only then, and a station or link with only dated rows is open only
  then. Every yard needs an undated row.
- A row that is over before the history starts, or starts over 260 periods ahead, gets a notice.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats, Indices
from ecip.core.timeline import Timeline
from ecip.errors import InputError
from ecip.rolling.network.columns import Cell, Column
from ecip.rolling.network.rows import NEWS, Row

EVER = 10**9  # stands for an open end, in periods
FAR_AHEAD = 260  # periods after which a date is more likely a slip


@dataclass(frozen=True)
class Span:
    """Each `every`-th period from number `first` to number `last`, both inclusive."""

    first: int
    last: int
    every: int = 1

    @classmethod
    def of(cls, row: Row, timeline: Timeline) -> Self:
        try:
            if "period" in row and row.keys() & {"valid_from", "valid_to", "every"}:
                raise InputError("give a period, or valid_from and valid_to, not both")
            if "every" in row and "valid_from" not in row:
                raise InputError("every counts from valid_from, which is empty")
            start, end = (row.get("period", row.get(name)) for name in ("valid_from", "valid_to"))
            first, before = (-EVER, -EVER) if start is None else timeline.bounds(start)
            after, last = (EVER, EVER) if end is None else timeline.bounds(end)
            if last < before or after < first:  # a weekend is in order, but may cover nothing
                raise InputError(f"valid_to, {end}, is before valid_from, {start}")
        except InputError as error:
            raise InputError(f"{row['where']}: {error}") from None
        return cls(first, last, int(row.get("every", 1)))

    @property
    def reach(self) -> int:
        """How many periods it covers. Of two that never end, the later start covers fewer."""
        first = min(1, self.last) if self.first == -EVER else self.first
        return (self.last - first) // self.every + 1

    def covers(self, numbers: Indices) -> NDArray[np.bool_]:
        inside = (self.first <= numbers) & (numbers <= self.last)
        return np.asarray(inside & ((numbers - self.first) % self.every == 0))

    def first_shared(self, other: "Span") -> int | None:
        """A period that both cover, if there is one."""
        start = max(self.first, other.first)
        if start == -EVER:
            return min(self.last, other.last)
        numbers = start + np.arange(math.lcm(self.every, other.every))
        shared = numbers[self.covers(numbers) & other.covers(numbers)]
        return int(shared[0]) if len(shared) else None


def refuse_doubtful_days(rows: Iterable[Row], timeline: Timeline) -> None:
    """Ask whether labels name first days or last, where the answer moves one of the dated rows."""
    in_sight = range(timeline.first, timeline.next + FAR_AHEAD)
    for row in rows:
        for column in ("period", "valid_from", "valid_to"):
            if column in row:
                within = None if column == "valid_from" and "every" in row else in_sight
                timeline.refuse_doubtful_day(row[column], row["where"], within)


class Override(NamedTuple):
    """A `row` whose cell in `column` gives way to another row in the period of that `number`.

    It `is_whole` if the cell then holds for none of the items that it names.
    """

    row: Row
    column: str
    number: int
    by: Row
    is_whole: bool


class DatedColumn:
    """A column by period. Its dated cells stand in the order in which they override each other:
    fewer periods win, then later news, then a row that names a type.
    """

    def __init__(self, column: Column, timeline: Timeline) -> None:
        self.column = column
        spanned = [(Span.of(cell.row, timeline), cell) for cell in column.dated]
        self.cells = sorted(spanned, key=_precedence)
        self._refuse_disagreement(timeline)

    def figures(self, numbers: Indices, otherwise: Floats) -> Floats:
        """Periods × items. `otherwise` is by item, and holds where no dated cell does."""
        values = np.broadcast_to(otherwise, (max(len(numbers), 1), len(otherwise)))
        if self.cells:
            values = values.copy()
        for span, cell in self.cells:
            periods = np.flatnonzero(span.covers(numbers))
            values[np.ix_(periods, cell.items)] = self.column.figures(cell)
        return values

    def given(self, numbers: Indices) -> NDArray[np.bool_]:
        """Periods × items: whether a row that names the item gives it a figure."""
        given = np.tile(~np.isnan(self.column.undated), (max(len(numbers), 1), 1))
        for span, cell in self.cells:
            if cell.named:
                given[np.ix_(np.flatnonzero(span.covers(numbers)), cell.items)] = True
        return given

    def overrides(self, numbers: Indices) -> Iterator[Override]:
        """Where, in those periods, a dated cell gives way to one with another value."""
        winners = np.full((len(numbers), len(self.column.scale)), -1)
        covered = [np.flatnonzero(span.covers(numbers)) for span, _ in self.cells]
        for k, (_, cell) in enumerate(self.cells):
            winners[np.ix_(covered[k], cell.items)] = k
        for k, (_, cell) in enumerate(self.cells):
            held = winners[np.ix_(covered[k], cell.items)]
            for period in np.flatnonzero((held != k).any(axis=1)).tolist():
                rivals = [self.cells[winner][1] for winner in np.unique(held[period])]
                if others := [rival for rival in rivals if rival.value != cell.value]:
                    name, number = self.column.attribute.name, int(numbers[covered[k][period]])
                    yield Override(
                        cell.row, name, number, others[0].row, len(others) == len(rivals)
                    )

    def _refuse_disagreement(self, timeline: Timeline) -> None:
        peers = defaultdict[object, dict[tuple[Span, float], Cell]](dict)
        for span, cell in self.cells:
            for item in cell.items.tolist():
                peers[_precedence((span, cell)), item].setdefault((span, cell.value), cell)
        for rivals in peers.values():
            if len({value for _, value in rivals}) == 1:
                continue
            in_time = sorted(rivals, key=lambda rival: rival[0].first)
            for (one, value), (other, other_value) in combinations(in_time, 2):
                if other.first <= one.last and (number := one.first_shared(other)) is not None:
                    earlier, later = rivals[one, value], rivals[other, other_value]
                    self.column.refuse_to_differ(earlier, later, f" in {timeline.label(number)}")


def _precedence(spanned: tuple[Span, Cell]) -> tuple[int, int, bool]:
    span, cell = spanned
    return -span.reach, cell.row.get(NEWS, 0), not cell.in_teu

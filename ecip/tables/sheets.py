"""Cells, as a text file or one sheet of a workbook holds them.

Long tables repeat a few labels, so a column keeps each once, and work is done once for each.
"""

import datetime
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import count, islice, zip_longest
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import MAX_VALUES
from ecip.errors import InputError

Cell = str | float
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

_HEAD = 500
_MOST_SHARED = 1 << 15  # beyond this the cells are references or times, and sharing does not pay
MAX_CELLS = MAX_VALUES * 21 // 20  # room for headings and labels

_CONTROL = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f]")
_GUARD = re.compile(r"""^'(?=[=+\-@])|^="([^"]*)"$""")
_WIDE = 256  # columns: no log has so many
_PIECE = 256  # rows at a time: few enough to stay in the cache and leave the collector asleep


class Column:
    """Row k holds `pool[codes[k]]`. The pool may hold cells that no row has."""

    def __init__(self, pool: Sequence[Any] | NDArray[np.object_], codes: Indices) -> None:
        self.pool = pool if isinstance(pool, np.ndarray) else np.fromiter(pool, object, len(pool))
        self.codes = codes

    @classmethod
    def of(cls, cells: Iterable[Any]) -> "Column":
        known: dict[Any, int] = defaultdict(count().__next__)
        codes = np.fromiter(map(known.__getitem__, cells), np.int32)
        return cls(list(known), codes)

    @classmethod
    def constant(cls, cell: Cell, rows: int) -> "Column":
        return cls([cell], np.zeros(rows, np.int32))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> Any:
        return self.pool[self.codes[row]]

    def tolist(self) -> list[Any]:
        cells: list[Any] = self.pool[self.codes].tolist()
        return cells

    def take(self, rows: Indices | Mask | slice) -> "Column":
        return Column(self.pool, self.codes[rows])

    @cached_property
    def firsts(self) -> Indices:
        """The rows in which an entry of the pool first appears."""
        return first_rows(self.codes)

    @cached_property
    def entries(self) -> list[Any]:
        """The cells of those rows. After `map`, no two are equal."""
        return self.take(self.firsts).tolist()

    @cached_property
    def head(self) -> list[Any]:
        """The first filled cells, which are enough to tell what a column holds."""
        cells = [cell for cell in self.pool[self.codes[:_HEAD]] if cell != ""]
        return cells or list(self.pool[self.codes[self.filled()][:_HEAD]])

    def has_few(self, most: int) -> bool:
        return len(set(self.head)) <= most and len(self.firsts) <= 2 * most

    def filled(self) -> Mask:
        return np.asarray(self.pool != "")[self.codes]

    def spread(self, results: Any, dtype: Any) -> NDArray[Any]:
        """Each row's result, from one for each of `entries`."""
        by_code = np.zeros(len(self.pool), dtype)
        by_code[self.codes[self.firsts]] = results
        return by_code[self.codes]

    def each(self, function: Callable[[Any], Any], dtype: Any = bool) -> NDArray[Any]:
        return self.spread(np.fromiter(map(function, self.entries), dtype), dtype)

    def map(self, function: Callable[[Any], Any]) -> "Column":
        results = Column.of(map(function, self.entries))
        return Column(results.pool, self.spread(results.codes, np.int32))

    def first(self, cell: Cell) -> int:
        return int(self.firsts[self.entries.index(cell)])


def combined(columns: Sequence[Column]) -> Column:
    """A column of tuples."""
    groups = groups_of(*(column.codes for column in columns))
    rows = first_rows(groups)
    pool = np.empty(len(rows), object)
    for row in rows.tolist():
        pool[groups[row]] = tuple(column[row] for column in columns)
    return Column(pool, groups)


def first_rows(codes: Indices) -> Indices:
    """The rows in which a code first appears, in order."""
    first = np.full(codes.max(initial=0) + 1, len(codes), np.int32)
    np.minimum.at(first, codes, np.arange(len(codes), dtype=np.int32))
    return np.sort(first[first < len(codes)])


def groups_of(*keys: Indices) -> Indices:
    """Numbers from 0 that are equal where all of `keys` are."""
    groups: Indices = np.zeros(len(keys[0]), np.int32)
    for key in keys:
        groups = groups.astype(np.int64) * (int(key.max(initial=0)) + 1) + key
        if groups.max(initial=0) < 4 * len(groups):  # counting is far quicker than sorting
            groups = (np.cumsum(np.bincount(groups) > 0, dtype=np.int32) - 1)[groups]
        else:
            groups = np.unique(groups, return_inverse=True)[1]
    return groups


def varies(key: Indices, groups: Indices) -> Mask:
    """The rows whose `key` differs from that of one chosen row of their group."""
    chosen = np.zeros(groups.max(initial=0) + 1, key.dtype)
    chosen[groups] = key
    return np.asarray(chosen[groups] != key)


class Growing:
    """A column that arrives in pieces. One of `figures` has too few repeats to look for them."""

    def __init__(self, empty_rows: int, figures: bool) -> None:
        self.most = 0 if figures else _MOST_SHARED
        self.known: dict[Any, int] = defaultdict(count(1).__next__, {"": 0})
        self.codes = [np.zeros(empty_rows, np.int32)]
        self.unshared: list[Any] = []

    def extend(self, cells: Sequence[Any]) -> None:
        if len(self.known) > self.most:
            self.unshared += cells
        else:
            self.codes.append(np.fromiter(map(self.known.__getitem__, cells), np.int32, len(cells)))

    def finish(self, clean: Callable[[Any], Cell]) -> Column:
        pool = [*map(clean, self.known), *map(clean, self.unshared)]
        rest = np.arange(len(self.known), len(pool), dtype=np.int32)
        return Column(pool, np.concatenate([*self.codes, rest]))


@dataclass(frozen=True)
class Sheet:
    """Row k of a column is row k + 1 as the user sees it. `delimiter` is empty for a workbook.

    `lengths` counts each row's cells as written. `faults` are the texts that stand for error cells
    and for formulas without a value.
    """

    source: str
    columns: list[Column]
    lengths: Indices
    name: str = ""
    delimiter: str = ""
    hidden: frozenset[int] = frozenset()  # row numbers
    faults: frozenset[str] = frozenset()

    def row(self, number: int) -> list[Cell]:
        return [column[number - 1] for column in self.columns]


def as_cell(value: object) -> Cell:
    """A value of a workbook or a data frame."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def sheet_of(
    source: str, rows: Iterable[Sequence[Cell]], clean: Callable[[Any], Cell] = as_cell
) -> Sheet:
    rows = iter(rows)
    columns: list[Growing] = []
    lengths: list[int] = []
    while piece := list(islice(rows, _PIECE)):
        above = len(lengths)
        lengths += map(len, piece)
        width = max(len(columns), *lengths[above:])
        check_cells(source, width * len(lengths))
        columns += [Growing(above, width > _WIDE and k > 16) for k in range(len(columns), width)]
        across, nothing = zip_longest(*piece, fillvalue=""), ("",) * len(piece)
        for column in columns:
            column.extend(next(across, nothing))
    finished = [columns.pop(0).finish(clean) for _ in range(len(columns))]
    return Sheet(source, finished, np.array(lengths, np.int32))


def text(cell: Cell) -> str:
    """A cell as a label, without the guards that keep it text in Excel: '=1+1 and ="007"."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return " ".join(_GUARD.sub(r"\1", _CONTROL.sub("", cell)).split())


def filled(row: Sequence[Cell]) -> int:
    return len(row) - row.count("")


def check_cells(source: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{source} spans {cells:,} cells, past the limit of {MAX_VALUES:,} values")

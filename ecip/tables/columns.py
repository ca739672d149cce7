"""A column of cells. Long tables repeat a few labels, so work is done once for each of those."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

Cell = str | float
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

_HEAD = 500
_MOST_SHARED = 1 << 15  # beyond this the cells are references or times, and sharing does not pay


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

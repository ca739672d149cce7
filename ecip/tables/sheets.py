"""Cells, as a text file or one sheet of a workbook holds them."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice, zip_longest
from numbers import Real
from typing import Any

import numpy as np

from ecip.core.arrays import MAX_VALUES
from ecip.errors import InputError
from ecip.tables.columns import Cell, Column, Growing, Indices

MAX_CELLS = MAX_VALUES * 21 // 20  # room for headings and labels

_CONTROL = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f]")
_GUARD = re.compile(r"""^'(?=[=+\-@])|^="([^"]*)"$""")
_WIDE = 256  # columns: no log has so many
_PIECE = 256  # rows at a time: few enough to stay in the cache and leave the collector asleep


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

"""Rows of cells, as a text file or one sheet of a workbook holds them."""

import datetime
import re
from dataclasses import dataclass
from numbers import Real

from ecip.errors import InputError
from ecip.model.arrays import MAX_VALUES

Cell = str | float
MAX_CELLS = MAX_VALUES * 21 // 20  # room for headings and labels

_CONTROL = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f]")
_GUARD = re.compile(r"""^'(?=[=+\-@])|^="([^"]*)"$""")


@dataclass(frozen=True)
class Sheet:
    """`rows[k]` is row k + 1 as the user sees it. `delimiter` is empty for a workbook."""

    source: str
    rows: list[list[Cell]]
    name: str = ""
    delimiter: str = ""
    hidden: frozenset[int] = frozenset()  # row numbers


def as_cell(value: object) -> Cell:
    """A value of a workbook or a data frame."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def text(cell: Cell) -> str:
    """A cell as a label, without the guards that keep it text in Excel: '=1+1 and ="007"."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return " ".join(_GUARD.sub(r"\1", _CONTROL.sub("", cell)).split())


def filled(row: list[Cell]) -> int:
    return len(row) - row.count("")


def check_cells(source: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{source} spans {cells:,} cells, past the limit of {MAX_VALUES:,} values")

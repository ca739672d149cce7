"""Cells to numbers, whichever way the table writes them."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ecip.core.arrays import LARGEST, Floats
from ecip.errors import InputError
from ecip.tables.sheets import Cell
from ecip.tables.table import Table

# Shift-JIS keeps the yen sign where ASCII has the backslash.
_SIGN = (
    r"(?:us|nt|hk|cn|jp|[sar])?[$¥]|[€£₩₹元円\\]|rmb|cny|usd|eur|gbp|jpy|twd|ntd|hkd|sgd|chf"
    r"|nok|sek|dkk|pln|czk|huf|cad|aud|nzd|inr|krw|zar|brl|mxn|aed|thb|myr|idr|vnd"
)
_CURRENCY = re.compile(rf"^(?:{_SIGN})|(?:{_SIGN})$")
CURRENCY_IN_HEADING = re.compile(rf"(?<![a-z])(?:{_SIGN})(?![a-z])")
_SAME_CURRENCY = [
    {"$", "us$", "usd"}, {"$", "nt$", "twd", "ntd", "元"}, {"$", "hk$", "hkd"}, {"$", "s$", "sgd"},
    {"¥", "cn¥", "rmb", "cny", "元"}, {"¥", "jp¥", "jpy", "円", "\\"}, {"€", "eur"},
    {"£", "gbp"}, {"₩", "krw"}, {"₹", "inr"}, {"$", "cad"}, {"$", "a$", "aud"}, {"$", "nzd"},
    {"$", "r$", "brl"}, {"$", "mxn"},
]  # fmt: skip
_PATTERN = r"[+-]?((\d+|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)({point}\d*)?|{point}\d+)(e[+-]?\d+)?"
_WITH_POINT = re.compile(_PATTERN.format(group=",", point=r"\."), re.ASCII)
_WITH_COMMA = re.compile(_PATTERN.format(group=".", point=","), re.ASCII)
# Statistical offices write : or .. for no figure, and mark one as provisional or estimated.
_EMPTY = re.compile(r"[-–—]?|:( [a-z]{1,3})?|\.\.\.?|…")
_PLAIN = re.compile(r"[0-9]+\.?[0-9]*")
_MARK = re.compile(r"(?<=\d)( [bdepru]{1,3}| ?\([epr]\)| ?\*+)$")


class _Reading(NamedTuple):
    """A cell's value with a decimal point and with a decimal comma; None where it cannot be."""

    point: float | None
    comma: float | None
    percent: bool
    currency: str


@lru_cache(maxsize=1 << 16)
def _read(cell: str) -> _Reading:
    if not cell.isascii() and any(unicodedata.category(c) == "No" for c in cell):
        return _Reading(None, None, False, "")  # the footnote mark of 120² is no digit
    body = unicodedata.normalize("NFKC", cell).casefold().replace("−", "-").lstrip("'")
    body = re.sub(r"(/ ?)?teus?$", "", _MARK.sub("", body)).strip()
    currency = _CURRENCY.search(body)
    body = re.sub(r"(?<=\d),-$", ",0", _CURRENCY.sub("", body, count=1).strip())
    percent = body.endswith("%")
    body = re.sub(r"^\((.*)\)$", r"-\1", body.removesuffix("%").strip())
    point = float(re.sub("[, '’]", "", body)) if _WITH_POINT.fullmatch(body) else None
    comma = None
    if _WITH_COMMA.fullmatch(body):
        comma = float(re.sub("[. '’]", "", body).replace(",", "."))
    return _Reading(point, comma, percent, currency[0] if currency else "")


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or _read(cell)[:2] != (None, None)


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and _EMPTY.fullmatch(cell) is not None


def is_money(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_read(cell).currency) and is_number(cell)


def loose_numbers(cells: Iterable[Cell]) -> Floats:
    """For telling what a column holds: any reading of each cell, and 0 where there is none."""
    readings = ((cell, 0.0) if isinstance(cell, float) else _read(cell)[:2] for cell in cells)
    return np.array([point or comma or 0.0 for point, comma in readings])


def is_currency(text: str) -> bool:
    return re.fullmatch(_SIGN, text.casefold()) is not None


def is_one_currency(signs: set[str]) -> bool:
    return len(signs) < 2 or any(signs <= same for same in _SAME_CURRENCY)


def read_numbers(table: Table, columns: Sequence[int], shares: Collection[int] = ()) -> Floats:
    """Rows × `columns`, none negative, with NaN for an empty cell. Only `shares` may say 80%."""
    table.refuse_faults(columns)
    reader = _Reader(table, columns, shares)
    values = np.empty((len(table), len(columns)))
    for position, column in enumerate(columns):
        if sign := CURRENCY_IN_HEADING.search(table.caption(column).casefold()):
            reader.note_currency(sign[0], None, column)
        cells = table.columns[column]
        if len(columns) == 1 and reader.is_plain(cells.entries):
            values[:, position] = cells.spread(np.fromiter(map(float, cells.entries), float), float)
            continue
        read = map(reader.value, cells.entries, cells.firsts, repeat(column))
        values[:, position] = cells.spread(np.fromiter(read, float), float)
    for index, position in np.argwhere((values < 0) | (values > LARGEST)):
        column = columns[position]
        fault = "is negative" if values[index, position] < 0 else "is too large"
        raise InputError(f"{table.where(index, column)}: {table.columns[column][index]} {fault}")
    return values


class _Reader:
    """Reads cells with the one decimal mark that the whole table bears out."""

    def __init__(self, table: Table, columns: Sequence[int], shares: Collection[int]) -> None:
        self.table, self.columns, self.shares = table, columns, shares
        self.decimal = table.options.decimal
        self.settled_by = "--decimal"
        self.currencies = table.report.currencies

    def value(self, cell: Cell, row: int, column: int) -> float:
        if isinstance(cell, float):
            return cell
        if cell.isdecimal() or (self.decimal == "point" and cell.replace(".", "", 1).isdecimal()):
            return float(cell)
        if is_empty(cell):
            return np.nan
        reading = _read(cell)
        if reading[:2] == (None, None) or (reading.percent and column not in self.shares):
            raise InputError(
                f"{self.table.where(row, column)}: {cell!r} is not a number. Mend the cell."
            )
        if reading.point != reading.comma and self.decimal is None:
            self._settle(cell, row, column)
        value = reading.comma if self.decimal == "comma" else reading.point
        if value is None:
            raise InputError(
                f"{self.table.where(row, column)}: {cell!r} does not have the decimal "
                f"{self.decimal} that {self.settled_by} sets. Write all numbers one way."
            )
        if reading.currency:
            self.note_currency(reading.currency, row, column)
        return value / 100 if reading.percent else value

    def is_plain(self, cells: list[Cell]) -> bool:
        """Whether Python reads every cell as the table means it, which is several times quicker."""
        if self.table.sheet.delimiter != "," or self.decimal == "comma":
            return False
        return all(map(_PLAIN.fullmatch, map(str, cells)))

    def note_currency(self, sign: str, row: int | None, column: int) -> None:
        self.currencies.add(sign)
        if not is_one_currency(self.currencies):
            raise InputError(
                f"{self.table.where(row, column)}: the table has more than one currency "
                f"({', '.join(sorted(self.currencies)).upper()}). Convert the rates to one."
            )

    def _settle(self, doubtful: str, row: int, column: int) -> None:
        for cells in (self.table.columns[other] for other in self.columns):
            for first, cell in zip(cells.firsts, cells.entries, strict=True):
                if isinstance(cell, str) and not cell.isdecimal():
                    reading = _read(cell)
                    if (reading.point is None) != (reading.comma is None):
                        self.decimal = "comma" if reading.point is None else "point"
                        self.settled_by = f"{cell!r} in row {self.table.numbers[first]}"
                        return
        if self.table.sheet.delimiter == "," and "," not in doubtful:
            # The plain form of CSV: where commas part the cells, a point is a decimal point.
            self.decimal = "point"
            self.settled_by = f"{doubtful!r} in row {self.table.numbers[row]}"
            return
        mark = "," if "," in doubtful else "."
        if any(_has_thousands(self.table.columns[other].entries, mark) for other in self.columns):
            self.decimal = "point" if mark == "," else "comma"
            self.table.report.remarks.append(
                f"Took the {mark!r} in {doubtful!r} to mark thousands."
            )
            return
        reading = _read(doubtful)
        raise InputError(
            f"{self.table.where(row, column)}: {doubtful!r} could be {reading.point:.15g} "
            f"(--decimal point) or {reading.comma:.15g} (--decimal comma). Say which."
        )


def _has_thousands(cells: list[Cell], mark: str) -> bool:
    """Beside a plain 950, 1,200 is no 1.2: that would have lost its zeros, or 950 have got some."""
    written = [cell for cell in cells if isinstance(cell, str)]
    marked = [cell for cell in written if mark in cell]
    longest = max((len(cell) for cell in written if cell.isdecimal()), default=0)
    return longest == 3 and (len(marked) > 2 or any(cell.endswith("0") for cell in marked))

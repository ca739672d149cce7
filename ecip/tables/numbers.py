"""Cells to numbers, whichever way the table writes them."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ecip.errors import InputError, counted
from ecip.model.arrays import LARGEST, Floats
from ecip.tables.sheets import Cell
from ecip.tables.table import Table
from ecip.tables.words import is_long_box, is_scaled

# Shift-JIS keeps the yen sign where ASCII has the backslash.
_SIGN = r"(?:us|nt|hk|cn|jp|[sar])?[$¥]|[€£₩₹元円\\]|rmb|cny|usd|eur|gbp|jpy|twd|ntd|hkd|sgd|chf"
_CURRENCY = re.compile(rf"^(?:{_SIGN})|(?:{_SIGN})$")
_CURRENCY_IN_HEADING = re.compile(rf"(?<![a-z])(?:{_SIGN})(?![a-z])")
_SAME_CURRENCY = [
    {"$", "us$", "usd"}, {"$", "nt$", "twd", "ntd", "元"}, {"$", "hk$", "hkd"}, {"$", "s$", "sgd"},
    {"¥", "cn¥", "rmb", "cny", "元"}, {"¥", "jp¥", "jpy", "円", "\\"}, {"€", "eur"},
    {"£", "gbp"},
]  # fmt: skip
_PATTERN = r"[+-]?((\d+|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)({point}\d*)?|{point}\d+)(e[+-]?\d+)?"
_WITH_POINT = re.compile(_PATTERN.format(group=",", point=r"\."), re.ASCII)
_WITH_COMMA = re.compile(_PATTERN.format(group=".", point=","), re.ASCII)
_EMPTY = ("", "-", "–", "—")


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
    body = re.sub(r"(/ ?)?teus?$", "", body).strip()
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


def is_currency(text: str) -> bool:
    return re.fullmatch(_SIGN, text.casefold()) is not None


def is_one_currency(signs: set[str]) -> bool:
    return len(signs) < 2 or any(signs <= same for same in _SAME_CURRENCY)


def read_numbers(table: Table, columns: Sequence[int], shares: Collection[int] = ()) -> Floats:
    """Rows × `columns`, none negative, with NaN for an empty cell. Only `shares` may say 80%."""
    captions = {column: table.caption(column) for column in columns}
    scaled = [table.where(None, c) for c, t in captions.items() if is_scaled(t) or is_long_box(t)]
    if scaled or table.scale_note:
        place = scaled[0] if scaled else f"{table.source}, {table.scale_note}"
        raise InputError(
            f"{place}: the figures are not in single TEU. Convert them, and the label."
        )
    reader = _Reader(table, columns, shares)
    for column, caption in captions.items():
        if sign := _CURRENCY_IN_HEADING.search(caption.casefold()):
            reader.note_currency(sign[0], None, column)
    cells = (
        reader.value(row[c], index, c) for index, row in enumerate(table.rows) for c in columns
    )
    values = np.fromiter(cells, float).reshape(-1, len(columns))
    for index, position in np.argwhere((values < 0) | (values > LARGEST)):
        column = columns[position]
        fault = "is negative" if values[index, position] < 0 else "is too large"
        raise InputError(f"{table.where(index, column)}: {table.rows[index][column]} {fault}")
    return values


def read_demand(table: Table, columns: Sequence[int]) -> Floats:
    values = read_numbers(table, columns)
    empty = np.argwhere(np.isnan(values))
    if len(empty) and table.options.blank is None:
        raise InputError(
            f"{table.where(empty[0][0], columns[empty[0][1]])} is empty, which could be zero or "
            "unknown. If empty cells mean no demand, give --blank zero."
        )
    if len(empty):
        table.remarks.append(f"Took {counted(len(empty), 'empty cell')} as zero.")
    return np.nan_to_num(values, copy=False)


class _Reader:
    """Reads cells with the one decimal mark that the whole table bears out."""

    def __init__(self, table: Table, columns: Sequence[int], shares: Collection[int]) -> None:
        self.table, self.columns, self.shares = table, columns, shares
        self.decimal = table.options.decimal
        self.settled_by = "--decimal"
        self.currencies: set[str] = set()

    def value(self, cell: Cell, row: int, column: int) -> float:
        if isinstance(cell, float):
            return cell
        if cell.isdecimal() or (self.decimal == "point" and cell.replace(".", "", 1).isdecimal()):
            return float(cell)
        if cell in _EMPTY:
            return np.nan
        reading = _read(cell)
        if reading[:2] == (None, None) or (reading.percent and column not in self.shares):
            formula = cell.startswith("=") and not self.table.sheet.delimiter
            raise InputError(
                f"{self.table.where(row, column)}: {cell!r} is not a number"
                + ". Open the workbook and save it, so that its formulas have values." * formula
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

    def note_currency(self, sign: str, row: int | None, column: int) -> None:
        self.currencies.add(sign)
        if not is_one_currency(self.currencies):
            raise InputError(
                f"{self.table.where(row, column)}: the table has more than one currency "
                f"({', '.join(sorted(self.currencies)).upper()}). Convert the rates to one."
            )

    def _settle(self, doubtful: str, row: int, column: int) -> None:
        for number, cells in zip(self.table.numbers, self.table.rows, strict=True):
            for cell in (cells[other] for other in self.columns):
                if isinstance(cell, str) and not cell.isdecimal():
                    reading = _read(cell)
                    if (reading.point is None) != (reading.comma is None):
                        self.decimal = "comma" if reading.point is None else "point"
                        self.settled_by = f"{cell!r} in row {number}"
                        return
        if self.table.sheet.delimiter == "," and "," not in doubtful:
            # The plain form of CSV: where commas part the cells, a point is a decimal point.
            self.decimal = "point"
            self.settled_by = f"{doubtful!r} in row {self.table.numbers[row]}"
            return
        reading = _read(doubtful)
        raise InputError(
            f"{self.table.where(row, column)}: {doubtful!r} could be {reading.point:.15g} "
            f"(--decimal point) or {reading.comma:.15g} (--decimal comma). Say which."
        )

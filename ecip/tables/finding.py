"""Finds the table in a file: its sheet, header and data rows, without titles and footnotes."""

import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TypeVar

import numpy as np

from ecip.core.names import name_key
from ecip.core.period_labels import is_dated
from ecip.errors import InputError, listing
from ecip.tables.options import ReadOptions
from ecip.tables.rows import header_index, headless_from, is_all_words, is_like, is_note, is_units
from ecip.tables.sheets import Cell, Indices, Sheet, filled, text
from ecip.tables.sources import Source, read_sheets
from ecip.tables.table import Table, WrongTable
from ecip.tables.words import is_box_number, is_total, sheet_kind

T = TypeVar("T")
_LOOK_AT = 200


def read_table(
    source: Source,
    options: ReadOptions,
    kind: str,
    interpret: Callable[[Table], T],
    stations: Collection[str] = (),
    flag: str = "--sheet",
) -> T:
    """Interpret the one sheet of `source` that holds the wanted kind of table.

    `stations` are the keys of the names that the table may mention.
    """
    path = source if isinstance(source, Path) else "the data frame"
    found: dict[str, T | InputError] = {}
    mismatches: list[str] = []
    guessed: set[str] = set()
    titled = False
    for sheet in read_sheets(source, options, kind, stations):
        holds = sheet_kind(sheet.name)
        titled |= holds == kind
        # A sheet named after the table wins. If it does not fit, another table's is no stand-in.
        if titled and holds != kind and (holds or kind in map(sheet_kind, found)):
            continue
        table = None
        try:
            found[sheet.name] = interpret(table := find_table(sheet, options, stations))
        except WrongTable as error:
            mismatches.append(str(error))
        except InputError as error:
            found[sheet.name] = error
        if table is not None and table.report.guessed:
            guessed.add(sheet.name)
    found = {name: found[name] for name in found if name not in guessed} or found
    if len(found) > 1:
        raise InputError(f"{path}: sheets {listing(map(repr, found))} all fit. Choose with {flag}.")
    if not found:
        others = f" No other sheet fits either; see one with {flag}." if mismatches[1:] else ""
        raise InputError(f"{mismatches[0]}{others}" if mismatches else f"{path} is empty")
    (result,) = found.values()
    if isinstance(result, InputError):
        raise result
    return result


def find_table(sheet: Sheet, options: ReadOptions, stations: Collection[str]) -> Table:
    counts = np.zeros(len(sheet.lengths), np.int32)
    for column in sheet.columns:
        counts += column.filled()
    numbers = np.flatnonzero(counts) + 1
    if not len(numbers):
        raise WrongTable(f"{sheet.source} is empty")
    top = [column.take(numbers[:_LOOK_AT] - 1).tolist() for column in sheet.columns]
    rows = list(map(list, zip(*top, strict=True)))
    start = header_index(rows, stations)
    if start is None:
        raise WrongTable(
            f"{sheet.source} has only one column. Separate columns by commas, semicolons or tabs."
        )
    header, below = list(map(text, rows[start])), numbers[start + 1 :]
    if (first := headless_from(rows, start, stations)) is not None:
        if not any(map(str.isdecimal, options.named_columns.values())):
            raise WrongTable(
                f"{sheet.source} has no header: row {numbers[first]} holds data. Add one, or name "
                "each column by its number with --columns period=N,station=N,type=N,demand=N; "
                "in a list of boxes, demand=rows."
            )
        start, header, below = first, [""] * len(header), numbers[first:]
    columns = [column.take(below - 1) for column in sheet.columns]
    table = Table(sheet, options, stations, header, int(numbers[start]), columns, below)
    table.above = numbers[:start].tolist()
    for role, heading in options.named_columns.items():
        if table.named(role) or name_key(heading) == "rows":
            options.reached(f"columns {role}", table=options.address)
    options.reached("decimal", "date_order")
    more_headings = len(table) > 0 and is_all_words(table.row(0))
    if len(table) and is_units(table.row(0)):
        table.units = dict(enumerate(map(text, table.row(0))))
        table.drop([0], "units")
    if any(header):
        table.drop(_equal_rows(table, rows[start]), "header again")
    table.drop(_summary(table), "a summary below the table")
    notes = _notes(table, counts[table.numbers - 1])
    table.asides = table.numbers[notes].tolist()
    lines = table.above + table.asides[-_LOOK_AT:]
    table.notes = [",".join(filter(None, map(text, sheet.row(number)))) for number in lines]
    table.drop(notes, "notes")
    if sheet.delimiter and any(header) and not more_headings:
        _refuse_overflow(table)
    return table


def _summary(table: Table) -> list[int]:
    """The rows of a closing block that is no part of the table.

    It follows a gap, and either has a header of its own or closes a list of box numbers.
    """
    first = max(len(table) - _LOOK_AT, 0)
    rows = list(
        zip(*(c.take(slice(first, None)).tolist() for c in table.columns[:50]), strict=True)
    )
    boxes = [k for k, row in enumerate(rows) if any(is_box_number(str(cell)) for cell in row)]
    gaps = np.diff(table.numbers[first:], prepend=0) > 1
    for start in range(max(boxes, default=0) + 1, len(rows)):
        if not gaps[start] and not (boxes and is_total(text(rows[start][0]))):
            continue
        block = [k for k in range(start, len(rows)) if filled(rows[k]) > 1]
        headed = block and is_all_words(rows[block[0]]) and not is_all_words(rows[block[-1]])
        if headed or boxes:
            # A booking may lack its box yet, so there one empty cell is no sign.
            goes_on = any(is_like(rows[k], rows[:start], spare=min(len(boxes), 1)) for k in block)
            if (headed and boxes) or not goes_on:
                return [first + k for k in block]
    return []


def _equal_rows(table: Table, cells: list[Cell]) -> list[int]:
    rows = np.arange(len(table))
    for column, cell in zip(table.columns, cells, strict=True):
        rows = rows[column.pool[column.codes[rows]] == cell]
    return list(rows)


def _notes(table: Table, counts: Indices) -> list[int]:
    """The lines of words that close the table, and those that stand alone in a row within it."""
    numbers, stations = table.numbers, table.stations
    end = len(table)
    dates = [table.columns[column] for column in table.matching("period") if column]
    while end and is_note(table.row(end - 1), stations, set_apart=True):
        if counts[end - 1] == len(table.header) and any(is_dated(text(c[end - 1])) for c in dates):
            break  # such as a holiday with a long name
        end -= 1
    alone = np.flatnonzero(counts[:end] == 1).tolist()
    notes = [k for k in alone if is_note(table.row(k), stations, False)]
    set_apart, width = False, sum(map(bool, table.header))
    for index in range(end, len(table)):
        # Where every row follows a gap, a gap says nothing.
        set_apart |= index > 0 and numbers[index] - numbers[index - 1] > (
            numbers[1] - numbers[0] if end > 1 else 1
        )
        if is_note(table.row(index), stations, set_apart and counts[index] < width):
            notes.append(index)
    return notes


def _refuse_overflow(table: Table) -> None:
    """An unquoted `1,200` shows as a cell too many."""
    commas, lengths = table.sheet.delimiter == ",", table.sheet.lengths[table.numbers - 1]
    size = width = int(table.sheet.lengths[table.header_row - 1])
    while commas and width > 1 and not table.header[width - 1]:
        width -= 1
    for above in map(table.sheet.row, table.above[-3:]):
        if above[0] == "":  # a pivot table heads its totals in a higher row
            width = max(width, *(column + 1 for column, cell in enumerate(above) if cell != ""))
    over = np.zeros(len(table), bool)
    for column in table.columns[width:]:
        over |= column.filled()
    if commas and len(table):  # all rows may end in a comma
        for row in np.flatnonzero(lengths > max(size, lengths.min())).tolist():
            over[row] |= bool(re.search(r"\d,\d{3}\b", ",".join(map(text, table.row(row)))))
    if over.any():
        raise InputError(
            f"{table.source}, row {table.numbers[over.argmax()]} has more cells than the header in "
            f"row {table.header_row}. Give every column a heading, and quote a number or name "
            "that holds the separator."
        )

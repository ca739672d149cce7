"""Finds the table in a file: its sheet, header and data rows, without titles and footnotes."""

import re
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import TypeVar

from ecip.disk import read_bytes
from ecip.errors import InputError, counted, listing
from ecip.model.names import name_key
from ecip.tables.delimited import read_delimited
from ecip.tables.encoding import decode
from ecip.tables.options import ReadOptions
from ecip.tables.rows import header_index, is_all_words, is_group_header, is_note, is_units
from ecip.tables.sheets import Cell, Sheet, check_cells, filled, text
from ecip.tables.sources import Source, read_frame
from ecip.tables.table import Table, WrongTable
from ecip.tables.words import is_scaled, sheet_kind
from ecip.tables.workbook import is_workbook, read_workbook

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
    titled = False
    for sheet in _sheets(source, options, kind, stations):
        holds = sheet_kind(sheet.name)
        titled |= holds == kind
        # A sheet named after the table wins. If it does not fit, another table's is no stand-in.
        if titled and holds != kind and (holds or kind in map(sheet_kind, found)):
            continue
        try:
            found[sheet.name] = interpret(_find_table(sheet, options, stations))
        except WrongTable as error:
            mismatches.append(str(error))
        except InputError as error:
            found[sheet.name] = error
    if len(found) > 1:
        raise InputError(f"{path}: sheets {listing(map(repr, found))} all fit. Choose with {flag}.")
    if not found:
        others = f" No other sheet fits either; see one with {flag}." * (len(mismatches) > 1)
        raise InputError(f"{mismatches[0]}{others}" if mismatches else f"{path} is empty")
    (result,) = found.values()
    if isinstance(result, InputError):
        raise result
    return result


def _sheets(
    path: Source, options: ReadOptions, kind: str, stations: Collection[str]
) -> Iterator[Sheet]:
    if not isinstance(path, Path):
        return iter([read_frame(path)])
    if is_workbook(path):
        return read_workbook(path, options.sheet, lambda name: sheet_kind(name) != kind)
    content, code_page = decode(read_bytes(path), str(path), options.encoding, stations)
    return iter([read_delimited(content, f"{path} ({code_page})" if code_page else str(path))])


def _find_table(sheet: Sheet, options: ReadOptions, stations: Collection[str]) -> Table:
    numbers = [number for number, row in enumerate(sheet.rows, 1) if filled(row)]
    rows = [sheet.rows[number - 1] for number in numbers]
    if not rows:
        raise WrongTable(f"{sheet.source} is empty")
    start = header_index(rows[:_LOOK_AT], stations)
    if start is None:
        raise WrongTable(
            f"{sheet.source} has only one column. Separate columns by commas, semicolons or tabs."
        )
    header = [_heading(cell, stations) for cell in rows[start]]
    below = slice(start + 1, None)
    table = Table(sheet, options, stations, header, numbers[start], rows[below], numbers[below])
    if start:
        table.left_out.append(f"{counted(start, 'row')} above the header")
    if table.rows and is_units(table.rows[0]):
        table.units = dict(enumerate(map(text, table.rows[0])))
        table.drop_rows({0}, "units")
    more_headings = bool(table.rows) and is_all_words(table.rows[0])
    table.stacked_header = more_headings or (
        start > 0 and is_group_header(rows[start - 1], rows[start])
    )
    if more_headings or not sheet.delimiter:  # the rows below show how wide the table is
        header += [""] * (max(map(len, rows[start:])) - len(header))
    check_cells(sheet.source, len(header) * len(table.rows))
    table.drop_rows({k for k, row in enumerate(table.rows) if row == rows[start]}, "header again")
    notes = _notes(table)
    for number in numbers[:start] + [table.numbers[index] for index in sorted(notes)]:
        if is_scaled(line := " ".join(map(text, sheet.rows[number - 1])).strip()):
            table.scale_note = f"row {number}: {line[:60]!r}"
    table.drop_rows(notes, "notes")
    _square(table, commas=sheet.delimiter == "," and not more_headings)
    return table


def _heading(cell: Cell, stations: Collection[str]) -> str:
    """`Oslo (TEU)` heads the column of Oslo."""
    heading = text(cell)
    bare = re.sub(r"(?i) ?[(\[]teus?[)\]]$", "", heading)
    return bare if name_key(bare) in stations and name_key(heading) not in stations else heading


def _notes(table: Table) -> set[int]:
    """The lines of words that close the table, and those that stand alone in a row within it."""
    rows, numbers, stations = table.rows, table.numbers, table.stations
    end = len(rows)
    while end and is_note(rows[end - 1], stations, set_apart=True):
        end -= 1
    notes = {k for k in range(end) if filled(rows[k]) == 1 and is_note(rows[k], stations, False)}
    set_apart = False
    for index in range(end, len(rows)):
        # Where every row follows a gap, a gap says nothing.
        set_apart |= index > 0 and numbers[index] - numbers[index - 1] > (
            numbers[1] - numbers[0] if end > 1 else 1
        )
        narrow = filled(rows[index]) < sum(map(bool, table.header))
        if is_note(rows[index], stations, set_apart and narrow):
            notes.add(index)
    return notes


def _square(table: Table, commas: bool) -> None:
    """Make every row as long as the header. An unquoted `1,200` shows as a cell too many."""
    size = width = len(table.header)
    while commas and width > 1 and not table.header[width - 1]:
        width -= 1
    longest = max(size, min(map(len, table.rows), default=0))  # all rows may end in a comma
    for number, row in zip(table.numbers, table.rows, strict=True):
        if len(row) > width and (
            filled(row[width:])
            or (
                commas and len(row) > longest and re.search(r"\d,\d{3}\b", ",".join(map(text, row)))
            )
        ):
            raise InputError(
                f"{table.source}, row {number} has more cells than the header in row "
                f"{table.header_row}. Give every column a heading, and quote a number or name "
                "that holds the separator."
            )
        if len(row) < size:
            row.extend([""] * (size - len(row)))

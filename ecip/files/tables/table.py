"""A sheet as a table: its header and data rows, without titles, blank rows and footnotes."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from ecip.errors import InputError, check_choice, counted, listing
from ecip.files.tables.options import ReadOptions
from ecip.files.tables.sheets import Cell, Sheet, read_sheets
from ecip.files.tables.words import HEADINGS, heading_key, is_note, is_total, name_key

T = TypeVar("T")
_LOOK_AT = 200


class WrongTable(InputError):
    """The sheet holds some other kind of table, so another sheet may be the one."""


def text(cell: Cell) -> str:
    """A cell as a label. The apostrophe that guards a CSV cell from being a formula is dropped."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return " ".join((cell[1:] if re.match(r"'[=+\-@]", cell) else cell).split())


@dataclass
class Table:
    """`rows[k]` is row `numbers[k]` of the file. `left_out` collects what the notice will list."""

    sheet: Sheet
    options: ReadOptions
    header: list[str]
    header_row: int
    rows: list[list[Cell]]
    numbers: list[int]
    stacked_header: bool = False
    left_out: list[str] = field(default_factory=list)

    @property
    def source(self) -> str:
        return self.sheet.source

    @cached_property
    def heading_keys(self) -> list[str]:
        return [heading_key(heading) for heading in self.header]

    def labels(self, column: int) -> list[str]:
        known = {cell: text(cell) for cell in {row[column] for row in self.rows}}
        return [known[row[column]] for row in self.rows]

    def where(self, row: int | None, column: int) -> str:
        """`row` indexes `rows`; None is the header."""
        number = self.header_row if row is None else self.numbers[row]
        return f"{self.source}, row {number}, column {self.title(column)}"

    def title(self, column: int) -> str:
        return repr(self.header[column]) if self.header[column] else str(column + 1)

    def matching(self, role: str) -> list[int]:
        """The column that --columns gives this role, or else those whose headings suit it."""
        named = {r: name_key(heading) for r, heading in self.options.named_columns.items()}
        keys = [name_key(heading) for heading in self.header]
        if named.get(role) in keys:
            return [column for column, key in enumerate(keys) if key == named[role]]
        return [
            column
            for column, key in enumerate(self.heading_keys)
            if key in HEADINGS[role] and keys[column] not in named.values()
        ]

    def require_named(self, roles: Iterable[str]) -> None:
        for role in roles:
            heading = self.options.named_columns.get(role)
            if heading is not None and name_key(heading) not in map(name_key, self.header):
                try:
                    check_choice("column", heading, [h for h in self.header[:30] if h])
                except InputError as error:
                    raise WrongTable(f"{self.source}: {error}") from None

    def only(self, role: str, columns: list[int]) -> int | None:
        if len(columns) > 1:
            raise InputError(
                f"{self.source}, row {self.header_row}: {role} could be column "
                f"{' or '.join(map(self.title, columns[:8]))}. "
                f"Say which with --columns {role}=HEADING."
            )
        return columns[0] if columns else None

    def drop_rows(self, indices: Collection[int], what: str) -> None:
        if indices:
            shown = listing((self.numbers[index] for index in sorted(indices)), 3)
            self.left_out.append(f"{what} (row{'s' * (len(indices) > 1)} {shown})")
            self.rows = [row for index, row in enumerate(self.rows) if index not in indices]
            self.numbers = [n for index, n in enumerate(self.numbers) if index not in indices]

    def drop_totals(self, column: int, stations: Collection[str] = ()) -> None:
        """Rows labelled as totals in `column`, or in an earlier cell where that is empty."""
        labels = self.labels(column)
        for index, label in enumerate(labels):
            if not label:
                labels[index] = next((text(cell) for cell in self.rows[index] if cell != ""), "")
        totals = {name for name in set(labels) if is_total(name) and name_key(name) not in stations}
        self.drop_rows({k for k, label in enumerate(labels) if label in totals}, "totals")

    def leave_columns(self, used: Collection[int | None]) -> None:
        unused = [
            self.title(column)
            for column, heading in enumerate(self.header)
            if column not in used and (heading or any(row[column] != "" for row in self.rows))
        ]
        if unused:
            self.left_out.append(f"column{'s' * (len(unused) > 1)} {listing(unused)}")

    def notice(self, read: str) -> str:
        left_out = f" Left out: {'; '.join(self.left_out)}." if self.left_out else ""
        return f"Read {self.source}: {read}.{left_out}"


def read_table(
    path: Path,
    options: ReadOptions,
    interpret: Callable[[Table], T],
    stations: Collection[str] = (),
    flag: str = "--sheet",
) -> T:
    """Interpret the one sheet of `path` that holds the wanted kind of table."""
    found: dict[str, T | InputError] = {}
    mismatches: list[WrongTable] = []
    for sheet in read_sheets(path, options.sheet, options.encoding, stations):
        try:
            found[sheet.name] = interpret(_find_table(sheet, options, stations))
        except WrongTable as error:
            mismatches.append(error)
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


def _filled(row: list[Cell]) -> int:
    return len(row) - row.count("")


def _find_table(sheet: Sheet, options: ReadOptions, stations: Collection[str]) -> Table:
    numbered = [(number, row) for number, row in enumerate(sheet.rows, 1) if _filled(row)]
    if not numbered:
        raise WrongTable(f"{sheet.source} is empty")
    start = _header_index([row for _, row in numbered[:_LOOK_AT]], stations)
    if start is None:
        raise WrongTable(
            f"{sheet.source} has only one column. Separate columns by commas, semicolons or tabs."
        )
    header_row, header = numbered[start]
    rows, numbers = [row for _, row in numbered[start + 1 :]], [n for n, _ in numbered[start + 1 :]]
    table = Table(sheet, options, list(map(text, header)), header_row, rows, numbers)
    if start:
        table.left_out.append(f"{counted(start, 'row')} above the header")

    width = len(header)
    while header[width - 1] == "" and sheet.delimiter == ",":
        width -= 1  # so that `1,5` cannot spill unnoticed into an unnamed column
    for number, row in zip(numbers, rows, strict=True):
        if _filled(row[width:]) and not (isinstance(row[0], str) and _is_prose(row)):
            raise InputError(
                f"{sheet.source}, row {number} has more cells than the header in row {header_row}. "
                "Give every column a heading, and quote a number or name that holds the separator."
            )
        row.extend([""] * (len(header) - len(row)))

    table.stacked_header = (start > 0 and _filled(numbered[start - 1][1]) > 1) or bool(
        rows and not re.search(r"\d", "".join(map(text, rows[0])))
    )
    table.drop_rows({k for k, row in enumerate(table.rows) if row == header}, "repeated header")
    notes = set()
    for index, row in enumerate(table.rows):
        if _filled(row) == 1 or (sheet.delimiter and index >= len(table.rows) - 20):
            label = next(text(cell) for cell in row if cell != "")
            if _is_prose(row) and name_key(label) not in stations:
                notes.add(index)
    table.drop_rows(notes, "notes")
    return table


def _is_prose(row: list[Cell]) -> bool:
    """A line of words, perhaps split at its commas, with no figure in a cell of its own."""
    first, *others = (text(cell) for cell in row if cell != "")
    if first[0].isdigit() and not re.search(r"[^\W\d]{2}.* .* ", first):
        return False  # a date or time
    if re.match(r"(notes?|sources?|exported|generated|printed)\b.*:|#", first, re.IGNORECASE):
        return first[0] != "#" or not others or first[:2] == "# "
    return is_note(first) and all(re.search(r"[^\W\d]{2}.* |^[^\d]+$", cell) for cell in others)


def _header_index(rows: list[list[Cell]], stations: Collection[str]) -> int | None:
    """The first row as wide as the data. A narrower one counts if its words mark it as a header."""
    widths = Counter(_filled(row) for row in rows if _filled(row) > 1)
    if not widths:
        return None
    usual = max(widths, key=lambda width: (widths[width], width))
    headings = set().union(*HEADINGS.values())
    candidates = []
    for index, row in enumerate(rows[:50]):
        words = [cell for cell in row[:50] if isinstance(cell, str) and re.search(r"[^\W\d]", cell)]
        known = sum(heading_key(word) in headings for word in words)
        named = sum(name_key(word) in stations for word in words)
        corner = row[0] == "" and _filled(row) == usual - 1
        if known > 1 or (named > 1 and 2 * _filled(row) > usual):
            return index
        if _filled(row) >= usual or corner:
            candidates.append(index)
            if len(words) < min(_filled(row), 50) and not text(row[0]).endswith(":"):
                break  # figures or dates: the header is this row or one above it
    if not candidates:
        return next(index for index, row in enumerate(rows) if _filled(row) >= usual)
    return next((k for k in candidates if not text(rows[k][0]).endswith(":")), candidates[0])

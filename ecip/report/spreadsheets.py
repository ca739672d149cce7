"""Rows as CSV or xlsx, in which a user's text never becomes a formula."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any

from rich.cells import cell_len

from ecip.disk import replacing
from ecip.errors import InputError

Rows = Iterable[Mapping[str, Any]]  # the first row has every column
Style = Mapping[str, Any]  # properties of an XlsxWriter format

SUFFIXES = (".csv", ".xlsx")
HEADING: Style = {"bold": True, "bg_color": "#dde5ee", "bottom": 1, "indent": 1}
_EXCEL_ROWS = 1_048_576
_WIDEST = 70


def write_tables(path: Path, tables: Mapping[str, Rows], tidy: bool = True) -> list[Path]:
    """For planners: a sheet a table. As CSV, the first goes to `path` and the others beside it."""
    tables = {name: map(_tidied, rows) if tidy else rows for name, rows in tables.items()}
    if path.suffix.lower() == ".xlsx":
        with workbook(path) as book:
            for name, rows in tables.items():
                book.table(name, rows)
        return [path]
    paths = [path, *(path.with_stem(f"{path.stem}-{name}") for name in list(tables)[1:])]
    for each, rows in zip(paths, tables.values(), strict=True):
        write_csv(each, rows)
    return paths


def write_csv(path: Path, rows: Rows) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(map(_guarded, line) for line in _lines(rows))
    content = text.getvalue()
    with replacing(path) as scratch:
        # Excel needs the byte-order mark to see UTF-8; plain ASCII is left plain for scripts.
        scratch.write_bytes(content.encode("ascii" if content.isascii() else "utf-8-sig"))


def _lines(rows: Rows) -> Iterable[list[Any]]:
    rest = iter(rows)
    if (first := next(rest, None)) is None:
        return []
    return chain([list(first)], ([row.get(name) for name in first] for row in chain([first], rest)))


def _tidied(row: Mapping[str, Any]) -> dict[str, Any]:
    """Without rounding noise: 232, not 232.00000000000003."""
    figures = {name: round(cell, 8) for name, cell in row.items() if isinstance(cell, float)}
    return {**row, **{name: int(v) if v.is_integer() else v for name, v in figures.items()}}


def _guarded(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


class Workbook:
    """Sheets in one look. Text is always written as text, after `reword` has had it."""

    def __init__(self, book: Any, path: Path) -> None:
        self._book, self._path, self._formats = book, path, dict[object, Any]()
        self.reword: Callable[[str], str] = str

    def sheet(self, name: str) -> Any:
        """An empty one, which prints one page wide."""
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def put(self, sheet: Any, row: int, column: int, cell: Any, style: Style) -> None:
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(dict(style))
        if isinstance(cell, str):
            sheet.write_string(row, column, self.reword(cell), self._formats[key])
        else:
            sheet.write(row, column, cell, self._formats[key])

    def table(self, name: str, rows: Rows, styles: Mapping[str, Style] | None = None) -> Any:
        """A sheet that can be sorted and filtered. `styles` are for the cells of some columns."""
        sheet, lines = self.sheet(name), list(islice(_lines(rows), _EXCEL_ROWS + 1))
        if len(lines) > _EXCEL_ROWS:
            raise InputError(f"{self._path}: more rows than a sheet holds. Write a .csv instead.")
        for column, (heading, *cells) in enumerate(zip(*lines, strict=True)):
            style = {**_style_of(cells), **(styles or {}).get(heading, {})}
            self.put(sheet, 0, column, heading, {**HEADING, "align": style["align"]})
            for row, cell in enumerate(cells, 1):
                self.put(sheet, row, column, cell, style)
            sheet.set_column(column, column, width_of([f"{heading}  ", *cells]))
        if lines:
            sheet.autofilter(0, 0, len(lines) - 1, len(lines[0]) - 1)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        return sheet


@contextmanager
def workbook(path: Path) -> Iterator[Workbook]:
    """The file is replaced when the block ends well."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        yield Workbook(book, path)
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())


def width_of(cells: Iterable[Any]) -> int:
    """Of a column, in characters."""
    texts = {f"{cell:,.2f}" if isinstance(cell, float) else str(cell or "") for cell in cells}
    return min(max(8, *map(cell_len, texts)) + 3, _WIDEST)


def _style_of(cells: list[Any]) -> Style:
    """Figures stand on the right, with decimals if any of them has some."""
    figures = [cell for cell in cells if isinstance(cell, int | float) and type(cell) is not bool]
    if not figures:
        return {"align": "left", "indent": 1}
    whole = all(round(figure, 6) % 1 == 0 for figure in figures)
    align = "left" if any(isinstance(cell, str) for cell in cells) else "right"
    return {"align": align, "indent": 1, "num_format": "#,##0" if whole else "#,##0.00"}

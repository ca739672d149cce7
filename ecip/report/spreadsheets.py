"""Rows as CSV or xlsx, in which a user's text never becomes a formula."""

import csv
import io
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from ecip.disk import replacing
from ecip.errors import InputError

Rows = Iterable[Mapping[str, Any]]  # the first row has every column

SUFFIXES = (".csv", ".xlsx")
_EXCEL_ROWS = 1_048_576


def write_tables(path: Path, tables: Mapping[str, Rows], tidy: bool = True) -> list[Path]:
    """For planners: a sheet a table. As CSV, the first goes to `path` and the others beside it."""
    tables = {name: map(_tidied, rows) if tidy else rows for name, rows in tables.items()}
    if path.suffix.lower() == ".xlsx":
        _write_workbook(path, tables)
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


def _write_workbook(path: Path, tables: Mapping[str, Rows]) -> None:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold, figures = book.add_format({"bold": True}), book.add_format({"num_format": "#,##0.00"})
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, 20, 18)
            for row, line in enumerate(_lines(rows)):
                if row == _EXCEL_ROWS:
                    raise InputError(f"{path}: more rows than a sheet holds. Write a .csv instead.")
                for column, cell in enumerate(line):
                    if isinstance(cell, str):
                        sheet.write_string(row, column, cell, None if row else bold)
                    elif cell is not None:
                        sheet.write(row, column, cell, figures if isinstance(cell, float) else None)
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())

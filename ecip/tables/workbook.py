"""A workbook as sheets.

calamine reads the values. It fills a sheet's whole rectangle however few cells are in use, and
shows an error cell as empty, so an .xlsx sheet's XML is looked over for both first.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from ecip.core.names import name_key
from ecip.disk import read_bytes
from ecip.errors import InputError, check_choice
from ecip.tables.columns import Cell
from ecip.tables.sheets import Sheet, as_cell, check_cells, sheet_of
from ecip.tables.worksheet import Inspection

MAX_UNPACKED_BYTES = 1 << 30

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    RuntimeError,
    ElementTree.ParseError,
    expat.ExpatError,
    OSError,
    ValueError,
    OverflowError,
)


def is_workbook(source: object) -> bool:
    return isinstance(source, Path) and read_bytes(source, 4) in (_ZIP, _OLD_EXCEL)


def sheet_names(path: Path) -> list[str]:
    with _opened(path) as (book, _):
        return list(book.sheet_names)


def read_workbook(path: Path, chosen: str | None, rank: Callable[[str], int]) -> Iterator[Sheet]:
    """The chosen sheet, or else every visible one that holds anything, lowest `rank` first."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    with _opened(path) as (book, archive):
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
        if chosen is not None:
            names = [name for name in book.sheet_names if name_key(name) == name_key(str(chosen))]
            if not names:
                check_choice(f"sheet of {path}", str(chosen), book.sheet_names)
        for name in sorted(names, key=rank):
            source = f"{path}, sheet {name!r}"
            seen = Inspection(archive, name, source) if archive else None
            faults, hidden = (seen.faults, seen.hidden) if seen else ({}, set())
            sheet = book.get_sheet_by_name(name)
            if sheet.end is None:
                continue
            check_cells(source, (sheet.end[0] + 1) * (sheet.end[1] + 1))
            rows = _cells(sheet, source)
            for (row, column), fault in faults.items():
                _put(rows, row, column, fault)
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                _fill_down(rows[top : bottom + 1], left)
            texts = frozenset(faults.values())
            yield replace(sheet_of(source, rows), name=name, hidden=frozenset(hidden), faults=texts)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, zipfile.ZipFile | None]]:
    """The workbook, and its archive if the sheets are XML as in .xlsx."""
    import python_calamine as calamine

    data = read_bytes(path)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(_ZIP) else None
        if archive:
            check_unpacked(path, sum(member.file_size for member in archive.infolist()))
        is_xml = archive and "xl/workbook.xml" in archive.namelist()
        yield calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)), archive if is_xml else None
    except calamine.PasswordError:
        raise InputError(f"{path} is protected by a password. Save a copy without one.") from None
    except InputError:
        raise
    except (calamine.CalamineError, *_DAMAGE) as error:
        raise InputError(f"{path} is damaged, or is not a workbook: {error}") from None


def _cells(sheet: Any, source: str) -> list[list[Cell]]:
    try:
        return [list(map(as_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    except BaseException as error:  # a panic in Rust is no Exception, and cannot be imported
        if type(error).__name__ not in ("PanicException", "OverflowError", "ValueError"):
            raise
        raise InputError(
            f"{source}: a cell formatted as a date or a duration holds a number too large for one. "
            "Excel shows it as ####. Format it as a number."
        ) from None


def _put(rows: list[list[Cell]], row: int, column: int, value: str) -> None:
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([""] * (column + 1 - len(rows[row])))
    rows[row][column] = value


def _fill_down(rows: list[list[Cell]], column: int) -> None:
    """A label merged over rows holds for each. A figure does not: it would count twice."""
    label = rows[0][column] if rows and column < len(rows[0]) else ""
    if isinstance(label, str) and re.search(r"[^\W\d]|\d[-/]\d", label):
        for row in range(len(rows)):
            if any(cell != "" for cell in rows[row]):
                _put(rows, row, column, label)


def check_unpacked(path: Path, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES >> 20
        raise InputError(f"{path} unpacks to {size >> 20:,} MB, past the limit of {limit:,} MB")

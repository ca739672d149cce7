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
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from ecip.core.names import name_key
from ecip.disk import read_bytes
from ecip.errors import InputError, check_choice
from ecip.tables.sheets import Cell, Sheet, as_cell, check_cells, sheet_of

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


class Inspection:
    """Refuses a sheet that is too large, and finds its hidden rows and its cells without a value.

    `faults` has the text of an error cell or of a formula that was never calculated, by row and
    column from 0.
    """

    def __init__(self, archive: zipfile.ZipFile, name: str, source: str) -> None:
        self.faults: dict[tuple[int, int], str] = {}
        self.hidden: set[int] = set()
        self._source = source
        self._row = self._column = self._height = self._width = 0
        self._kind = ""
        self._texts: dict[str, list[str]] = {}

        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        # Programs that cannot calculate save each formula as 0, and ask Excel to do it on opening.
        calculations = book.iterfind(".//{*}calcPr")
        self._stale = any(part.get("fullCalcOnLoad") in ("1", "true") for part in calculations)
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.StartElementHandler = self._start
        with archive.open(_member(archive, book, name)) as xml:
            self._parser.ParseFile(xml)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = _local(tag)
        if name == "c":
            reference = attributes.get("r", "")
            letters = reference.rstrip("0123456789")
            self._column = _column_number(letters) if letters else self._column + 1
            self._row = int(reference[len(letters) :] or self._row)
            self._kind = attributes.get("t", "")
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if attributes.get("hidden") in ("1", "true"):
                self.hidden.add(self._row)
        elif name in ("v", "f", "is") and self._column:
            if self._row > self._height or self._column > self._width:
                self._height = max(self._height, self._row)
                self._width = max(self._width, self._column)
                check_cells(self._source, self._height * self._width)
            # Text and closing tags are followed only in the few cells where they matter.
            if name == "f" or self._kind == "e" or self._texts:
                self._parser.CharacterDataHandler = self._texts.setdefault(name, []).append
                self._parser.EndElementHandler = self._end
        elif name == "extLst":  # has formulas that belong to no cell
            self._column = 0

    def _end(self, tag: str) -> None:
        self._parser.CharacterDataHandler = None
        if _local(tag) != "c":
            return
        self._parser.EndElementHandler = None
        texts = {name: "".join(parts).strip() for name, parts in self._texts.items()}
        self._texts = {}
        value, place = texts.get("v", ""), (self._row - 1, self._column - 1)
        empty_text = self._kind in ("str", "inlineStr") and len(texts) > 1
        if self._kind == "e":
            self.faults[place] = value or "#N/A"
        elif not (value or empty_text) or (self._stale and re.fullmatch(r"0(\.0*)?", value)):
            self.faults[place] = f"={texts['f']}"


def _member(archive: zipfile.ZipFile, book: ElementTree.Element, name: str) -> zipfile.ZipInfo:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    link_of = {
        sheet.get("name"): value
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    target = {link.get("Id"): link.get("Target", "") for link in links}[link_of[name]]
    members = {member.filename.lower(): member for member in archive.infolist()}
    return members["xl/" + target.lower().removeprefix("/").removeprefix("xl/")]


@cache
def _local(tag: str) -> str:
    return tag.rpartition(" ")[2]


@cache
def _column_number(letters: str) -> int:
    places = enumerate(reversed(letters.upper()))
    return sum((ord(letter) - 64) * int(26**place) for place, letter in places)

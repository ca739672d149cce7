"""A workbook as sheets.

calamine reads the values. It fills a sheet's whole rectangle however few cells are in use, and
shows an error cell as empty, so an .xlsx sheet's XML is looked over for both first.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.etree import ElementTree

from ecip.disk import read_bytes
from ecip.errors import InputError, check_choice
from ecip.model.names import name_key
from ecip.tables.sheets import Cell, Sheet, as_cell, check_cells
from ecip.tables.sources import Source

MAX_UNPACKED_BYTES = 1 << 30

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ElementTree.ParseError)
_QUICK_TO_SCAN = 1 << 25
_DECLARED = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')
_CELL = rb'<c r="([A-Z]{1,3})(\d{1,9})"'
_IN_USE = re.compile(_CELL + rb"[^>]*(?<!/)>")
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)')
_HIDDEN = re.compile(rb'<row r="(\d{1,9})"[^>]* hidden="(?:1|true)"')
_UNCALCULATED = re.compile(_CELL + rb'(?![^>]*t="str")[^>]*><f>([^<]*)</f>(?!<v>[^<])')


def is_workbook(source: Source) -> bool:
    return isinstance(source, Path) and read_bytes(source, 4) in (_ZIP, _OLD_EXCEL)


def read_workbook(path: Path, chosen: str | None, rank: Callable[[str], int]) -> Iterator[Sheet]:
    """The chosen sheet, or else every visible one that holds anything, lowest `rank` first."""
    import python_calamine as calamine

    data = read_bytes(path)
    try:
        archive = _open_archive(data, path) if data.startswith(_ZIP) else None
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
            and sheet.visible == calamine.SheetVisibleEnum.Visible
        ]
        if chosen is not None:
            names = [name for name in book.sheet_names if name_key(name) == name_key(str(chosen))]
            if not names:
                check_choice(f"sheet of {path}", str(chosen), book.sheet_names)
        for name in sorted(names, key=rank):
            source = f"{path}, sheet {name!r}"
            faults, hidden = _inspect(archive, name, source) if archive else ({}, set())
            sheet = book.get_sheet_by_name(name)
            if sheet.end is None:
                continue
            check_cells(source, (sheet.end[0] + 1) * (sheet.end[1] + 1))
            rows = [list(map(as_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
            for (row, column), fault in faults.items():
                _put(rows, row, column, fault)
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                _fill_down(rows[top : bottom + 1], left)
            yield Sheet(source, rows, name, hidden=frozenset(hidden))
    except calamine.PasswordError:
        raise InputError(f"{path} is protected by a password. Save a copy without one.") from None
    except (calamine.CalamineError, OSError, UnicodeError, *_DAMAGE) as error:
        raise InputError(f"{path} is damaged, or is not a workbook: {error}") from None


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


def _open_archive(data: bytes, path: Path) -> zipfile.ZipFile | None:
    """The archive, if its sheets are XML as in .xlsx."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to {size >> 20:,} MB, "
            f"past the limit of {MAX_UNPACKED_BYTES >> 20:,} MB"
        )
    return archive if "xl/workbook.xml" in archive.namelist() else None


def _inspect(
    archive: zipfile.ZipFile, name: str, source: str
) -> tuple[dict[tuple[int, int], str], set[int]]:
    """Refuse a sheet that is too large. Gives the text of cells with no value, and hidden rows."""
    member = _member(archive, name)
    faults: dict[tuple[int, int], str] = {}
    hidden: set[int] = set()
    height = width = 0
    declared = None
    for xml in _whole_rows(archive, member):
        # The declared extent counts cells that are only formatted, so it is the second choice.
        if member.file_size > _QUICK_TO_SCAN and not height:
            declared = _DECLARED.search(xml)
        if used := [declared.groups()] if declared else _IN_USE.findall(xml):
            height = max(height, *(int(row) for _, row in used))
            width = max(width, *map(_column_number, {letters for letters, _ in used}))
            check_cells(source, height * width)
        for pattern, sign, prefix in ((_UNCALCULATED, b"<f>", "="), (_ERROR, b't="e"', "")):
            for letters, row, content in pattern.findall(xml) if sign in xml else ():
                position = int(row) - 1, _column_number(letters) - 1
                faults[position] = prefix + content.decode(errors="replace")
        hidden.update(map(int, _HIDDEN.findall(xml) if b"hidden=" in xml else ()))
    return faults, hidden


def _member(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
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


def _whole_rows(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """The XML in pieces, cut between rows so that no cell is split."""
    rest = b""
    with archive.open(member) as xml:
        while piece := xml.read(1 << 22):
            head, cut, tail = piece.rpartition(b"</row>")
            yield rest + (head if cut else piece)
            rest = tail if cut else b""


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * int(26**place) for place, letter in enumerate(reversed(letters)))

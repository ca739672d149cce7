"""A file as sheets of cells: CSV, TSV and workbooks, within the size limits."""

import csv
import datetime
import io
import re
import zipfile
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ecip.errors import InputError, check_choice
from ecip.files.disk import read_bytes
from ecip.files.tables.encoding import decode
from ecip.files.tables.words import name_key
from ecip.model.arrays import MAX_VALUES

Cell = str | float
MAX_UNPACKED_BYTES = 1 << 30
MAX_CELLS = MAX_VALUES * 21 // 20  # room for headings and labels

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Sheet:
    """`rows[k]` is row k + 1 as the user sees it. `delimiter` is empty for a workbook."""

    source: str
    rows: list[list[Cell]]
    name: str = ""
    delimiter: str = ""
    has_errors: bool = False


def is_workbook(path: Path) -> bool:
    return read_bytes(path, 4) in (_ZIP, _OLD_EXCEL)


def read_sheets(
    path: Path, sheet: str | None, encoding: str | None, names: Collection[str]
) -> Iterator[Sheet]:
    """The chosen sheet, or else every visible one that holds anything."""
    data = read_bytes(path)
    if data.startswith((_ZIP, _OLD_EXCEL)):
        yield from _workbook(data, str(path), sheet)
    else:
        text, code_page = decode(data, str(path), encoding, names)
        del data
        yield _delimited(text, f"{path} ({code_page})" if code_page else str(path))


def _delimited(text: str, source: str) -> Sheet:
    text = text.rstrip("\x1a")
    if text.lstrip()[:1] in ("<", "{") and re.match(
        r'\s*(<\?xml|<!doc|<html|<table|{\s*")', text, re.I
    ):
        raise InputError(f"{source} is a web page or a data file, not a table. Save it as CSV.")
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)
    delimiter = declared[1] if declared else max("\t;,|", key=lambda mark: _fit(text, mark))
    if (cells := text.count(delimiter) + text.count("\n")) > MAX_CELLS:
        raise _too_many(source, cells)
    reader = _reader(text, delimiter)
    rows: list[list[Cell]] = []
    try:
        rows.extend([cell.strip() for cell in row] for row in reader)
    except csv.Error as error:
        raise InputError(f"{source}, row {len(rows) + 1}: {error}. Is a quote left open?") from None
    if text.count('"') % 2 and rows[-1] and "\n" in str(rows[-1][-1]):
        raise InputError(f"{source}, row {len(rows)}: a quote is opened and never closed")
    return Sheet(source, [[], *rows[1:]] if declared else rows, delimiter=delimiter)


def _reader(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = (line[0] for line in re.finditer(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", text))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _fit(text: str, delimiter: str) -> int:
    """How many of the first rows the delimiter splits alike."""
    try:
        widths = Counter(len(row) for row in islice(_reader(text, delimiter), 60) if len(row) > 1)
    except csv.Error:
        return 0
    return max(widths.values(), default=0)


def _workbook(data: bytes, file: str, chosen: str | None) -> Iterator[Sheet]:
    import python_calamine as calamine

    try:
        has_errors = data.startswith(_ZIP) and _inspect_archive(data, file)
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
                check_choice(f"sheet of {file}", str(chosen), book.sheet_names)
        for name in names:
            sheet, source = book.get_sheet_by_name(name), f"{file}, sheet {name!r}"
            if sheet.end is None:
                continue
            if (cells := (sheet.end[0] + 1) * (sheet.end[1] + 1)) > MAX_CELLS:
                raise _too_many(source, cells)
            rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
            yield Sheet(source, rows, name, has_errors=has_errors)
    except calamine.PasswordError:
        raise InputError(f"{file} is protected by a password. Save a copy without one.") from None
    except (calamine.CalamineError, zipfile.BadZipFile, zipfile.zlib.error) as error:  # type: ignore[attr-defined]
        raise InputError(f"{file} is damaged, or is not a workbook: {error}") from None


def _inspect_archive(data: bytes, file: str) -> bool:
    """Refuse what would not fit in memory, and say whether a cell holds an error such as #N/A.

    calamine fills a sheet's whole rectangle, and shows error cells as empty.
    """
    has_errors = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{file} unpacks to {size >> 20:,} MB, past the limit of "
                f"{MAX_UNPACKED_BYTES >> 20:,} MB"
            )
        for member in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                continue
            with archive.open(member) as xml:
                chunk = xml.read(1 << 20)
                if extent := re.search(rb'<dimension ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"', chunk):
                    columns = sum((c - 64) * 26**k for k, c in enumerate(reversed(extent[3])))
                    if (cells := columns * int(extent[4])) > MAX_CELLS:
                        raise _too_many(
                            f"{file}, up to cell {(extent[3] + extent[4]).decode()},", cells
                        )
                while len(chunk) > 5 and not has_errors:
                    has_errors = b' t="e"' in chunk
                    chunk = chunk[-5:] + xml.read(1 << 20)
    return has_errors


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def _too_many(source: str, cells: int) -> InputError:
    return InputError(f"{source} has {cells:,} cells, past the limit of {MAX_VALUES:,} values")

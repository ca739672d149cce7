"""CSV and TSV text as a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from ecip.errors import InputError
from ecip.tables.sheets import Sheet, check_cells, sheet_of

_LOOK_AT = 60
_PIECE = 1 << 18
_EXPORT = (
    "Export the gate moves as a table, a row a box, with its date, depot, ISO type, direction and "
    "whether it was empty."
)
_NO_TABLES = {
    r"UNA\W{4}|UN[BH]\+": f"holds EDIFACT messages, such as CODECO, not a table. {_EXPORT}",
    r'(?s)[\[{].*"(equipmentEventTypeCode|equipmentReference|eventClassifierCode)"\s*:': (
        f"holds DCSA events in JSON, not a table. {_EXPORT}"
    ),
    r'(?i)<\?xml|<!doc|<html|<table|\[?\s*{\s*"|%PDF': (
        "is a web page or a document, not a table. Save it as CSV."
    ),
}


def read_delimited(text: str, source: str) -> Sheet:
    text = text.rstrip("\x1a")
    for opening, cause in _NO_TABLES.items():
        if re.match(opening, text[:_PIECE].lstrip()):
            raise InputError(f"{source} {cause}")
    declared = re.match(r'"?sep=([^"\r\n])"?(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text)
    check_cells(source, text.count(delimiter) + (text.count("\n") or text.count("\r")))
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    try:
        sheet = sheet_of(source, reader, str.strip)
    except csv.Error:
        _refuse_open_quote(text, source, delimiter)
        raise
    if reader.line_num > len(sheet.lengths):
        # A cell runs over several lines. If a stray quote did that, it has swallowed rows.
        _refuse_open_quote(text, source, delimiter)
    return replace(sheet, delimiter=delimiter)


def _refuse_open_quote(text: str, source: str, delimiter: str) -> None:
    whole = 0
    try:
        for _ in csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True):
            whole += 1
    except csv.Error as error:
        raise InputError(f"{source}, row {whole + 1}: {error}. Is a quote left open?") from None


def _lines(text: str) -> Iterator[str]:
    return chain.from_iterable(io.StringIO(piece, newline="") for piece in _pieces(text))


def _pieces(text: str) -> Iterator[str]:
    """Cut between lines, because a StringIO takes four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        yield text[start:end]
        start = end


def _delimiter(text: str) -> str:
    """The mark that splits most rows alike. A comma before a space counts last: prose has them."""
    lines = list(islice(filter(str.strip, _lines(text)), _LOOK_AT))
    tight = [line.replace(", ", " ") for line in lines]
    if max(_fit(tight, mark) for mark in "\t;,|") > 1:
        lines = tight
    return max("\t;,|", key=lambda mark: _fit(lines, mark))


def _fit(lines: list[str], delimiter: str) -> int:
    try:
        widths = Counter(len(row) for row in csv.reader(lines, delimiter=delimiter) if len(row) > 1)
    except csv.Error:
        return 0
    return max(widths.values(), default=0)

"""CSV and TSV text as a sheet."""

import csv
import re
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from ecip.errors import InputError
from ecip.tables.sheets import Cell, Sheet, check_cells

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_LOOK_AT = 60


def read_delimited(text: str, source: str) -> Sheet:
    text = text.rstrip("\x1a")
    if re.match(r'\s*(<\?xml|<!doc|<html|<table|\[?\s*{\s*"|%PDF)', text, re.IGNORECASE):
        raise InputError(f"{source} is a web page or a document, not a table. Save it as CSV.")
    declared = re.match(r'"?sep=([^"\r\n])"?[\r\n]', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _delimiter(text)
    check_cells(source, text.count(delimiter) + max(text.count("\n"), text.count("\r")))
    rows, lines = _parse(text, source, delimiter, strict=False)
    if lines > len(rows):
        # A cell runs over several lines. If a stray quote did that, it has swallowed rows.
        _parse(text, source, delimiter, strict=True)
    return Sheet(source, [[], *rows[1:]] if declared else rows, delimiter=delimiter)


def _parse(text: str, source: str, delimiter: str, strict: bool) -> tuple[list[list[Cell]], int]:
    """The rows, and how many lines they took."""
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    rows: list[list[Cell]] = []
    try:
        for row in reader:
            # A long table repeats a few labels millions of times; keep one copy of each.
            cells = map(str.strip, row)
            rows.append(list(map(sys.intern, cells) if len(row) < 10 else cells))
    except csv.Error as error:
        raise InputError(f"{source}, row {len(rows) + 1}: {error}. Is a quote left open?") from None
    return rows, reader.line_num


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in _LINE.finditer(text))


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

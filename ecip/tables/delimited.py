"""A CSV or TSV file as a sheet.

A byte-order mark or valid UTF-8 settles the encoding. The legacy code pages each accept most of the
others' bytes, and general detectors guess wildly on a few station names. So each is asked how
ordinary its reading looks, and only a clear winner is taken.
"""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain, islice

from ecip.core.names import name_key
from ecip.errors import InputError
from ecip.tables.sheets import Sheet, check_cells, sheet_of
from ecip.tables.words import heading_key, is_heading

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
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"\x84\x31\x95\x33", "gb18030"),
)
_NAMES = {"gb18030": "gb18030", "cp950": "big5", "cp932": "shift-jis", "cp1252": "cp1252"}
_WINDOWS_VARIANT = {"big5": "cp950", "shift_jis": "cp932"}
# Each standard sets its everyday characters and its punctuation in blocks of their own.
_EVERYDAY = {
    "gb18030": ((0xA1A1, 0xA1FE), (0xA3A1, 0xA3FE), (0xB0A1, 0xD7F9)),
    "cp950": ((0xA140, 0xA17E), (0xA240, 0xA24F), (0xA440, 0xC67E)),
    "cp932": ((0x8140, 0x8396), (0x889F, 0x9872)),
}
_CHARACTERS = 200_000  # that are looked at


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


def decode(data: bytes, file: str, encoding: str | None, names: Collection[str]) -> tuple[str, str]:
    """The text, and the name of its code page if that had to be worked out.

    `names` are the keys of stations that the text may mention.
    """
    certain = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if certain is None and b"\0" in (start := data[:2000]):
        if start.count(0) < len(start) / 8:
            raise InputError(f"{file} is not a text table or a workbook: it holds binary data")
        certain = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if (text := _attempt(data, certain or "utf-8")) is not None:
        return text, ""
    if certain or encoding:
        codec = certain or codecs.lookup(str(encoding)).name
        if (text := _attempt(data, _WINDOWS_VARIANT.get(codec, codec))) is None:
            raise InputError(f"{file} is not valid {codec} text. Save it again as UTF-8 CSV.")
        return text, ""

    readings = {}
    for codec in _NAMES:
        if (text := _attempt(data, codec)) is not None:
            readings[codec] = _unusual_cells(text)
    scores = {codec: _score(cells, codec, names) for codec, cells in readings.items()}
    ranked = sorted(scores, key=lambda codec: -scores[codec])
    best, second, *_ = [scores[codec] for codec in ranked] + [0.0, 0.0]
    if best >= 0.75 and best - second >= 0.15:
        return data.decode(ranked[0]), _NAMES[ranked[0]]
    row = data.count(b"\n", 0, re.search(rb"[\x80-\xff]", data).start()) + 1  # type: ignore[union-attr]
    choices = "; ".join(f"{_NAMES[codec]} reads {readings[codec][0][:20]!r}" for codec in ranked)
    raise InputError(
        f"{file}, row {row}: the text is not UTF-8 and its encoding is unclear"
        f"{f' ({choices})' if choices else ''}. Name it with --encoding."
    )


def _attempt(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec).lstrip("\ufeff")
    except UnicodeError:
        return None


def _unusual_cells(text: str) -> list[str]:
    start = re.search(r"[^\x00-\x7f]", text).start()  # type: ignore[union-attr]
    cells = re.split(r'[,;\t\r\n"]', text[max(0, start - 100) : start + _CHARACTERS])
    return [cell for cell in dict.fromkeys(cells) if not cell.isascii()]


def _score(cells: list[str], codec: str, names: Collection[str]) -> float:
    """The share of ordinary characters, plus 1 if a known name or heading appears."""
    marks = [
        _is_ordinary(cell, position, codec)
        for cell in cells
        for position, character in enumerate(cell)
        if not character.isascii()
    ]
    known = any(
        name_key(cell) in names or (is_heading(cell) and not heading_key(cell).isascii())
        for cell in cells
    )
    return sum(marks) / len(marks) + known


def _is_ordinary(cell: str, position: int, codec: str) -> bool:
    character = cell[position]
    around = cell[max(0, position - 1) : position] + cell[position + 1 : position + 2]
    if codec == "cp1252":
        if character in "€£¥\xa0–—’“”°·":
            return around.isascii()
        # An accent stands among plain letters, and a capital does not follow a small letter.
        nearby = cell[max(0, position - 2) : position + 3]
        return (
            character.isalpha()
            and sum(not c.isascii() for c in nearby) <= 2
            and sum(c.isascii() and c.isalpha() for c in nearby) >= 2
            and not (character.isupper() and cell[position - 1 : position].islower())
        )
    if re.search("[a-z]", around) and character.isalpha():
        return False  # an accent that swallowed the letter after it
    code = int.from_bytes(character.encode(codec, "replace"))
    extension = codec == "gb18030" and code & 0xFF < 0xA1
    return not extension and any(low <= code <= high for low, high in _EVERYDAY[codec])

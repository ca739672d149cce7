"""Bytes to text.

A byte-order mark or valid UTF-8 settles it. The legacy code pages each accept most of the others'
bytes, and general detectors guess wildly on a few station names. So each is asked how ordinary its
reading looks, and only a clear winner is taken.
"""

import codecs
import re
from collections.abc import Collection

from ecip.core.names import name_key
from ecip.errors import InputError
from ecip.tables.words import heading_key, is_heading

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
_LOOK_AT = 200_000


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
    cells = re.split(r'[,;\t\r\n"]', text[max(0, start - 100) : start + _LOOK_AT])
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

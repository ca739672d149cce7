"""What a row is: the header, a row of units, a note or data."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise

from ecip.core.boxes import box_type
from ecip.core.names import name_key
from ecip.core.period_labels import could_be_period, is_dated
from ecip.tables.numbers import is_number
from ecip.tables.sheets import Cell, filled, text
from ecip.tables.words import (
    heads_an_end,
    is_box_number,
    is_heading,
    is_prose,
    is_unit,
    opens_note,
)

_LOOK_AT = 50


def header_index(rows: list[list[Cell]], stations: Collection[str]) -> int | None:
    """Which of a sheet's first filled rows is the header. None if no separator was found."""
    margin = min(map(_indent, rows))
    rows = [row[margin:] for row in rows]
    widths = Counter(width for row in rows if (width := _width(row)) > 1)
    if not widths:
        return _header_of_one_column([text(row[0]) for row in rows if row[0] != ""])
    usual = max(widths, key=lambda width: (widths[width], width))
    candidates = [
        index
        for index, row in enumerate(rows[:_LOOK_AT])
        if _width(row) > 1
        and not is_details(row)
        and (is_heading(text(row[0])) or not is_units(row))
    ]
    known = {index: _known_words(rows[index], stations) for index in candidates}
    if max(known.values(), default=0) > 1:
        return max(known, key=known.__getitem__)

    # Too few words are known, so go by shape: as wide as the data, and just above the figures.
    above: list[int] = []
    for index in (index for index in candidates if _width(rows[index]) >= usual):
        if _figures(rows[index]) and rows[index][0] != "" and not known[index]:
            return next((k for k in above[::-1] if known[k]), above[-1] if above else index)
        above.append(index)
    first = above[0] if above else next(k for k, row in enumerate(rows) if _width(row) == usual)
    return next((index for index in above if known[index]), first)


def _header_of_one_column(cells: list[str]) -> int | None:
    """The row above the first figure, type or box, if there are only such below it."""
    marks = [bool(is_number(cell) or box_type(cell) or is_box_number(cell)) for cell in cells]
    first = marks.index(True) if any(marks) else 0
    return first - 1 if first and 2 * sum(marks[first:]) >= len(marks[first:]) else None


def headless_from(rows: list[list[Cell]], start: int, stations: Collection[str]) -> int | None:
    """The first row of data, if the one taken for the header is of one make with its neighbour."""

    def make(row: list[Cell]) -> list[str]:
        return [_kind(text(cell), stations) for cell in row[:_LOOK_AT]]

    own = make(rows[start])
    other = make(rows[start + 1 if start + 1 < len(rows) else start - 1])
    alike = all(a == b or "" in (a, b) for a, b in zip(own, other, strict=True))
    telling = {"date", "number", "station", "type"}.intersection(own)
    if "box" not in own and ("heading" in own or not alike or len(telling) < 2):
        return None
    return next(k for k, row in enumerate(rows) if set(own) - {"", "word"} <= set(make(row)))


def _kind(label: str, stations: Collection[str]) -> str:
    tests: dict[str, Callable[[str], object]] = {
        "box": is_box_number,
        "heading": is_heading,
        "date": lambda label: is_dated(label) and not is_number(label),
        "number": is_number,
        "station": lambda label: name_key(label) in stations,
        "type": box_type,
        "word": bool,
    }
    return next((kind for kind, test in tests.items() if test(label)), "")


def is_units(row: list[Cell]) -> bool:
    return all(isinstance(cell, str) and is_unit(cell) for cell in row)


def is_note(row: list[Cell], stations: Collection[str], set_apart: bool) -> bool:
    """A line of words, perhaps split at its commas. `set_apart`: below the table, after a gap."""
    cells = [text(cell) for cell in row if cell != ""]
    if _figures(row) > 1 or is_number(cells[0]) or name_key(cells[0]) in stations:
        return False
    if any(name_key(cell) in stations and not is_number(cell) for cell in cells):
        return False
    if opens_note(cells[0]):
        return True
    if _figures(row) or could_be_period(cells[0]) or any(map(is_box_number, cells)):
        return False
    return set_apart or (is_prose(cells[0]) and not any(len(cell) < 4 for cell in cells[1:]))


def is_like(row: Sequence[Cell], others: Sequence[Sequence[Cell]], spare: int) -> bool:
    """Whether it fills all but `spare` of the columns that they all fill, or has their labels."""
    pairs = zip(row, zip(*others, strict=True), strict=True)
    usual = [(cell, column) for cell, column in pairs if "" not in column]
    missing = sum(cell == "" for cell, _ in usual)
    return missing <= spare or sum(c in column and not is_number(c) for c, column in usual) > 1


def is_all_words(row: Sequence[Cell]) -> bool:
    return not any(is_number(cell) or could_be_period(text(cell)) for cell in row if cell != "")


def _indent(row: list[Cell]) -> int:
    return next(column for column, cell in enumerate(row) if cell != "")


def _width(row: list[Cell]) -> int:
    """Filled cells, and the empty corner above columns of labels."""
    return filled(row) + _indent(row)


def _figures(row: list[Cell]) -> int:
    return sum(map(is_number, row[:_LOOK_AT]))


def is_details(row: list[Cell]) -> bool:
    """As in `Exported by:, Ann`."""
    cells = [text(cell) for cell in row[:_LOOK_AT] if cell != ""]
    return any(key.endswith(":") and not value.endswith(":") for key, value in pairwise(cells))


def _known_words(row: list[Cell], stations: Collection[str]) -> int:
    """Headings, stations and types. Beside figures or a date, a name marks data instead."""
    words = {text(cell) for cell in row[:_LOOK_AT] if cell != "" and not is_number(cell)}
    names = {word for word in words if name_key(word) in stations}
    logged = names and any(is_dated(word) or is_box_number(word) for word in words - names)
    types = {box for word in words if (box := box_type(word))}
    across = len(names) + (len(types) if len(types) > 1 else 0)
    across += 2 * all(any(heads_an_end(word, end) for word in words) for end in ("from", "to"))
    return sum(map(is_heading, words - names)) + (0 if _figures(row) or logged else across)

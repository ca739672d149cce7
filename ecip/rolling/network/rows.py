"""The rows of a network's tables: checked against the schema.

A row that names a type is in boxes of that type. Any other is in TEU, and holds for all types.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ecip.core.arrays import LARGEST, check_periods
from ecip.core.boxes import stored_type, teu_of, usual_name
from ecip.core.schema import ATTRIBUTES, DATE_COLUMNS, Unit
from ecip.errors import InputError, check_number

Row = dict[str, Any]  # the filled cells, and `where` they stand
Tables = Mapping[str, Sequence[Row]]  # stations, yards, moves, opening and substitutes

NEWS = "news"  # in a row that came as news: 1 for the first piece, 2 for the next, and so on

_UNITS = {each.name: each.unit for each in ATTRIBUTES if each.table != "flows"} | {"for": Unit.TYPE}


def substitute_rows(given: str | Sequence[str]) -> list[Row]:
    """
    >>> substitute_rows("40HC>40GP:50")
    [{'where': 'substitutes', 'type': '40HC', 'for': '40GP', 'rate': 50.0}]
    """
    rows = []
    for text in given if isinstance(given, list | tuple) else re.split("[,;]", str(given)):
        found = re.fullmatch(r"([^>:]+)>([^>:]+)(?::\s*(-?\d+\.?\d*))?", str(text).strip())
        if not found:
            raise InputError(f"a substitute is written as 40HC>40GP:50, not {text!r}")
        box, booked = usual_name(found[1].strip()), usual_name(found[2].strip())
        rate = float(found[3] or 0)
        rows.append({"where": "substitutes", "type": box, "for": booked, "rate": rate})
    return rows


def teu(box: str) -> float:
    return float(teu_of(box)) if box else 1.0


def is_dated(row: Row) -> bool:
    return not row.keys().isdisjoint(DATE_COLUMNS)


def checked_row(given: Row) -> Row:
    """The row with its types under their usual names, and with a `where` for messages."""
    row: Row = {"where": "the plan"} | given
    try:
        return row | {name: _checked(name, row) for name in row if name in _UNITS}
    except InputError as error:
        raise InputError(f"{row['where']}: {error}") from None


def _checked(name: str, row: Row) -> Any:
    unit, value = _UNITS[name], row[name]
    if unit is Unit.TYPE:
        if (box := stored_type(value)) is None:
            raise InputError(
                f"unknown container type {value!r}. Give an ISO code such as 22G1, or a trade "
                "name such as 20GP or 40HC."
            )
        return box
    if unit is Unit.PERIOD:
        return str(value)
    if unit is Unit.PERIODS:
        check_periods(name, value, low=0 if name == "due" else 1, of_a_move="from" in row)
    elif unit is not Unit.NAME:
        check_number(name, value, high=1 if unit is Unit.SHARE else LARGEST)
    return value

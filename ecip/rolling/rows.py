"""The rows of a network's tables: checked, and looked up by place and type.

A row that names a type is in boxes of that type. Any other is in TEU, and holds for all types.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ecip.core.arrays import LARGEST, check_periods
from ecip.core.boxes import box_type, teu_of
from ecip.core.names import name_key
from ecip.errors import InputError, check_number

Row = dict[str, Any]  # the filled cells, and `where` they stand
Tables = Mapping[str, Sequence[Row]]  # stations, yards, moves, opening and substitutes

_WORDS = ("where", "station", "yard", "type", "from", "to", "for")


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
        box, booked, rate = found[1].strip(), found[2].strip(), float(found[3] or 0)
        rows.append({"where": "substitutes", "type": box, "for": booked, "rate": rate})
    return rows


def teu(box: str) -> float:
    return float(teu_of(box)) if box else 1.0


def checked_row(given: Row) -> Row:
    row: Row = {"where": "the plan"} | given
    try:
        for name, value in row.items():
            if name in ("lead_time", "due"):
                check_periods(name, value, low=int(name == "lead_time"))
            elif name in ("type", "for"):
                row[name] = box_type(value)
                if row[name] is None:
                    raise InputError(
                        f"unknown container type {value!r}. Give an ISO code such as 22G1, or a "
                        "trade name such as 20GP or 40HC."
                    )
            elif name not in _WORDS:
                check_number(name, value, high=1 if name == "min_utilization" else LARGEST)
    except InputError as error:
        raise InputError(f"{row['where']}: {error}") from None
    return row


def by_place(rows: Sequence[Row], *names: str) -> dict[tuple[str, str], Row]:
    """One row for each place and type. Rows that share both must agree."""
    merged: dict[tuple[str, str], Row] = {}
    for row in rows:
        place = " ".join(name_key(row[name]) for name in names)
        first = merged.setdefault((place, row.get("type", "")), dict(row))
        for column, value in row.items():
            if first.setdefault(column, value) != value and column not in _WORDS:
                what = " ".join(row[name] for name in (*names, "type") if name in row)
                raise InputError(
                    f"{row['where']}: the {column} of {what} is {value:,.10g} here, but "
                    f"{first[column]:,.10g} in an earlier row. They must agree."
                )
    return merged


def cell(
    merged: Mapping[tuple[str, str], Row],
    place: str,
    box: str,
    column: str,
    per_teu: float,
    otherwise: float,
) -> float:
    """From the row for that type, or else from the row in TEU."""
    if box and column in merged.get((place, box), {}):
        return float(merged[place, box][column])
    in_teu = merged.get((place, ""), {})
    return float(in_teu[column] * per_teu if column in in_teu else otherwise)

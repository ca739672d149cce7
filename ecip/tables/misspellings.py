"""Tells a misspelt station in a long history from a station that is not being planned."""

import re
from collections import defaultdict
from collections.abc import Sequence

from ecip.errors import InputError, suggestion
from ecip.model.names import name_key
from ecip.tables.table import Table

_MOST_COMPARISONS = 200_000


def refuse_misspellings(
    table: Table, column: int, names: Sequence[str], periods: list[str]
) -> None:
    """Rows of unknown stations are left out, so a misspelling would read as less demand."""
    labels = table.labels(column)
    keys = {label: name_key(label) for label in dict.fromkeys(labels) if label}
    strangers = [label for label, key in keys.items() if key not in table.stations]
    if not strangers:
        return
    covers: dict[str, set[str]] = defaultdict(set)
    for label, period in zip(labels, periods, strict=True):
        covers[keys.get(label, "")].add(period)
    # Depot 7 is no misspelling of Depot 1. A station without any row has a message of its own.
    by_digits = defaultdict(list)
    for name in names:
        if covers[name_key(name)]:
            by_digits[_digits(name)].append(name)

    compared = 0
    for stranger in sorted(strangers, key=lambda label: len(covers[keys[label]])):
        key, own = keys[stranger], covers[keys[stranger]]
        alike = by_digits[_digits(stranger)]
        # A loose likeness will do where the name stands in for the other, period by period.
        replaced = [name for name in alike if own.isdisjoint(covers[name_key(name)])]
        within = [name for name in replaced if name_key(name) in key or key in name_key(name)]
        commoner = [name for name in alike if len(covers[name_key(name)]) > 2 * len(own)]
        hint = (
            suggestion(stranger, within, 0.1)
            or suggestion(stranger, replaced, 0.65)
            or suggestion(stranger, commoner, 0.85)
        )
        if hint:
            raise InputError(
                f"{table.where(labels.index(stranger), column)}: {stranger!r} is not in the "
                f"station table.{hint} Mend the name, or delete its rows."
            )
        if (compared := compared + len(alike)) > _MOST_COMPARISONS:
            return  # the rarest names, which are the likeliest slips, came first


def _digits(name: str) -> tuple[str, ...]:
    return tuple(run.lstrip("0") for run in re.findall(r"\d+", name))

"""--where: the rows that the user chooses."""

from collections import defaultdict

import numpy as np

from ecip.errors import InputError, listing, suggestion
from ecip.model.names import name_key
from ecip.tables.columns import Mask
from ecip.tables.table import Table, WrongTable
from ecip.tables.words import heading_key


def columns_called(table: Table, name: str) -> list[int]:
    """By heading, with or without its unit, or by number."""
    name = name.removesuffix("!")
    found = [column for column, key in enumerate(table.name_keys) if key == name_key(name)]
    found = found or [
        c for c, key in enumerate(table.heading_keys) if key == heading_key(name) != ""
    ]
    if not found and name.isdecimal() and 0 < int(name) <= len(table.header):
        return [int(name) - 1]
    return found


def choose(table: Table) -> set[int]:
    """Keep the chosen rows. Gives the columns whose values the user has named, and so settled."""
    conditions: dict[tuple[int, bool], list[str]] = defaultdict(list)
    for name, value in table.options.conditions:
        if not (columns := columns_called(table, name)):
            headings = [heading for heading in table.header if heading]
            raise WrongTable(
                f"{table.source} has no column {name.removesuffix('!')!r} for --where."
                f"{suggestion(name, headings)} It has {listing(map(repr, headings), 12)}."
            )
        conditions[columns[0], not name.endswith("!")].append(value)
    if not conditions or not len(table):
        return set()
    kept = np.ones(len(table), bool)
    for (column, wanted), values in conditions.items():
        kept &= _meets(table, column, wanted, values)
    if not kept.any():
        raise InputError(f"{table.source}: no row meets every condition of --where")
    table.keep(kept)
    return {column for column, wanted in conditions if wanted}


def _meets(table: Table, column: int, wanted: bool, values: list[str]) -> Mask:
    table.refuse_faults([column])
    labels, named = table.labels(column), set(map(value_key, values))
    held = set(map(value_key, labels.entries))
    if absent := [value for value in values if value_key(value) not in held]:
        fault = f"has no {absent[0]!r} for --where.{suggestion(absent[0], labels.entries[:200])}"
        if wanted and len(absent) == len(values):
            choices = listing(map(repr, labels.entries), 12)
            raise InputError(f"{table.where(None, column)} {fault} It has {choices}.")
        table.report.warnings.append(f"{table.where(None, column)} {fault}")
    meets = labels.each(lambda label: value_key(label) in named) == wanted
    if others := labels.take(~meets).entries:
        table.report.left_out.append(f"{table.title(column)} of {listing(map(repr, others))}")
    return np.asarray(meets)


def value_key(label: str) -> str:
    return name_key(label).rstrip(".")

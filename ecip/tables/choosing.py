"""--where: the rows that the user chooses."""

from collections import defaultdict

from ecip.errors import InputError, listing, suggestion
from ecip.model.names import name_key
from ecip.tables.sheets import text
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
    whole = list(table.columns)
    for (column, wanted), values in conditions.items():
        table.refuse_faults([column])
        keys = table.columns[column].map(lambda cell: name_key(text(cell)))
        named = set(map(name_key, values))
        kept = keys.each(named.__contains__) == wanted
        held = whole[column].map(text).entries if named - set(keys.entries) else values
        absent = [value for value in values if name_key(value) not in set(map(name_key, held))]
        if absent:
            fault = f"has no {absent[0]!r}.{suggestion(absent[0], held[:200])}"
            if wanted and len(absent) == len(values) and len(table):
                raise InputError(
                    f"{table.where(None, column)} {fault} For --where, it has "
                    f"{listing(map(repr, held), 12)}."
                )
            table.report.warnings.append(f"For --where, column {table.title(column)} {fault}")
        if len(table) and not kept.any():
            raise InputError(f"{table.source}: no row meets every condition of --where")
        is_not = "is not" if wanted else "is"
        table.drop(~kept, f"where {table.title(column)} {is_not} {' or '.join(map(repr, values))}")
    return {column for column, wanted in conditions if wanted}

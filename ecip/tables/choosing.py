"""Options that several tables share, and --where: the rows that the user chooses."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from ecip.core.names import name_key
from ecip.errors import InputError, listing, suggestion
from ecip.tables.options import NETWORK_TABLES, PAIRED, ReadOptions, flag_of
from ecip.tables.sheets import Mask
from ecip.tables.table import Table, WrongTable
from ecip.tables.words import heading_key

ANY = "*"  # in --where: every value of the column counts
_NEEDS = {
    "encoding": "text file",
    **dict.fromkeys(["decimal", "date_order"], "table"),
    **dict.fromkeys(["blank", "scale", "unlisted", "where"], "table of containers"),
    "type_map": "table with container types",
}


@dataclass(frozen=True)
class _Shared(ReadOptions):
    shared: object = None  # `where` as it was given for all; a table may have its own instead
    used: dict[str, set[str]] = field(default_factory=dict)  # the tables that each reached
    faults: dict[str, str | None] = field(default_factory=dict)  # None once a table has the column

    def reached(self, *options: str, table: str = "") -> None:
        for option in options:
            self.used.setdefault(option, set()).add(table)


@contextmanager
def shared(options: ReadOptions, excused: Collection[str] = ()) -> Iterator[ReadOptions]:
    """For reading several tables. Each option must reach one of them, unless it is `excused`.

    A condition of `where` holds for those that have its column.
    """
    tracked = _Shared(**vars(options), shared=options.where)
    try:
        yield tracked
    except InputError as error:
        kind = WrongTable if isinstance(error, WrongTable) else InputError
        raise kind(" ".join([str(error), *filter(None, tracked.faults.values())])) from None
    if fault := next(filter(None, tracked.faults.values()), None):
        raise InputError(fault)
    for name, need in _NEEDS.items():
        given = options.pairs(name) if name in PAIRED else getattr(options, name)
        if given and name not in {*tracked.used, *excused}:
            raise InputError(f"{flag_of(name)} reaches no file: it is for a {need}")
    for name in PAIRED.keys() - excused:
        _refuse_stray_pairs(tracked, name)


def _refuse_stray_pairs(options: _Shared, name: str) -> None:
    for address in ("", *NETWORK_TABLES):
        for key, value in options.pairs(name, address):
            pair = f"{flag_of(name)} {address}{'.' * bool(address)}{key}={value}"
            tables = sorted(options.used.get(f"{name} {key}", ()))
            if address and address not in options.used:
                raise InputError(f"{pair} reaches no file: there is no table of {address}")
            if name in _NEEDS:
                continue
            if not tables or (address and address not in tables):
                need = "lacks" if name == "fill" else "has"
                raise InputError(f"{pair} reaches no file: none {need} that column")
            ours = set(tables).intersection(NETWORK_TABLES)
            if name != "columns" and not address and ours and len(tables) > 1:
                raise InputError(
                    f"{pair} reaches {' and '.join(tables)}. Say which it is for, as in "
                    f"{flag_of(name)} {min(ours)}.{key}={value}."
                )


def columns_called(table: Table, name: str) -> list[int]:
    """By heading, with or without its unit, or by number."""
    name = name.removesuffix("!")
    found = [column for column, key in enumerate(table.name_keys) if key == name_key(name)]
    if not found and (bare := heading_key(name)):
        found = [column for column, key in enumerate(table.heading_keys) if key == bare]
    if not found and name.isdecimal() and 0 < int(name) <= len(table.header):
        return [int(name) - 1]
    return found


def conditions_on(table: Table, column: int) -> list[str]:
    """The sign of each: = or !=."""
    names = [name for name, _ in table.options.conditions if column in columns_called(table, name)]
    return ["!=" if name.endswith("!") else "=" for name in names]


def choose(table: Table) -> set[int]:
    """Keep the chosen rows. Gives the columns whose values the user has named, and so settled."""
    if table.options.conditions and not table.options.address:
        table.options.reached("where")
    conditions: dict[tuple[int, bool], list[str]] = defaultdict(list)
    for name, value in table.options.conditions:
        fault = None
        if columns := columns_called(table, name):
            conditions[columns[0], not name.endswith("!")].append(value)
        else:
            fault = (
                f"{table.source} has no column {name.removesuffix('!')!r} for --where."
                f"{suggestion(name, table.header)} It has {table.headings()}."
            )
        options = table.options
        if isinstance(options, _Shared) and options.where == options.shared and not options.address:
            options.faults[name] = fault and options.faults.get(name, fault)
        elif fault:
            raise WrongTable(fault)
    table.use("--where", [column for column, _ in conditions])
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
    if wanted and ANY in named - held:
        return np.ones(len(table), bool)
    if absent := [value for value in values if value_key(value) not in held]:
        hint = suggestion(absent[0], labels.entries[:200])
        fault = f"has no {absent[0]!r} for --where.{hint}"
        if wanted and len(absent) == len(values):
            choices = listing(map(repr, labels.entries), 12)
            raise InputError(f"{table.where(None, column)} {fault} It has {choices}.")
        told = table.report.warnings if hint else table.report.remarks
        told.append(f"{table.where(None, column)} {fault}")
    meets = labels.each(lambda label: value_key(label) in named) == wanted
    if others := labels.take(~meets).entries:
        table.report.left_out.append(f"{table.title(column)} of {listing(map(repr, others))}")
    return np.asarray(meets)


def value_key(label: str) -> str:
    return name_key(label).rstrip(".")

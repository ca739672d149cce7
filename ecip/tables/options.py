"""How a user settles what a file leaves open.

`--units ROLE=UNIT` states a column's unit, such as `TEU`, `FEU`, `box`, `1000 TEU`, `TEU/week`,
`trip`, `hours`, `days` or `periods`. `--fill ROLE=VALUE` stands for a column that is missing in a
table of stations, moves, flows or news. A role is a column's name in [Tables](tables.md), or
`demand`, `returns`, `forecast`, `booked` or `stock`.

A pair of `--columns`, `--where`, `--type-map`, `--units` or `--fill` that starts with `stations.`,
`yards.` or `moves.` is for that table alone, as `--where 'moves.Mode!=Truck'` is. So is one in
the table's own braces: `moves = { file = "tariff.csv", where = "Mode!=Truck" }`. Only in these two
ways do `where` and `type_map` reach those tables. A flag replaces an instance file's pairs only for
the same table.
"""

import codecs
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from ecip.core.boxes import box_type
from ecip.core.names import name_key
from ecip.core.timeline import DATE_ORDERS, LABEL_DAYS, Timeline
from ecip.errors import InputError, check_choice, check_count, check_number
from ecip.tables.words import HEADINGS

_CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": DATE_ORDERS,
    "label_day": LABEL_DAYS,
    "blank": ("zero",),
    "per": ("week", "month"),
    "unlisted": ("ignore",),
}
NETWORK_TABLES = ("stations", "yards", "moves")
# The options that are lists of pairs, and how a pair is written.
PAIRED = {
    "columns": "ROLE=HEADING",
    "where": "COLUMN=VALUE",
    "type_map": "CODE=TYPE",
    "units": "ROLE=UNIT",
    "fill": "ROLE=VALUE",
}
_MONTH = 365.25 / 12  # days

Pairs = str | Sequence[str] | Mapping[str, Any] | None


@dataclass(frozen=True)
class ReadOptions:
    """The read options, and what the instance adds to them.

    kept_date_order  a plan's, for dates that leave the order open
    timeline         the instance's; None while its history is yet to be read
    address          the network's table that is being read, as it stands before a pair for it alone
    """

    sheet: str | None = None
    stations_sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    blank: str | None = None
    columns: Pairs = None
    per: str | None = None
    window: int | None = None
    where: Pairs = None
    scale: float | None = None
    unlisted: str | None = None
    type_map: Pairs = None
    label_day: str | None = None
    kept_date_order: str | None = None
    units: Pairs = None
    fill: Pairs = None
    period_days: float | None = None
    timeline: Timeline | None = Timeline()
    address: str = ""

    def __post_init__(self) -> None:
        if self.decimal in (".", ","):
            object.__setattr__(self, "decimal", "point" if self.decimal == "." else "comma")
        for name, valid in _CHOICES.items():
            if getattr(self, name) is not None:
                check_choice(flag_of(name), getattr(self, name), valid)
        if self.window is not None:
            check_count("window", self.window)
        if self.scale is not None:
            check_number("scale", self.scale, 1e-9, 1e9)
        if self.period_days is not None:
            check_number("period_days", self.period_days, 1, 366)
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"unknown encoding {self.encoding!r}. Try gb18030, big5, shift-jis or cp1252."
                ) from None
        for option in ("columns", "units", "fill"):
            for role, _ in self.pairs(option):
                check_choice(f"name in --{option}", role, HEADINGS)
        for code, name in self.mapped_types.items():
            if name != "none" and box_type(name) is None:
                raise InputError(
                    f"--type-map: give {code!r} a type such as 40HC, or none, not {name!r}"
                )
        self.pairs("where")

    def reached(self, *options: str, table: str = "") -> None:
        """A table had use for these options. Only those of `shared` keep count."""

    def pairs(self, option: str, address: str = "") -> list[tuple[str, str]]:
        """The option's pairs for all tables, or those with an `address`, as in `moves.rate=FEU`."""
        found, given = [], getattr(self, option)
        for key, value in () if given is None else _pairs(flag_of(option), PAIRED[option], given):
            table, dot, rest = key.partition(".")
            is_addressed = bool(dot) and table in NETWORK_TABLES
            if (table if is_addressed else "") == address:
                found.append((rest if is_addressed else key, value))
        return found

    def for_network(self, table: str, own: Mapping[str, Any]) -> Self:
        """The options of a network's table that has its `own`.

        Conditions and types that are given for all are meant for the tables of containers. A yard's
        missing columns have flags of their own.
        """
        self.reached(table)
        ignored = ["where", "type_map", *(["fill"] if table == "yards" else [])]
        merged: dict[str, Any] = dict.fromkeys(ignored) | dict(own)
        options = replace(self, **merged)
        for option in PAIRED:
            pairs = options.pairs(option) + self.pairs(option, table)
            merged[option] = [f"{key}={value}" for key, value in dict.fromkeys(pairs)] or None
        return replace(self, address=table, **merged)

    def periods_in(self, days: float) -> float | None:
        """The periods in that many days; None where a period's length is not known."""
        if self.timeline is None:
            return 1.0
        stated = _MONTH if 28 < (self.period_days or 0) <= 31 else self.period_days
        shown = self.timeline.days
        if stated and shown and abs(stated / shown - 1) > 0.02:
            raise InputError(
                f"--period-days is {self.period_days:g}, but the history's periods have "
                f"{shown:.3g} days"
            )
        return self.timeline.periods_in(days) or (stated and days / stated)

    @property
    def named_columns(self) -> dict[str, str]:
        """Role -> heading, from `period=Month,station=Port`."""
        return dict(self.pairs("columns"))

    @property
    def stated_units(self) -> dict[str, str]:
        return dict(self.pairs("units"))

    @property
    def mapped_types(self) -> dict[str, str]:
        """The key of a code -> its type, or `none` to leave its rows out."""
        return {name_key(code): name for code, name in self.pairs("type_map")}

    @property
    def conditions(self) -> list[tuple[str, str]]:
        """Headings and values. In `status!=Cancelled`, the heading keeps the `!`."""
        return self.pairs("where")


def overridden_pairs(option: str, in_file: Pairs, given: Pairs, is_stale: bool) -> list[str]:
    """A file's pairs with those of a flag, which replace the file's for the same table.

    Units and values go by their roles. Pairs for all tables also go if they are stale.
    """
    old, new = (ReadOptions(**{option: pairs}) for pairs in (in_file, given))  # type: ignore[arg-type]
    written = []
    for address in ("", *NETWORK_TABLES):
        own, theirs = new.pairs(option, address), old.pairs(option, address)
        if option in ("units", "fill"):
            own = list((dict(theirs if address or not is_stale else []) | dict(own)).items())
        elif not own and (address or not is_stale):
            own = theirs
        written += [f"{address}{'.' * bool(address)}{key}={value}" for key, value in own]
    return written


def flag_of(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _pairs(flag: str, form: str, given: object) -> list[tuple[str, str]]:
    """From `a=1,b=2`, a list of such, or a mapping whose values may be lists.

    >>> _pairs("--where", "", "Flow, net=out,customer=Lee, Inc.")
    [('Flow, net', 'out'), ('customer', 'Lee, Inc.')]
    """
    if isinstance(given, Mapping):
        lists = {key: v if isinstance(v, list | tuple | set) else [v] for key, v in given.items()}
        return [(str(key), str(value)) for key, values in lists.items() for value in values]
    if isinstance(given, list | tuple):
        return [pair for part in given for pair in _pairs(flag, form, part)]
    written = "" if given is None else str(given).strip(", ")
    written = re.sub(r"^'(.*=.*)'$", r"\1", written)  # cmd.exe passes single quotes on
    if written and "=" not in written:
        raise InputError(f"{flag} takes {form} pairs, not {written!r}")
    found = re.findall(r"([^=]*)=(.*?)(?:,(?=[^,=]*=)|$)", written)
    pairs = [(key.strip(), value.strip()) for key, value in found]
    for key, times in Counter(name_key(key) for key, _ in pairs).items():
        if times > 1 and flag != "--where":
            raise InputError(f"{flag} names {key} twice")
    return pairs


_OF_THE_INSTANCE = ("kept_date_order", "timeline", "address")
READ_OPTIONS = tuple(f.name for f in fields(ReadOptions) if f.name not in _OF_THE_INSTANCE)

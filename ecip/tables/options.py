"""How a user settles what a file leaves open."""

import codecs
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from ecip.core.boxes import box_type
from ecip.core.names import name_key
from ecip.core.timeline import DATE_ORDERS, LABEL_DAYS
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


@dataclass(frozen=True)
class ReadOptions:
    """The read options. `kept_date_order` is a plan's, for dates that leave the order open."""

    sheet: str | None = None
    stations_sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    blank: str | None = None
    columns: str | Mapping[str, str] | None = None
    per: str | None = None
    window: int | None = None
    where: str | Sequence[str] | Mapping[str, Any] | None = None
    scale: float | None = None
    unlisted: str | None = None
    type_map: str | Mapping[str, str] | None = None
    label_day: str | None = None
    kept_date_order: str | None = None

    def __post_init__(self) -> None:
        if self.decimal in (".", ","):
            object.__setattr__(self, "decimal", "point" if self.decimal == "." else "comma")
        for name, valid in _CHOICES.items():
            if getattr(self, name) is not None:
                check_choice(f"--{name.replace('_', '-')}", getattr(self, name), valid)
        if self.window is not None:
            check_count("window", self.window)
        if self.scale is not None:
            check_number("scale", self.scale, 1e-9, 1e9)
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"unknown encoding {self.encoding!r}. Try gb18030, big5, shift-jis or cp1252."
                ) from None
        for role in self.named_columns:
            check_choice("name in --columns", role, HEADINGS)
        for code, name in self.mapped_types.items():
            if name != "none" and box_type(name) is None:
                raise InputError(
                    f"--type-map: give {code!r} a type such as 40HC, or none, not {name!r}"
                )
        _pairs("--where", "COLUMN=VALUE", self.where)

    def reached(self, *options: str) -> None:
        """A table had use for these options. Only those of `shared` keep count."""

    @property
    def named_columns(self) -> dict[str, str]:
        """Role -> heading, from `period=Month,station=Port`."""
        return _once("--columns", _pairs("--columns", "ROLE=HEADING", self.columns))

    @property
    def mapped_types(self) -> dict[str, str]:
        """The key of a code -> its type, or `none` to leave its rows out."""
        pairs = _pairs("--type-map", "CODE=TYPE", self.type_map)
        return _once("--type-map", [(name_key(code), name) for code, name in pairs])

    @property
    def conditions(self) -> list[tuple[str, str]]:
        """Headings and values. In `status!=Cancelled`, the heading keeps the `!`."""
        return _pairs("--where", "COLUMN=VALUE", self.where)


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
    return [(key.strip(), value.strip()) for key, value in found]


def _once(flag: str, pairs: list[tuple[str, str]]) -> dict[str, str]:
    for key, times in Counter(key for key, _ in pairs).items():
        if times > 1:
            raise InputError(f"{flag} names {key} twice")
    return dict(pairs)


READ_OPTIONS = tuple(field.name for field in fields(ReadOptions) if field.name != "kept_date_order")

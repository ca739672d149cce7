"""How a user settles what a file leaves open."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, fields

from ecip.errors import InputError, check_choice, check_count
from ecip.tables.words import HEADINGS

_CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "blank": ("zero",),
    "per": ("week", "month"),
}


@dataclass(frozen=True)
class ReadOptions:
    sheet: str | None = None
    stations_sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    blank: str | None = None
    columns: str | Mapping[str, str] | None = None
    per: str | None = None
    window: int | None = None

    def __post_init__(self) -> None:
        if self.decimal in (".", ","):
            object.__setattr__(self, "decimal", "point" if self.decimal == "." else "comma")
        for name, valid in _CHOICES.items():
            if getattr(self, name) is not None:
                check_choice(f"--{name.replace('_', '-')}", getattr(self, name), valid)
        if self.window is not None:
            check_count("window", self.window)
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"unknown encoding {self.encoding!r}. Try gb18030, big5, shift-jis or cp1252."
                ) from None
        for role in self.named_columns:
            check_choice("name in --columns", role, HEADINGS)

    @property
    def named_columns(self) -> dict[str, str]:
        """Role -> heading, from `period=Month,station=Port`."""
        if isinstance(self.columns, Mapping):
            return {role: str(heading) for role, heading in self.columns.items()}
        named: dict[str, str] = {}
        role = None
        for part in filter(None, str(self.columns or "").split(",")):
            if "=" in part:
                role, _, heading = (piece.strip() for piece in part.partition("="))
                if role in named:
                    raise InputError(f"--columns names {role} twice")
                named[role] = heading
            elif role is None:
                raise InputError(f"--columns takes ROLE=HEADING pairs, not {part!r}")
            else:
                named[role] += f",{part}"  # a heading with a comma in it
        return named


READ_OPTIONS = tuple(field.name for field in fields(ReadOptions))

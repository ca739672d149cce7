"""A table as a setting names it: a path, a data frame, or `{ file = "…" }` with read options."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from ecip.core.names import name_key
from ecip.database import SQLITE_MARK
from ecip.disk import read_bytes
from ecip.errors import InputError, check_choice
from ecip.tables.options import READ_OPTIONS, ReadOptions
from ecip.tables.sources import Source, is_frame
from ecip.tables.words import sheet_kind
from ecip.tables.workbook import is_workbook, sheet_names

KNOWN_TABLES = ("forecast", "returns_forecast", "booked", "events")
ROLLING_TABLES = ("yards", "moves", "opening", "returns_history", *KNOWN_TABLES)
TABLES = ("stations", "history", *ROLLING_TABLES)
_NOT_FOR: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(["opening", "stock"], ("per", "window")),
    **dict.fromkeys(
        ["stations", "yards", "events"], ("per", "window", "scale", "unlisted", "label_day")
    ),
    "moves": ("per", "window", "scale", "label_day"),
}


@dataclass(frozen=True, eq=False)
class NamedTable:
    source: Source
    own_options: dict[str, Any]

    @classmethod
    def of(cls, key: str, value: Any) -> Self:
        options = dict(value) if isinstance(value, Mapping) else {"file": value}
        source = options.pop("file", None)
        if not isinstance(source, str | Path) and not is_frame(source):
            raise InputError(
                f'name the table in quotes: {key} = "{key}.csv", or {{ file = "{key}.csv" }} with '
                "read options. In Python it may be a data frame."
            )
        for option in options:
            check_choice(f"read option of {key}", option, READ_OPTIONS)
        ReadOptions(**options)
        if unfit := [option for option in options if option in _NOT_FOR.get(key, ())]:
            raise InputError(f"{unfit[0]} is for histories and forecasts, not for {key}")
        return cls(Path(source) if isinstance(source, str) else source, options)

    @property
    def path(self) -> Path | None:
        return self.source if isinstance(self.source, Path) else None

    @property
    def is_workbook(self) -> bool:
        return self.path is not None and is_workbook(self.path)

    @property
    def is_ledger(self) -> bool:
        return self.path is not None and read_bytes(self.path, len(SQLITE_MARK)) == SQLITE_MARK

    def options(self, common: ReadOptions, **changes: Any) -> ReadOptions:
        return replace(common, **(changes | self.own_options))

    def network_options(self, common: ReadOptions, table: str, sheet: str | None) -> ReadOptions:
        return replace(common, sheet=sheet).for_network(table, self.own_options)


def sheet_takers(files: Mapping[str, object], sheet: str | None) -> list[str]:
    """The tables that --sheet is for: those whose workbooks have such a sheet, one for each file.

    The first table has first call. A later one prefers a sheet that is named after it.
    """
    if sheet is None:
        return []
    paths = {key: Path(file) for key, file in files.items() if isinstance(file, str | Path)}
    books = {key: sheet_names(path) for key, path in paths.items() if is_workbook(path)}
    if not books:
        raise InputError("--sheet chooses a sheet of a workbook, and no file here is one")
    offered = [key for key in books if name_key(str(sheet)) in map(name_key, books[key])]
    takers: dict[Path, str] = {}
    for key in offered:
        has_its_own = sheet_kind(key) in set(map(sheet_kind, books[key])) - {None}
        if key == next(iter(files)) or not has_its_own:
            takers.setdefault(paths[key].resolve(), key)
    return list(takers.values()) or [*offered, *books][:1]  # if none has it, the first says so


def found_in(folder: Path, settings: Mapping[str, Any]) -> dict[str, Any]:
    """`settings` from a file in `folder`, with the tables that they name looked for there."""

    def placed(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {**value, "file": placed(value.get("file"))}
        return folder / value if isinstance(value, str | Path) else value

    return {key: placed(value) if key in TABLES else value for key, value in settings.items()}

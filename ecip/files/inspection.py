"""How a file reads, with no instance to say which stations and types to expect."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.boxes import usual_name
from ecip.core.period_labels import is_dated, periods_among
from ecip.errors import InputError, check_choice, shell_word
from ecip.tables.box_types import teu_in
from ecip.tables.choosing import shared
from ecip.tables.finding import find_table
from ecip.tables.history import interpret_bookings, interpret_history
from ecip.tables.options import ReadOptions
from ecip.tables.records import interpret_calendar, interpret_records
from ecip.tables.roles import box_columns, holds_figures
from ecip.tables.sheets import Column, Sheet, text
from ecip.tables.sites import Series
from ecip.tables.sources import read_sheets
from ecip.tables.stock import interpret_stock
from ecip.tables.table import Report, Table, WrongTable
from ecip.tables.units import unknown_words
from ecip.tables.words import is_identifier, is_total, mentions, sheet_kind

# What --as takes, and the key of an instance file or the flag that takes such a table.
TAKEN_BY = {
    "history": "history",
    "returns": "returns_history",
    "stock": "opening",
    "bookings": "--demand",
    "calendar": "--calendar",
    "flows": "--flows",
    **{key: key for key in ("forecast", "returns_forecast", "booked", "events")},
    **{key: key for key in ("stations", "yards", "moves")},
}
_OTHER_NAMES = {"demand": "history", "returns_history": "returns", "opening": "stock"}
_DATED = ("history", "returns", "forecast", "returns_forecast", "booked")
# A table is known by these columns, and else taken for a history.
_KNOWN_BY = {
    "stations": ("lease_rate", "transport_rate"),
    "flows": ("kind", "quantity", "from"),
    "moves": ("from", "to", "rate"),
    "yards": ("holding_rate",),
    **{name: (name,) for name in ("stock", "returns", "forecast")},
}
_ONLY_SITE = "(not named)"


@dataclass
class SheetReading:
    """One sheet, as far as it could be read. `error` says what stopped that.

    columns  each column's `column` title, `role` and first `values`
    totals   by station, type and period: each one's `name`, `teu` and perhaps `boxes`
    line     what to write in an instance file, or on the command line
    """

    sheet: str
    table: str = ""
    header_row: int | None = None
    rows: int = 0
    columns: list[dict[str, Any]] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    totals: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    line: str = ""
    error: str = ""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def inspect_file(
    path: Path, table: str | None, options: ReadOptions, names: Sequence[str] = ()
) -> list[SheetReading]:
    """Read each sheet as `table`, or as what it seems. `names` are the stations or yards."""
    if table is not None:
        table = _OTHER_NAMES.get(table, table)
        check_choice("table for --as", table, TAKEN_BY)
    sheets = list(read_sheets(path, options))
    if not sheets:
        raise InputError(f"{path} is empty")
    if options.sheet is not None and not sheets[0].name:
        raise InputError(f"--sheet chooses a sheet of a workbook, and {path} is not one")
    readings = []
    for sheet in sheets:
        own = replace(options, sheet=sheet.name) if len(sheets) > 1 else options
        reading = SheetReading(sheet.name or path.name)
        try:
            with shared(own, excused=["encoding"]) as tracked:
                _read(sheet, table, tracked, names, reading)
            reading.line = _line(path, reading.table, own)
        except WrongTable as error:
            other = " If it is another kind of table, say which, as in --as bookings or --as stock."
            reading.error = str(error) if table or not reading.table else f"{error}{other}"
        except InputError as error:
            reading.error = str(error)
        readings.append(reading)
    return readings


def _read(
    sheet: Sheet, kind: str | None, options: ReadOptions, names: Sequence[str], into: SheetReading
) -> None:
    into.columns = _columns(sheet.columns, [], {})  # by number, should there be no header
    table = find_table(sheet, options, ())
    into.table = kind = kind or _seeming_kind(table)
    series = None
    if kind in (*_DATED, "stock", "bookings"):
        of = "demand" if kind in ("history", "bookings") else kind
        series = Series(names or _seeming_sites(table) or [_ONLY_SITE], None, of)
        table = find_table(sheet, options, series.keys)
    into.header_row, into.rows = table.header_row if any(table.header) else None, len(table)
    cells, header, report = list(table.columns), list(table.header), table.report
    try:
        _interpret(table, kind, series)
    finally:
        into.left_out, into.remarks = report.left_out, report.remarks
        into.warnings = list(dict.fromkeys(report.warnings))
        into.columns = _columns(cells, header, report.roles)
    if series is not None:
        into.totals = _totals(report, series)


def _interpret(table: Table, kind: str, series: Series | None) -> None:
    if kind not in _DATED and (table.options.per or table.options.window):
        raise InputError(f"--per and --window are for tables of several periods, not for {kind}")
    if kind == "calendar":
        interpret_calendar(table)
    elif series is None:
        interpret_records(table, kind)
    elif kind == "stock":
        interpret_stock(table, series)
    elif kind == "bookings":
        interpret_bookings(table, series, "")
    else:
        interpret_history(table, series)


def _columns(cells: list[Column], header: list[str], roles: dict[str, str]) -> list[dict[str, Any]]:
    """The rows of headings that have a role, and then each column that holds anything."""
    across = [title for title in roles if title.startswith("headings")]
    shown: list[dict[str, Any]] = [
        {"column": title, "role": roles[title], "values": []} for title in across
    ]
    for number, (column, heading) in enumerate(zip_longest(cells, header), 1):
        values = list(dict.fromkeys(map(text, column.head)))[:4]
        title = repr(heading) if heading else str(number)
        # Under several rows of headings, the reader goes by the number or by the lowest of them.
        known = [name for name in (title, str(number), *map(repr, values[:1])) if name in roles]
        if values:
            role = roles[known[0]] if known else None
            shown.append({"column": title, "role": role, "values": values})
    return shown


def _seeming_kind(table: Table) -> str:
    if named := sheet_kind(table.sheet.name):
        return _OTHER_NAMES.get(named, named)
    known = (kind for kind, roles in _KNOWN_BY.items() if all(map(table.matching, roles)))
    is_undated = table.matching("demand") and len(table.header) == 2 and table.matching("station")
    return next(known, "bookings" if is_undated else "history")


def _seeming_sites(table: Table) -> list[str]:
    """From a column that is headed so, else from the headings, else from a column of names."""
    if headed := table.named("yard") or table.matching("station") or table.matching("yard"):
        labels = [label for label in table.labels(headed[0]).entries if not is_total(label)]
        if not holds_figures(table, headed[0]) or len(headed) == 1:
            return [label for label in labels if label.strip("-")]
    if box_columns(table):
        return []
    figures = [c for c in range(len(table.header)) if holds_figures(table, c, headings=4)]
    around = [table.header_row, *table.numbers[:3].tolist(), *table.above[-3:]]
    across = [[text(table.sheet.row(number)[c]) for c in figures if c] for number in around]
    periods = table.matching("period")
    if not periods:  # they may run across; beside a column of them, S1 and S2 are names
        across = [row for row in across if not all(periods_among([*filter(None, row)]))]
    down = [table.labels(c).entries for c in range(min(figures, default=0)) if c not in periods]
    if any(table.matching(role) for role in ("demand", "returns", "forecast", "stock")):
        across = []
    return next(filter(None, map(_names_among, [*across, *down])), [])


def _names_among(cells: list[str]) -> list[str]:
    """None unless most of the labels are words that the reader has no other meaning for."""
    labels = [label for label in dict.fromkeys(cells) if label and not is_total(label)]
    meant = ("measure", "size", "teu", "boxes", "quantity", "unusable", "usable")
    names = [
        label
        for label in labels
        if unknown_words(label)
        and not (
            teu_in(label) or is_dated(label) or is_identifier(label) or mentions(label, *meant)
        )
    ]
    return names if 2 * len(names) > len(labels) else []


def _totals(report: Report, series: Series) -> dict[str, list[dict[str, Any]]]:
    assert report.counted is not None
    sites, types, periods, teu = report.counted

    def by(labels: Column) -> list[dict[str, Any]]:
        sums = np.bincount(labels.codes, teu, len(labels.pool)).tolist()
        return [{"name": name, "teu": total} for name, total in zip(labels.pool, sums, strict=True)]

    totals = {series.noun: by(sites)}
    if types is not None:
        totals["type"] = by(types.map(usual_name))
        for row in totals["type"]:
            row["boxes"] = row["teu"] / size if (size := teu_in(row["name"])) else None
    if len(periods.pool) > 1 or series.kind != "stock":
        totals["period"] = by(periods) if any(periods.pool) else []
    return {name: rows for name, rows in totals.items() if rows}


def _line(path: Path, table: str, options: ReadOptions) -> str:
    given = {name: value for name, value in vars(options).items() if value}
    if isinstance(given.get("where"), list):
        given["where"] = ",".join(given["where"])
    key = TAKEN_BY[table]
    if key.startswith("--"):
        flags = [f"--{name.replace('_', '-')} {shell_word(str(v))}" for name, v in given.items()]
        return " ".join([key, shell_word(str(path)), *flags])
    # A string or a number of JSON is one of TOML too.
    values = {k: json.dumps(v, ensure_ascii=False) for k, v in {"file": str(path), **given}.items()}
    if not given:
        return f"{key} = {values['file']}"
    return f"{key} = {{ {', '.join(f'{name} = {value}' for name, value in values.items())} }}"

"""How a file reads, with no instance to say which stations and types to expect."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date, timedelta
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.boxes import box_type, usual_name
from ecip.core.period_labels import is_dated, periods_among
from ecip.core.timeline import Timeline
from ecip.errors import InputError, check_choice, listing, shell_word
from ecip.tables.box_types import teu_in
from ecip.tables.choosing import choose, columns_called, conditions_on, shared
from ecip.tables.finding import find_table
from ecip.tables.history import interpret_bookings, interpret_history
from ecip.tables.options import READ_OPTIONS, ReadOptions
from ecip.tables.rate_sheets import lists_lanes
from ecip.tables.records import interpret_calendar, interpret_records
from ecip.tables.roles import box_columns, holds_figures
from ecip.tables.sheets import Column, Sheet, text
from ecip.tables.sites import Series
from ecip.tables.sources import read_sheets
from ecip.tables.stock import interpret_stock
from ecip.tables.table import Report, Table, WrongTable
from ecip.tables.units import unknown_words
from ecip.tables.words import (
    HEADINGS,
    heading_key,
    is_identifier,
    is_label,
    is_total,
    mentions,
    sheet_kind,
    spaced,
)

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
_OF_YARDS = ("stock", "returns", "returns_forecast")
_ONLY_SITE = "(not named)"
_A_MONDAY = date(2024, 1, 1)  # from which the periods of --period-days are counted


@dataclass
class SheetReading:
    """One sheet, as far as it could be read. `error` says what stopped that.

    columns  each column's `column` title, `role` and first `values`
    totals   by station, type and period: each one's `name`, `teu` and perhaps `boxes`
    records  of stations, yards, moves and dated rows: the cells of each, in the schema's units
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
    records: list[dict[str, Any]] = field(default_factory=list)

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
    if options.period_days and options.period_days % 1 == 0 and options.period_days <= 28:
        starts = (_A_MONDAY + timedelta(k * options.period_days) for k in range(2))
        options = replace(options, timeline=Timeline.of(list(map(str, starts))))
    readings = []
    for sheet in sheets:
        own = replace(options, sheet=sheet.name) if len(sheets) > 1 else options
        reading = SheetReading(sheet.name or path.name)
        try:
            with shared(own, excused=["encoding"]) as tracked:
                _read(sheet, table, tracked, names, reading)
            reading.line = _line(path, reading.table, own)
        except WrongTable as error:
            reading.error = str(error)
            if reading.table == "history" and table is None and not sheet_kind(sheet.name):
                reading.table = ""
                reading.error = (
                    f"cannot tell which table {sheet.source} is. Say which, as in --as moves, --as "
                    f"stock or --as bookings. As a history: {error}"
                )
            elif reading.table and table is None:
                reading.error += " If it is another kind of table, say which with --as."
        except InputError as error:
            reading.error = str(error)
        readings.append(reading)
    return readings


def _read(
    sheet: Sheet, kind: str | None, options: ReadOptions, names: Sequence[str], into: SheetReading
) -> None:
    into.columns = _columns(sheet.columns, [], {})  # by number, should there be no header
    table = find_table(sheet, options, ())
    is_sure = kind or sheet_kind(sheet.name) or table.matching("period")
    into.table = kind = kind or _seeming_kind(table)
    series = None
    if kind in (*_DATED, "stock", "bookings"):
        of = "demand" if kind in ("history", "bookings") else kind
        into.columns = _columns(table.columns, table.header, {})
        sites = names or _seeming_sites(
            _chosen(table), "yard" if of in _OF_YARDS else "station", of
        )
        series = Series(sites or [_ONLY_SITE], None, of)
        told, table = table.report, find_table(sheet, options, series.keys)
        table.report.remarks += told.remarks
        table.report.warnings += told.warnings
    into.header_row, into.rows = table.header_row if any(table.header) else None, len(table)
    cells, header, report = list(table.columns), list(table.header), table.report
    try:
        into.records = _interpret(table, kind, series)
    finally:
        into.left_out, into.remarks = report.left_out, list(dict.fromkeys(report.remarks))
        into.warnings = list(dict.fromkeys(report.warnings))
        into.columns = _columns(cells, header, report.roles)
    if series is not None:
        into.totals = _totals(report, series)
    labels = [row["name"] for row in into.totals.get("period", [])]
    if kind == "history" and not (is_sure or any(periods_among(labels))):
        into.totals = {}
        raise WrongTable(f"{sheet.source} has {listing(labels, 3)} for its periods.")


def _interpret(table: Table, kind: str, series: Series | None) -> list[dict[str, Any]]:
    """The records, of a table that has such."""
    if kind not in _DATED and (table.options.per or table.options.window):
        raise InputError(f"--per and --window are for tables of several periods, not for {kind}")
    if kind == "calendar":
        return interpret_calendar(table)[0]
    if series is None:
        return interpret_records(table, kind)[0]
    if kind == "stock":
        interpret_stock(table, series)
    elif kind == "bookings":
        interpret_bookings(table, series, "")
    else:
        interpret_history(table, series)
    return []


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
    if (kind := next(known, None)) or lists_lanes(table):
        return kind or "moves"
    is_undated = table.matching("demand") and len(table.header) == 2 and table.matching("station")
    return "bookings" if is_undated else "history"


def _chosen(table: Table) -> Table:
    """The table with only the rows of --where, as far as that names its own columns."""
    conditions = table.options.conditions
    own = [f"{name}={value}" for name, value in conditions if columns_called(table, name)]
    chosen = replace(table, options=ReadOptions(where=own), report=Report())
    if own and len(own) == len(conditions) and not table.above:
        choose(chosen)
    return replace(chosen, options=table.options, report=table.report)


def _seeming_sites(table: Table, noun: str, kind: str) -> list[str]:
    """From a column that is headed so, else from the headings, else from a column of names."""
    places = HEADINGS["station"] | HEADINGS["yard"]
    rows = [table.sheet.row(number) for number in _header_rows(table)]
    # Among several rows of headings, a column's own may stand in any.
    stacked = [
        c for row in rows for c, cell in enumerate(row[:3]) if heading_key(text(cell)) in places
    ]
    headed = table.named("yard") or table.matching("station") or table.matching("yard")
    for column in (headed or stacked)[:1]:
        labels = [label for label in table.labels(column).entries if not is_total(label)]
        names = [k for k in labels if k.strip("-") and (headed or heading_key(k) not in places)]
        is_worded = not holds_figures(table, column)
        if len(headed) == 1 or (is_worded and (headed or _names_among(names))):
            return names
    if box_columns(table):
        return []
    figures = [c for c in range(len(table.header)) if holds_figures(table, c, headings=4)]
    is_long = any(table.matching(role) for role in ("demand", "returns", "forecast", "stock"))
    if not is_long and (across := _names_across(table, figures, kind)):
        return across
    others = {*table.matching("period"), *figures}
    down = {
        column: names
        for column in range(min(figures, default=0))
        if column not in others and not conditions_on(table, column)
        if (names := _names_down(table, column))
    }
    placed = [c for c in down if set(spaced(table.header[c]).split()) & HEADINGS["station"]]
    named = table.only(noun, placed or list(down))
    return [] if named is None else down[named]


def _header_rows(table: Table) -> list[int]:
    """The numbers of the rows that may hold headings."""
    return [table.header_row, *table.numbers[:3].tolist(), *table.above[-3:]]


def _names_down(table: Table, column: int) -> list[str]:
    heading, labels = table.header[column], table.labels(column).entries
    is_other = is_identifier(heading) or mentions(heading, "cargo", "condition", "owner", "size")
    is_other &= not set(spaced(heading).split()) & HEADINGS["station"]
    are_references = len(labels) == len(table) > 3 and all(re.search(r"\d{3}", k) for k in labels)
    are_kinds = all(box_type(f"40 {label}") or is_total(label) for label in filter(None, labels))
    if is_other or are_references or are_kinds or is_label(heading, "dimension"):
        return []
    return _names_among(labels)


def _names_across(table: Table, figures: list[int], kind: str) -> list[str]:
    """The names in a row of headings that --where does not choose by."""
    chosen = {name.removesuffix("!") for name, _ in table.options.conditions}
    rows = []
    for number in _header_rows(table):
        cells = list(map(text, table.sheet.row(number)))
        labels = [cells[column] for column in figures if column]
        # Periods may run across; beside a column of them, S1 and S2 are names.
        is_dated_row = not table.matching("period") and all(periods_among([*filter(None, labels)]))
        if not is_dated_row and (names := _names_among(labels)):
            rows.append((number, cells[0], names, len(names) < len(labels)))
    free = [row for row in rows if not chosen & {f"row{row[0]}", row[1]}]
    if not free:
        return []
    number, corner, names, are_blocks = free[0]
    if kind != "stock" or heading_key(corner) in HEADINGS["station"] | HEADINGS["yard"]:
        return names
    # Opening, arrivals and closing stand side by side just as yards do.
    if are_blocks or any(mentions(name, "balance", "flow") for name in names):
        table.report.remarks.append(f"If {listing(names)} are yards, give them with --names.")
        return []
    table.report.warnings.append(f"Took {listing(names)} for yards, and added them up.")
    return names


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
    values = {name: getattr(options, name) for name in READ_OPTIONS}
    given = {name: ",".join(v) if isinstance(v, list) else v for name, v in values.items() if v}
    key = TAKEN_BY[table]
    if key.startswith("--"):
        flags = [f"--{name.replace('_', '-')} {shell_word(str(v))}" for name, v in given.items()]
        return " ".join([key, shell_word(str(path)), *flags])
    # A string or a number of JSON is one of TOML too.
    values = {k: json.dumps(v, ensure_ascii=False) for k, v in {"file": str(path), **given}.items()}
    if not given:
        return f"{key} = {values['file']}"
    return f"{key} = {{ {', '.join(f'{name} = {value}' for name, value in values.items())} }}"

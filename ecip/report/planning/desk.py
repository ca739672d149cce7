"""The planner's workbook under a rolling plan: actions, risks, and the periods ahead."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ecip.core.names import name_key
from ecip.report.blocks import in_currency, without_code_marks
from ecip.report.planning import actions, outlook
from ecip.report.planning.action_sheet import add_actions
from ecip.report.planning.briefing import Briefing, Row
from ecip.report.planning.departures import departures
from ecip.report.planning.risks import no_risk, risks
from ecip.report.spreadsheets import HEADING, Rows, Style, Workbook, width_of, workbook
from ecip.rolling.flows import COLUMNS
from ecip.tables.flows import FILLED_IN

_FLAGGED: Style = {"bg_color": "#fbd9c6", "font_color": "#7a2900"}
_MARKED: Style = {"bg_color": "#f6ecd2"}
_SENTENCE: Style = {"text_wrap": True, "valign": "top", "indent": 1}
_NOTE_WIDTHS = (24, 32, 64)  # characters
_LINE_HEIGHT = 15  # points
_ROWS_A_PAGE = 42


def write_desk(path: Path, briefing: Briefing, tables: Mapping[str, Rows], fill_in: bool) -> None:
    """`tables` follow the planner's sheets, for programs and pivot tables.

    Only a period that is in a ledger has cells to `fill_in`.
    """
    with workbook(path) as book:
        book.reword, network = briefing.instance.in_own_words, briefing.instance.network
        if network.has_types or len(network.routes) or len(network.loads):
            _add_departures(book, briefing, fill_in)
        rows = _action_rows(briefing, fill_in)
        at_home = [row for row in rows if _serves_itself(row)]
        others = [row for row in rows if not _serves_itself(row)]
        for name, part in zip(FILLED_IN, (others, at_home) if others else (at_home,), strict=False):
            if part and fill_in:
                add_actions(book, part, briefing.outlook.periods, name)
            elif part:
                book.table(name, part)
        _add_notes(book, briefing)
        _add_periods_ahead(book, briefing)
        book.reword = str
        for name, table in tables.items():
            book.table(name, table).set_tab_color("#999999")


def tidy_tables(briefing: Briefing) -> dict[str, list[Row]]:
    def of_kinds(*kinds: str) -> list[Row]:
        """An empty sheet keeps its header."""
        return [row for row in briefing.flows if row["kind"] in kinds] or [dict.fromkeys(COLUMNS)]

    return {
        "orders": of_kinds("order", "move", "evacuate"),
        "dispatch": of_kinds("ship", "lease"),
        "outlook": list(briefing.outlook.rows()),
    }


def _add_departures(book: Workbook, briefing: Briefing, fill_in: bool) -> None:
    """Each departure once, to book from. It is locked, lest a correction be typed here in vain."""
    instance, sent = briefing.instance, departures(briefing)
    types, cost = dict.fromkeys(instance.network.pools.type), in_currency("cost", instance.currency)
    rows = [
        {"period": briefing.period, "yard": d.yard, "kind": d.kind, "to": d.to}
        | {"service": d.service, "arrives": d.arrives}
        | {box: d.boxes.get(box) for box in types if box}
        | {"TEU": d.teu, "least": d.least, "limit": d.limit, "trips": d.trips, cost: d.cost}
        for d in sent
    ]
    kept = [name for name in (rows or [{}])[0] if name in types or any(row[name] for row in rows)]
    sheet = book.table("departures", [{name: row[name] for name in kept} for row in rows])
    notes = [] if rows else [f"Nothing is ordered, moved or evacuated in {briefing.period}."]
    notes += ["Say what went otherwise on the next sheet."] * fill_in
    for row, note in enumerate(notes, len(rows) + 2):
        book.put(sheet, row, 0, note, {"italic": True, "indent": 1})
    if fill_in:
        sheet.protect("", dict.fromkeys(["autofilter", "format_columns", "format_rows"], True))


def _serves_itself(row: Row) -> bool:
    """Whether a depot hands boxes to the station of its own name."""
    return row["kind"] == "ship" and name_key(row["from"]) == name_key(row["to"])


def _action_rows(briefing: Briefing, fill_in: bool) -> list[Row]:
    network = briefing.instance.network
    naming = ["type", "from", "to", "booked"] if network.has_types else ["from", "to"]
    if any(network.arcs.service):
        naming.append("service")
    cost = in_currency("cost", briefing.instance.currency)
    empty = dict.fromkeys(["actual", "arrives"] if fill_in else [])
    rows: list[Row] = [
        {"period": row["period"], "yard": actions.acting_yard(row), "kind": row["kind"]}
        | {name: row[name] for name in naming}
        | {"quantity": row["quantity"], "due": row["arrives"], **empty, cost: row["cost"]}
        for row in actions.by_yard(briefing.flows, network.yards)
    ]
    return rows or [dict.fromkeys(["period", "kind", *naming, "quantity", *empty])]


def _add_notes(book: Workbook, briefing: Briefing) -> None:
    """The headline and its reasons, the calendar, and every risk."""
    reasons = [*actions.explanations(briefing.reasons), *briefing.remarks]
    reasons += [f"Warning: {warning}" for warning in briefing.warnings]
    parts: dict[str, Sequence[Sequence[str]]] = {
        actions.headline(briefing): [[without_code_marks(sentence)] for sentence in reasons],
        "Large moves": [[actions.purpose(move)] for move in briefing.large_moves],
        "Calendar": [
            [letter, change.when, change.what] for letter, change in briefing.lettered.items()
        ],
        "Risks": [list(risk[:3]) for risk in risks(briefing)] or [[no_risk(briefing)]],
        "The periods ahead": [[outlook.method(briefing)]],
    }
    sheet, row = book.sheet("reasons and risks"), 0
    for column, width in enumerate(_NOTE_WIDTHS):
        sheet.set_column(column, column, width)
    for title, lines in parts.items():
        if not lines and row:
            continue
        for column, text in enumerate([title, None, None]):
            book.put(sheet, row, column, text, HEADING)
        for below, line in enumerate(lines, row + 1):
            if len(line) == 1:  # a sentence takes the whole width, and as many lines as it needs
                sheet.merge_range(below, 0, below, len(_NOTE_WIDTHS) - 1, "")
                sheet.set_row(below, _LINE_HEIGHT * (1 + len(line[0]) // sum(_NOTE_WIDTHS)))
            for column, text in enumerate(line):
                book.put(sheet, below, column, text, _SENTENCE)
        row += len(lines) + 2


def _add_periods_ahead(book: Workbook, briefing: Briefing) -> None:
    """Each row names its yard and type, so that a filter can pick a pool, or one line of all."""
    sheet, periods = book.sheet("periods ahead"), briefing.outlook.periods
    header = ["yard", "type", briefing.instance.unit]
    if not briefing.instance.network.has_types:
        header.remove("type")
    for column, heading in enumerate([*header, *periods]):
        align = "left" if column < len(header) else "right"
        book.put(sheet, 0, column, heading, {**HEADING, "align": align})

    row, page_starts = 1, [1]
    for panel in outlook.panels(briefing):
        if row + len(panel.lines) - page_starts[-1] > _ROWS_A_PAGE:
            page_starts.append(row)
        for line in panel.lines:
            is_first = line is panel.lines[0]
            style = {"top": int(is_first), "bold": line.label == outlook.STOCK, "indent": 1}
            naming = {**style, "bold": is_first, "font_color": "black" if is_first else "#999999"}
            for column, name in enumerate([panel.yard, panel.type][: len(header) - 1]):
                book.put(sheet, row, column, name, naming)
            book.put(sheet, row, len(header) - 1, line.label, style)
            for period in range(len(periods)):
                cell, look = _cell(line, period)
                book.put(sheet, row, len(header) + period, cell, {**style, **look})
            row += 1

    sheet.set_column(0, 0, width_of(briefing.instance.network.yards))
    sheet.set_column(1, len(header) - 1, 13)
    sheet.set_column(len(header) - 1, len(header) - 1, 20)
    sheet.set_column(len(header), len(header) + len(periods) - 1, width_of(periods))
    sheet.autofilter(0, 0, row - 1, len(header) - 1)
    sheet.freeze_panes(1, len(header))
    sheet.repeat_rows(0)
    sheet.set_h_pagebreaks(page_starts[1:])


def _cell(line: outlook.Line, period: int) -> tuple[Any, Style]:
    cell, style = line.cells[period], {"align": "right"}
    if isinstance(cell, str):
        return (cell, {**style, **_MARKED}) if cell else (None, style)
    style["num_format"] = "0%" if line.label == outlook.CHANCE else "#,##0"
    figure = round(cell, 6) + 0.0 if math.isfinite(cell) else None
    return figure, {**style, **_FLAGGED} if line.is_flagged(period) else style

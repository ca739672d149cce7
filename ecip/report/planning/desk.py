"""The planner's workbook under a rolling plan: actions, risks, and the periods ahead."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ecip.report.blocks import in_currency, without_code_marks
from ecip.report.planning import actions, outlook
from ecip.report.planning.action_sheet import add_actions
from ecip.report.planning.briefing import Briefing, Row
from ecip.report.planning.risks import no_risk, risks
from ecip.report.spreadsheets import HEADING, Rows, Style, Workbook, width_of, workbook
from ecip.rolling.flows import COLUMNS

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
        rows = _action_rows(briefing, fill_in)
        if fill_in:
            add_actions(book, rows, briefing.outlook.periods)
        else:
            book.table("actions", rows)
        _add_notes(book, briefing)
        _add_periods_ahead(book, briefing)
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

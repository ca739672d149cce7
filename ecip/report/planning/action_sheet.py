"""The sheet of a period's actions, which comes back filled in through `ecip record`."""

from collections.abc import Mapping, Sequence
from typing import Any

from ecip.report.spreadsheets import Style, Workbook
from ecip.tables.flows import FILLED_IN

_TO_FILL: Style = {"bg_color": "#fff9dc", "border": 1, "border_color": "#d9d2a9"}
_KINDS = {"actual": ("order", "move", "evacuate", "ship"), "arrives": ("order", "move")}
_HINTS = {
    "actual": "What was really sent; 0 if nothing. Empty means as advised. Hand this file to "
    "ecip record --flows.",
    "arrives": "The period in which the boxes can first be shipped, if it is not the one that is "
    "due. For a split arrival, copy the row and fill in actual on both.",
}


def add_actions(
    book: Workbook,
    rows: Sequence[Mapping[str, Any]],
    coming: Sequence[str] = (),
    name: str = FILLED_IN[0],
) -> None:
    """Add a sheet to fill in. `coming` are the periods offered for `arrives`."""
    styles: dict[str, Style] = {
        "actual": {"align": "right", "indent": 1},
        "arrives": {
            "align": "left",
            "indent": 1,
            "num_format": "@",
        },  # text, lest a label become a date
    }
    rules: dict[str, dict[str, Any]] = {
        "actual": {"validate": "decimal", "criteria": ">=", "value": 0},
        "arrives": {"validate": "any"},
    }
    if coming and len(",".join(coming)) < 255 and not any("," in label for label in coming):
        rules["arrives"] = {"validate": "list", "source": list(coming), "show_error": False}
    sheet = book.table(name, rows, styles)
    for column, heading in enumerate(rows[0]):
        if heading in rules:
            rule = rules[heading] | {"input_title": heading, "input_message": _HINTS[heading]}
            sheet.data_validation(1, column, len(rows), column, rule)
            for number, row in enumerate(rows, 1):
                if row["kind"] in _KINDS[heading]:
                    book.put(sheet, number, column, None, {**styles[heading], **_TO_FILL})

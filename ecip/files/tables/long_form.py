"""Finding the columns of a table with a row for each station and figure."""

from collections.abc import Collection

from ecip.errors import InputError
from ecip.files.tables.numbers import is_number
from ecip.files.tables.periods import could_be_period
from ecip.files.tables.sheets import Cell
from ecip.files.tables.table import Table, WrongTable, text
from ecip.files.tables.words import is_identifier, name_key

_LOOK_AT = 500


def station_column(table: Table, stations: Collection[str]) -> int | None:
    """The column that names known stations. A heading decides between several."""
    table.require_named(["station"])
    headed = table.matching("station")
    if "station" in table.options.named_columns:
        return table.only("station", headed)
    naming = [
        column
        for column in range(min(len(table.header), 50))
        if any(
            name_key(label) in stations and (column in headed or not label.isdecimal())
            for label in set(table.labels(column))
        )
    ]
    return table.only("station", [c for c in naming if c in headed] or naming or headed)


def period_column(table: Table, others: Collection[int]) -> int | None:
    table.require_named(["period"])
    headed = [column for column in table.matching("period") if column not in others]
    if exact := [column for column in headed if table.heading_keys[column] == "period"]:
        return table.only("period", exact)
    if "period" in table.options.named_columns:
        return table.only("period", headed)
    dated = [
        column
        for column in range(len(table.header))
        if column not in others
        and _mostly(
            [not is_number(cell) and _is_date(text(cell)) for cell in _first_cells(table, column)]
        )
    ]
    return table.only("period", sorted({*headed, *dated}) or table.matching("year"))


def demand_column(table: Table, others: Collection[int | None]) -> int:
    """The column headed `demand`, or else the only one that holds figures."""
    table.require_named(["demand"])
    free = [column for column in range(len(table.header)) if column not in others]
    headed = [column for column in table.matching("demand") if column in free]
    numeric = [
        column
        for column in free
        if any(map(is_number, _first_cells(table, column)))
        and not is_identifier(table.header[column])
        and (table.header[column] or column > 0)  # an unnamed first column is a row counter
    ]
    column = table.only("demand", headed or numeric)
    if column is None:
        raise WrongTable(
            f"{table.source} has no column of demand. Name it: --columns demand=HEADING"
        )
    return column


def period_labels(table: Table, column: int) -> list[str]:
    """The labels of `column`, joined with the year where that has a column of its own."""
    labels = table.labels(column)
    year = table.only("year", [other for other in table.matching("year") if other != column])
    if year is None or any(len(label) > 5 and _is_date(label) for label in labels[:_LOOK_AT]):
        return labels
    table.header[year] = ""
    joints = {"week": "-W", "month": "-", "quarter": "-Q", "月": "-", "周": "-W", "週": "-W"}
    joint = next((j for word, j in joints.items() if word in table.heading_keys[column]), None)
    if joint is None and any(label.isdecimal() for label in labels):
        raise InputError(
            f"{table.where(None, column)}: beside a year, head this column week, month or quarter"
        )
    joined = [
        label and f"{stamp}{joint if label.isdecimal() else ' '}{label}"
        for stamp, label in zip(table.labels(year), labels, strict=True)
    ]
    for row in table.rows:
        row[year] = ""  # used up, so not reported as left out
    return joined


def _is_date(label: str) -> bool:
    """A period with its year, as opposed to a reference such as BK1042."""
    return could_be_period(label) and not label.lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ-# ").isdecimal()


def _first_cells(table: Table, column: int) -> list[Cell]:
    return [row[column] for row in table.rows[:_LOOK_AT] if row[column] != ""]


def _mostly(marks: list[bool]) -> bool:
    return 2 * sum(marks) > len(marks)

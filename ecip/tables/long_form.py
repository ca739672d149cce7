"""Finding the columns of a table with a row for each station and figure."""

import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from ecip.errors import InputError, listing
from ecip.model.arrays import Floats
from ecip.model.boxes import box_type, teu_of
from ecip.model.names import name_key
from ecip.tables.numbers import is_number
from ecip.tables.periods import is_dated
from ecip.tables.qualifiers import refuse_unused_years
from ecip.tables.series import Series
from ecip.tables.sheets import Cell, text
from ecip.tables.table import Table, WrongTable
from ecip.tables.words import is_identifier, is_other_measure, is_total

_LOOK_AT = 500
_JOINTS = {"week|wk|woche|周|週": "-W", "month|monat|月": "-", "quarter": "-Q"}


def stations_in(table: Table, column: int) -> set[str]:
    cells = {row[column] for row in table.rows}
    return {key for cell in cells if (key := name_key(text(cell))) in table.stations}


def station_column(table: Table) -> int | None:
    """The column that names known stations. A heading decides between several."""
    if named := table.named("station"):
        return table.only("station", named)
    headed = table.matching("station")
    naming = [column for column in headed if stations_in(table, column)] or [
        column
        for column in range(min(len(table.header), 50))
        if not all(map(str.isdecimal, stations_in(table, column)))  # figures are no evidence
    ]
    if len(naming) != 1:
        # Otherwise the name in --columns may be meant for the station table.
        table.require_named(["station"])
    return table.only("station", naming or headed)


def period_column(table: Table, others: Collection[int]) -> int | None:
    table.require_named(["period"])
    headed = [column for column in table.matching("period") if column not in others]
    if exact := [column for column in headed if table.heading_keys[column] == "period"]:
        return table.only("period", exact)
    if "period" in table.options.named_columns:
        return table.only("period", headed)
    dated = dated_columns(table, others)
    years = [column for column in table.matching("year") if column not in others]
    return table.only("period", sorted({*headed, *dated}) or years)


def dated_columns(table: Table, others: Collection[int]) -> list[int]:
    """Known by their cells, whatever their headings."""
    return [
        column
        for column in range(len(table.header))
        if column not in others
        and _mostly(
            [not is_number(cell) and is_dated(text(cell)) for cell in _first_cells(table, column)]
        )
    ]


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
    if not headed and is_other_measure(table.header[column]):
        raise WrongTable(
            f"{table.where(None, column)} does not look like demand. Add a column of TEU, or "
            "give --columns demand=HEADING."
        )
    return column


def by_type(
    table: Table, series: Series, sites: list[int], figure: int, values: Floats
) -> tuple[NDArray[np.intp], Floats, list[int]]:
    """Each row's series, its figure in that series' unit, and the column of types if any."""
    column = table.only("type", table.matching("type"))
    boxes = [] if column is None else list(map(box_type, table.labels(column)))
    if column is None or not all(boxes):
        if series.types:
            raise InputError(f"{table.source} does not say which type each figure is of")
        return np.array(sites, dtype=np.intp), values, []
    teu = np.array([teu_of(str(box)) for box in boxes])
    in_teu = values if "teu" in name_key(table.caption(figure)) else values * teu
    if not series.types:
        return np.array(sites, dtype=np.intp), in_teu, [column]
    positions = [series.positions.get((s, str(b)), -1) for s, b in zip(sites, boxes, strict=True)]
    for row in np.flatnonzero((np.array(positions) < 0) & (values > 0)).tolist():
        name = series.sites[sites[row]]
        raise InputError(f"{table.where(row, column)}: {name!r} has no type {boxes[row]}")
    return np.maximum(np.array(positions, dtype=np.intp), 0), in_teu / teu, [column]


def period_labels(table: Table, column: int, used: Collection[int]) -> list[str]:
    """The labels of `column`, joined with the year where that has a column of its own."""
    labels = table.labels(column)
    years = [c for c in table.matching("year") if table.name_keys[c] not in table.stations]
    year = table.only("year", [other for other in years if other != column])
    if any(len(label) > 5 and is_dated(label) for label in labels[:_LOOK_AT]):
        return labels
    if year is None:
        if column not in years:
            refuse_unused_years(table, {column, *used})
        return labels
    table.header[year] = ""
    joint = next((j for w, j in _JOINTS.items() if re.search(w, table.heading_keys[column])), None)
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


def without_subtotals(
    table: Table, used: Collection[int], groups: NDArray[np.intp], values: Floats
) -> NDArray[np.bool_]:
    """Which rows to add up: not one that says Total in a spare column, and is its group's sum.

    The word alone is not enough, since a customer can bear that name.
    """
    marked = np.zeros(len(values), dtype=bool)
    for column in set(range(len(table.header))).difference(used):
        cells = [row[column] for row in table.rows]
        if totals := {cell for cell in set(cells) if isinstance(cell, str) and is_total(cell)}:
            marks = np.array([cell in totals for cell in cells])
            if not marks.all():
                marked |= marks
    if marked.any():
        _, group = np.unique(groups, return_inverse=True)
        parts = np.bincount(group, values * ~marked)[group]
        marked &= (parts > 0) & np.isclose(values, parts, rtol=0.01)
    if marked.any():
        rows = listing((table.numbers[index] for index in np.flatnonzero(marked)), 3)
        table.left_out.append(f"subtotals (rows {rows})")
    return ~marked


def _first_cells(table: Table, column: int) -> list[Cell]:
    return [row[column] for row in table.rows[:_LOOK_AT] if row[column] != ""]


def _mostly(marks: list[bool]) -> bool:
    return 2 * sum(marks) > len(marks)

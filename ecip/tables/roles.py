"""Which column of a long table holds the stations, and which the figures."""

from collections.abc import Collection

from ecip.model.names import name_key
from ecip.tables.choosing import columns_called
from ecip.tables.numbers import is_empty, is_number
from ecip.tables.series import Series
from ecip.tables.sheets import text
from ecip.tables.sites import resolve
from ecip.tables.table import Table, WrongTable
from ecip.tables.words import (
    is_box_number,
    is_identifier,
    is_label,
    is_other_measure,
    is_total,
    mentions,
)

_MOST_NAMES = 30_000


def stations_in(table: Table, column: int) -> set[str]:
    cells = table.columns[column]
    if cells.head and is_box_number(text(cells.head[0])):
        return set()
    labels = map(text, cells.entries[:_MOST_NAMES])
    return {key for label in labels if (key := resolve(label, table.stations)[0])}


def station_column(table: Table, series: Series) -> int | None:
    """The column that names known stations. A heading decides between several."""
    if "station" in table.roles:
        return table.roles["station"]
    if named := table.named(series.noun) or table.named("station"):
        return table.only(series.noun, named)
    headed = table.matching(series.noun) or table.matching("station")
    naming = [column for column in headed if stations_in(table, column)] or [
        column
        for column in range(min(len(table.header), 50))
        if column != table.roles.get("figure")
        and not all(map(str.isdecimal, stations_in(table, column)))  # figures are no evidence
    ]
    if len(naming) > 1 or (not naming and len(series.sites) > 1):
        # Otherwise the name in --columns may be meant for the station table.
        table.require_named([series.noun])
    return table.only(series.noun, naming or headed or table.matching("yard"))


def holds_figures(table: Table, column: int, headings: int = 0) -> bool:
    """The column may open with as many more `headings`."""
    cells = table.columns[column].head[:20]
    marks = [is_number(cell) or is_empty(cell) or cell in table.sheet.faults for cell in cells]
    while headings and len(marks) > 1 and not marks[0]:
        marks, headings = marks[1:], headings - 1
    return 2 * sum(marks) > len(marks)


def figure_role(table: Table, series: Series) -> str:
    """Returns and forecasts go by their own name, or else stand where demand would."""
    own = series.kind in table.options.named_columns or table.matching(series.kind)
    return series.kind if own else "demand"


def figure_columns(table: Table, others: Collection[int | None]) -> list[int]:
    """Those that could hold numbers of containers, or a measure of something else."""
    return [
        column
        for column, heading in enumerate(table.header)
        if column not in others
        and not is_identifier(heading)
        and (heading or column > 0)  # an unnamed first column is a row counter
        and any(is_number(c) or c in table.sheet.faults for c in table.columns[column].head)
    ]


def figure_column(
    table: Table, series: Series, others: Collection[int | None], types: list[int], logged: bool
) -> int | None:
    """The column headed `demand`, or else the only one that counts containers. None in a log.

    `logged` says that the rows look like single events rather than a summary's.
    """
    if "figure" in table.roles:
        return table.roles["figure"]
    role = figure_role(table, series)
    if name_key(table.options.named_columns.get(role, "")) == "rows" and not table.named(role):
        return None
    table.require_named([role])
    if headed := [column for column in table.matching(role) if column not in others]:
        return table.only(role, headed)
    others = {*others, *types}
    header, numeric = table.header, figure_columns(table, others)
    measures = [column for column in numeric if is_other_measure(header[column])]
    counts = [c for c in numeric if c not in measures and not _sorts_rows(table, c)]
    numbered = any(is_box_number(text(c.head[0])) for c in table.columns if c.head)
    if numbered:  # a row is a box, so only its TEU can be a figure
        counts = [
            c for c in counts if _says_count(header[c]) or (not types and _ones_and_twos(table, c))
        ]
    in_teu = [column for column in counts if mentions(header[column], "teu")]
    if len(in_teu) == 1 and all(_says_count(header[c]) and not _is_part(header[c]) for c in counts):
        return in_teu[0]
    free = [column for column in range(len(header)) if column not in others]
    # A column headed Qty that holds no number must not pass for a log.
    counts = counts or [
        column
        for column in free
        if mentions(header[column], "teu", "feu", "quantity")
        and not mentions(header[column], "boxes")
        if not is_identifier(header[column])
        and not is_other_measure(header[column])
        and not numbered
    ]
    if counts:
        return table.only(role, counts)
    if numbered or (logged and (types or not measures)):
        return None
    if measures:
        cause = f"{table.where(None, measures[0])} does not look like {series.kind}."
    else:
        cause = f"{table.source} has no column of {series.kind}."
    raise WrongTable(
        f"{cause} If each row is one box, give --columns {role}=rows; if a column counts "
        f"containers, --columns {role}=HEADING."
    )


def _sorts_rows(table: Table, column: int) -> bool:
    """A code, as under `flow`, or a mark of 1 or 0, as under `is_empty`."""
    heading, cells = table.header[column], set(map(text, table.columns[column].head))
    chosen = any(column in columns_called(table, name) for name, _ in table.options.conditions)
    marks = cells == {"0", "1"} and (mentions(heading, "flow") or is_label(heading, "cancelled"))
    return (chosen or marks or is_label(heading, "dimension")) and not _says_count(heading)


def _says_count(heading: str) -> bool:
    return mentions(heading, "teu", "feu", "boxes", "quantity")


def _is_part(heading: str) -> bool:
    return mentions(heading, "flow") or is_total(heading)


def _ones_and_twos(table: Table, column: int) -> bool:
    return {"1", "2"} <= set(map(text, table.columns[column].head)) <= {"1", "2", "2.25"}

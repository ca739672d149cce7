"""Which column of a long table holds the stations, and which the figures."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np

from ecip.core.boxes import box_type
from ecip.core.names import name_key
from ecip.core.period_labels import is_dated, parse
from ecip.errors import InputError
from ecip.tables import words
from ecip.tables.choosing import conditions_on
from ecip.tables.numbers import is_empty, is_money, is_number, loose_numbers
from ecip.tables.sheets import first_rows, groups_of, text
from ecip.tables.sites import Series, resolve
from ecip.tables.table import Table, WrongTable
from ecip.tables.words import HEADINGS, is_identifier, is_label, is_total, mentions

UNNAMED_YARD = "yard"
MOST_DEPOTS = 8  # in a file that names no known site
_MOST_NAMES = 30_000
_TEU_OF_A_BOX = {"1", "2", "2.25"}


def stations_in(table: Table, column: int) -> set[str]:
    cells = table.columns[column]
    if cells.head and words.is_box_number(text(cells.head[0])):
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
    column = table.only(series.noun, naming or headed or table.matching("yard"))
    if column is None or naming or len(series.sites) > 1:
        return column
    # The only site need not be named. Other names may be places within it, or the user's for it.
    labels = [c for c in set(table.labels(column).head) if not is_empty(c) and not is_total(c)]
    within = series.kind == "stock" and len(labels) > MOST_DEPOTS
    renamed = "=" in conditions_on(table, column) or series.sites == [UNNAMED_YARD]
    return None if not labels or within or renamed else column


def require_station_column(table: Table, series: Series) -> int | None:
    """None only where there is one site."""
    column = station_column(table, series)
    if column is None and len(series.sites) > 1:
        if not len(table):
            raise WrongTable(f"{table.source} has no rows below its header")
        raise WrongTable(
            f"{table.source} has no {series.noun} column; row {table.header_row} has "
            f"{table.headings()}. {how_to_name(table, series.noun)}"
        )
    table.report.guessed = column is None
    return column


def how_to_name(table: Table, role: str) -> str:
    """Advice for a missing column of names, which points only to columns that could be it."""
    worded = [
        column
        for column, cells in enumerate(table.columns)
        if not all(is_dated(text(cell)) or box_type(text(cell)) for cell in cells.head[:20])
        if not holds_figures(table, column) or not _says_count(table.header[column])
    ]
    if not worded:
        return "Add one."
    titles = " or ".join(map(table.title, worded[:6]))
    return f"If it is {titles}, give --columns {role}=HEADING; else add one."


def holds_figures(table: Table, column: int, headings: int = 0) -> bool:
    """The column may open with as many more `headings`."""
    cells = table.columns[column].head[:20]
    marks = [is_number(cell) or is_empty(cell) or cell in table.sheet.faults for cell in cells]
    while headings and len(marks) > 1 and not marks[0]:
        marks, headings = marks[1:], headings - 1
    return 2 * sum(marks) > len(marks)


def figure_role(table: Table, series: Series) -> str:
    """Returns and forecasts go by their own name, or else stand where demand would."""
    for role in series.roles:
        if role in table.options.named_columns or table.matching(role):
            return role
    return series.roles[-1]


def figure_columns(table: Table, others: Collection[int | None]) -> list[int]:
    """Those that could hold numbers of containers, or a measure of something else."""
    return [
        column
        for column, heading in enumerate(table.header)
        if column not in others
        and not is_identifier(heading)
        and not (words.calendar_part(heading) or table.heading_keys[column] in HEADINGS["year"])
        and (heading or column > 0)  # an unnamed first column is a row counter
        and any(is_number(c) or c in table.sheet.faults for c in table.columns[column].head)
    ]


def figure_column(
    table: Table, series: Series, others: Collection[int | None], types: list[int]
) -> int | None:
    """The column headed `demand`, or else the only one that counts containers. None in a log."""
    if "figure" in table.roles:
        return table.roles["figure"]
    role = figure_role(table, series)
    if _counts_rows(table, role):
        return None
    table.require_named([role])
    advice = (
        f"If each row is one box, give --columns {role}=rows; if a column counts containers, "
        f"--columns {role}=HEADING."
    )
    numbered = bool(box_columns(table))
    if headed := [column for column in table.matching(role) if column not in others]:
        too_large = not table.named(role) and _is_doubtful(table, headed[0], True)
        if numbered and (too_large or _is_serial(table, headed[0])):
            raise InputError(f"{table.where(None, headed[0])} may not count boxes. {advice}")
        return table.only(role, headed)

    numeric = figure_columns(table, {*others, *types})
    daily = _is_daily(table.carried["period"].head)
    if types or daily:
        numeric = [c for c in numeric if _surely_counts(table, c) or not _is_serial(table, c)]
    measures = [column for column in numeric if _is_measure(table, column)]
    counts = [c for c in numeric if c not in measures and not _sorts_rows(table, c)]
    counts = [c for c in counts if not mentions(table.header[c], "capacity")]
    logged = _is_log(table, others, types, daily or bool(types and not numeric))
    doubtful = [c for c in counts if role == "stock" and mentions(table.header[c], "vague")]
    if numbered or (logged and types):
        counts = [c for c in counts if _counts_in_log(table, c, numbered, bool(types))]
        strict = role == "stock" or _repeats(table, {*others, *types})
        doubtful = [c for c in counts if _is_doubtful(table, c, numbered, strict)]
    if doubtful and (doubtful == counts or numbered):
        raise InputError(f"{table.where(None, doubtful[0])} may not count boxes. {advice}")

    headings = {column: table.header[column] for column in counts}
    in_teu = [column for column, heading in headings.items() if mentions(heading, "teu")]
    parts = [h for h in headings.values() if mentions(h, "flow") or is_total(h)]
    if len(in_teu) == 1 and all(map(_says_count, headings.values())) and not parts:
        return in_teu[0]
    if not counts and not numbered:  # a column of quantities without a number is not a log's
        taken = {*others, *types, *figure_columns(table, ())}
        counts = [c for c, h in enumerate(table.header) if c not in taken and _says_quantity(h)]
    if counts or numbered or (logged and (types or not measures)):
        return table.only(role, counts)
    if measures:
        cause = f"{table.where(None, measures[0])} does not look like {series.kind}."
    elif types and holds_figures(table, types[0]):
        cause = f"{table.where(None, types[0])} may hold the lengths of boxes."
    else:
        cause = f"{table.source} has no column of {series.kind}."
    raise WrongTable(f"{cause} {advice}")


def _counts_rows(table: Table, role: str) -> bool:
    return name_key(table.options.named_columns.get(role, "")) == "rows" and not table.named(role)


def is_a_log(table: Table, role: str) -> bool:
    return _counts_rows(table, role) or bool(box_columns(table))


def box_columns(table: Table) -> list[int]:
    """Those of container numbers, which show that a row is a box."""
    heads = (map(text, cells.head[:3]) for cells in table.columns)
    return [column for column, head in enumerate(heads) if any(map(words.is_box_number, head))]


def _is_log(table: Table, labels: Collection[int | None], types: list[int], seems: bool) -> bool:
    """Whether it `seems` so, or some rows are alike in all that a summary sorts by."""
    if any(holds_figures(table, c) and not mentions(table.header[c], "size") for c in types):
        return False  # 20 and 40 under an unknown heading may yet be the figures
    if seems:
        return True
    return _repeats(table, {*labels, *(k for k, c in enumerate(table.columns) if c.has_few(30))})


def _repeats(table: Table, labels: Collection[int | None]) -> bool:
    """Whether some rows of one period are alike in those columns."""
    sorting = [cells for column, cells in enumerate(table.columns) if column in labels]
    rows = [column.codes[:2000] for column in [*sorting, table.carried["period"]]]
    return len(first_rows(groups_of(*rows))) < len(rows[0])


def _is_daily(labels: list[str]) -> bool:
    """In a summary, each date stands for a week or a month."""
    readings = []
    for order in ("dmy", "mdy"):
        moments = filter(None, (parse(label, order) for label in set(labels)))
        readings.append(sorted(moment.position for moment in moments if moment.unit == "date"))
    fullest = [days for days in readings if days and len(days) == max(map(len, readings))]
    steps = [min(np.diff(days), default=1) for days in fullest]
    return bool(steps and min(steps) < 7 and not 28 <= max(steps) <= 31)


def _is_measure(table: Table, column: int) -> bool:
    heading = table.header[column]
    sized = mentions(heading, "size") and not _says_count(heading)
    return (
        sized
        or words.is_other_measure(heading)
        or any(map(is_money, table.columns[column].head[:20]))
    )


def _is_serial(table: Table, column: int) -> bool:
    whole = [int(cell) for cell in map(text, table.columns[column].head) if cell.isdecimal()]
    return len(whole) > 3 and all(later == earlier + 1 for earlier, later in pairwise(whole))


def _counts_in_log(table: Table, column: int, numbered: bool, typed: bool) -> bool:
    """In a log, figures under an unknown word are as likely a weight, a lane or a serial number."""
    heading, cells = table.header[column], set(map(text, table.columns[column].head))
    if _surely_counts(table, column):
        return True
    if numbered:  # a row is a box, so only its TEU can be a figure
        return not typed and {"1", "2"} <= cells <= _TEU_OF_A_BOX
    whole = [int(cell) for cell in cells if cell.isdecimal()]
    if mentions(heading, "handling") and not _says_count(heading):
        return False
    if len(whole) > 2 and min(whole) >= 1000 and not _says_count(heading):
        table.report.remarks.append(f"Took column {table.title(column)} for weights or references.")
        return False
    return True


def _is_doubtful(table: Table, column: int, numbered: bool, strict: bool = False) -> bool:
    """Whether a log's figures are too large for a row, or could as well be prices or days."""
    values = loose_numbers(table.columns[column].head or [""])
    if numbered:
        return bool(values.max() > 2.25)
    odd = strict or np.median(values) >= 100 or (values % 1).any()
    return bool(odd) and not _surely_counts(table, column)


def _says_quantity(heading: str) -> bool:
    other = mentions(heading, "boxes", "measure") or is_identifier(heading)
    return mentions(heading, "teu", "feu", "quantity") and not other


def _sorts_rows(table: Table, column: int) -> bool:
    """A code, as under `flow`, or a mark of 1 or 0, as under `is_empty`."""
    heading, cells = table.header[column], set(map(text, table.columns[column].head))
    marks = cells == {"0", "1"} and (mentions(heading, "flow") or is_label(heading, "cancelled"))
    sorts = marks or conditions_on(table, column) or is_label(heading, "dimension")
    return bool(sorts) and not _says_count(heading)


def _says_count(heading: str) -> bool:
    return mentions(heading, "teu", "feu", "boxes", "quantity")


def _surely_counts(table: Table, column: int) -> bool:
    return _says_count(table.header[column]) and not mentions(table.header[column], "vague")

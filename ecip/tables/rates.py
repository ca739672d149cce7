"""What the tables of stations, yards, moves and flows share: named columns, and their checks."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.names import name_key
from ecip.core.period_labels import could_be_period
from ecip.errors import InputError, listing, suggestion
from ecip.tables import words
from ecip.tables.dating import dated_columns
from ecip.tables.numbers import is_currency, is_number, is_one_currency, read_numbers
from ecip.tables.roles import holds_figures
from ecip.tables.table import Table, WrongTable
from ecip.tables.units import is_scaled
from ecip.tables.words import HEADINGS, is_heading, mentions

_EXACT = ("station", "type", "yard", "period")  # these headings win over their synonyms
_DAYS = re.compile(r"\bdays?\b|天")
_LONG_BOX = re.compile(r"(?<![^\W_x])4[05][ -]?(['’′]|(ft|foot|feet|hc|hq|gp|dv|dc)\b|英?尺|呎)")


def find_columns(table: Table, required: Sequence[str], optional: Sequence[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for role in (*required, *optional):
        free = [column for column in table.matching(role) if column not in found.values()]
        if role == "yard" and role in required:  # among yards, a `depot` or `port` is no station
            free = free or table.matching("station")
        if role == "period" and not table.named(role):  # `time` may as well head hours
            free = [c for c in free if not _holds_spans(table, c)]
        exact = [c for c in free if table.heading_keys[c] == role and role in _EXACT]
        if (column := table.only(role, exact or free)) is not None:
            found[role] = column
        elif role in required:
            raise WrongTable(
                f"{table.source} has no {role} column; row {table.header_row} has "
                f"{table.headings()}. Name it with --columns {role}=HEADING."
            )
    for role in optional:
        if role not in found and role not in ("mean_demand", "std_demand"):
            _refuse_misspelt(table, role, found.values())
    if "min_utilization" in optional and "min_utilization" not in found:
        for column, labels in table.spare(found.values()).items():
            if labels.head and all(label.endswith("%") for label in labels.head):
                table.report.remarks.append(
                    f"If column {table.title(column)} holds contract floors, give "
                    "--columns min_utilization=HEADING."
                )
    return found


def _holds_spans(table: Table, column: int) -> bool:
    return table.heading_keys[column] in ("time", "interval") and holds_figures(table, column)


def _refuse_misspelt(table: Table, role: str, used: Collection[int]) -> None:
    """Under a misspelt heading, an optional floor or limit would be dropped without a word."""
    for column, key in enumerate(table.heading_keys):
        floor = role == "min_utilization" and re.search(
            "^min.*(util|share)|(util|share).*(min|floor)", key
        )
        spare = column not in used and not is_heading(key)
        if spare and (floor or suggestion(key, HEADINGS[role], 0.85)):
            raise InputError(
                f"{table.where(None, column)} looks like {role}. Rename it, or give "
                f"--columns {role}=HEADING."
            )


def check_columns(table: Table, figures: dict[str, int], used: Collection[int]) -> None:
    """Refuse figures in other units or in several currencies, and report the spare columns."""
    for role, column in figures.items():
        caption, place = table.caption(column), table.where(None, column)
        long_box = _LONG_BOX.search(words.spaced(caption)) and not mentions(caption, "teu")
        if is_scaled(caption) or long_box:
            raise InputError(
                f"{place}: the figures are not in single TEU. Convert them, and the label."
            )
        if role in ("holding_rate", "lead_time"):
            in_days = words.is_per_time_or_distance(caption) or _DAYS.search(words.spaced(caption))
            if in_days and not table.named(role):
                raise InputError(
                    f"{place}: {role} goes by periods, not days. Convert it, and the heading. If a "
                    f"period is a day, give --columns {role}=HEADING."
                )
        elif role.endswith("rate") and words.is_per_time_or_distance(caption):
            raise InputError(
                f"{place}: a rate is the whole cost of one TEU, not of a day or a distance. "
                "Convert it, and the heading."
            )
    for note in table.notes:
        if is_scaled(note, prose=True):
            raise InputError(
                f"{table.source}, {note[:60]!r}: the figures are not in single TEU. Convert them, "
                "and the label."
            )
    _refuse_mixed_currencies(table, used)
    table.leave_columns(used)


def warn_of_dates_and_limits(table: Table, used: Collection[int]) -> None:
    dated = dated_columns(table, used)
    for column, heading in enumerate(table.header):
        if column in used or not table.columns[column].head:
            continue
        if mentions(heading, "limit"):
            table.report.warnings.append(
                f"Column {table.title(column)} looks like a limit, but is not applied. If the "
                "table can have such a limit, name it with --columns NAME=HEADING."
            )
        elif column in dated or mentions(
            re.sub(r"(/|\bper ).*", "", words.spaced(heading)), "dating"
        ):
            table.report.warnings.append(
                f"Column {table.title(column)} looks like dates, but every row holds in all "
                "periods. Only a rolling instance has dated rows: period, valid_from and valid_to."
            )


def _refuse_mixed_currencies(table: Table, used: Collection[int]) -> None:
    signs: set[str] = set()
    for column, labels in table.spare(used).items():
        kinds = [label for label in labels.entries if label]
        headed = re.search("currency|^curr?$|ccy|währung|[币幣]|通貨", table.heading_keys[column])
        if headed or all(map(is_currency, kinds)):
            signs |= set(map(name_key, kinds))
            if not is_one_currency(signs):
                raise InputError(
                    f"{table.where(None, column)}: the table has more than one currency "
                    f"({listing(sorted(signs)).upper()}). Convert the rates to one."
                )


def drop_totals(table: Table, labels: list[int], rates: list[int], dates: Collection[int]) -> None:
    """A station can be called Total or Max, so a row must also lack a rate or add up."""

    def labelled() -> set[int]:
        marks = np.any([table.totals(table.labels(column)) for column in labels], axis=0)
        for column in dates:  # a dated row is no total, though it lacks rates
            marks &= ~table.labels(column).each(could_be_period)
        return set(np.flatnonzero(marks).tolist())

    unrated = {k for k in labelled() if not all(is_number(table.columns[c][k]) for c in rates)}
    table.drop(unrated, "totals")
    rows = labelled()
    if not rows or len(rows) == len(table):
        return
    values = read_numbers(table, rates) if rates else np.empty((len(table), 0))
    plain = np.delete(values, list(rows), axis=0)
    totals = set()
    for before, row in pairwise([-1, *sorted(rows)]):
        if _summarises(values[row], values[before + 1 : row]) or _summarises(values[row], plain):
            totals.add(row)
    if (last := len(table) - 1) in rows - totals:
        raise InputError(
            f"{table.where(last, labels[0])}: {table.labels(labels[0])[last]!r} could be a total "
            "or a station. Delete a total; move a station up from the last row."
        )
    table.drop(totals, "totals")


def _summarises(row: Floats, others: Floats) -> bool:
    """Whether `row` is, to rounding, the sum, mean, median, least or greatest of `others`."""
    return len(others) > 0 and any(
        np.allclose(row, summary(np.nan_to_num(others), axis=0), rtol=0.002, atol=0.5)
        for summary in (np.sum, np.mean, np.median, np.min, np.max)
    )


def shares(table: Table, column: int, values: Floats) -> Floats:
    """Fractions. Under a heading that says %, bare numbers above 1 are per cent."""
    bare = table.columns[column].each(lambda cell: "%" not in str(cell))
    if "%" in table.caption(column) and values[bare].any():
        # A workbook stores 80% as 0.8, so there a small number may be a share after all.
        small = bare & (values > 0) & (values <= 1)
        large = values[bare].max() > 1
        if small.any() and large != bool(table.sheet.delimiter):
            row = int(small.argmax())
            raise InputError(
                f"{table.where(row, column)}: {values[row]:g} could be a share or a percentage. "
                "Write the % sign in every cell."
            )
        if large:
            values = np.where(bare, values / 100, values)
    if values.max() > 1:
        raise InputError(
            f"{table.where(int(values.argmax()), column)}: min_utilization is a share from 0 to 1, "
            f"not {values.max():g}. Write 0.8 or 80%."
        )
    return values

"""Which columns say when a row is, and its label: a date, or a year with its week or month."""

import re
from collections.abc import Collection
from datetime import date, timedelta

from ecip.core.names import name_key
from ecip.core.period_labels import days_of, is_dated, is_year, parse, periods_among
from ecip.errors import InputError
from ecip.tables.numbers import is_number
from ecip.tables.sheets import Column, combined, text, varies
from ecip.tables.table import Table
from ecip.tables.words import calendar_part, is_identifier, is_total

_JOINTS = {"week": "-W", "month": "-", "quarter": "-Q"}
_HOUR = re.compile(r"(?<=\d)[Tt ,]+\d\d?:$")
_SERIAL = re.compile(r"[3-5]\d{4}([.,]\d+)?")
_EXCEL_ZERO = date(1899, 12, 30)
_YEAR = re.compile(r"(19|20)\d\d([-/]\d\d)?|fy\d\d(\d\d)?([-/]\d\d)?")


def sample(table: Table, column: int) -> list[str]:
    labels = map(text, dict.fromkeys(table.columns[column].head))
    return [label for label in labels if not is_total(label)][:60]


def dated_columns(table: Table, others: Collection[int | None]) -> list[int]:
    """Known by their cells, whatever their headings."""
    return [
        column
        for column, cells in enumerate(table.columns)
        if column not in others
        and _mostly([not is_number(cell) and is_dated(text(cell)) for cell in cells.head[:50]])
    ]


def period_column(table: Table, others: Collection[int | None]) -> int | None:
    if "period" in table.roles:
        return table.roles["period"]
    table.require_named(["period"])
    headed = [column for column in table.matching("period") if column not in others]
    if exact := [column for column in headed if table.heading_keys[column] == "period"]:
        return table.only("period", exact)
    if "period" in table.options.named_columns:
        return table.only("period", headed)
    found = sorted({*headed, *dated_columns(table, others)})
    if len(found) > 1:  # not the time of day, or the day of the week
        found = [c for c in found if _mostly(periods_among(sample(table, c)))] or found
    if any(calendar_part(table.header[column]) == "month" for column in found):
        found = [column for column in found if calendar_part(table.header[column]) != "quarter"]
    parts = {calendar_part(table.header[column]): column for column in found}
    if len(found) == len(parts) == 2 and (coarse := parts.keys() & _JOINTS.keys()):
        unit = coarse.pop()
        other = found[found[0] == parts[unit]]
        if not coarse and _holds_days(table, other):
            return parts[unit] if table.options.per in (None, unit) else other
        if parts.keys() == {"month", "day"} and table.matching("year"):
            return parts["month"]
    years = [column for column in table.matching("year") if column not in others]
    return table.only("period", found or _by_cells(table, others, bool(years)) or years)


def _by_cells(table: Table, others: Collection[int | None], has_year: bool) -> list[int]:
    """Under headings in another language: months by name, 202401, W1, or 1 to 12 beside years."""
    found, years = [], []
    for column in range(min(len(table.header) - 1, 10)):  # the last holds figures
        labels = sample(table, column)
        if column in others or not labels or is_identifier(table.header[column]):
            continue
        if all(map(is_year, labels)):
            years.append(column)
        elif all(map(str.isdecimal, labels)):
            beside = column - 1 in years or column - 1 in table.matching("year")
            coded = all(re.match("19|20", label) and is_dated(label) for label in labels)
            if coded or (beside and _parts_the_year(table, column, has_year)):
                found.append(column)
        elif not any(map(is_number, labels)) and all(periods_among(labels)):
            numbered = {moment.series for label in labels if (moment := parse(label))}
            if numbered <= {"", "w", "q", "month"}:
                found.append(column)
    if len(years) == 1 and not has_year and len(found) == 1 and "year" not in table.roles:
        table.roles["year"] = years[0]
    return found


def _parts_the_year(table: Table, column: int, has_year: bool) -> bool:
    """Whether the numbers after a column of years are its months or weeks."""
    labels, years = table.labels(column), table.labels(column - 1)
    numbers = {int(label) for label in labels.entries if label.isdecimal()}
    if numbers - {53} in (set(range(1, 13)), set(range(1, 53))):
        return True
    # With its year and its figures known, the table reads as it is, a year to a period.
    settled = has_year and (table.matching("demand") or "figure" in table.roles)
    unbroken = numbers == set(range(1, min(len(numbers), 53) + 1))
    if settled or not unbroken or not varies(labels.codes, years.codes).any():
        return False
    table.report.warnings.append(
        f"Column {table.title(column)} was taken for parts of the year. If it holds something "
        "else, name the periods with --columns period=HEADING."
    )
    return True


def period_labels(
    table: Table, column: int, others: Collection[int | None]
) -> tuple[Column, set[int]]:
    """Each row's label, and the columns that went into it."""
    table.refuse_faults([column])
    labels = without_time(table, column)
    if table.options.per and all(map(_SERIAL.fullmatch, sample(table, column))):
        table.report.remarks.append("Took the periods for Excel's numbers of dates.")
        labels = labels.map(from_serial)
    if any(len(label) > 5 and is_dated(label) for label in labels.head[:60]):
        return labels, {column}
    years = [other for other in table.matching("year") if other not in others]
    year = table.only("year", [other for other in years if other != column])
    dates = [c for c in dated_columns(table, {column, *others}) if _holds_days(table, c)]
    unit = calendar_part(table.header[column])
    dates = [other for other in dates if _may_tell_the_year(table, other, labels, unit)]
    if year is None and not (unit in ("week", "month") and len(dates) == 1):
        if column not in years:
            _refuse_unused_years(table, {column, *others})
        return labels, {column}
    numbers = [int(label) for label in labels.entries if label.isdecimal()]
    if unit not in _JOINTS:
        unit = "week" if max(numbers, default=0) > 12 else "month"
        if numbers:
            table.report.remarks.append(f"Took the numbers beside the year as {unit}s.")
    days = [c for c, h in enumerate(table.header) if calendar_part(h) == "day" and c != column]
    days = [c for c in days if unit == "month" and all(map(str.isdecimal, sample(table, c)))]
    blank = Column.constant("", len(table))
    if year is not None:
        table.refuse_faults([year])
    # Only the turn of the year needs a date beside a year.
    dates = dates if len(dates) == 1 and (year is None or unit == "week") else []
    stamps = blank if year is None else table.labels(year)
    in_month = table.labels(days[0]) if days else blank
    parts = combined([stamps, labels, in_month, without_time(table, dates[0]) if dates else blank])
    weeks = {(stamp, label.lstrip("0")) for stamp, label, _, _ in parts.entries}

    def join(row: tuple[str, str, str, str]) -> str:
        stamp, label, day, when = row
        if not label or is_total(stamp) or (not stamp and year is not None):
            return stamp
        if unit == "week" or not stamp:
            stamp = _year_of(stamp, label, unit, when, weeks)
        if not label.isdecimal():
            return f"{day} {label} {stamp}".strip() if day else f"{stamp} {label}"
        return f"{stamp.removesuffix('年')}{_JOINTS[unit]}{label}{f'-{day}' if day else ''}"

    return parts.map(join), {column, *days[:1], *dates, *([] if year is None else [year])}


def _may_tell_the_year(table: Table, column: int, labels: Column, unit: str | None) -> bool:
    """Whether the dates lie in the weeks beside them, or span years. Else they are spare."""
    pairs = combined([labels, without_time(table, column)]).entries
    days = [days_of(when) for _, when in pairs]
    first = [readings[0] for readings in days if readings]
    near = [
        any(
            (date.fromordinal(day).isocalendar().week - int(number[0]) + 2) % 52 < 5
            for day in readings
        )
        for (label, _), readings in zip(pairs, days, strict=True)
        if readings and (number := re.search(r"\d+", label))
    ]
    return unit != "week" or _mostly(near) or max(first, default=0) - min(first, default=0) > 330


def from_serial(label: str) -> str:
    """The date that Excel's number stands for. Another whole number loses its decimal point."""
    if _SERIAL.fullmatch(label):
        return str(_EXCEL_ZERO + timedelta(int(label[:5])))
    return re.sub(r"^(\d+)\.0$", r"\1", label)


def _year_of(stamp: str, label: str, unit: str, when: str, weeks: set[tuple[str, str]]) -> str:
    """30 December may lie in week 1 of the next year, where a spreadsheet writes this year."""
    days = list(map(date.fromordinal, days_of(when)))
    number = int("".join(re.findall(r"\d", label)) or 0)
    if days and stamp in ("", str(days[0].year)):
        if unit == "week" and number == 1 and all(day.month == 12 for day in days):
            return str(days[0].year + 1)
        early = unit == "week" and number >= 52 and any(day.month == 1 for day in days)
        return str(days[0].year - early)
    if stamp.isdecimal() and not days and number in (1, 52, 53):
        # Without dates, the week belongs to the year in which it has neighbours.
        step, inner, outer = (1, "2", "52") if number == 1 else (-1, "51", "1")
        other = str(int(stamp) + step)
        if (stamp, inner) not in weeks and {(stamp, outer), (other, inner)} <= weeks:
            return other
    return stamp


def without_time(table: Table, column: int) -> Column:
    """The labels, cut at the hour first, because a log has millions of times and few days."""
    cells = table.columns[column]
    if not any(_HOUR.search(label[: label.find(":") + 1]) for label in sample(table, column)):
        return table.labels(column)
    hours = Column.of(
        cell[: cell.find(":") + 1] or cell if isinstance(cell, str) else cell for cell in cells.pool
    )
    return Column(hours.pool, hours.codes[cells.codes]).map(lambda cell: _HOUR.sub("", text(cell)))


def _holds_days(table: Table, column: int) -> bool:
    return any(map(days_of, sample(table, column)[:5]))


def _refuse_unused_years(table: Table, used: Collection[int | None]) -> None:
    """Beside periods without a year, the same week of two years would be added up."""
    for column, labels in table.spare({*used, table.roles.get("figure")}).items():
        kinds = labels.entries
        if len(kinds) > 1 and all(_YEAR.fullmatch(name_key(kind)) for kind in kinds):
            raise InputError(
                f"{table.where(None, column)} looks like the periods' year. Give "
                "--columns year=HEADING, or delete the column."
            )


def _mostly(marks: list[bool]) -> bool:
    return 2 * sum(marks) > len(marks)

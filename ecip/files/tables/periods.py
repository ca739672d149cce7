"""Labels to periods in time order: dates, weeks, months, quarters, years or plain numbers."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date
from functools import partial
from typing import NamedTuple

from ecip.errors import InputError

_MONTHS = """january february march april may june july august september october november
    december""".split()  # noqa: SIM905
_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_WEEK = r"(?:w|wk|week|kw|cw)"


class Moment(NamedTuple):
    """`position` counts `unit`s, so that neighbours differ by 1."""

    unit: str
    position: int


def parse(label: str, order: str = "dmy", six_digits: str = "month") -> Moment | None:
    """`order` reads 01/02/2024, and `six_digits` says whether 202402 is a month or a week."""
    try:
        return _parse(_plain(label), order, six_digits)
    except (ValueError, OverflowError):  # 30 February, week 60
        return None


def could_be_period(label: str) -> bool:
    return any(parse(label, order, "week") for order in ("dmy", "mdy"))


def parse_all(
    labels: Iterable[str], order: str | None, where: Callable[[str], str], days_matter: bool
) -> dict[str, Moment] | None:
    """Each label's moment, under the one reading that fits them all. None if none is a period."""
    distinct = list(dict.fromkeys(labels))
    coded = [int(label[4:]) for label in distinct if re.fullmatch(r"(19|20)\d{4}", label)]
    read = partial(parse, six_digits="week" if max(coded, default=0) > 12 else "month")
    orders = [order] if order else ["dmy", "mdy"]
    if not order and any(re.fullmatch(r"\d\d([-/.])\d\d\1\d\d", label) for label in distinct):
        orders.append("ymd")
    readings = {o: {label: read(label, o) for label in distinct} for o in orders}
    whole = {
        o: {label: moment for label, moment in reading.items() if moment}
        for o, reading in readings.items()
    }
    best = max(whole.values(), key=len)
    if not best:
        return None
    if len(best) < len(distinct):
        odd = next(label for label in distinct if label not in best)
        raise InputError(f"{where(odd)}: {odd!r} is not a period like {next(iter(best))!r}")
    for label, moment in best.items():
        if moment.unit != best[distinct[0]].unit:
            raise InputError(
                f"{where(label)}: {label!r} is a {moment.unit}, but {distinct[0]!r} is a "
                f"{best[distinct[0]].unit}. Keep one kind of period."
            )
    fitting = {o: other for o, other in whole.items() if len(other) == len(distinct)}
    for other in fitting.values():
        same_order = sorted(best, key=best.__getitem__) == sorted(other, key=other.__getitem__)
        if other != best and (days_matter or not same_order):
            odd = next(label for label in distinct if other[label] != best[label])
            choices = " or ".join(f"--date-order {o}" for o in fitting)
            raise InputError(
                f"{where(odd)}: {odd!r} could have the day or the month first. Give {choices}."
            )
    return best


def week_of(day: date) -> Moment:
    return Moment("week", (day.toordinal() - 1) // 7)


def month_of(year: int, month: int) -> Moment:
    return Moment("month", date(year, month, 1).year * 12 + month - 1)


def name_of(moment: Moment) -> str:
    if moment.unit == "week":
        year, week, _ = date.fromordinal(moment.position * 7 + 1).isocalendar()
        return f"{year}-W{week:02}"
    return f"{moment.position // 12}-{moment.position % 12 + 1:02}"


def _plain(label: str) -> str:
    """Lower case, without the time or weekday, and with CJK dates in Western form."""
    text = unicodedata.normalize("NFKC", label).casefold().strip()
    text = _WEEKDAY.sub("", _TIME.sub("", text))
    text = re.sub(r"^(?:民國)?(1\d\d) ?年", lambda roc: f"{int(roc[1]) + 1911}年", text)
    text = re.sub(r"第? ?(\d+) ?[周週]$", r"w\1", text)
    text = re.sub(r"^(\d+) ?月$", lambda month: "".join(_MONTHS[int(month[1]) - 1 :][:1]), text)
    text = re.sub(r" ?[年月] ?", "-", text.removesuffix("日")).removesuffix("-")
    return re.sub(r"(?<=\d)(st|nd|rd|th)\b|(?<=\d)\.0+$(?<!\d{4}\.00)", "", text)


def _parse(text: str, order: str, six_digits: str) -> Moment | None:
    def find(pattern: str) -> list[int]:
        match = re.fullmatch(pattern.replace("~", r"[-/._ ,]*"), text)
        return [int(group) for group in match.groups()] if match else []

    if found := find(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)") or find(r"([12][09]\d\d)(\d\d)(\d\d)"):
        return _day(*found)
    if found := find(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)"):
        parts = dict(zip(order, found, strict=True))
        return _day(_year(parts["y"]), parts["m"], parts["d"])
    if (
        found := find(rf"(\d{{4}})~{_WEEK}~(\d\d?)")
        or find(rf"{_WEEK}~(\d\d?)[-/. ,]+(\d{{4}})")[::-1]
    ):
        return _week(*found)
    if found := find(r"(\d{4})~q([1-4])") or find(r"q([1-4])~(\d{4})")[::-1]:
        return Moment("quarter", found[0] * 4 + found[1] - 1)
    if found := find(r"((?:19|20)\d\d)(\d\d)"):
        return _week(*found) if six_digits == "week" else month_of(*found)
    if found := find(r"(\d{4})(?:[-/.]|-?m)(\d\d?)") or find(r"(\d\d?)[-/.](\d{4})")[::-1]:
        return month_of(*found)
    words, figures = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    if len(words) == 1 and len(words[0]) >= 3:
        for month, name in enumerate(_MONTHS, 1):
            if name.startswith(words[0]):
                return _with_month_name(month, figures)
    if found := find(r"(?:[^\W\d]+[-._ #]*)?(\d{1,9})期?"):
        return Moment("number", found[0])
    return None


def _with_month_name(month: int, figures: list[str]) -> Moment | None:
    if len(figures) == 1:
        return month_of(_year(int(figures[0])), month)
    if len(figures) == 2:
        day, year = figures[::-1] if len(figures[0]) == 4 else figures
        return _day(_year(int(year)), month, int(day))
    return None  # a month without a year has no place in time


def _year(year: int) -> int:
    return year if year > 99 else year + (2000 if year < 70 else 1900)


def _day(year: int, month: int, day: int) -> Moment:
    return Moment("date", date(year, month, day).toordinal())


def _week(year: int, week: int) -> Moment:
    return week_of(date.fromisocalendar(year, week, 1))

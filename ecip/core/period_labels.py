"""What a label says of time: a date, week, month, quarter, year or plain number.

Only the reader of tables and the timeline use this. All else asks a `Timeline`.
"""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from ecip.core.months import ENGLISH, fold, in_english, month_number
from ecip.core.names import name_key

_CJK_MONTHS = ("一", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二")
_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_WEEKDAYS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")
_YEAR_LAST = re.compile(r"(?<!\d)\d\d?[-/.]\d\d?[-/.]\d")
_WEEK = r"(?:w|wk|week|kw|cw|woche|semana|semaine|settimana|uke|uge|vecka)"


class Moment(NamedTuple):
    """A place in time. `position` counts `unit`s, so that neighbours differ by 1.

    `series` is the word before a number, since W1 and Q1 are not one period.
    """

    unit: str
    position: int
    series: str = ""


@lru_cache(maxsize=1 << 12)
def parse(label: str, order: str = "dmy", six_digits: str = "month") -> Moment | None:
    """The label's moment, or None.

    `order` reads 01/02/2024, and `six_digits` says whether 202402 is a month or a week.

    >>> parse("202613") == parse("2026-13") == parse("2026W13") == parse("2026-W13")
    True
    """
    try:
        return _parse(_plain(label), order, six_digits)
    except (ValueError, OverflowError):  # 30 February, week 60
        return None


def moments_of(label: str, six_digits: str = "week") -> list[Moment]:
    """What the label may mean, with the day or the month first."""
    return [moment for order in ("dmy", "mdy") if (moment := parse(label, order, six_digits))]


def could_be_period(label: str) -> bool:
    return bool(moments_of(label))


def is_dated(label: str) -> bool:
    """A period with its year, as opposed to a number or a reference such as BK1042."""
    return any(moment.unit != "number" for moment in moments_of(label))


def days_of(label: str) -> list[int]:
    """The ordinals of the days that the label may mean."""
    return [moment.position for moment in moments_of(label) if moment.unit == "date"]


def periods_among(labels: list[str]) -> list[bool]:
    """Which labels could be periods. Together they may show a language that one alone does not."""
    found = list(map(could_be_period, labels))
    if all(found) or len(labels) < 2:
        return found
    return list(map(could_be_period, in_english(labels)))


def is_year(label: str) -> bool:
    return re.fullmatch(r"(19|20)\d\d", _plain(label)) is not None


@lru_cache(maxsize=1 << 12)
def label_key(label: str) -> str:
    """What labels share if they differ only in spelling, as 2026-W01 and 2026 w1 do."""
    parts = re.findall(r"\d+|[^\W\d]+", name_key(label))
    return " ".join(part.lstrip("0") or "0" for part in parts) or label


def dates_meant(label: str, order: str | None = None) -> list[str]:
    """The days that a date in figures with its year last may be, each as YYYY-MM-DD.

    >>> dates_meant("1/5/2026"), dates_meant("1/5/2026", "mdy"), dates_meant("2026-01-05")
    (['2026-05-01', '2026-01-05'], ['2026-01-05'], [])
    """
    if not _YEAR_LAST.search(label):
        return []
    moments = (parse(label, each) for each in ([order] if order else ["dmy", "mdy"]))
    return list(dict.fromkeys(name_of(m) for m in moments if m and m.unit == "date"))


def is_impossible(label: str, order: str | None = None) -> bool:
    """Whether the label is written as a week or a date that no calendar has, such as 2025-W53."""
    written = rf"\d{{4}}\W*{_WEEK}\W*\d\d?|\d{{4}}(\W\d\d?){{2}}|(\d\d?\W){{2}}\d{{4}}"
    is_read = parse(label, order) if order else could_be_period(label)
    return not is_read and re.fullmatch(written, _plain(label)) is not None


def six_digits_in(labels: Iterable[str]) -> str | None:
    """Gives "week" if one of the labels, such as 202613, can be no month."""
    coded = (re.fullmatch(r"(?:19|20)\d\d[-/ ]?(\d\d)", label) for label in labels)
    return "week" if any(code and int(code[1]) > 12 for code in coded) else None


def readings(
    labels: Sequence[str], order: str | None, six_digits: str | None = None
) -> dict[str, dict[str, Moment]]:
    """The moments of the labels that can be read, under each order of day, month and year."""
    six_digits = six_digits or six_digits_in(labels) or "month"
    orders = [order or "dmy"]
    if not order and any(map(_YEAR_LAST.search, labels)):
        orders += ["mdy", "ymd"]
    # Beside 2024.09, 2024.1 is an October that was stored as a number.
    padded = any(re.fullmatch(r"\d{4}\.0[1-9]", label) for label in labels)
    spelt = [re.sub(r"^(\d{4}\.1)$", r"\g<1>0", label) for label in labels] if padded else labels
    is_read = all(any(parse(label, o, six_digits) for o in orders) for label in spelt)
    if not is_read and len(labels) > 1:
        spelt = in_english(spelt)
    return {
        order: {
            label: moment
            for label, spelling in zip(labels, spelt, strict=True)
            if (moment := parse(spelling, order, six_digits))
        }
        for order in orders
    }


def period_of(position: int, unit: str) -> Moment:
    """The week or month that holds a date."""
    day = date.fromordinal(min(max(position, 1), date.max.toordinal()))
    return week_of(day) if unit == "week" else month_of(day.year, day.month)


def week_of(day: date) -> Moment:
    return Moment("week", (day.toordinal() - 1) // 7)


def month_of(year: int, month: int) -> Moment:
    return Moment("month", date(year, month, 1).year * 12 + month - 1)


def name_of(moment: Moment) -> str:
    """The ISO label of a date, week, quarter or month."""
    if moment.unit == "date":
        return str(date.fromordinal(moment.position))
    if moment.unit == "week":
        year, week, _ = date.fromordinal(moment.position * 7 + 1).isocalendar()
        return f"{year}-W{week:02}"
    if moment.unit == "quarter":
        return f"{moment.position // 4}-Q{moment.position % 4 + 1}"
    return f"{moment.position // 12}-{moment.position % 12 + 1:02}"


def pandas_period(ordinal: int, rhythm: str) -> str | None:
    """The label of a period of pandas, which counts from 1970. None for another rhythm.

    A week goes by the ISO week that holds most of it.

    >>> pandas_period(2923, "W-SUN"), pandas_period(223, "Q-DEC")
    ('2026-W01', '2025Q4')
    """
    unit, _, ending = rhythm.partition("-")
    if unit == "W":
        last_day = date(1969, 12, 28).toordinal() + 7 * ordinal + _WEEKDAYS.index(ending or "SUN")
        return name_of(period_of(last_day - 3, "week"))
    if unit == "D":
        return name_of(Moment("date", date(1970, 1, 1).toordinal() + ordinal))
    if unit == "M":
        return name_of(Moment("month", 1970 * 12 + ordinal))
    if unit == "Q":
        return f"{1970 + ordinal // 4}Q{ordinal % 4 + 1}"
    return str(1970 + ordinal) if unit in ("A", "Y") else None


def renumbered(label: str, number: int) -> str:
    """A label like that one, with another number.

    >>> renumbered("P09", 10)
    'P10'
    """
    before, digits, after = re.split(r"(\d+)", label, maxsplit=1)
    return f"{before}{number:0{len(digits)}}{after}"


def _plain(label: str) -> str:
    """The label in lower case, without time or weekday, and with CJK dates in Western form."""
    text = fold(label)
    text = _WEEKDAY.sub("", _TIME.sub("", text))
    text = text.translate(str.maketrans("년월일", "年月日"))
    text = re.sub(r"(十[一二]?|[一二三四五六七八九])月份?", _month_in_figures, text)
    text = re.sub(r"^(?:民國)?(1\d\d) ?年", lambda roc: f"{int(roc[1]) + 1911}年", text)
    text = re.sub(r"第? ?(\d{1,2}) ?[周週]$", r"w\1", text)
    text = re.sub(r"^0?([1-9]|1[012]) ?月$", lambda m: ENGLISH[int(m[1]) - 1], text)
    text = re.sub(r" ?[年月] ?", "-", text.removesuffix("日")).removesuffix("-")
    return re.sub(r"(?<=\d)(st|nd|rd|th)\b|(?<=\d)\.0+$(?<!\d{4}\.00)", "", text)


def _month_in_figures(month: re.Match[str]) -> str:
    return f"{_CJK_MONTHS.index(month[1]) + 1}月"


def _parse(text: str, order: str, six_digits: str) -> Moment | None:
    def find(pattern: str) -> list[int]:
        match = re.fullmatch(pattern.replace("~", r"[-/._ ,]*"), text)
        return [int(group) for group in match.groups()] if match else []

    if found := find(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)") or find(r"([12][09]\d\d)(\d\d)(\d\d)"):
        return _day(*found)
    if found := find(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)"):
        parts = dict(zip(order, found, strict=True))
        return _day(_year(parts["y"]), parts["m"], parts["d"])
    week_first = find(rf"{_WEEK}~(\d\d?)[-/. ,]+(\d{{4}})")
    if found := find(rf"(\d{{4}})~{_WEEK}~(\d\d?)") or week_first[::-1]:
        return _week(*found)
    if found := find(r"(\d{4})~q([1-4])") or find(r"q([1-4])~(\d{4})")[::-1]:
        return Moment("quarter", found[0] * 4 + found[1] - 1)
    if found := find(r"((?:19|20)\d\d)[-/ ]?(\d\d)"):
        return _week(*found) if six_digits == "week" or found[1] > 12 else month_of(*found)
    if found := find(r"(\d{4})(?:[-/. ]|-?m)(\d\d?)") or find(r"(\d\d?)[-/.](\d{4})")[::-1]:
        return month_of(*found)
    words, figures = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    if len(words) == 1 and (month := month_number(words[0])):
        return _with_month_name(month, figures)
    # Other languages are slow to load, so a label must look like a date to be tried in them.
    dated = re.fullmatch(r"(\d\d?\W+)?[^\W\d]{3}\D*(\d\d|\d{4})\D*|\d{4}\W+[^\W\d]{3,}\.?", text)
    if dated and (english := in_english([text])[0]) != text:
        return _parse(english, order, six_digits)
    if numbered := re.fullmatch(r"(?:([^\W\d_]+)[-._ #]*)?(\d{1,9})期?", text):
        return Moment("number", int(numbered[2]), re.sub(f"^{_WEEK}$", "w", numbered[1] or ""))
    return None


def _with_month_name(month: int, figures: list[str]) -> Moment | None:
    if not figures:
        return Moment("number", month, "month")
    if len(figures) == 1:
        return month_of(_year(int(figures[0])), month)
    if len(figures) == 2:
        day, year = figures[::-1] if len(figures[0]) == 4 else figures
        return _day(_year(int(year)), month, int(day))
    return None


def _year(year: int) -> int:
    return year if year > 99 else year + (2000 if year < 70 else 1900)


def _day(year: int, month: int, day: int) -> Moment:
    return Moment("date", date(year, month, day).toordinal())


def _week(year: int, week: int) -> Moment:
    return week_of(date.fromisocalendar(year, week, 1))

"""Labels to periods in time order: dates, weeks, months, quarters, years or plain numbers."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from ecip.errors import InputError
from ecip.tables.months import ENGLISH, fold, in_english, month_number

_CJK_MONTHS = ("一", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二")
_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_WEEK = r"(?:w|wk|week|kw|cw|woche|semana|semaine|settimana|uke|uge|vecka)"


class OddPeriod(InputError):
    """One label is unlike the rest, so leaving it out may settle the matter."""

    def __init__(self, message: str, label: str = "") -> None:
        super().__init__(message)
        self.label = label


class Moment(NamedTuple):
    """`position` counts `unit`s, so that neighbours differ by 1.

    `series` is the word before a number, since W1 and Q1 are not one period.
    """

    unit: str
    position: int
    series: str = ""


@lru_cache(maxsize=1 << 12)
def parse(label: str, order: str = "dmy", six_digits: str = "month") -> Moment | None:
    """`order` reads 01/02/2024, and `six_digits` says whether 202402 is a month or a week.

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


def parse_all(
    labels: Iterable[str], order: str | None, where: Callable[[str], str], days_matter: bool
) -> dict[str, Moment] | None:
    """Each label's moment, under the one reading that fits them all. None if none is a period."""
    distinct = list(dict.fromkeys(labels))
    readings = _readings(distinct, order)
    best = max(readings.values(), key=len)
    if not best and not any(map(could_be_period, distinct)):
        return None
    if len(best) < len(distinct):
        odd = next(label for label in distinct if label not in best)
        like = f"like {next(iter(best))!r}" if best else f"with --date-order {order}"
        raise OddPeriod(f"{where(odd)}: {odd!r} is not a period {like}.", odd if best else "")
    kinds = Counter((moment.unit, moment.series) for moment in best.values())
    like_most = max(distinct, key=lambda label: kinds[best[label].unit, best[label].series])
    first = best[like_most]
    for label, moment in best.items():
        if (moment.unit, moment.series) != (first.unit, first.series):
            fault = f"is another kind of period than {like_most!r}."
            raise OddPeriod(f"{where(label)}: {label!r} {fault}", label)
    _refuse_days_as_years(best, where)
    _refuse_half_converted(distinct, where)
    fitting = {o: other for o, other in readings.items() if len(other) == len(distinct)}
    for other in (other for other in fitting.values() if other != best):
        if days_matter or sorted(best, key=best.__getitem__) != sorted(best, key=other.__getitem__):
            odd = next(label for label in distinct if other[label] != best[label])
            choices = " or ".join(f"--date-order {o}" for o in fitting)
            raise InputError(f"{where(odd)}: {odd!r} could be more than one date. Give {choices}.")
    return best


def _readings(labels: list[str], order: str | None) -> dict[str, dict[str, Moment]]:
    """For each order of day, month and year that may apply, the labels that it can read."""
    coded = (re.fullmatch(r"(?:19|20)\d\d[-/ ]?(\d\d)", label) for label in labels)
    six_digits = "week" if any(code and int(code[1]) > 12 for code in coded) else "month"
    orders = [order or "dmy"]
    if not order and any(re.search(r"(?<!\d)\d\d?[-/.]\d\d?[-/.]\d", label) for label in labels):
        orders += ["mdy", "ymd"]
    # Beside 2024.09, 2024.1 is an October that was stored as a number.
    padded = any(re.fullmatch(r"\d{4}\.0[1-9]", label) for label in labels)
    spelt = [re.sub(r"^(\d{4}\.1)$", r"\g<1>0", label) for label in labels] if padded else labels
    if not all(any(parse(label, o, six_digits) for o in orders) for label in spelt):
        spelt = in_english(spelt)
    return {
        order: {
            label: moment
            for label, spelling in zip(labels, spelt, strict=True)
            if (moment := parse(spelling, order, six_digits))
        }
        for order in orders
    }


def _refuse_days_as_years(moments: dict[str, Moment], where: Callable[[str], str]) -> None:
    """Jan-24 is a month, but 8-Jan and 15-Jan are days. As months, those would lie far apart."""
    months = {moment.position for moment in moments.values() if moment.unit == "month"}
    short = next((label for label in moments if not re.search(r"\d{3}", label)), None)
    if months and short and max(months) - min(months) > min(6 * len(months), 27 * 12):
        raise InputError(
            f"{where(short)}: {short!r} could hold a day or a year. Write the year in full."
        )


def _refuse_half_converted(labels: list[str], where: Callable[[str], str]) -> None:
    """Excel in another locale swaps day and month where it can, and leaves the rest as text."""
    days = [int(iso[1]) for label in labels if (iso := re.match(r"\d{4}-\d\d-(\d\d)", label))]
    texts = [text for label in labels if (text := re.match(r"(\d\d?)[-/.](\d\d?)[-/.]", label))]
    if days and texts and max(days) <= 12 < min(max(map(int, text.groups())) for text in texts):
        raise InputError(
            f"{where(texts[0].string)}: {texts[0].string!r} is written unlike the other dates, "
            "whose day and month a spreadsheet may have swapped. Import the dates again."
        )


def period_of(position: int, unit: str) -> Moment:
    """The week or month that holds a date."""
    day = date.fromordinal(min(max(position, 1), date.max.toordinal()))
    return week_of(day) if unit == "week" else month_of(day.year, day.month)


def week_of(day: date) -> Moment:
    return Moment("week", (day.toordinal() - 1) // 7)


def month_of(year: int, month: int) -> Moment:
    return Moment("month", date(year, month, 1).year * 12 + month - 1)


def name_of(moment: Moment) -> str:
    if moment.unit == "week":
        year, week, _ = date.fromordinal(moment.position * 7 + 1).isocalendar()
        return f"{year}-W{week:02}"
    if moment.unit == "quarter":
        return f"{moment.position // 4}-Q{moment.position % 4 + 1}"
    return f"{moment.position // 12}-{moment.position % 12 + 1:02}"


def following(label: str, count: int) -> list[str] | None:
    """The labels of the next periods. None if `label` shows no rhythm, as a date does not.

    >>> following("2020-W52", 2), following("2024-12", 1), following("P09", 1)
    (['2020-W53', '2021-W01'], ['2025-01'], ['P10'])
    """
    moment = parse(label)
    if moment is None or moment.unit == "date" or moment.series == "month":
        return None
    ahead = range(moment.position + 1, moment.position + 1 + count)
    if moment.unit != "number":
        return [name_of(Moment(moment.unit, position)) for position in ahead]
    before, digits, after = re.split(r"(\d+)", label, maxsplit=1)
    return [f"{before}{position:0{len(digits)}}{after}" for position in ahead]


def _plain(label: str) -> str:
    """Lower case, without the time or weekday, and with CJK dates in Western form."""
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

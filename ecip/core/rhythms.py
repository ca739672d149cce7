"""The rhythms in which periods follow each other, and which one some labels show.

A rhythm gives each moment a position, such that neighbouring periods differ by 1. A day off lies
halfway between two positions.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import TypeVar

from ecip.core.period_labels import Moment, name_of, period_of, renumbered

T = TypeVar("T")

YEAR = 365.25  # days
_MONTH = YEAR / 12


class Rhythm:
    """The rhythm of mere names, which say nothing of time."""

    def position(self, moment: Moment) -> float | None:
        """The position of the period that holds the moment; None if it is of another kind."""
        return None

    def label(self, position: int) -> str | None:
        return None

    @property
    def days(self) -> float | None:
        """The length of a period."""
        return None

    @property
    def season(self) -> float | None:
        """The periods in a year or, where they are single days, in a week."""
        if self.days == 1:
            return 7.0
        return YEAR / self.days if self.days and 7 <= self.days < YEAR / 2 else None


@dataclass(frozen=True)
class Numbers(Rhythm):
    """Counted periods, such as P08 and P09, or months without a year."""

    like: str
    series: str

    def position(self, moment: Moment) -> float | None:
        return moment.position if (moment.unit, moment.series) == ("number", self.series) else None

    def label(self, position: int) -> str | None:
        return None if position < 0 or self.series == "month" else renumbered(self.like, position)


@dataclass(frozen=True)
class RunsOfDays(Rhythm):
    """Runs of `length` days. The run at position 0 is labelled by the ordinal `day`.

    label_day   whether that is its "first" or its "last" day; None where nothing says so
    by_week     whether labels name the ISO week in which a run starts
    is_assumed  one date shows no length, so it is taken for a week, as planners go by weeks
    """

    day: int
    length: int
    label_day: str | None
    by_week: bool = False
    is_assumed: bool = False

    def position(self, moment: Moment) -> float | None:
        if moment.unit == "date":
            day = moment.position
        elif moment.unit == "week" and self.length % 7 == 0:
            monday = moment.position * 7 + 1
            # A week goes with its Thursday. A label's own day is in its run for certain.
            day = monday + (3 if self.label_day else (self.day - monday) % 7)
        else:
            return None
        first_day = self.day - (self.length - 1 if self.label_day == "last" else 0)
        return (day - first_day) // self.length

    def label(self, position: int) -> str | None:
        day = self.day + position * self.length
        if self.is_assumed or not 1 <= day <= date.max.toordinal():
            return None
        return name_of(period_of(day, "week") if self.by_week else Moment("date", day))

    @property
    def days(self) -> float | None:
        return None if self.is_assumed else self.length


@dataclass(frozen=True)
class WorkingDays(Rhythm):
    """Single days, on some `weekdays` alone. Monday is 0."""

    weekdays: tuple[int, ...]

    def position(self, moment: Moment) -> float | None:
        if moment.unit != "date":
            return None
        week, weekday = divmod(moment.position - 1, 7)
        position = week * len(self.weekdays) + bisect_left(self.weekdays, weekday)
        return position if weekday in self.weekdays else position - 0.5

    def label(self, position: int) -> str | None:
        week, place = divmod(position, len(self.weekdays))
        day = week * 7 + self.weekdays[place] + 1
        return name_of(Moment("date", day)) if 1 <= day <= date.max.toordinal() else None

    @property
    def days(self) -> float:
        return 1

    @property
    def season(self) -> float:
        return float(len(self.weekdays))


@dataclass(frozen=True)
class RunsOfMonths(Rhythm):
    """Runs of `length` calendar months. The run at position 0 starts with `month`."""

    month: int
    length: int

    def position(self, moment: Moment) -> float | None:
        if moment.unit == "date":
            moment = period_of(moment.position, "month")
        if moment.unit == "quarter" and self.length % 3 == 0:
            moment = Moment("month", moment.position * 3)
        return (moment.position - self.month) // self.length if moment.unit == "month" else None

    def label(self, position: int) -> str | None:
        month = self.month + position * self.length
        is_quarter = self.length == 3 and month % 3 == 0
        return name_of(Moment("quarter", month // 3) if is_quarter else Moment("month", month))

    @property
    def days(self) -> float:
        return self.length * _MONTH


def rhythm_of(moments: Sequence[Moment], last_label: str, label_day: str | None) -> Rhythm:
    """The rhythm of the commonest kind among the moments.

    >>> rhythm_of([Moment("date", day) for day in (1, 2, 3, 4, 5, 8, 9)], "", None)
    WorkingDays(weekdays=(0, 1, 2, 3, 4))
    """
    if not moments:
        return Rhythm()
    if moments[-1].unit == "number":
        return Numbers(last_label, moments[-1].series)
    unit = _commonest(moment.unit for moment in moments if moment.unit != "number")
    positions = sorted({moment.position for moment in moments if moment.unit == unit})
    if unit == "date":
        return _rhythm_of_dates(positions, label_day)
    steps = {later - earlier for earlier, later in pairwise(positions)}
    stride = min(steps) if len(steps) == 1 and len(positions) > 2 else 1  # else they are gaps
    if unit == "week":
        return RunsOfDays(positions[-1] * 7 + 1, 7 * stride, "first", by_week=True)
    months = 3 if unit == "quarter" else 1
    return RunsOfMonths(positions[-1] * months, months * stride)


def _rhythm_of_dates(days: list[int], label_day: str | None) -> Rhythm:
    steps = [later - earlier for earlier, later in pairwise(days)]
    length = _commonest(sorted(steps)) if steps else 7
    if months := _months_apart(days, length):
        last = period_of(days[-1], "month").position
        return RunsOfMonths(last - last % months if 12 % months == 0 else last, months)
    if length < 7 and len(set(steps)) > 1 and 1 < len(weekdays := _working_days(days)) < 7:
        return WorkingDays(weekdays)
    # A holiday may have moved a label, so the latest one need not be in step.
    phase = _commonest(day % length for day in days[:-14:-1])
    day = next(day for day in reversed(days) if day % length == phase)
    if length == 1 or (label_day is None and length % 7 == 0 and day % 7 == 1):  # a Monday
        label_day = "first"
    return RunsOfDays(day, length, label_day, is_assumed=not steps)


def _months_apart(days: list[int], usual_step: int) -> int:
    """The months from one of the dates to the next; 0 if they do not go by months."""
    months, dates = round(usual_step / _MONTH), list(map(date.fromordinal, days))
    if not months or abs(usual_step - months * _MONTH) > 3:
        return 0
    are_month_ends = all(each == date.max or (each + timedelta(1)).day == 1 for each in dates)
    if are_month_ends or len({each.day for each in dates}) == 1:
        return months
    are_runs_of_weeks = usual_step % 7 == 0 and len({day % usual_step for day in days}) == 1
    share_a_month = len({(each.year, each.month) for each in dates}) < len(dates)
    return 0 if are_runs_of_weeks or share_a_month else months


def _working_days(days: list[int]) -> tuple[int, ...]:
    """The weekdays that have a label at least every second time."""
    labelled = Counter((day - 1) % 7 for day in days)
    passed = Counter((day - 1) % 7 for day in range(days[0], days[-1] + 1))
    return tuple(weekday for weekday in range(7) if 2 * labelled[weekday] >= passed[weekday])


def _commonest(values: Iterable[T]) -> T:
    return Counter(values).most_common(1)[0][0]

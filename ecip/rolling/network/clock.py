"""The clock: numbers for an instance's periods, past and coming."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Self

from ecip.core.demand import History
from ecip.core.names import name_key
from ecip.errors import InputError
from ecip.tables.periods import Moment, following, name_of, parse, period_of

_MONTH = range(28, 32)  # days
_QUARTER = range(89, 93)


class NoSuchPeriod(InputError):
    """A label or date lies in none of the clock's periods."""


@dataclass(frozen=True)
class Clock:
    """Numbers periods by their labels, and goes on in the labels' rhythm.

    labels  of consecutive periods, from number `origin` on; none without a history
    first   the number of the history's first period
    next    the number of the period that follows the history
    counts  whether a bare number names the period of that number, as it does without a history

    >>> clock = Clock(("2020-W51", "2020-W52"), next=3)
    >>> clock.number("2021-W02"), clock.number("2020-12-24"), clock.label(3)
    (5, 2, '2020-W53')
    """

    labels: tuple[str, ...] = ()
    origin: int = 1
    first: int = 1
    next: int = 1
    counts: bool = False

    @classmethod
    def of(cls, history: History | None) -> Self:
        if history is None:
            return cls(counts=True)
        return cls(history.periods, next=len(history.periods) + 1)

    def between(self, start: int, end: int) -> Self:
        """The clock of those rows of the history. Every period keeps its number."""
        return replace(self, first=self.first + start, next=min(self.first + end, self.next))

    def knowing(self, label: str, number: int) -> Self:
        """A clock that can place `label`: this one, or else one that gives it `number`.

        A ledger may label its weeks where the plan only counts them.
        """
        if self.find(label) is not None:
            return self
        counts = self.counts or self.labels[:1] == ("1",)
        return replace(self, labels=(label,), origin=number, counts=counts)

    def number(self, label: str) -> int:
        """Of the period with that label, or of the one in which that date falls."""
        if (number := self.find(label)) is not None:
            return number
        if not self.labels:
            raise NoSuchPeriod(
                f"{label!r} lies in no period: without a history, periods count from 1. Give "
                "its number, or a history with dates."
            )
        raise NoSuchPeriod(
            f"{label!r} lies in no period: they are labelled like {self.labels[-1]!r}."
        )

    def find(self, label: str) -> int | None:
        if (row := self._rows.get(name_key(label))) is not None:
            return self.origin + row
        if self.counts and label.isdecimal() and len(label) < 6:
            return int(label)
        if not self._positions or (position := self._position(label)) is None:
            return None
        if position in self._positions:
            return self.origin + self._positions[position]
        nearest = min(self._positions) if position < min(self._positions) else self._latest
        if nearest == self._latest and position < nearest:
            return None  # in a gap of the history
        return self.origin + self._positions[nearest] + position - nearest

    def label(self, number: int) -> str:
        """Where the labels show no rhythm, a later period is `+1`, `+2` and so on."""
        row, beyond = number - self.origin, number - self.origin - len(self.labels) + 1
        if not self.labels:
            return str(number)
        if 0 <= row < len(self.labels):
            return self.labels[row]
        if row < 0:
            return self.later(self.labels[0], row)
        return self.later(self.labels[-1], beyond)

    def later(self, label: str, periods: int) -> str:
        """The label of the period that many after `label`."""
        row = self._rows.get(name_key(label))
        if row is not None and 0 <= row + periods < len(self.labels):
            return self.labels[row + periods]
        return self.by_rhythm(label, periods) or f"{periods:+}"

    def by_rhythm(self, label: str, periods: int) -> str | None:
        """As `later`, by the form of the label alone. None if that shows no rhythm."""
        moment = self.moment(label)
        if moment is not None and moment.unit in ("week", "month", "quarter"):
            return name_of(moment._replace(position=moment.position + periods))
        if moment is not None and moment.unit == "date" and self.days:
            return str(date.fromordinal(moment.position + periods * self.days))
        coming = following(label, periods)
        return coming[-1] if coming else None

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name_key(label): row for row, label in enumerate(self.labels)}

    @cached_property
    def _positions(self) -> dict[int, int]:
        """The row of each label, by its place in time."""
        found = {self._position(label): row for row, label in enumerate(self.labels)}
        return {position: row for position, row in found.items() if position is not None}

    @cached_property
    def _latest(self) -> int:
        return max(self._positions, key=self._positions.__getitem__)

    @cached_property
    def days(self) -> int | None:
        """The length of a period, where labels are dates."""
        moments = [parse(label) for label in self.labels[-13:]]
        days = [moment.position for moment in moments if moment and moment.unit == "date"]
        return min((b - a for a, b in pairwise(days) if b > a), default=None)

    @cached_property
    def _six_digits(self) -> str:
        """Whether 2026-05 is a month or a week."""
        moments = (parse(label) or parse(label, six_digits="week") for label in self.labels)
        return "week" if any(moment and moment.unit == "week" for moment in moments) else "month"

    def moment(self, label: str, order: str = "dmy") -> Moment | None:
        """What a label says of time. A date stands for the clock's week, month or quarter."""
        moment = self._parsed(label, order)
        if moment is not None and moment.unit == "date" and self._calendar_unit:
            return _holding(moment, self._calendar_unit)
        return moment

    def _parsed(self, label: str, order: str = "dmy") -> Moment | None:
        return parse(label, order, self._six_digits) or parse(label, order, "week")

    @cached_property
    def _calendar_unit(self) -> str | None:
        """Week, month or quarter, if the labels name those or are dates that lie months apart."""
        if self.days in _MONTH:
            return "month"
        if self.days in _QUARTER:
            return "quarter"
        latest = self._parsed(self.labels[-1]) if self.labels else None
        return latest.unit if latest and latest.unit in ("week", "month", "quarter") else None

    def _position(self, label: str) -> int | None:
        """A place in time, such that neighbouring periods differ by 1."""
        moment, own = self.moment(label), self.moment(self.labels[-1])
        if moment is None or own is None:
            return None
        if moment.unit == "week" and own.unit == "date" and self.days == 7:
            return moment.position - period_of(own.position, "week").position
        if moment.unit == "date" and own.unit == "date":
            days = self.days or 7  # a ledger's first date shows no rhythm, and planners go by weeks
            return (moment.position - own.position) // days
        return moment.position if (moment.unit, moment.series) == (own.unit, own.series) else None


def _holding(day: Moment, unit: str) -> Moment:
    """The week, month or quarter in which a day falls."""
    if unit == "quarter":
        return Moment(unit, period_of(day.position, "month").position // 3)
    return period_of(day.position, unit)

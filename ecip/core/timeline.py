"""The timeline: which period a label or a date means, and what comes before and after it.

Periods may be days, working days, weeks from any weekday, runs of weeks, months, quarters or plain
numbers. The history's labels show which, and later periods go on in that rhythm. Any date within a
period names it, and so does an ISO week where periods are weeks.

- **Day or month first.** `--date-order` settles `1/5/2026`. Without it, ecip takes the only order
  in which all the labels are dates, or else the only one in which they keep a rhythm. Where both
  do, dates with dots are day first, and first days of months are months. Else it asks.
- **First or last day.** A date that labels a week, or any run of days, may be its first day or
  its last. `--label-day` settles that, and so does a heading such as `week ending`. Mondays are
  first days. On another day, ecip asks where the answer would move a dated row or a forecast.
- A plan keeps both answers, for every later `--period` and table.
- A weekday that the history mostly lacks is no working day. A dated row covers the working days
  between its two dates.
- Dates that lie a month apart stand for their calendar months, and likewise for quarters.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from functools import cached_property
from itertools import pairwise
from math import ceil, floor
from typing import Any, NamedTuple, Self

from ecip.core import period_labels
from ecip.core.period_labels import Moment, name_of, parse
from ecip.core.period_labels import label_key as label_key
from ecip.core.rhythms import Numbers, Rhythm, RunsOfDays, RunsOfMonths, rhythm_of
from ecip.errors import InputError, check_choice

DATE_ORDERS = ("dmy", "mdy", "ymd")
LABEL_DAYS = ("first", "last")
_LAST_YEAR = 2199  # of a period in operation; a later one is a slip


class PeriodLabel(NamedTuple):
    """A period in operation, as it came in.

    text       as the planner typed it, for showing
    plain      the same, written so that it cannot be misread
    label_day  what the planner has said of that since the plan was made
    """

    text: str
    plain: str
    label_day: str | None = None


class NoSuchPeriod(InputError):
    """A label or date lies in none of the timeline's periods."""


@dataclass(frozen=True)
class Notation:
    """What a label alone leaves open. A field is None where nothing has settled it.

    date_order  how 1/5/2026 is read: one of `DATE_ORDERS`
    label_day   whether a date names its period's "first" day or its "last"
    six_digits  whether 202605 is a "month" or a "week"
    """

    date_order: str | None = None
    label_day: str | None = None
    six_digits: str | None = None

    def __post_init__(self) -> None:
        choices = DATE_ORDERS, LABEL_DAYS, ("month", "week")
        for (name, value), valid in zip(vars(self).items(), choices, strict=True):
            if value is not None:
                check_choice(name, value, valid)


@dataclass(frozen=True)
class Timeline:
    """Numbers periods by their labels, and goes on in the labels' rhythm.

    labels  of consecutive periods, from number `origin` on; none without a history
    first   the number of the history's first period
    next    the number of the period that follows the history
    counts  whether a bare number names the period of that number, as it does without a history

    >>> timeline = Timeline.of(["2020-W51", "2020-W52"])
    >>> timeline.number("2021-W02"), timeline.number("2020-12-24"), timeline.label(3)
    (5, 2, '2020-W53')
    """

    labels: tuple[str, ...] = ()
    notation: Notation = Notation()
    origin: int = 1
    first: int = 1
    next: int = 1
    counts: bool = False

    @classmethod
    def of(cls, labels: Sequence[str] = (), notation: Notation = Notation()) -> Self:
        """The timeline of a history with those labels. Without any, periods count from 1."""
        return cls(tuple(labels), notation, next=len(labels) + 1, counts=not labels)

    def between(self, start: int, end: int) -> Self:
        """The timeline of those rows of the history. Every period keeps its number."""
        return replace(self, first=self.first + start, next=min(self.first + end, self.next))

    def knowing(self, label: str, number: int, like: Sequence[str] = ()) -> Self:
        """A timeline that can place `label`: this one, or else one that gives it `number`.

        A ledger may date its weeks where the plan only counts them. Other labels that are `like`
        this one then show how long a period is.
        """
        if self.find(label) is not None:
            return self
        labels, others = [label], Timeline(tuple(like), self.notation)
        if others.is_dated and others.find(label) is not None and period_labels.days_of(label):
            labels.append(others.later(label, 1))
        counts = self.counts or self.labels[:1] == ("1",)
        return replace(self, labels=tuple(labels), origin=number, counts=counts)

    def with_label_day(self, label_day: str | None) -> Self:
        """The timeline with that settled. It keeps an answer that it has."""
        if label_day is None or self.notation.label_day is not None:
            return self
        return replace(self, notation=replace(self.notation, label_day=label_day))

    # Which period a label means

    def find(self, label: str) -> int | None:
        """The number of the period with that label, or of the one in which that date falls."""
        place = self._place(label)
        return None if place is None or place % 1 else int(place)

    def is_between_periods(self, label: str) -> bool:
        """Whether the label names a day off, or a gap in the history."""
        return self.is_dated and bool((self._place(label) or 0) % 1)

    def number(self, label: str) -> int:
        """As `find`, but a label that lies in no period is an error."""
        first, last = self.bounds(label)
        if first != last:
            raise NoSuchPeriod(
                f"{label!r} lies in no period, but between {self.label(last)} and "
                f"{self.label(first)}."
            )
        return first

    def bounds(self, label: str) -> tuple[int, int]:
        """The first period from that label on, and the last up to it. They differ on a day off."""
        if (place := self._place(label)) is not None:
            return ceil(place), floor(place)
        if not self.labels:
            raise NoSuchPeriod(
                f"{label!r} lies in no period: without a history, periods count from 1. Give "
                "its number, or a history with dates."
            )
        raise NoSuchPeriod(
            f"{label!r} lies in no period: they are labelled like {self.labels[-1]!r}."
        )

    def label(self, number: int) -> str:
        """The label of that period. Where there is no rhythm, later ones are +1, +2 and so on."""
        row = number - self.origin
        if not self.labels:
            return str(number)
        nearest = min(max(row, 0), len(self.labels) - 1)
        return self.later(self.labels[nearest], row - nearest)

    def later(self, label: str, periods: int) -> str:
        """The label of the period that many after `label`."""
        row = self._rows.get(label_key(label))
        if row is not None and 0 <= row + periods < len(self.labels):
            return self.labels[row + periods]
        return self.by_rhythm(label, periods) or f"{periods:+}"

    def by_rhythm(self, label: str, periods: int) -> str | None:
        """As `later`, but None where the labels show no rhythm."""
        timeline = self.placing(label)
        position = timeline._position(label)
        return None if position is None else timeline._rhythm.label(floor(position) + periods)

    def placing(self, label: str) -> "Timeline":
        """This timeline if its rhythm has a place for the label, and else the label's own."""
        if self._position(label) is not None:
            return self
        return Timeline((label,), replace(self.notation, date_order=self.date_order))

    # How two labels stand to each other. They need not be of this timeline's kind.

    def steps(self, earlier: str, later: str) -> int | None:
        """How many periods lie from one to the other, where the labels tell."""
        if self.is_ambiguous(earlier) or self.is_ambiguous(later):
            return None
        notation = self.notation
        if notation.six_digits is None:
            notation = replace(notation, six_digits=period_labels.six_digits_in([earlier, later]))
        own = (Timeline((label,), notation) for label in (earlier, later))
        for timeline in (self, *own):
            start, end = timeline._position(earlier), timeline._position(later)
            if start is None or end is None or (start - end) % 1:
                continue
            if isinstance(timeline._rhythm, Numbers):
                return 1 if end <= 1 < start else int(end - start)  # a new year starts at 1 again
            if timeline.is_dated:
                return int(end - start)
        days = [period_labels.days_of(self.plain(label)) for label in (earlier, later)]
        apart = days[1][0] - days[0][0] if all(days) else None
        # Without a rhythm, dates show only their order. But a week later is surely the next.
        return 1 if apart == 7 else apart if apart is not None and apart <= 0 else None

    def same(self, one: str, other: str) -> bool:
        """Whether both mean one period, as 2026-W02, 2026 w2 and 2026-01-05 do."""
        return label_key(one) == label_key(other) or self.steps(one, other) == 0

    def follows(self, earlier: str, later: str) -> bool:
        """Whether `later` may be the next period. After a week or a month, no mere name is."""
        if (steps := self.steps(earlier, later)) is not None:
            return steps == 1
        moment = self._moment(earlier)
        return moment is None or moment.unit not in ("week", "month")

    def names_a_time(self, label: str) -> bool:
        """Whether the label has a year. A mere number may count from anywhere."""
        moment = self._moment(label)
        return moment is not None and moment.unit != "number"

    # How long periods are

    @property
    def days(self) -> float | None:
        """The length of a period, where the labels tell."""
        return self._rhythm.days

    @property
    def is_dated(self) -> bool:
        return self.days is not None

    def periods_in(self, days: float) -> float | None:
        """The periods in that many days, where the labels tell. Days off are no part of a week."""
        if self.days == 1 and days >= 7:
            return days / 7 * (self.season or 7)
        return self.days and days / self.days

    @property
    def season(self) -> float | None:
        """The periods in a year or, where they are single days, in a week."""
        return self._rhythm.season

    # Labels that come in

    def read(self, label: str, date_order: str | None = None, after: str | None = None) -> str:
        """A period as a planner types it, in a form that cannot be misread.

        `after` is the period that it should follow. Where nothing settles the order of day and
        month, and the timeline has no dates, the label stays as it is.
        """
        readings = period_labels.dates_meant(label, date_order)
        if period_labels.is_impossible(label, date_order):
            order = f" with --date-order {date_order}" if date_order else ""
            raise InputError(f"there is no such week or date as {label!r}{order}")
        if len(readings) > 1 and after is not None:
            readings = [day for day in readings if self.steps(after, day) == 1] or readings
        plain = readings[0] if len(readings) == 1 else self.plain(label)
        if self.is_dated:
            self.refuse_ambiguous(plain)
        self._refuse_the_far_future(plain)
        return plain

    def plain(self, label: str) -> str:
        """The label with a date such as 1/5/2026 written as 2026-01-05, if its order is known."""
        order = self.date_order or ("dmy" if "." in label else None)
        readings = period_labels.dates_meant(label, order)
        readings = readings or period_labels.dates_meant(label)
        return readings[0] if len(readings) == 1 else label

    def holding_most(self, label: str, label_day: str | None) -> str:
        """The label of the period that shares most days with another table's period.

        That table's dates name the `label_day` of periods that are as long as these.
        """
        days, rhythm = period_labels.days_of(label), self._rhythm
        if not (days and label_day and isinstance(rhythm, RunsOfDays) and rhythm.label_day):
            return label
        half = (rhythm.length - 1) // 2
        middle = name_of(Moment("date", days[0] + (half if label_day == "first" else -half)))
        number = self.find(middle)
        return label if number in (None, self.find(label)) else self.label(number or 0)

    def order_shown(self, label: str, plain: str) -> str | None:
        """The order of day and month in which `label` is that date; else this timeline's."""
        orders = [o for o in ("dmy", "mdy") if period_labels.dates_meant(label, o) == [plain]]
        return orders[0] if len(orders) == 1 else self.date_order

    def is_ambiguous(self, label: str) -> bool:
        """Whether the label could be two dates."""
        return len(period_labels.dates_meant(self.plain(label))) > 1

    def refuse_ambiguous(self, label: str, where: str = "") -> None:
        if self.is_ambiguous(label):
            raise InputError(
                f"{where}{': ' * bool(where)}{label!r} could be more than one date. Give "
                "--date-order dmy or --date-order mdy."
            )

    def refuse_doubtful_day(self, label: str, where: str, within: range | None = None) -> None:
        """Ask whether labels name first or last days, if that moves `label` to another period.

        A move that lies wholly outside the period numbers `within` does not matter.
        """
        first, last = (each.find(label) for each in self.under_either_day)
        if first is None or last is None or first == last:
            return
        if within is None or first in within or last in within:
            raise InputError(
                f"{where}: {label} lies in the period {self.label(first)} if such a label is its "
                f"period's first day, and in {self.label(last)} if it is the last. Give "
                "--label-day first or --label-day last."
            )

    @cached_property
    def under_either_day(self) -> tuple["Timeline", "Timeline"]:
        """The timeline if labels name first days, and if last days. Itself, where that is known."""
        rhythm = self._rhythm
        if isinstance(rhythm, RunsOfDays) and rhythm.label_day is None:
            return self.with_label_day("first"), self.with_label_day("last")
        return self, self

    # What the labels show, and what has to be stored beside them

    @cached_property
    def date_order(self) -> str | None:
        """The order of day and month, as it was given or as the labels show it."""
        return self.notation.date_order or likeliest_order(self._readings)

    @cached_property
    def settled(self) -> Notation:
        """The notation with all that the labels show, for a part of them that may not."""
        six_digits = self.notation.six_digits or period_labels.six_digits_in(self.labels)
        return replace(self.notation, date_order=self.date_order, six_digits=six_digits)

    def document(self) -> dict[str, Any]:
        """What a plan stores beside the labels: the notation that they do not show."""
        if self.notation == Notation():
            return {}
        shown = asdict(Timeline(self.labels).settled)
        return {k: v for k, v in asdict(self.notation).items() if v not in (None, shown[k])}

    def _refuse_the_far_future(self, label: str) -> None:
        timeline = self.placing(label)
        here, limit = map(timeline._position, (label, str(date(_LAST_YEAR, 12, 31))))
        if here is not None and limit is not None and here > limit:
            raise InputError(f"{label!r} lies after the year {_LAST_YEAR}. Check its year.")

    def _place(self, label: str) -> float | None:
        """The label's number; a half for a day between two periods."""
        if (row := self._rows.get(label_key(label))) is not None:
            return self.origin + row
        if self.counts and label.isdecimal() and len(label) < 6:
            return int(label)
        rows = self._rows_by_position
        if not rows or (position := self._position(label)) is None:
            return None
        if position in rows:
            return self.origin + rows[position]
        known, latest = list(rows), max(rows, key=rows.__getitem__)
        if known[0] < position < latest:  # in a gap of the history
            return self.origin + rows[known[bisect_left(known, position) - 1]] + 0.5
        nearest = known[0] if position < known[0] else latest
        return self.origin + rows[nearest] + position - floor(nearest)

    def _position(self, label: str) -> float | None:
        moment = self._moment(label)
        return None if moment is None else self._rhythm.position(moment)

    def _moment(self, label: str) -> Moment | None:
        if (own := self._moments.get(label)) is not None:
            return own
        plain = self.plain(label)
        return parse(plain, "dmy", self.settled.six_digits or "month")

    @cached_property
    def _readings(self) -> dict[str, dict[str, Moment]]:
        notation = self.notation
        return period_labels.readings(self.labels, notation.date_order, notation.six_digits)

    @cached_property
    def _moments(self) -> dict[str, Moment]:
        return self._readings.get(self.date_order or "") or max(self._readings.values(), key=len)

    @cached_property
    def _rhythm(self) -> Rhythm:
        if not self.labels or self.labels[-1] not in self._moments:
            return Rhythm()
        return rhythm_of(list(self._moments.values()), self.labels[-1], self.notation.label_day)

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {label_key(label): row for row, label in enumerate(self.labels)}

    @cached_property
    def _rows_by_position(self) -> dict[float, int]:
        """The row of each label, in the order of their positions."""
        found = [(self._position(label), row) for row, label in enumerate(self.labels)]
        return dict(sorted((position, row) for position, row in found if position is not None))


def index_label(value: Any) -> str:
    """The label of a row in a data frame's index."""
    if hasattr(value, "freqstr") and hasattr(value, "start_time"):
        return period_labels.pandas_period(value.ordinal, value.freqstr) or str(value)
    return str(value).removesuffix(" 00:00:00")


def time_order(labels: Sequence[str]) -> list[int] | None:
    """The rows of the labels in time order. None unless each names a time beyond doubt."""
    timeline = Timeline(tuple(labels))
    if not labels or not all(map(period_labels.is_dated, labels)):
        return None
    positions = [timeline._position(label) for label in labels]
    if None in positions or any(map(timeline.is_ambiguous, labels)):
        return None
    return sorted(range(len(labels)), key=lambda row: (positions[row], labels[row]))


def likeliest_order(readings: Mapping[str, Mapping[str, Moment]]) -> str | None:
    """The order of day and month that the labels show, from their moments under each order.

    None where it makes no difference, and where they do not show it.
    """
    most = max(map(len, readings.values()))
    fitting = {order: moments for order, moments in readings.items() if len(moments) == most}
    if len(readings) == 1 or len(fitting) == 1:
        return None if len(readings) == 1 else next(iter(fitting))
    if all(moments == next(iter(fitting.values())) for moments in fitting.values()):
        return None
    regular = [order for order, moments in fitting.items() if _keeps_a_rhythm(moments)]
    if len(regular) == 1:
        return regular[0]
    if "dmy" in fitting and all("." in label for label in fitting["dmy"]):
        return "dmy"
    firsts = [o for o in regular if all(name_of(m).endswith("-01") for m in fitting[o].values())]
    return firsts[0] if len(firsts) == 1 else None


def _keeps_a_rhythm(moments: Mapping[str, Moment]) -> bool:
    """Whether they go without a gap by days, weeks, months or quarters."""
    in_order = sorted(set(moments.values()))
    rhythm = rhythm_of(in_order, "", "first")
    is_usual = rhythm.days in (1, 7, 14, 28)
    is_usual |= isinstance(rhythm, RunsOfMonths) and rhythm.length in (1, 3)
    positions = [rhythm.position(moment) or 0 for moment in in_order]
    return is_usual and all(later - earlier == 1 for earlier, later in pairwise(positions))

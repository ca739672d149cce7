"""What the planner knows of demand and returns, beyond what a history or a distribution says.

Scenarios keep their errors around a figure that is higher than the forecast, and shrink them in
proportion around a lower one. None is below a booking. Newer tables lie over older ones, figure by
figure, so a booking is withdrawn by giving 0.

`forecast`, `returns_forecast` and `booked` date from the end of the history, so tuning, backtests
and replays of the history never see them. `events`, `real` and closures are known throughout.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.names import name_key
from ecip.core.timeline import Timeline

FIGURE_TABLES = ("forecast", "returns_forecast", "booked")


@dataclass(frozen=True, eq=False)
class Forecast:
    """The planner's figures for coming periods. `demand` is periods × series, NaN for none."""

    periods: tuple[str, ...]
    demand: Floats

    def of(self, periods: Sequence[str]) -> Floats:
        """A row for each of those labels."""
        rows = {name_key(period): row for row, period in enumerate(self.periods)}
        return self._rows([rows.get(name_key(period), -1) for period in periods])

    def numbers(self, timeline: Timeline) -> list[int]:
        """The number of each period.

        Where the timeline cannot tell, as without a history, rows are taken in turn: from one that
        it knows, or else from the period after its last.
        """
        found = [timeline.find(period) for period in self.periods]
        offsets = (number - row for row, number in enumerate(found) if number is not None)
        first = next(offsets, timeline.origin + len(timeline.labels))
        return [first + row if number is None else number for row, number in enumerate(found)]

    def at(self, numbers: range, timeline: Timeline) -> Floats:
        """A row for each of those period numbers."""
        rows = {number: row for row, number in enumerate(self.numbers(timeline))}
        return self._rows([rows.get(number, -1) for number in numbers])

    def over(self, older: "Forecast", timeline: Timeline) -> "Forecast":
        """The figures of both. Where both have one, this one's holds."""
        labels = dict(zip(older.numbers(timeline), older.periods, strict=True))
        labels |= zip(self.numbers(timeline), self.periods, strict=True)
        numbers = range(min(labels), max(labels) + 1)
        newer = self.at(numbers, timeline)
        figures = np.where(np.isnan(newer), older.at(numbers, timeline), newer)
        periods = tuple(labels.get(number) or timeline.label(number) for number in numbers)
        return Forecast(periods, figures)

    def since(self, first: int, timeline: Timeline) -> "Forecast | None":
        """The rows from period number `first` on. None if they hold no figure."""
        rows = [row for row, number in enumerate(self.numbers(timeline)) if number >= first]
        if np.isnan(self.demand[rows]).all():
            return None
        return Forecast(tuple(self.periods[row] for row in rows), self.demand[rows])

    def _rows(self, rows: list[int]) -> Floats:
        """Row -1 has no figures."""
        padded = np.vstack([self.demand, np.full(self.demand.shape[1], np.nan)])
        return np.asarray(padded[rows])


class Event(NamedTuple):
    """One date of a holiday that moves."""

    name: str
    period: str


@dataclass(frozen=True, eq=False)
class Known:
    """The planner's own tables. Periods go by their labels, which the timeline places.

    forecast          by station: expected demand, in place of ecip's
    returns_forecast  by pool: expected returns, likewise
    booked            by station: demand will be at least this
    events            past and coming dates, whose effect the forecast learns
    real              figures that are no outliers, each as `NAME@PERIOD` or `PERIOD`
    """

    forecast: Forecast | None = None
    returns_forecast: Forecast | None = None
    booked: Forecast | None = None
    events: tuple[Event, ...] = ()
    real: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.figures or self.events or self.real)

    @property
    def figures(self) -> dict[str, Forecast]:
        """The tables of figures that are given, by name."""
        tables = {name: getattr(self, name) for name in FIGURE_TABLES}
        return {name: table for name, table in tables.items() if table is not None}

    def over(self, older: "Known", timeline: Timeline) -> "Known":
        """All that both know. A figure of this one replaces an older one for the same period."""
        tables = older.figures | self.figures
        for name in older.figures.keys() & self.figures.keys():
            tables[name] = self.figures[name].over(older.figures[name], timeline)
        events = tuple(dict.fromkeys(older.events + self.events))
        return Known(**tables, events=events, real=tuple(dict.fromkeys(older.real + self.real)))

    def from_period(self, first: int, timeline: Timeline) -> Self:
        """Without the figures for periods before that number. The forecast still needs the rest."""
        tables = {name: table.since(first, timeline) for name, table in self.figures.items()}
        return replace(self, **tables)  # type: ignore[arg-type]

    def without_figures(self) -> "Known":
        """What could have been known at any time in the past."""
        return Known(events=self.events, real=self.real)

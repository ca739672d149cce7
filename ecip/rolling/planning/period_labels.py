"""What period labels say of time, for a plan whose stock carries over."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np

from ecip.ledger.plausibility import could_follow
from ecip.rolling.instance import RollingInstance
from ecip.rolling.known import Forecast
from ecip.tables.periods import Moment, following, name_of, parse, period_of

_MONTH = range(28, 32)  # days


@dataclass(frozen=True)
class PeriodLabels:
    """Where periods are labelled by a date, `stride` is the days from one to the next."""

    stride: int | None = None

    @classmethod
    def of(cls, instance: RollingInstance, forecast: Forecast | None = None) -> Self:
        known = instance.history or forecast or instance.forecast
        moments = [parse(label) for label in (known.periods[-13:] if known else ())]
        days = [moment.position for moment in moments if moment and moment.unit == "date"]
        return cls(int(np.diff(days).min()) or None if len(days) > 1 else None)

    def steps(self, earlier: str, later: str) -> int | None:
        """How many periods lie from one to the other, where the labels tell."""
        first, second = self._moment(earlier), self._moment(later)
        if not first or not second or (first.unit, first.series) != (second.unit, second.series):
            return None
        apart = second.position - first.position
        if first.unit == "date":
            return round(apart / self.stride) if self.stride else None if apart > 0 else apart
        starts_again = first.unit == "number" and second.position <= 1 < first.position
        return 1 if starts_again else apart

    def follows(self, earlier: str, later: str) -> bool:
        moment = parse(earlier)
        if moment is not None and moment.unit in ("week", "month"):
            return could_follow(earlier, later)
        return self.steps(earlier, later) in (1, None)

    def coming(self, latest: str | None, count: int, forecast: Forecast | None) -> tuple[str, ...]:
        """Labels after `latest`: by its rhythm, else the forecast's, else +1, +2, …"""
        if latest is not None and (labels := self._after(latest, count)):
            return tuple(labels)
        given = list(forecast.periods if forecast else ())
        if latest in given:
            given = given[given.index(latest) + 1 :]
        elif latest is not None:
            given = [label for label in given if self.steps(latest, label) is None]
        if given and (labels := self._after(given[0], count - 1)):
            return (given[0], *labels)
        return tuple((given + [f"+{k + 1}" for k in range(len(given), count)])[:count])

    def _moment(self, label: str) -> Moment | None:
        moment = parse(label)
        if moment is not None and moment.unit == "date" and self.stride in _MONTH:
            return period_of(moment.position, "month")
        return moment

    def _after(self, label: str, count: int) -> list[str] | None:
        moment = self._moment(label)
        if moment is None or (parse(label) or moment).unit != "date":
            return following(label, count)
        if moment.unit == "month":
            return following(name_of(moment), count)
        if self.stride is None:
            return None
        day = date.fromordinal(moment.position)
        return [str(day + timedelta(self.stride * (k + 1))) for k in range(count)]

"""What period labels say of time, for a plan whose stock carries over."""

from dataclasses import dataclass
from typing import Self

from ecip.ledger.inputs import could_follow
from ecip.rolling.foresight.known import Forecast
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.clock import Clock
from ecip.tables.periods import parse


@dataclass(frozen=True)
class PeriodLabels:
    """A ledger's labels, which the planner types and which may lie on no clock.

    `clock` only tells how long a period is.
    """

    clock: Clock

    @classmethod
    def of(cls, instance: RollingInstance, forecast: Forecast | None = None) -> Self:
        known = instance.history or forecast or instance.forecast
        return cls(Clock(known.periods[-13:] if known else ()))

    def steps(self, earlier: str, later: str) -> int | None:
        """How many periods lie from one to the other, where the labels tell."""
        if self._steps(earlier, later, "mdy") == 1:  # a planner may write the month first
            return 1
        return self._steps(earlier, later, "dmy")

    def _steps(self, earlier: str, later: str, order: str) -> int | None:
        first, second = self.clock.moment(earlier, order), self.clock.moment(later, order)
        if not first or not second or (first.unit, first.series) != (second.unit, second.series):
            return None
        apart = second.position - first.position
        if first.unit == "date":
            if self.clock.days:
                return round(apart / self.clock.days)
            return apart if apart <= 0 else None
        starts_again = first.unit == "number" and second.position <= 1 < first.position
        return 1 if starts_again else apart

    def follows(self, earlier: str, later: str) -> bool:
        moment = parse(earlier)
        if moment is not None and moment.unit in ("week", "month"):
            return could_follow(earlier, later) or self.steps(earlier, later) == 1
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

    def _after(self, label: str, count: int) -> list[str]:
        """None at all if the label shows no rhythm."""
        labels = (self.clock.by_rhythm(label, ahead + 1) for ahead in range(count))
        return [label for label in labels if label is not None]

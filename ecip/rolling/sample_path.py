"""A sample path: the demand and returns of the periods that a run goes through."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ecip.core.arrays import Floats, read_only
from ecip.core.streams import Streams
from ecip.forecasting.forecaster import Forecaster
from ecip.rolling.foresight import Foresight
from ecip.rolling.instance import RollingInstance
from ecip.rolling.terms import Terms


@dataclass(frozen=True, eq=False)
class SamplePath:
    """`demand` is periods × stations, `returns` periods × pools. Row k of `opening` is due in k.

    `learner` is the forecaster of a history, and has seen what came before the first period.
    Unless the path `ends`, the yard goes on after it.

    `start` is the first period's number on the instance's clock. `past` is the demand and returns
    of the periods before it, side by side, where those are not just the instance's history.
    """

    instance: RollingInstance
    demand: Floats
    returns: Floats
    opening: Floats
    streams: Streams
    learner: Forecaster | None = None
    ends: bool = field(default=True, kw_only=True)
    start: int = field(kw_only=True)
    past: Floats | None = field(default=None, kw_only=True, repr=False)
    _draws: dict[int, Floats] = field(default_factory=dict, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        for name in ("demand", "returns", "opening"):
            values = np.ascontiguousarray(getattr(self, name), dtype=np.float64)
            object.__setattr__(self, name, read_only(values))

    @property
    def periods(self) -> int:
        return len(self.demand)

    @cached_property
    def terms(self) -> Terms:
        return self.instance.calendar.terms(self.start, self.periods)

    def so_far(self, seen: int) -> Floats:
        """Demand and returns, side by side, of all periods up to the path's first `seen`."""
        own = np.hstack([self.demand[:seen], self.returns[:seen]])
        instance, past = self.instance, self.past
        if past is None and instance.history is not None:
            demand = instance.history.demand[: max(self.start - instance.clock.first, 0)]
            usual = np.tile(instance.returners.mean_demand, (len(demand), 1))
            returns = usual if instance.returns is None else instance.returns.demand[: len(demand)]
            past = np.hstack([demand, returns])
        return own if past is None else np.vstack([past, own])

    def after(self, seen: int, opening: Floats, demand: Floats, returns: Floats) -> Self:
        """Another way for things to go on once `seen` periods are over."""
        learner = self.foresight.learner_after(seen)
        return replace(
            self,
            demand=demand,
            returns=returns,
            opening=opening,
            learner=learner and learner.copy(),
            start=self.start + seen,
            past=self.so_far(seen),
        )

    @cached_property
    def foresight(self) -> Foresight:
        # The planner's figures date from the history's end, so a rerun of its periods lacks them.
        rerun = self.instance.clock.next - self.start if self.ends else 0
        return Foresight(
            instance=self.instance,
            demand=self.demand,
            returns=self.returns,
            start=self.start,
            streams=self.streams,
            learner=self.learner,
            informed_from=rerun + 1 if rerun > 0 else 0,
            draws=self._draws,
        )

    def expected(self, seen: int) -> Floats:
        """Periods ahead × (stations, then pools): demand and returns after `seen` periods."""
        return self.foresight.expected(seen)

    @cached_property
    def expectations(self) -> Floats:
        """`expected` in each period; one row stands for all where it never changes."""
        rows = 1 if self.foresight.never_changes else self.periods
        return np.array([self.expected(t + 1) for t in range(rows)])

    def futures(self, seen: int, count: int) -> Floats:
        """Scenarios × periods ahead × (stations, then pools), around `expected`."""
        return self.foresight.scenarios(seen, count)

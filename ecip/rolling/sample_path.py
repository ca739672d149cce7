"""A sample path: the demand and returns of the periods that a run goes through."""

import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ecip.core.arrays import Floats, read_only
from ecip.core.streams import Streams
from ecip.forecasting.forecaster import Forecaster
from ecip.rolling.foresight.expectations import Foresight
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.terms import Terms


@dataclass(frozen=True, eq=False)
class SamplePath:
    """The demand and returns of one rolling run, as `RollingPolicy.simulate` gets them.

    Parameters
    ----------
    instance : Instance
        The network and its calendar.
    demand, returns : periods × stations, periods × pools
        Of the whole run.
    opening : periods × pools
        Row k is due in k periods; row 0 is on hand.
    streams : Streams
        The source of chance.
    learner : Forecaster, optional
        For a history: it has seen what came before the first period.
    ends : bool
        If not, the yard goes on after the last period.
    start : int
        The first period's number on the instance's timeline.
    past : ndarray, optional
        Earlier demand and returns, side by side, where those are not just the instance's history.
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
    _draws: dict[tuple[int, int], Floats] = field(default_factory=dict, kw_only=True, repr=False)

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

    @property
    def overrides(self) -> Floats | None:
        """The planner's demand forecast, as periods × stations with NaN for no figure."""
        return self.foresight.given_demand

    def so_far(self, seen: int) -> Floats:
        """Demand and returns so far, those before the path included.

        Parameters
        ----------
        seen : int
            How many of the periods are over.

        Returns
        -------
        periods × (stations, then pools)
        """
        own = np.hstack([self.demand[:seen], self.returns[:seen]])
        instance, past = self.instance, self.past
        if past is None and instance.history is not None:
            demand = instance.history.demand[: max(self.start - instance.timeline.first, 0)]
            usual = np.tile(instance.returners.mean_demand, (len(demand), 1))
            returns = usual if instance.returns is None else instance.returns.demand[: len(demand)]
            past = np.hstack([demand, returns])
        return own if past is None else np.vstack([past, own])

    def after(self, seen: int, opening: Floats, demand: Floats, returns: Floats) -> Self:
        """Another way for things to go on.

        Parameters
        ----------
        seen : int
            How many of the periods are over.
        opening, demand, returns : ndarray
            Those of the new path.

        Returns
        -------
        SamplePath
        """
        return replace(
            self,
            demand=demand,
            returns=returns,
            opening=opening,
            learner=copy.deepcopy(self.foresight.learner_after(seen)),
            start=self.start + seen,
            past=self.so_far(seen),
        )

    @cached_property
    def foresight(self) -> Foresight:
        # The planner's figures date from the history's end, so a rerun of its periods lacks them.
        rerun = self.instance.timeline.next - self.start if self.ends else 0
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
        """The forecast of demand and returns.

        Parameters
        ----------
        seen : int
            How many of the periods are over.

        Returns
        -------
        periods ahead × (stations, then pools)
        """
        return self.foresight.expected(seen)

    @cached_property
    def expectations(self) -> Floats:
        """`expected` in each period; one row stands for all where it never changes."""
        rows = 1 if self.foresight.never_changes else self.periods
        return np.array([self.expected(t + 1) for t in range(rows)])

    def futures(self, seen: int, count: int) -> Floats:
        """Scenarios around `expected`.

        Parameters
        ----------
        seen : int
            How many of the periods are over.
        count : int
            How many.

        Returns
        -------
        scenarios × periods ahead × (stations, then pools)
        """
        return self.foresight.scenarios(seen, count)

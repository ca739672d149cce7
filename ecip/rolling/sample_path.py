"""The periods that a run goes through, and what can be foreseen of them at each step."""

import copy
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ecip.core.arrays import Floats, read_only
from ecip.core.demand import Distribution
from ecip.core.streams import Streams
from ecip.forecasting.forecaster import Forecaster
from ecip.rolling.instance import RollingInstance
from ecip.rolling.terms import Terms
from ecip.tables.periods import parse

OUTLOOK = 8  # periods
_PERIODS_A_YEAR = {"week": 365.25 / 7, "month": 12.0, "quarter": 4.0}


@dataclass(frozen=True, eq=False)
class SamplePath:
    """`demand` is periods × stations, `returns` periods × pools. Row k of `opening` is due in k.

    A history is forecast by a `learner` that has seen what came before the first period. A
    distribution is its own forecast. `overrides` are the planner's figures from the first period
    on, NaN where there are none. Unless the course `ends`, the yard goes on after it.

    `start` is the first period's number on the instance's clock. `past` is the demand and returns
    of the periods before it, side by side, where those are not just the instance's history.
    """

    instance: RollingInstance
    demand: Floats
    returns: Floats
    opening: Floats
    streams: Streams
    learner: Forecaster | None = None
    overrides: Floats | None = None
    ends: bool = True
    start: int = field(kw_only=True)
    past: Floats | None = field(default=None, kw_only=True, repr=False)
    _drawn: dict[int, Floats] = field(default_factory=dict, repr=False)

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
        return replace(
            self, demand=demand, returns=returns, opening=opening,
            start=self.start + seen, past=self.so_far(seen),
            learner=copy.deepcopy(self._learner_after(seen)),
            overrides=None if self.overrides is None else self.overrides[seen:],
        )  # fmt: skip

    def expected(self, seen: int) -> Floats:
        """Periods ahead × (stations, then pools): demand and returns after `seen` periods."""
        if seen not in self._expected:
            mean = self._unaided(seen)
            if self.overrides is not None:
                given = self.overrides[seen : seen + len(mean)]
                np.copyto(mean[: len(given), : given.shape[1]], given, where=~np.isnan(given))
            self._expected[seen] = read_only(mean)
        return self._expected[seen]

    @cached_property
    def expectations(self) -> Floats:
        """`expected` in each period; one row stands for all where it never changes."""
        fixed = self.learner is None and self.overrides is None
        return np.array([self.expected(t + 1) for t in range(1 if fixed else self.periods)])

    def futures(self, seen: int, count: int) -> Floats:
        """Futures × periods ahead × (stations, then pools), around `expected`."""
        futures = self._drawn_futures(count)
        if (learner := self._learner_after(seen)) is not None:
            learned = learner.scenarios(count)
            futures = np.concatenate([learned, futures[..., learned.shape[-1] :]], axis=-1)
        if self.overrides is not None:
            futures = _shifted(futures, self.expected(seen), self._unaided(seen))
        return futures

    @cached_property
    def _expected(self) -> dict[int, Floats]:
        return {}

    @cached_property
    def _learning(self) -> list[tuple[int, Forecaster]]:
        return []

    def _learner_after(self, seen: int) -> Forecaster | None:
        if self.learner is None:
            return None
        had, learner = self._learning.pop() if self._learning else (seen + 1, self.learner)
        if had > seen:
            had, learner = 0, copy.deepcopy(self.learner)
        for row in _learned(self.instance, self.demand[had:seen], self.returns[had:seen]):
            learner.observe(row)
        self._learning.append((seen, learner))
        return learner

    def _unaided(self, seen: int) -> Floats:
        instance = self.instance
        means = np.append(instance.stations.mean_demand, instance.returners.mean_demand)
        mean = np.tile(means, (horizon(instance), 1))
        if (learner := self._learner_after(seen)) is not None:
            learned = learner.mean()
            mean[:, : learned.shape[1]] = learned
        return mean

    def _drawn_futures(self, count: int) -> Floats:
        """The same in every period, so that a program changes little from one to the next."""
        if count not in self._drawn:
            instance, rng = self.instance, self.streams.rng("futures")
            source, stations = instance.demand, instance.stations
            futures = np.zeros((count, horizon(instance), len(stations) + instance.pools))
            for period in futures.swapaxes(0, 1):
                if isinstance(source, Distribution):
                    period[:, : len(stations)] = source.draw(stations, count, rng, stratified=True)
                if instance.returns is None:
                    period[:, len(stations) :] = instance.draw_returns(count, rng, stratified=True)
            self._drawn[count] = read_only(_evenly_mixed(futures, len(stations), rng))
        return self._drawn[count]


def horizon(instance: RollingInstance) -> int:
    """Far enough to see what becomes of an order."""
    return max(OUTLOOK, instance.network.longest_lead + 4)


def learner_of(instance: RollingInstance, demand: Floats, returns: Floats) -> Forecaster | None:
    """A forecaster that has seen those periods. None for a distribution."""
    if instance.history is None:
        return None
    return Forecaster(_learned(instance, demand, returns), horizon(instance), season(instance))


def season(instance: RollingInstance) -> float | None:
    """The periods in a year, or in a week of days, where the history's labels tell."""
    labels = instance.history.periods[-2:] if instance.history else ()
    moments = [moment for label in labels if (moment := parse(label))]
    if len(moments) == 2 and moments[0].unit == moments[1].unit == "date":
        days = moments[1].position - moments[0].position
        return 7.0 if days == 1 else 12.0 if 28 <= days <= 31 else 365.25 / 7 if days == 7 else None
    return _PERIODS_A_YEAR.get(moments[-1].unit) if moments else None


def _learned(instance: RollingInstance, demand: Floats, returns: Floats) -> Floats:
    """Returns that have no history keep their distribution as their forecast."""
    return demand if instance.returns is None else np.hstack([demand, returns])


def _shifted(futures: Floats, wanted: Floats, mean: Floats) -> Floats:
    """A higher forecast keeps the errors; a lower one shrinks them, so that none goes negative."""
    lower = wanted < mean
    return np.where(lower, futures * wanted / np.where(lower, mean, 1.0), futures + wanted - mean)


def _evenly_mixed(futures: Floats, stations: int, rng: np.random.Generator) -> Floats:
    """Each period's draws, dealt out anew so that high and low ones meet in every combination.

    By chance alone, a few futures would have too many or too few runs of high demand.
    """
    net = futures[..., :stations].sum(axis=-1) - futures[..., stations:].sum(axis=-1)
    if not np.ptp(net, axis=0).any():
        return futures
    from scipy.stats import qmc

    count, periods = net.shape
    points = qmc.Sobol(periods, rng=rng).random_base2(math.ceil(math.log2(count)))[:count]
    rows = np.take_along_axis(net.argsort(axis=0), points.argsort(axis=0).argsort(axis=0), axis=0)
    return np.take_along_axis(futures, rows[..., None], axis=0)

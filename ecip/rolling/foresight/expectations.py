"""What can be foreseen at each step of a sample path: expectations and scenarios."""

import copy
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats, Indices, read_only
from ecip.core.demand import Distribution
from ecip.core.streams import Streams
from ecip.forecasting.forecaster import Forecaster
from ecip.rolling.foresight.adjustments import Adjustments, look_up, usual_means
from ecip.rolling.foresight.known import Known
from ecip.rolling.foresight.learning import WildFigure, horizon, learnable, series_names
from ecip.rolling.instance import RollingInstance

_FORESEEABLE = 52  # periods; any later one is expected to be as their mean


@dataclass(eq=False, kw_only=True)
class Foresight:
    """Forecasts along a path. Each method takes the number of its periods that have been `seen`.

    A history is forecast by `learner`, which has seen what came before the path. A distribution is
    its own forecast. Either is then adjusted to the planner's figures and to closures.

    informed_from  the least `seen` at which the planner's figures may be used
    draws          scenarios from the distributions by their count and length, which paths may share
    """

    instance: RollingInstance
    demand: Floats
    returns: Floats
    start: int
    streams: Streams
    learner: Forecaster | None
    informed_from: int
    draws: dict[tuple[int, int], Floats]
    _expected: dict[int, Floats] = field(default_factory=dict, init=False)
    _learned: tuple[int, Forecaster] | None = field(default=None, init=False)

    def expected(self, seen: int) -> Floats:
        """Periods ahead × (stations, then pools)."""
        if seen not in self._expected:
            mean, adjustments = self._unaided(seen), self._adjustments(seen)
            self._expected[seen] = read_only(adjustments.mean(mean) if adjustments else mean)
        return self._expected[seen]

    def expected_over(self, seen: int, periods: int) -> Floats:
        """As `expected`, for that many periods. They may go beyond the usual horizon."""
        if periods <= self._horizon:
            return self.expected(seen)[:periods]
        known = self.instance.known if seen >= self.informed_from else Known()
        adjustments = look_up(self.instance, known, self.start + seen, periods)
        mean = self._unaided(seen, periods)
        return adjustments.mean(mean) if adjustments else mean

    def scenarios(self, seen: int, count: int, periods: int | None = None) -> Floats:
        """Count × periods ahead × (stations, then pools), around `expected` and no longer."""
        periods = periods or self._horizon
        scenarios = self._drawn(count, periods)
        if (learner := self.learner_after(seen)) is not None:
            learned, series = learner.scenarios(count, periods), self._learned_series(learner)
            scenarios = scenarios.copy()
            scenarios[..., series] = learned[..., series]
        if adjustments := self._adjustments(seen):
            return adjustments.between(0, periods).draws(scenarios, self._unaided(seen, periods))
        return scenarios

    @property
    def never_changes(self) -> bool:
        """Whether the same is expected at every step."""
        return self.learner is None and self._informed is None

    @property
    def given_demand(self) -> Floats | None:
        """The planner's forecast from the path's first period on, unless it is a rerun's."""
        forecast = self.instance.known.forecast
        if forecast is None or self.informed_from:
            return None
        numbers = range(self.start, self.start + len(self.demand) + self._horizon)
        return forecast.at(numbers, self.instance.timeline)

    def learner_after(self, seen: int) -> Forecaster | None:
        """It goes on learning as later periods are asked for: copy it to keep it."""
        if self.learner is None:
            return None
        if self._learned is None or self._learned[0] > seen:
            self._learned = 0, copy.deepcopy(self.learner)
        had, learner = self._learned
        if had < seen:
            self._learned = None  # an interrupt must not leave it half taught
            figures, observed = self._learnable
            for period in range(had, seen):
                learner.observe(figures[period], observed[period])
            self._learned = seen, learner
        return learner

    def wild_figures(self, seen: int, since: int | None = None) -> list[WildFigure]:
        """The outliers, from period number `since` on, that the planner did not foretell."""
        if (learner := self.learner_after(seen)) is None:
            return []
        instance, first = self.instance, self.start + seen - learner.periods
        names, found = series_names(instance), []
        for outlier in learner.outliers():
            number, series = first + outlier.period, outlier.series
            if since is not None and number < since:
                continue
            if adjustments := look_up(instance, instance.known, number, 1):
                foretold = adjustments.mean(np.array(outlier.usual))[0, series]
                if foretold / 2 <= outlier.figure <= 2 * foretold:
                    continue
            of = "demand" if series < len(instance.stations) else "returns"
            period = instance.timeline.label(number)
            found.append(WildFigure(of, names[series], period, outlier.figure, outlier.usual))
        return found

    @cached_property
    def _horizon(self) -> int:
        return horizon(self.instance)

    @cached_property
    def _learnable(self) -> tuple[Floats, NDArray[np.bool_]]:
        return learnable(self.instance, self.demand, self.returns, self.start)

    @cached_property
    def _informed(self) -> Adjustments | None:
        periods = len(self.demand) + self._horizon
        return look_up(self.instance, self.instance.known, self.start, periods)

    @cached_property
    def _uninformed(self) -> Adjustments | None:
        return look_up(self.instance, Known(), self.start, len(self.demand) + self._horizon)

    def _adjustments(self, seen: int) -> Adjustments | None:
        whole = self._informed if seen >= self.informed_from else self._uninformed
        return whole and whole.between(seen, seen + self._horizon)

    def _unaided(self, seen: int, periods: int | None = None) -> Floats:
        """What would be expected without adjustments."""
        instance, learner = self.instance, self.learner_after(seen)
        mean = np.tile(usual_means(instance), (periods or self._horizon, 1))
        if learner is not None:
            if instance.has_closures:
                mean[:, : len(instance.stations)] = instance.assumed.mean_demand
            series = self._learned_series(learner)
            near = learner.mean(min(len(mean), max(_FORESEEABLE, self._horizon)))[:, series]
            mean[: len(near), series], mean[len(near) :, series] = near, near.mean(axis=0)
        return mean

    def _learned_series(self, learner: Forecaster) -> Indices:
        """All of the learner's, but that a station goes by its table until it has been open."""
        learned = np.ones(len(learner.observations), bool)
        if self.instance.has_closures:
            stations = slice(len(self.instance.stations))
            learned[stations] = learner.observations[stations] > 0
        return np.flatnonzero(learned)

    def _drawn(self, count: int, periods: int) -> Floats:
        """The same in every period, so that a program changes little from one to the next."""
        if (count, periods) not in self.draws:
            instance, rng = self.instance, self.streams.rng("futures")
            stations = len(instance.stations)
            scenarios = np.zeros((count, periods, stations + instance.pools))
            for period in scenarios.swapaxes(0, 1):
                period[:, :stations] = _draw_demand(instance, count, rng)
                if instance.returns is None:
                    period[:, stations:] = instance.draw_returns(count, rng, stratified=True)
            self.draws[count, periods] = read_only(_evenly_mixed(scenarios, stations, rng))
        return self.draws[count, periods]


def _draw_demand(instance: RollingInstance, count: int, rng: np.random.Generator) -> Floats:
    """Count × stations. With a history, only stations that have yet to open need any."""
    if isinstance(instance.demand, Distribution):
        return instance.demand.draw(instance.stations, count, rng, stratified=True)
    if not instance.has_closures:
        return np.zeros((count, len(instance.stations)))
    assumed = instance.assumed
    drawn = Distribution("gamma").draw(assumed, count, rng, stratified=True)
    return np.where(assumed.std_demand > 0, drawn, assumed.mean_demand)


def _evenly_mixed(scenarios: Floats, stations: int, rng: np.random.Generator) -> Floats:
    """Each period's draws, dealt out anew so that high and low ones meet in every combination.

    By chance alone, a few scenarios would have too many or too few runs of high demand.
    """
    net = scenarios[..., :stations].sum(axis=-1) - scenarios[..., stations:].sum(axis=-1)
    if not np.ptp(net, axis=0).any():
        return scenarios
    from scipy.stats import qmc

    count, periods = net.shape
    points = qmc.Sobol(periods, rng=rng).random_base2(math.ceil(math.log2(count)))[:count]
    ranks = points.argsort(axis=0).argsort(axis=0)
    rows = np.take_along_axis(net.argsort(axis=0), ranks, axis=0)
    return np.take_along_axis(scenarios, rows[..., None], axis=0)

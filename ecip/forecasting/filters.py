"""A Kalman filter for each method, run on all series at once.

A filter's gains do not depend on the figures, so a new period takes the same time however long the
history is.
"""

import copy
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats
from ecip.forecasting.events import Events
from ecip.forecasting.methods import Method


class Filters:
    """All methods' terms stand in one vector. No gain depends on the data, so series share them."""

    def __init__(
        self, methods: Sequence[Method], series: int, events: Events | None = None
    ) -> None:
        parts = [part for method in methods for part in method.parts]
        terms = [sum(len(part.kept) for part in method.parts) for method in methods]
        self._owns = np.repeat(np.eye(len(methods)), terms, axis=1)  # methods × terms
        self._levels = self._owns.argmax(axis=1)
        self._kept = np.concatenate([part.kept for part in parts])
        self._kept_pairs = np.outer(self._kept, self._kept)
        self._frequency = np.concatenate([part.frequency for part in parts])
        self._phase = np.concatenate([part.phase for part in parts])
        self._drift = _block_diagonal([part.drift for part in parts])
        self._events = events or Events()
        self._of_events = np.concatenate([[part.of_events] * len(part.kept) for part in parts])
        # These two are for the coming period.
        self._covariance = _block_diagonal([part.prior for part in parts])
        self._sizes = np.zeros((sum(terms), series))
        self.periods = 0
        self._has_started = False

    def update(
        self, values: Floats, doubted: NDArray[np.bool_] | None = None
    ) -> tuple[Floats, Floats]:
        """Take in a period. Gives the errors (methods × series) and their expected spreads.

        A `doubted` value counts as just what each method had forecast.
        """
        if not self._has_started:
            self._sizes[self._levels] = values
            self._has_started = True
        reading = self._owns * self._readings(1)[0]
        errors = values - reading @ self._sizes
        if doubted is not None and doubted.any():
            errors[:, doubted] = 0
        shared = reading @ self._covariance
        variance = 1 + (shared * reading).sum(axis=1)
        gain = shared.T / variance
        self._sizes += gain @ errors
        self._covariance -= gain @ shared
        self.skip()
        return errors, np.sqrt(variance)

    def skip(self) -> None:
        """Let a period pass. Seasons keep their phase, and the terms grow less certain."""
        if self._has_started:
            self._sizes *= self._kept[:, None]
            self._covariance *= self._kept_pairs
            self._covariance += self._drift
        self.periods += 1

    def of_series(self, chosen: NDArray[np.bool_]) -> Self:
        """Filters that go on with only those series."""
        part = copy.copy(self)
        part._sizes, part._covariance = self._sizes[:, chosen], self._covariance.copy()
        return part

    def forecast(self, chosen: Floats, horizon: int) -> Floats:
        """Horizon × series. `chosen` is methods × series, with a 1 for each series' method."""
        return self._readings(horizon) @ (self._sizes * (self._owns.T @ chosen))

    def totals(self, members: Floats, horizon: int) -> Floats:
        """Methods × horizon × groups: each method's forecast of the sum of a group's `members`."""
        return (self._owns[:, None] * self._readings(horizon)) @ (self._sizes @ members)

    def event_effects(self, chosen: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """What each regressor adds, and the variance of that in noise: regressors × series."""
        terms = np.flatnonzero(self._of_events).reshape(len(self._owns), -1)[chosen].T
        return self._sizes[terms, np.arange(len(chosen))], self._covariance.diagonal()[terms]

    def responses(self, horizon: int) -> Floats:
        """Methods × horizon × horizon: how a surprise of one spread, in the column's period, adds
        to today's error about the row's. The coming period's gain stands in for later ones.
        """
        readings = self._readings(horizon)
        readings[:, self._of_events] = 0  # else an event in the coming period would widen them all
        shared = self._covariance @ readings[0]
        spread = np.sqrt(1 + self._owns @ (shared * readings[0]))
        by_lag = self._owns @ (readings * shared).T / spread[:, None]
        by_lag[:, 0] = spread
        lag = np.subtract.outer(np.arange(horizon), np.arange(horizon))
        return np.asarray(by_lag[:, lag] * (lag >= 0))

    def _readings(self, horizon: int) -> Floats:
        ahead = np.arange(horizon)[:, None]
        angle = self._frequency * (self.periods + ahead) - self._phase
        readings = np.cos(angle) * self._kept**ahead
        if len(self._events):
            regressors = self._events.regressors(self.periods, horizon)
            readings[:, self._of_events] = np.tile(regressors, len(self._owns))
        return np.asarray(readings)


class FilterBank:
    """`Filters` for series that have gaps. Series share theirs as long as their gaps are alike."""

    def __init__(self, methods: Sequence[Method], series: int, events: Events) -> None:
        self._shape, self._regressors = (len(methods), series), len(events)
        self._groups = [(np.arange(series), Filters(methods, series, events))]

    def update(self, values: Floats, doubted: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        """The errors and their spreads, which broadcast to methods × series. NaN is a gap."""
        observed = ~np.isnan(values)
        if len(self._groups) == 1 and observed.all():  # as nearly always
            errors, by_method = self._groups[0][1].update(values, doubted)
            return errors, by_method[:, None]
        self._regroup(observed)
        errors, spreads = np.zeros(self._shape), np.ones(self._shape)
        for series, filters in self._groups:
            if observed[series].all():
                errors[:, series], by_method = filters.update(values[series], doubted[series])
                spreads[:, series] = by_method[:, None]
            else:
                filters.skip()
        return errors, spreads

    def forecast(self, chosen: NDArray[np.intp], horizon: int) -> Floats:
        """Horizon × series, each by its chosen method."""
        forecast, marks = np.empty((horizon, len(chosen))), np.eye(self._shape[0])
        for series, filters in self._groups:
            forecast[:, series] = filters.forecast(marks[:, chosen[series]], horizon)
        return forecast

    def totals(self, members: Floats, horizon: int) -> Floats:
        """As `Filters.totals`, over all series."""
        parts = [filters.totals(members[series], horizon) for series, filters in self._groups]
        return np.asarray(np.sum(parts, axis=0))

    def event_effects(self, chosen: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """As `Filters.event_effects`, for all series."""
        effects, variances = np.empty((2, self._regressors, len(chosen)))
        for series, filters in self._groups:
            effects[:, series], variances[:, series] = filters.event_effects(chosen[series])
        return effects, variances

    def responses(self, chosen: NDArray[np.intp], widening: Floats) -> Floats:
        """Series × horizon × horizon: `Filters.responses` of each one's method, widened."""
        responses = np.empty((len(chosen), *widening.shape))
        for series, filters in self._groups:
            responses[series] = (filters.responses(len(widening)) @ widening)[chosen[series]]
        return responses

    def _regroup(self, observed: NDArray[np.bool_]) -> None:
        groups = []
        for series, filters in self._groups:
            here = observed[series]
            if here.all() or not here.any():
                groups.append((series, filters))
            else:
                groups += [(series[part], filters.of_series(part)) for part in (here, ~here)]
        self._groups = groups


def _block_diagonal(blocks: Sequence[Floats]) -> Floats:
    # Importing scipy.linalg for this would take longer than a week's whole forecast.
    ends = np.cumsum([len(block) for block in blocks])
    matrix = np.zeros((ends[-1], ends[-1]))
    for block, end in zip(blocks, ends, strict=True):
        matrix[end - len(block) : end, end - len(block) : end] = block
    return matrix

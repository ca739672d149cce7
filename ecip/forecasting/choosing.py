"""Which method each series gets, by the errors that the methods have made.

Every variant forecasts every period before it sees it. Its squared errors add up to a score for
each series, in which an error's weight halves in 69 periods. One noisy series can hardly tell
variants apart, so a variant that suits the other series starts ahead, and so does a plain level. A
series with clear evidence of its own still goes its own way. The choice is made anew each period.

The error that is reported is the chosen variant's mean absolute error one period ahead. It flatters
a little, since the variant was chosen for its errors.

A series has one season at most, and only the latest 2,000 periods are read. With fewer than two
periods, every scenario equals the forecast.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats
from ecip.forecasting.methods import Method

_EVIDENCE_KEPT = 0.99
_SCALE_KEPT = 0.95
_POOLING_ROUNDS = 5
_ROUNDING = 1e-12  # squared errors below this are no evidence


class Scores:
    """The evidence against each method, for each series."""

    def __init__(self, methods: Sequence[Method], series: int) -> None:
        self._odds = np.array([method.odds for method in methods], dtype=float)
        self._needs = np.array([method.needs for method in methods])
        self._recent = np.zeros((len(methods), series))
        self._weight = np.zeros(series)
        self._loss = np.zeros((len(methods), series))

    def add(self, errors: Floats, counted: NDArray[np.bool_]) -> None:
        """Squared errors count against the best method's recent ones, this period's included.

        That puts all series on one scale, and limits what a single wild period can decide. Series
        that are not `counted` stay as they are.
        """
        squared = errors**2
        recent = self._recent * _SCALE_KEPT + squared
        weight = self._weight * _SCALE_KEPT + 1
        loss = self._loss * _EVIDENCE_KEPT + squared * (weight / (recent.min(axis=0) + _ROUNDING))
        np.copyto(self._recent, recent, where=counted)
        np.copyto(self._weight, weight, where=counted)
        np.copyto(self._loss, loss, where=counted)

    def chances(self, periods: NDArray[np.intp]) -> Floats:
        """Methods × series: how likely each is the best. One that suits the others starts ahead.

        `periods` is how many each series has been observed for.
        """
        offered = np.flatnonzero(self._needs <= periods.max(initial=0))
        allowed = self._needs[offered, None] <= periods
        loss = np.where(allowed, self._loss[offered], np.inf)
        likelihood = np.exp((loss.min(axis=0, keepdims=True) - loss).clip(-100) / 2) * allowed
        odds = prior = self._odds[offered] / self._odds[offered].sum()
        for _ in range(_POOLING_ROUNDS):
            # The prior, which counts as one series, plus the series that each method explains.
            odds = prior + odds * (likelihood @ (1 / (odds @ likelihood)))
        chances = np.zeros(self._loss.shape)
        chances[offered] = odds[:, None] * likelihood
        return np.asarray(chances / chances.sum(axis=0))

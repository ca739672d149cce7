"""Which method each series gets, by the errors that the methods have made."""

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
    def __init__(self, methods: Sequence[Method], series: int) -> None:
        self._odds = np.array([method.odds for method in methods], dtype=float)
        self._needs = np.array([method.needs for method in methods])
        self._recent = np.zeros((len(methods), series))
        self._weight = 0.0
        self._loss = np.zeros((len(methods), series))

    def add(self, errors: Floats) -> None:
        """Squared errors count against the best method's recent ones, this period's included.

        That puts all series on one scale, and limits what a single wild period can decide.
        """
        squared = errors**2
        self._recent *= _SCALE_KEPT
        self._recent += squared
        self._weight = self._weight * _SCALE_KEPT + 1
        self._loss *= _EVIDENCE_KEPT
        self._loss += squared * (self._weight / (self._recent.min(axis=0) + _ROUNDING))

    def best(self, periods: int) -> NDArray[np.intp]:
        """Each series' likeliest method, where one that suits the other series starts ahead."""
        allowed = np.flatnonzero(self._needs <= periods)
        loss = self._loss[allowed]
        likelihood = np.exp((loss.min(axis=0, keepdims=True) - loss).clip(-100) / 2)
        odds = prior = self._odds[allowed] / self._odds[allowed].sum()
        for _ in range(_POOLING_ROUNDS):
            # The prior, which counts as one series, plus the series that each method explains.
            odds = prior + odds * (likelihood @ (1 / (odds @ likelihood)))
        return np.asarray(allowed[(odds[:, None] * likelihood).argmax(axis=0)])

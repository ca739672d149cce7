"""A Kalman filter for each method, run on all series at once."""

from collections.abc import Sequence

import numpy as np

from ecip.core.arrays import Floats
from ecip.forecasting.methods import Method


class Filters:
    """All methods' terms stand in one vector. No gain depends on the data, so series share them."""

    def __init__(self, methods: Sequence[Method], series: int) -> None:
        parts = [part for method in methods for part in method.parts]
        terms = [sum(len(part.kept) for part in method.parts) for method in methods]
        self._owns = np.repeat(np.eye(len(methods)), terms, axis=1)  # methods × terms
        self._levels = self._owns.argmax(axis=1)
        self._kept = np.concatenate([part.kept for part in parts])
        self._kept_pairs = np.outer(self._kept, self._kept)
        self._frequency = np.concatenate([part.frequency for part in parts])
        self._phase = np.concatenate([part.phase for part in parts])
        self._drift = _block_diagonal([part.drift for part in parts])
        # These two are for the coming period.
        self._covariance = _block_diagonal([part.prior for part in parts])
        self._sizes = np.zeros((sum(terms), series))
        self.periods = 0

    def update(self, values: Floats) -> tuple[Floats, Floats]:
        """Take in a period. Gives the errors (methods × series) and their expected spreads."""
        if not self.periods:
            self._sizes[self._levels] = values
        reading = self._owns * np.cos(self._frequency * self.periods - self._phase)
        errors = values - reading @ self._sizes
        shared = reading @ self._covariance
        variance = 1 + (shared * reading).sum(axis=1)
        gain = shared.T / variance
        self._sizes += gain @ errors
        self._sizes *= self._kept[:, None]
        self._covariance -= gain @ shared
        self._covariance *= self._kept_pairs
        self._covariance += self._drift
        self.periods += 1
        return errors, np.sqrt(variance)

    def forecast(self, chosen: Floats, horizon: int) -> Floats:
        """Horizon × series. `chosen` is methods × series, with a 1 for each series' method."""
        return self._readings(horizon) @ (self._sizes * (self._owns.T @ chosen))

    def responses(self, horizon: int) -> Floats:
        """Methods × horizon × horizon: how a surprise of one spread, in the column's period, adds
        to today's error about the row's. The coming period's gain stands in for later ones.
        """
        readings = self._readings(horizon)
        shared = self._covariance @ readings[0]
        spread = np.sqrt(1 + self._owns @ (shared * readings[0]))
        by_lag = self._owns @ (readings * shared).T / spread[:, None]
        by_lag[:, 0] = spread
        lag = np.subtract.outer(np.arange(horizon), np.arange(horizon))
        return np.asarray(by_lag[:, lag] * (lag >= 0))

    def _readings(self, horizon: int) -> Floats:
        ahead = np.arange(horizon)[:, None]
        angle = self._frequency * (self.periods + ahead) - self._phase
        return np.asarray(np.cos(angle) * self._kept**ahead)


def _block_diagonal(blocks: Sequence[Floats]) -> Floats:
    # Importing scipy.linalg for this would take longer than a week's whole forecast.
    ends = np.cumsum([len(block) for block in blocks])
    matrix = np.zeros((ends[-1], ends[-1]))
    for block, end in zip(blocks, ends, strict=True):
        matrix[end - len(block) : end, end - len(block) : end] = block
    return matrix

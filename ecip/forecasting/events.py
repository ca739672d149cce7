"""Events that move from year to year, such as the Lunar New Year, as regressors of a forecast.

Every method gets a term for the event's period and for two on either side, or one with months or
quarters. Effects are pooled across series as shares of their levels, as far as the series are
alike. An effect is learned only from dates that are past; without one, there is a notice.
Events need a history.
"""

from collections.abc import Collection, Sequence

import numpy as np

from ecip.core.arrays import Floats, share


class Events:
    """One regressor for each event and each period within `reach` of it.

    `dates` has, for each event, the periods in which it falls. The first period forecast is 0.

    >>> Events([[1, 53]], reach=1).regressors(0, 4).tolist()
    [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, 0.0]]
    """

    def __init__(self, dates: Sequence[Collection[int]] = (), reach: int = 0) -> None:
        lags = range(-reach, reach + 1)
        self._periods = [{period + lag for period in each} for each in dates for lag in lags]

    def __len__(self) -> int:
        return len(self._periods)

    def touch(self, period: int) -> bool:
        """Whether any event bears on that period."""
        return any(period in periods for periods in self._periods)

    def regressors(self, first: int, count: int) -> Floats:
        """Periods × regressors, with a 1 where one applies."""
        rows = [[t in periods for periods in self._periods] for t in range(first, first + count)]
        return np.array(rows, dtype=np.float64).reshape(count, len(self))


def reach_of_events(season: float | None) -> int:
    """How many periods before and after an event it can be felt: one month, or two weeks."""
    return 1 if season in (4, 12) else 2


def pooled_effects(effects: Floats, variances: Floats, levels: Floats) -> Floats:
    """Each series' effects, drawn towards the share of its level that all series show.

    `effects` and their `variances` are regressors × series. A year or two say little of one noisy
    series. This is a random-effects estimate (DerSimonian and Laird): the more the series really
    differ, the more each keeps its own.
    """
    usable = (levels > 0) & (variances > 0).all(axis=0)
    if usable.sum() < 2:
        return effects
    level = levels[usable]
    own, noise = effects[:, usable] / level, variances[:, usable] / level**2

    def averaged(values: Floats, weights: Floats) -> Floats:
        return np.asarray(np.average(values, axis=1, weights=weights, keepdims=True))

    weights = 1 / noise
    scatter = (weights * (own - averaged(own, weights)) ** 2).sum(axis=1, keepdims=True)
    scale = weights.sum(axis=1, keepdims=True) - averaged(weights, weights)
    between = share(np.maximum(scatter - (len(level) - 1), 0), scale, 0.0)
    common = averaged(own, 1 / (noise + between))
    pooled = effects.copy()
    pooled[:, usable] = level * (own + noise / (noise + between) * (common - own))
    return pooled

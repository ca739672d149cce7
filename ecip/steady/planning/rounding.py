"""Whole containers, without letting the rounding build up against any station.

When all bookings are whole numbers, so is the dispatch. Each station is within one container of its
exact share, and the station that rounding has cost most is favoured next. A fraction of the stock,
such as the 0.8 of 790.8, never ships; the stations bear that loss in turn.
"""

import math

import numpy as np

from ecip.core.arrays import Floats

_NOISE = 1e-7


def whole_containers(exact: Floats, owed: Floats, stock: float, protected: Floats) -> Floats:
    """Within one container of `exact`, and within the stock.

    `owed` is what earlier rounding cost each station. All are rounded up; the excess then comes
    off those owed least, one each. A `protected` station gives one up only if no other can.

    >>> whole_containers(np.array([1.5, 1.5]), np.array([0.0, 0.5]), 3, np.zeros(2)).tolist()
    [1.0, 2.0]
    """
    own = np.ceil(exact - _NOISE).clip(0) + 0.0
    fractional = own - exact > _NOISE
    due = np.clip(round((exact + owed).sum()), own.sum() - fractional.sum(), own.sum())
    total = min(due, math.floor(stock + _NOISE))
    # A fraction of the stock can never ship. Stations with whole shares bear that loss in turn,
    # or it would always fall on the one at which the stock runs out.
    able = np.flatnonzero(own > 0 if exact.sum() > math.floor(stock + _NOISE) else fractional)
    order = np.lexsort(((owed + exact - own)[able].round(6), protected[able]))
    own[able[order[: int(own.sum() - total)]]] -= 1
    return np.asarray(own)

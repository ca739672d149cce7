"""The optimum with contract floors.

The least cost is convex in the stock, and `Ranking` gives it with its slope. The next stock to try
is where the tangents of the nearest trials on either side meet, until the cost there is on them.

If serving by savings misses a floor, each floor gets a price that adds to its station's savings.
Minimum cuts find the prices. A price is the cost of one more TEU a period on that floor.
"""

from contextlib import nullcontext

import numpy as np

from ecip import waiting
from ecip.core.arrays import Floats
from ecip.core.sample import Sample
from ecip.errors import InputError, counted, listing
from ecip.steady.optimum.ranking import SavingsOrder

_PRECISION = 1e-12  # of the cost
_ROUNDING = 1e-9  # of a sum over the stations
_QUICK_VALUES = 200_000


def solve(sample: Sample, start: float) -> tuple[float, Floats, Floats]:
    """The best stock, each station's mean own TEU, and the shadow price of each floor.

    `start` is the best stock without floors, which they can only raise.
    """
    size = f"{counted(len(sample.stations), 'station')} over {counted(sample.periods, 'period')}"
    notice = waiting.if_slow(f"Finding the optimum with contract floors, for {size}.")
    with notice if sample.demand.size > _QUICK_VALUES else nullcontext():
        return _search(sample, start)


def _search(sample: Sample, start: float) -> tuple[float, Floats, Floats]:
    most = float(sample.yard.limit(sample.totals.max() * (1 + _ROUNDING)))
    ranking = SavingsOrder(sample, most)
    high = ranking.at(most)
    if high.shortfall > _ROUNDING * most / sample.periods:
        raise _floors_exceed_capacity(sample)
    if high.slope < 0:
        return most, high.own, high.prices
    low = ranking.at(start, more=high)
    if low.slope >= 0:
        return start, low.own, low.prices

    while True:
        weight = high.slope / (high.slope - low.slope)
        prices = weight * low.prices + (1 - weight) * high.prices  # those at which the slope is 0
        width = high.stock - low.stock
        back = (low.cost + low.slope * width - high.cost) / (low.slope - high.slope)
        stock, least = high.stock - back, high.cost - high.slope * back
        if not low.stock < stock < high.stock:
            best = low if stock <= low.stock else high
            return best.stock, best.own, prices
        trial = ranking.at(stock, low, high)
        if trial.cost - least <= _PRECISION * trial.cost:
            return stock, trial.own, prices
        low, high = (trial, high) if trial.slope < 0 else (low, trial)


def _floors_exceed_capacity(sample: Sample) -> InputError:
    stations = sample.stations
    bound = np.flatnonzero(stations.min_utilization)
    volume = float((stations.min_utilization * stations.mean_demand).sum())
    return InputError(
        f"the yard's capacity of {sample.yard.capacity:,.10g} TEU cannot meet the contract floors "
        f"(min_utilization) of {listing(stations.names[i] for i in bound)}. They take "
        f"{volume:,.1f} TEU in a mean period, and more stock than that where demand varies. "
        "Raise the capacity or lower a floor."
    )

"""Tells early that a candidate cannot beat a given cost, so that its bisection can stop."""

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.sample import Sample
from ecip.steady.bisection import most_useful_stock

MARGIN = 1e-9  # relative; far more than rounding can move a cost


def most_to_win(sample: Sample, target: Floats, to_beat: Floats) -> Floats:
    """For each candidate, a stock above which its planned cost is sure to exceed `to_beat`.

    A candidate that meets its target pays a known sum beside holding. Holding is convex, so it
    lies above its tangent at the least stock that (10) allows.
    """
    stations, yard = sample.stations, sample.yard
    all_leased = stations.lease_rate @ stations.mean_demand + yard.risk_cost
    worth = stations.savings * stations.mean_demand
    for_holding = to_beat * (1 + MARGIN) - all_leased * (1 - MARGIN) + target @ worth
    least = yard.limit(sample.stock_to_deliver(target @ sample.demanded))
    with np.errstate(all="ignore"):  # holding may be free
        most = least + (for_holding - yard.holding.cost(least)) / yard.holding.marginal(least.min())
    # One that no stock satisfies pays for the most, but may gain by missing a target that loses.
    if_missed = for_holding - target @ np.minimum(worth, 0.0)
    return np.where(if_missed < yard.holding.cost(most_useful_stock(sample)), most, np.inf)

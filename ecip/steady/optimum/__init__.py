"""The exact solution of ECRM-2 on a sample. No policy or search can do better."""

from dataclasses import dataclass

import numpy as np

from ecip.core.arrays import Floats, share
from ecip.core.cost import planned_cost
from ecip.core.sample import Sample
from ecip.search.problem import Bound
from ecip.steady.optimum import floors, greedy


@dataclass(frozen=True, eq=False)
class Optimum(Bound):
    stock: float
    utilization: Floats


def find_optimum(sample: Sample) -> Optimum:
    """Greedy where that meets the contract floors, else with a price on each floor.

    >>> import ecip
    >>> round(ecip.ECRM2Problem(ecip.paper_instance(cv=0)).optimum.cost, 2)
    295850.26
    """
    stations = sample.stations
    stock, own = greedy.solve(sample)
    prices = np.zeros(len(stations))
    if (own < stations.min_utilization * stations.mean_demand * (1 - 1e-12)).any():
        stock, own, prices = floors.solve(sample, start=stock)
    floor = stations.min_utilization
    utilization = np.clip(share(own, stations.mean_demand, floor), floor, 1.0)
    cost = planned_cost(stations, sample.yard, stock, utilization).total
    return Optimum(cost, prices, stock, utilization)

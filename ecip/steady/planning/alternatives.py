"""What a plan saves against the usual rules, and what each contract floor costs."""

from dataclasses import dataclass, replace

import numpy as np

from ecip.core.arrays import Floats, share
from ecip.core.cost import planned_cost
from ecip.core.sample import Sample
from ecip.core.stations import Stations
from ecip.policies.three_sigma import ThreeSigma
from ecip.steady.optimum import find_optimum
from ecip.steady.problem import CEILING

_SIMULATED_PERIODS = 5_000
_AFFORDABLE_VALUES = 1_000_000  # of demand, over all the linear programs that price the floors


@dataclass(frozen=True)
class Alternative:
    name: str
    stock: float
    cost: float


@dataclass(frozen=True)
class FloorCost:
    """What lifting this floor alone would save a period; an upper bound unless `exact`."""

    station: str
    floor: float
    cost: float
    exact: bool


def three_sigma_rule(sample: Sample) -> tuple[float, Floats]:
    """The classic stock and target: 0.99 wherever an own container saves anything."""
    stations = sample.stations
    target = np.maximum(CEILING * (stations.savings > 0), stations.min_utilization)
    return float(sample.yard.limit(ThreeSigma().stock(sample, target[None])[0])), target


def price_alternatives(sample: Sample) -> list[Alternative]:
    """Three-sigma and leasing everything, priced like a plan."""
    stations, yard = sample.stations, sample.yard
    stock, target = three_sigma_rule(sample)
    start = replace(sample, demand=sample.demand[:_SIMULATED_PERIODS])
    delivered = ThreeSigma().simulate(start, target[None], np.array([[stock]]))[0]
    utilization = np.minimum(target, share(delivered, start.demanded, target))
    all_leased = planned_cost(stations, yard, yard.returns, np.zeros(len(stations)))
    return [
        Alternative("three-sigma", stock, planned_cost(stations, yard, stock, utilization).total),
        Alternative("lease-all", yard.returns, all_leased.total),
    ]


def floor_costs(sample: Sample) -> tuple[float, list[FloorCost]]:
    """What all floors together add to the optimum, and each one's cost."""
    stations = sample.stations
    if not stations.has_floors:
        return 0.0, []
    floors, optimum = stations.min_utilization, find_optimum(sample)

    def saved_without(lifted: int | slice) -> float:
        freer = replace(sample, stations=without_floors(stations, lifted))
        return max(optimum.cost - find_optimum(freer).cost, 0.0)

    # Cost is convex in a floor, so its shadow price bounds what lifting it saves.
    bounds = (optimum.floor_prices * floors * stations.mean_demand).clip(0)
    exact = bool(np.count_nonzero(bounds) * sample.demand.size <= _AFFORDABLE_VALUES)
    each = [
        FloorCost(
            stations.names[i],
            float(floors[i]),
            saved_without(i) if exact and bounds[i] else float(bounds[i]),
            exact or not bounds[i],
        )
        for i in np.flatnonzero(floors).tolist()
    ]
    return saved_without(slice(None)), each


def without_floors(stations: Stations, lifted: int | slice = slice(None)) -> Stations:
    floors = stations.min_utilization.copy()
    floors[lifted] = 0.0
    return replace(stations, min_utilization=floors)

"""Equation (14): what a stock and its deliveries cost in a period."""

from dataclasses import dataclass

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.stations import Stations
from ecip.core.yard import Yard


@dataclass(frozen=True)
class Cost:
    holding: float
    transport: float
    handling: float
    leasing: float
    risk: float

    @property
    def total(self) -> float:
        return self.holding + self.transport + self.handling + self.leasing + self.risk


def cost_parts(
    stations: Stations, yard: Yard, stock: Floats | float, own: Floats, demand: Floats
) -> tuple[Floats, ...]:
    """The fields of `Cost` for each row of `own`."""
    # Sums, not matrix products: BLAS rounds a row differently according to the batch's size.
    return (
        yard.holding.cost(stock),
        (own * stations.transport_rate).sum(axis=-1),
        own.sum(axis=-1) * stations.handling_rate,
        ((demand - own) * stations.lease_rate).sum(axis=-1),
        np.asarray(yard.risk_cost),
    )


def total_cost(
    stations: Stations, yard: Yard, stock: Floats | float, own: Floats, demand: Floats
) -> Floats:
    return np.asarray(sum(cost_parts(stations, yard, stock, own, demand)))


def planned_cost(stations: Stations, yard: Yard, stock: float, utilization: Floats) -> Cost:
    mean = stations.mean_demand
    return Cost(*map(float, cost_parts(stations, yard, stock, utilization * mean, mean)))


def gap(cost: Floats | float, optimum: float) -> Floats:
    """cost / optimum − 1. Rounding noise is cleared; a real negative gap would show."""
    excess = (cost - optimum) / max(abs(optimum), 1e-9)
    return np.where((excess < 0) & (excess > -1e-8), 0.0, excess)

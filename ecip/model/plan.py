"""A decision, what it is planned to cost and what it cost when replayed."""

from dataclasses import dataclass

import numpy as np

from ecip.model.arrays import Floats
from ecip.model.cost import Cost, planned_cost
from ecip.model.instance import Instance
from ecip.model.stations import Stations

FLOOR_TOLERANCE = 1e-7  # the linear program's own


@dataclass(frozen=True, eq=False)
class Replay:
    """What a policy really shipped and paid. `rmse` is of `utilization` against the target.

    `interval` is a 95% interval for the mean `cost` a period. `in_sample` is true when the
    demand was the very history that the plan was made from.
    """

    cost: float
    interval: tuple[float, float]
    rmse: float
    utilization: Floats
    periods: int
    in_sample: bool


@dataclass(frozen=True, eq=False)
class Plan:
    """`target` is the β that the policy aims at, `utilization` the part that it delivered.

    `stations` holds the mean demand of the sample, of `periods` periods, that priced the plan.
    `optimum` is the least cost on that sample.
    """

    instance: Instance
    stations: Stations
    periods: int
    solver: str
    policy: str
    stock: float
    target: Floats
    utilization: Floats
    optimum: float
    gap: float
    replay: Replay | None = None

    @property
    def cost(self) -> Cost:
        return planned_cost(self.stations, self.instance.yard, self.stock, self.utilization)

    @property
    def steady_supply(self) -> float:
        return self.stock - self.instance.yard.returns

    @property
    def own(self) -> Floats:
        """Mean own TEU a period, by station."""
        return self.utilization * self.stations.mean_demand

    @property
    def leased(self) -> Floats:
        return self.stations.mean_demand - self.own

    @property
    def short_stations(self) -> list[str]:
        """Stations that the policy left below their target. The shortfall is leased."""
        return self._names_below(self.target)

    @property
    def missed_floors(self) -> list[str]:
        return self._names_below(self.stations.min_utilization)

    def _names_below(self, level: Floats) -> list[str]:
        below = np.flatnonzero(self.utilization < level - FLOOR_TOLERANCE)
        return [self.stations.names[station] for station in below]

    def __repr__(self) -> str:
        return (
            f"<Plan by {self.solver} for {self.policy}: stock {self.stock:,.1f}, "
            f"cost {self.cost.total:,.0f}, gap {self.gap:.2%}>"
        )

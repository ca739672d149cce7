"""A plan of the steady model: one stock, and a target for each station."""

from dataclasses import dataclass

from ecip.core.cost import Cost, planned_cost
from ecip.core.plan import Plan
from ecip.steady.instance import SteadyInstance


@dataclass(frozen=True, eq=False, repr=False)
class SteadyPlan(Plan):
    """Every period starts with `stock`, the paper's K. `target` is its β."""

    instance: SteadyInstance

    @property
    def cost(self) -> Cost:
        """Equation (14)."""
        return planned_cost(self.stations, self.instance.yard, self.stock, self.utilization)

    @property
    def steady_supply(self) -> float:
        return self.stock - self.instance.yard.returns

"""A plan of the rolling model: a policy with its figures, and the stock that it starts from."""

from dataclasses import astuple, dataclass

from ecip.core.arrays import Floats
from ecip.core.cost import Cost
from ecip.core.plan import FLOOR_LAG, Plan
from ecip.rolling.instance import RollingInstance


@dataclass(frozen=True)
class RollingCost(Cost):
    """Mean costs a period. `shortfall` is a penalty: it counts in `total`, but not in `bill`."""

    ordering: float
    moving: float
    evacuation: float
    overflow: float = 0.0
    shortfall: float = 0.0
    charges: float = 0.0

    @property
    def total(self) -> float:
        return float(sum(astuple(self)))

    @property
    def bill(self) -> float:
        """The money that is paid."""
        return self.total - self.shortfall


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RollingPlan(Plan):
    """All figures are means a period on the sample: `stock` closes it, and `ordered` is in TEU.

    `optimum` is in hindsight, so `gap` includes the price of not knowing the future. Row k of
    `opening` is the stock that is due in k periods, by pool. Where hindsight's integer program
    was not solved to the end, `optimum_is_bound`: the true one may be higher.
    """

    instance: RollingInstance
    paid: RollingCost
    ordered: float
    opening: Floats
    optimum_is_bound: bool = False

    @property
    def cost(self) -> RollingCost:
        return self.paid

    @property
    def steady_supply(self) -> float:
        return self.ordered

    @property
    def missed_floors(self) -> list[str]:
        return self._names_below(self.stations.min_utilization - FLOOR_LAG)

    def __repr__(self) -> str:
        gap = f", {self.gap:.2%} above hindsight" if self.optimum else ""
        gap += "" if self.value is None else f", value {self.value:,.6g}"
        return (
            f"<Plan for {self.policy}: mean stock {self.stock:,.1f}, "
            f"cost {self.cost.total:,.0f}{gap}>"
        )

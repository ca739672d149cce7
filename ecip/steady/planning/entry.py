"""A period of a steady plan in a ledger."""

from dataclasses import dataclass

from ecip.core.cost import total_cost
from ecip.ledger.entry import Entry
from ecip.steady.plan import SteadyPlan


@dataclass(frozen=True, eq=False, kw_only=True)
class SteadyEntry(Entry):
    plan: SteadyPlan

    @property
    def cost(self) -> float:
        stations, yard = self.plan.stations, self.plan.instance.yard
        return float(total_cost(stations, yard, self.stock, self.own, self.demand))

"""A period of a steady plan in a ledger."""

from dataclasses import dataclass
from functools import cached_property

from ecip.core.arrays import Floats
from ecip.core.cost import total_cost
from ecip.core.flows import FlowName, FlowNames
from ecip.ledger.entry import Entry
from ecip.steady.plan import SteadyPlan


@dataclass(frozen=True, eq=False, kw_only=True)
class SteadyEntry(Entry):
    plan: SteadyPlan

    @property
    def cost(self) -> float:
        stations, yard = self.plan.stations, self.plan.instance.yard
        return float(total_cost(stations, yard, self.stock, self.own, self.demand))

    @cached_property
    def flow_names(self) -> FlowNames:
        return shipment_names(self.plan)

    def quantities(self) -> dict[str, Floats]:
        return {"ship": self.own}

    def rates(self) -> dict[str, Floats]:
        return {"ship": self.plan.stations.transport_rate + self.plan.stations.handling_rate}


def shipment_names(plan: SteadyPlan) -> FlowNames:
    return {"ship": [FlowName("", sink=name) for name in plan.stations.names]}

"""One period in a ledger.
Each station's running totals, which outlive a change of plan.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple, Self

import numpy as np

from ecip.core.arrays import Floats, frozen
from ecip.core.flows import NOISE, FlowNames, StatedFlow
from ecip.core.names import name_key
from ecip.core.plan import Plan
from ecip.core.stations import Stations


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True, eq=False, kw_only=True)
class Entry:
    """What both models keep of a period. Each has a subclass with the rest.

    position  1 for the ledger's first period
    plan      the plan that decided it, which the ledger numbers `plan_id`
    stock     the TEU that there were to give out
    demand    by station, as are `own` and `debt`
    debt      after the period
    stated    the flows that have been recorded; the others are assumed to be as advised
    fixed     the flows that the planner had decided before the advice
    fix_cost  what those were expected to cost, over the policy's own choice
    original  the entry as `allocate` made it, once a correction has changed this one
    """

    position: int
    period: str
    plan: Plan
    plan_id: int = 0
    stock: float
    demand: Floats
    own: Floats
    debt: Floats
    recorded_at: str = field(default_factory=now)
    replaced_at: str | None = None
    stated: tuple[StatedFlow, ...] = ()
    fixed: tuple[StatedFlow, ...] = ()
    fix_cost: float | None = None
    original: Self | None = field(default=None, repr=False)

    @property
    def advised(self) -> Self:
        """The period as it was decided, which never changes."""
        return self.original or self

    @property
    def leased(self) -> Floats:
        return self.demand - self.own

    @property
    def cost(self) -> float:
        raise NotImplementedError

    @property
    def expected_cost(self) -> float:
        """Of this period, before its bookings were known."""
        return self.plan.cost.total

    @property
    def flow_names(self) -> FlowNames:
        """The kinds of flow that are decided, and so can be recorded."""
        raise NotImplementedError

    def quantities(self) -> dict[str, Floats]:
        """By kind, in the order of `flow_names`."""
        raise NotImplementedError

    def rates(self) -> dict[str, Floats]:
        """What a box costs, laid out like `quantities`."""
        raise NotImplementedError

    def label_after(self, periods: int) -> str:
        """The label of the period that many after this one."""
        raise NotImplementedError

    def figures(self) -> dict[str, Any]:
        """The model's own fields as they are stored. The keys are part of the format."""
        return {}

    def lost_if_replaced_by(self, other: "Entry") -> Iterator[str]:
        """A warning for each thing that a planner gave, and that `other` goes without."""
        if self.stated:
            yield (
                f"The flows that were recorded for {self.period} stay with its replaced version. "
                "Record again those that still hold."
            )

    def actions(self) -> Iterator[dict[str, Any]]:
        """Advised against actual: a row for each flow, and one more for each part of a split."""
        advised, rates = self.advised.quantities(), self.rates()
        fixed = {(flow.kind, flow.item) for flow in self.fixed}
        recorded = {(flow.kind, flow.item) for flow in self.stated}
        for (kind, item), parts in self.parts().items():
            name = self.flow_names[kind][item]
            # A service that a correction added has no place in the advice.
            wanted = float(advised[kind][item]) if item < len(advised[kind]) else 0.0
            status = "cut" if parts[0].quantity < wanted - NOISE else "assumed"
            for part in parts:
                yield {
                    "period": self.period,
                    "yard": (name.sink if kind == "order" else name.source) or None,
                    "kind": kind,
                    **name.cells(),
                    "advised": wanted if part is parts[0] else 0.0,
                    "actual": part.quantity,
                    "due": self.label_after(name.lead_time) if name.lead_time else None,
                    "arrives": self.label_after(part.lead) if part.lead else None,
                    "status": "recorded" if (kind, item) in recorded else status,
                    "fixed": (kind, item) in fixed,
                    "cost": part.quantity * float(rates[kind][item]),
                }

    def parts(self) -> dict[tuple[str, int], list[StatedFlow]]:
        """By kind and item, what was sent of each flow that is advised or stated."""
        advised, actual = self.advised.quantities(), self.quantities()
        found: dict[tuple[str, int], list[StatedFlow]] = {}
        for kind, names in self.flow_names.items():
            stated = [flow for flow in (*self.fixed, *self.stated) if flow.kind == kind]
            for item in sorted({*advised[kind].nonzero()[0].tolist(), *(f.item for f in stated)}):
                assumed = StatedFlow(kind, item, names[item].lead_time, float(actual[kind][item]))
                found[kind, item] = [assumed]
        recorded: dict[tuple[str, int], list[StatedFlow]] = {}
        for flow in self.stated:
            recorded.setdefault((flow.kind, flow.item), []).append(flow)
        return found | recorded


# By station key, the fields of `Accounts` in their order. Format 1 has no memory.
Balances = dict[str, list[float]]


class Accounts(NamedTuple):
    """The balances of one plan's stations.

    debt       equation (7)
    delivered  own containers since the floor last changed, and `demanded` likewise
    owed       what rounding to whole containers has cost the station
    floor      the contract floor then in force
    memory     a steady policy's
    """

    debt: Floats
    delivered: Floats
    demanded: Floats
    owed: Floats
    floor: Floats
    memory: Floats


def accounts_of(balances: Balances, stations: Stations) -> Accounts:
    """A new station starts at zero, and a new contract is not in arrears for the old one."""
    table = np.zeros((len(stations), len(Accounts._fields)))
    for row, name in zip(table, stations.names, strict=True):
        stored = balances.get(name_key(name), [])
        row[: len(stored)] = stored
    accounts = Accounts(*frozen("balances", table.T))
    same_floor = accounts.floor == stations.min_utilization
    return accounts._replace(
        delivered=frozen("balances", accounts.delivered * same_floor),
        demanded=frozen("balances", accounts.demanded * same_floor),
        floor=stations.min_utilization,
    )


def with_accounts(balances: Balances, stations: Stations, accounts: Accounts) -> Balances:
    """A retired station's balances wait unchanged."""
    rows = np.transpose(accounts).tolist()
    return balances | dict(zip(map(name_key, stations.names), rows, strict=True))


def added(balances: Balances, shift: Balances) -> Balances:
    """With a correction's change to each station's debt, deliveries and demand."""
    result = {key: list(row) for key, row in balances.items()}
    for key, change in shift.items():
        for column in range(Accounts._fields.index("owed")):
            result[key][column] += change[column]
    return result

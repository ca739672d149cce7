"""One period in a ledger, and the stations' running totals after it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from ecip.core.arrays import Floats, frozen
from ecip.core.flows import NOISE, FlowKey, FlowNames, StatedFlow
from ecip.core.names import name_key
from ecip.core.plan import Plan
from ecip.core.stations import Stations
from ecip.core.timeline import PeriodLabel, Timeline


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True, eq=False, kw_only=True)
class Entry:
    """What both models keep of a period. Each has a subclass with the rest.

    position  1 for the ledger's first period
    label     the period, whose text is `period`
    plan      the plan that decided it, which the ledger numbers `plan_id`
    stock     the TEU that there were to give out
    demand    by station, as are `own` and `debt`
    debt      after the period
    stated    the flows that have been recorded; the others are assumed to be as advised
    fixed     the flows that the planner had decided before the advice
    fix_cost  what those were expected to cost, over the policy's own choice
    released  whether the shipments are those of a gate log
    original  the entry as `allocate` made it, once a correction has changed this one
    """

    position: int
    label: PeriodLabel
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
    released: bool = False
    original: Self | None = field(default=None, repr=False)

    @property
    def period(self) -> str:
        return self.label.text

    @cached_property
    def timeline(self) -> Timeline:
        """The timeline on which the period lies."""
        return self.plan.instance.timeline.with_label_day(self.label.label_day)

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
        """What this period was expected to cost, before its bookings were known."""
        return self.plan.cost.total

    @property
    def flow_names(self) -> FlowNames:
        """The kinds of flow that are decided, and so can be recorded."""
        raise NotImplementedError

    def sent(self) -> Mapping[FlowKey, float]:
        """The boxes of each flow that is not zero."""
        raise NotImplementedError

    def quantities(self) -> dict[str, Floats]:
        """The flows by kind, in the order of `flow_names`."""
        return self.flow_names.arrays(self.sent())

    def rates(self) -> dict[str, Floats]:
        """What a box costs, laid out like `quantities`."""
        raise NotImplementedError

    def label_after(self, periods: int) -> str:
        """The label of the period that many after this one."""
        return self.timeline.later(self.label.plain, periods)

    def document(self) -> dict[str, Any]:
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
        advised, rates, places = self.advised.sent(), self.rates(), self.flow_names.places
        fixed, recorded = ({flow.key for flow in flows} for flows in (self.fixed, self.stated))
        for key, parts in self.parts().items():
            (kind, name), wanted = key, advised.get(key, 0.0)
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
                    "status": "recorded" if key in recorded else status,
                    "fixed": key in fixed,
                    "cost": part.quantity * float(rates[kind][places[key]]),
                }

    def parts(self) -> dict[FlowKey, list[StatedFlow]]:
        """What was sent of each flow that is advised or stated, in the order of `flow_names`."""
        keys = {*self.advised.sent(), *(flow.key for flow in (*self.fixed, *self.stated))}
        sent, recorded = self.sent(), dict[FlowKey, list[StatedFlow]]()
        for flow in self.stated:
            recorded.setdefault(flow.key, []).append(flow)
        return {
            key: recorded.get(key) or [StatedFlow(*key, key[1].lead_time, sent.get(key, 0.0))]
            for key in self.flow_names.places
            if key in keys
        }


# By station key, the fields of `Accounts` in their order. A row may stop short.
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
    """Those stations' balances. A new station starts at zero, and so does a new contract."""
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
    """The balances with those stations' replaced. A retired station's wait unchanged."""
    rows = np.transpose(accounts).tolist()
    return balances | dict(zip(map(name_key, stations.names), rows, strict=True))


def added(balances: Balances, shift: Balances) -> Balances:
    """The balances with a correction's change to each station's debt, deliveries and demand."""
    result = {key: list(row) for key, row in balances.items()}
    for key, change in shift.items():
        for column in range(Accounts._fields.index("owed")):
            result[key][column] += change[column]
    return result

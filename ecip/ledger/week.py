"""What a period in operation is, whichever model decides it."""

from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.documents import by_station
from ecip.core.plan import Plan
from ecip.ledger.accounts import Balances
from ecip.ledger.entry import Entry
from ecip.ledger.store import Ledger

Status = Literal["recorded", "replaced", "repeated", "dry-run"]


@dataclass(frozen=True, eq=False)
class Allocation:
    """What `ecip.allocate` advises for a period.

    Attributes
    ----------
    period : str
        As the ledger spells it.
    status : {"recorded", "replaced", "repeated", "dry-run"}
        What became of it in the ledger.
    stock : float
        The TEU that there were to give out.
    stations : tuple of str
        The order of the arrays.
    demand, own, leased, debt : ndarray
        By station. `debt` is what the station is still due after this period.
    actions : list of dict
        A row for each shipment, order, move and evacuation.
    fix_cost : float or None
        What the decisions in `fix` are expected to cost, over the policy's own choice.
    warnings, notices : tuple of str
        What looks like a slip, such as a week out of turn; and what was assumed.
    """

    period: str
    status: Status
    stock: float
    stations: tuple[str, ...]
    demand: Floats
    own: Floats
    debt: Floats
    warnings: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    entry: Entry = field(repr=False, kw_only=True)

    @classmethod
    def of(cls, entry: Entry, status: Status, **more: Any) -> Self:
        return cls(
            period=entry.period,
            status=status,
            stock=entry.stock,
            stations=entry.plan.stations.names,
            demand=entry.demand,
            own=entry.own,
            debt=entry.debt,
            entry=entry,
            **more,
        )

    @property
    def leased(self) -> Floats:
        return self.demand - self.own

    @property
    def actions(self) -> list[dict[str, Any]]:
        return list(self.entry.actions())

    @property
    def fix_cost(self) -> float | None:
        return self.entry.fix_cost

    def to_dict(self) -> dict[str, Any]:
        columns = {name: getattr(self, name) for name in ("demand", "own", "leased", "debt")}
        stations = by_station(self.stations, **columns)
        return {
            "period": self.period,
            "stock": self.stock,
            "stations": stations,
            "actions": self.actions,
            "expected_cost": self.entry.expected_cost,
            "fix_cost": self.fix_cost,
        }


@dataclass(frozen=True, eq=False)
class Week:
    """A request to allocate. Without a ledger, `book` is None."""

    plan: Plan
    policy: Any
    period: str
    demand: Floats

    def differs_from(self, entry: Entry, book: Ledger) -> str | None:
        """In words, how a recorded period is not this request. None for a repeat."""
        if book.plan_id(self.plan) != entry.plan_id:
            return "another plan"
        return None if np.array_equal(self.demand, entry.demand) else "other demand"

    def serve(self, position: int, book: Ledger | None) -> tuple[Entry, Balances]:
        """Let the policy decide: the period's entry, and the balances after it."""
        raise NotImplementedError

    def answer(self, entry: Entry, status: Status, book: Ledger | None) -> Allocation:
        raise NotImplementedError

    def balances(self, position: int, book: Ledger | None) -> Balances:
        """Before that period."""
        return book.balances(position - 1) if book else {}


def has_same_rule(plan: Plan, last: Entry | None) -> bool:
    """As in the period before. One policy's memory means nothing to another."""
    return last is None or _rule(last.plan) == _rule(plan)


def _rule(plan: Plan) -> str:
    """The policy's name or class, without its options or the folder of its file."""
    return plan.policy.rpartition(".py:")[2].partition(":")[0]

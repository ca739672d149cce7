"""What a period in operation is, whichever model decides it."""

from dataclasses import dataclass
from typing import Any, Literal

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
    """Who receives own containers and who leases. `debt` is equation (7) after this period.

    `warnings` name what looks like a slip, such as a week out of turn. `notices` say what was
    assumed.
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

    @property
    def leased(self) -> Floats:
        return self.demand - self.own

    def to_dict(self) -> dict[str, Any]:
        columns = {name: getattr(self, name) for name in ("demand", "own", "leased", "debt")}
        stations = by_station(self.stations, **columns)
        return {"period": self.period, "stock": self.stock, "stations": stations}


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

    def has_same_rule(self, position: int, book: Ledger | None) -> bool:
        """One policy's memory means nothing to another."""
        before = book.before(position) if book else []
        return all(_rule(entry.plan) == _rule(self.plan) for entry in before)


def _rule(plan: Plan) -> str:
    """The policy's name or class, without its options or the folder of its file."""
    return plan.policy.rpartition(".py:")[2].partition(":")[0]

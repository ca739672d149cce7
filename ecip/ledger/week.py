"""What a period in operation is, whichever model decides it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ecip.core.arrays import LARGEST, Floats, frozen
from ecip.core.labels import in_order, label_text
from ecip.core.names import name_key
from ecip.core.plan import Plan
from ecip.errors import InputError, check_number, suggestion
from ecip.files.plan_file import by_station
from ecip.ledger.store import Balances, Entry, Ledger

Status = Literal["recorded", "replaced", "repeated", "dry-run"]


@dataclass(frozen=True, eq=False)
class Allocation:
    """Who receives own containers and who leases. `debt` is equation (7) after this period.

    `warnings` name what looks like a slip, such as a week out of turn.
    """

    period: str
    status: Status
    stock: float
    stations: tuple[str, ...]
    demand: Floats
    own: Floats
    debt: Floats
    warnings: tuple[str, ...] = ()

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
        if book.plan_id(self.plan) != entry.plan_id:
            return "another plan"
        return None if np.array_equal(self.demand, entry.demand) else "other demand"

    def serve(self, position: int, book: Ledger | None) -> tuple[Entry, Balances]:
        raise NotImplementedError

    def answer(self, entry: Entry, status: Status, book: Ledger | None) -> Allocation:
        raise NotImplementedError

    def accounts(self, position: int, book: Ledger | None) -> tuple[Balances, Floats]:
        """The ledger's balances before that period, and their six columns for the plan's stations.

        A new station starts at zero, and a retired one's balances wait unchanged.
        """
        balances, stations = book.balances(position - 1) if book else {}, self.plan.stations
        keys = map(name_key, stations.names)
        rows = np.array([[*balances.get(key, [0.0] * 5), 0.0][:6] for key in keys])
        # A new contract is not in arrears for the old one.
        rows[rows[:, 4] != stations.min_utilization, 1:3] = 0.0
        if not self.has_same_rule(position, book):
            rows[:, 5] = 0.0
        return balances, frozen("balances", rows.T)

    def has_same_rule(self, position: int, book: Ledger | None) -> bool:
        """One policy's memory means nothing to another."""
        before = [book.plan(entry.plan_id) for entry in book.before(position)] if book else []
        return all(_rule(plan) == _rule(self.plan) for plan in before)

    def booked(self, balances: Balances, columns: Sequence[Floats]) -> Balances:
        keys = map(name_key, self.plan.stations.names)
        return balances | dict(zip(keys, np.transpose(columns).tolist(), strict=True))


def in_plan_order(what: str, given: Any, names: tuple[str, ...], noun: str) -> Floats:
    """From a mapping by name, in which some may be missing, or from one figure for each."""
    if isinstance(given, Mapping):
        positions = {name_key(name): index for index, name in enumerate(names)}
        ordered = np.zeros(len(names))
        for label, figure in given.items():
            if name_key(name := label_text(label)) not in positions:
                raise InputError(f"the plan has no {noun} {name!r}.{suggestion(name, names)}")
            check_number(f"the {what} of {name!r}", figure)
            ordered[positions[name_key(name)]] += figure
        given = ordered
    values = np.atleast_1d(frozen(what, in_order(what, given, names, noun)))
    if values.shape != (len(names),):
        raise InputError(f"{what} needs {len(names)} values, one a {noun}, not {values.size}")
    for name, figure in zip(names, values.tolist(), strict=True):
        check_number(f"the {what} of {name!r}", figure, high=LARGEST)
    return values


def _rule(plan: Plan) -> str:
    """The policy's name or class, without its options or the folder of its file."""
    return plan.policy.rpartition(".py:")[2].partition(":")[0]

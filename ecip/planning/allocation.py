"""One period of a plan in operation, recorded in a ledger."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ecip.errors import InputError, check_number, suggestion
from ecip.files.ledger_file import Balances, Entry, Ledger, open_ledger
from ecip.files.plan_file import by_station
from ecip.model.arrays import LARGEST, Floats, frozen, read_only
from ecip.model.labels import in_order
from ecip.model.names import name_key
from ecip.model.plan import Plan
from ecip.planning.rounding import whole_containers
from ecip.planning.slips import slips
from ecip.search.operating import operating
from ecip.steady.period import Accounts, check_allocation
from ecip.steady.policy import Policy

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


def allocate(
    plan: Plan,
    demand: Mapping[str, float] | ArrayLike,
    period: str,
    ledger: str | Path,
    *,
    stock: float | None = None,
    policy: str | Policy | object | None = None,
    replace: bool = False,
    instead_of: str | None = None,
    dry_run: bool = False,
) -> Allocation:
    """Apply the plan's policy to one period's `demand`, and record it in `ledger`.

    `demand` is by station name, or an array in the plan's order. `stock` is what is really in the
    yard. A period that is on record with the same figures gets its recorded answer. With other
    figures it is refused, unless it is the latest and `replace` is true. `instead_of` names a
    latest period that was recorded under a wrong label, and replaces it.
    """
    period, path = str(period).strip(), Path(ledger)
    if not period:
        raise InputError("the period needs a label, such as 2026-W51")
    plan, rule = operating(plan, policy)
    stock = plan.stock if stock is None else stock
    check_number("stock", stock, high=LARGEST)
    request = _Request(
        plan,
        rule,
        period,
        _in_plan_order(demand, plan.stations.names),
        float(stock),
    )
    if dry_run and instead_of is None and not (path.exists() and path.stat().st_size):
        return request.answer(request.serve(1, {}, None)[0], "dry-run", None)
    if instead_of is not None and not path.exists():
        raise InputError(f"there is no ledger {path} that could hold {instead_of!r}")
    with open_ledger(path, write=not dry_run) as book:
        earlier, latest = book.find(period), book.latest_position()
        if earlier is not None:
            if (change := request.differs_from(earlier, book)) is None:
                return request.answer(earlier, "repeated", book.label_at(earlier.position - 1))
            if earlier.position < latest or not replace:
                raise _refusal(earlier, change, path, is_latest=earlier.position == latest)
        if instead_of is not None:
            earlier = book.find(instead_of)
            if earlier is None or earlier.position < latest:
                raise InputError(
                    f"{instead_of!r} is not the latest period of {path}, which is "
                    f"{book.label_at(latest)!r}. Only the latest can be replaced."
                )
        position = latest + 1 if earlier is None else latest
        entry, balances = request.serve(
            position, book.balances(position - 1), book.plan_at(position - 1)
        )
        previous = book.label_at(position - 1)
        if dry_run:
            return request.answer(entry, "dry-run", previous)
        book.record(dataclasses.replace(entry, plan_id=book.keep_plan(request.plan)), balances)
    return request.answer(entry, "recorded" if earlier is None else "replaced", previous)


@dataclass(frozen=True, eq=False)
class _Request:
    plan: Plan
    policy: Policy
    period: str
    demand: Floats
    stock: float

    def differs_from(self, entry: Entry, book: Ledger) -> str | None:
        if book.plan_id(self.plan) != entry.plan_id:
            return "another plan"
        if not np.array_equal(self.demand, entry.demand):
            return "other demand"
        return f"a stock of {entry.stock:,.10g}" if self.stock != entry.stock else None

    def serve(
        self, position: int, balances: Balances, before: Plan | None
    ) -> tuple[Entry, Balances]:
        """The policy's accounts follow its exact allocations, as in a replay; `owed` is the rest.

        A new station starts at zero, and a retired one's balances wait unchanged.
        """
        stations, demand = self.plan.stations, self.demand
        keys, floors = list(map(name_key, stations.names)), stations.min_utilization
        rows = np.array([[*balances.get(key, [0.0] * 5), 0.0][:6] for key in keys])
        rows[rows[:, 4] != floors, 1:3] = 0.0  # a new contract is not in arrears for the old one
        if before is not None and _rule(before) != _rule(self.plan):
            rows[:, 5] = 0.0  # one policy's memory means nothing to another
        debt, delivered, demanded, owed, _, memory = frozen("balances", rows.T)
        accounts = Accounts(
            position - 1, debt[None], delivered[None], demanded, memory[None], self.plan.streams
        )
        target, stock = read_only(self.plan.target[None]), read_only(np.array([[self.stock]]))
        try:
            exact = np.reshape(accounts.serve(self.policy, stations, target, stock, demand), -1)
            check_allocation(self.policy, exact, demand, self.stock)
        except ValueError as error:
            raise InputError(f"nothing was recorded: {error}") from error

        own = exact.clip(0, demand)
        if (demand == demand.round()).all():
            own = whole_containers(own, owed, self.stock, floors == 1)
        owed = owed + exact - own
        after = [accounts.debt[0], accounts.delivered[0], accounts.demanded, owed, floors]
        after.append(accounts.memory[0])
        entry = Entry(position, self.period, 0, self.stock, demand, own, accounts.debt[0] + owed)
        return entry, balances | dict(zip(keys, np.transpose(after).tolist(), strict=True))

    def answer(self, entry: Entry, status: Status, previous: str | None) -> Allocation:
        names, warnings = self.plan.stations.names, tuple(slips(self.plan, entry, previous))
        return Allocation(
            entry.period, status, entry.stock, names, entry.demand, entry.own, entry.debt, warnings
        )


def _rule(plan: Plan) -> str:
    """The policy's name or class, without its options or the folder of its file."""
    return plan.policy.rpartition(".py:")[2].partition(":")[0]


def _in_plan_order(demand: Mapping[str, float] | ArrayLike, names: tuple[str, ...]) -> Floats:
    if isinstance(demand, Mapping):
        positions = {name_key(name): index for index, name in enumerate(names)}
        ordered = np.zeros(len(names))
        for name, asked in demand.items():
            if name_key(str(name)) not in positions:
                raise InputError(f"the plan has no station {name!r}.{suggestion(str(name), names)}")
            check_number(f"the demand of {name!r}", asked)
            ordered[positions[name_key(str(name))]] += asked
        demand = ordered
    values = frozen("demand", in_order("demand", demand, names))
    if values.shape != (len(names),):
        raise InputError(f"demand needs {len(names)} values, one a station, not {values.size}")
    for name, asked in zip(names, values.tolist(), strict=True):
        check_number(f"the demand of {name!r}", asked, high=LARGEST)
    return values


def _refusal(entry: Entry, change: str, path: Path, is_latest: bool) -> InputError:
    remedy = "Give --replace to correct it."
    if not is_latest:
        remedy = "Later periods build on it: only the latest can be replaced."
    return InputError(f"period {entry.period!r} is already in {path}, with {change}. {remedy}")

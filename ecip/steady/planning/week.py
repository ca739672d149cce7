"""One period of a steady plan in operation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ecip.core.arrays import read_only
from ecip.core.flows import StatedFlow
from ecip.errors import InputError
from ecip.ledger.accounts import Balances, accounts_of, with_accounts
from ecip.ledger.entry import Entry
from ecip.ledger.plausibility import FAR, could_follow, unlike_the_plan
from ecip.ledger.store import Ledger
from ecip.ledger.week import Allocation, Status, Week, has_same_rule
from ecip.steady.period import AllocationState, check_allocation
from ecip.steady.plan import SteadyPlan
from ecip.steady.planning.entry import SteadyEntry
from ecip.steady.planning.rounding import whole_containers
from ecip.steady.planning.shipments import AroundFixed, possible_shipments


@dataclass(frozen=True, eq=False)
class SteadyWeek(Week):
    """`stock` is the TEU in the yard."""

    plan: SteadyPlan
    stock: float
    fixed: tuple[StatedFlow, ...]

    def differs_from(self, entry: Entry, book: Ledger) -> str | None:
        other_stock = f"a stock of {entry.stock:,.10g}" if self.stock != entry.stock else None
        other_fixed = "other fixed flows" if self.fixed != entry.fixed else None
        return super().differs_from(entry, book) or other_stock or other_fixed

    def serve(self, position: int, book: Ledger | None) -> tuple[Entry, Balances]:
        entry, balances = self._decided(position, book)
        if self.fixed:
            unhindered, _ = replace(self, fixed=())._decided(position, book)
            entry = replace(entry, fixed=self.fixed, fix_cost=entry.cost - unhindered.cost)
        return entry, balances

    def _decided(self, position: int, book: Ledger | None) -> tuple[Entry, Balances]:
        """The accounts follow the exact allocations, as in a replay; `owed` is the rest."""
        plan, stations, demand = self.plan, self.plan.stations, self.demand
        balances = self.balances(position, book)
        before = accounts_of(balances, stations)
        last = book.entry_at(position - 1) if book else None
        memory = before.memory if has_same_rule(self.plan, last) else np.zeros(len(stations))
        state = AllocationState(
            index=position - 1,
            debt=before.debt[None],
            delivered=before.delivered[None],
            demanded=before.demanded,
            memory=read_only(memory[None]),
            streams=plan.streams,
        )
        target, stock = read_only(plan.target[None]), read_only(np.array([[self.stock]]))
        fixed = possible_shipments(self.fixed, plan, self.period, demand, self.stock)
        policy = AroundFixed(self.policy, fixed) if self.fixed else self.policy
        try:
            exact = np.reshape(state.serve(policy, stations, target, stock, demand), -1)
            check_allocation(self.policy, exact, demand, self.stock)
        except ValueError as error:
            raise InputError(f"nothing was recorded: {error}") from error

        own = exact.clip(0, demand)
        if not (demand % 1).any() and not (np.nan_to_num(fixed) % 1).any():
            protected = (stations.min_utilization == 1) | ~np.isnan(fixed)
            own = whole_containers(own, before.owed, self.stock, protected)
        after = before._replace(
            debt=state.debt[0],
            delivered=state.delivered[0],
            demanded=state.demanded,
            owed=before.owed + exact - own,
            memory=state.memory[0],
        )
        entry = SteadyEntry(
            position=position,
            period=self.period,
            plan=plan,
            stock=self.stock,
            demand=demand,
            own=own,
            debt=after.debt + after.owed,
        )
        return entry, with_accounts(balances, stations, after)

    def answer(self, entry: Entry, status: Status, book: Ledger | None) -> Allocation:
        previous = book.label_at(entry.position - 1) if book else None
        warnings = tuple(_implausible_figures(self.plan, entry, previous))
        return Allocation.of(entry, status, warnings=warnings)


def _implausible_figures(plan: SteadyPlan, entry: Entry, previous: str | None) -> Iterator[str]:
    """`previous` labels the period before `entry` in its ledger."""
    if previous is not None and not could_follow(previous, entry.period):
        yield (
            f"{entry.period} does not follow {previous}, the period before it in the ledger. "
            f"If the label is wrong, allocate again with --instead-of {entry.period}."
        )
    yield from unlike_the_plan(plan, float(entry.demand.sum()))
    if entry.stock > FAR * plan.stock > 0:
        yield f"The stock is {entry.stock:,.0f} TEU, and the plan's is {plan.stock:,.0f}."

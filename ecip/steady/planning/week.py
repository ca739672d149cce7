"""One period of a steady plan in operation."""

from dataclasses import dataclass

import numpy as np

from ecip.core.arrays import read_only
from ecip.errors import InputError
from ecip.ledger.plausibility import implausible_figures
from ecip.ledger.store import Balances, Entry, Ledger
from ecip.ledger.week import Allocation, Status, Week
from ecip.steady.period import AllocationState, check_allocation
from ecip.steady.planning.rounding import whole_containers


@dataclass(frozen=True, eq=False)
class SteadyWeek(Week):
    stock: float

    def differs_from(self, entry: Entry, book: Ledger) -> str | None:
        other_stock = f"a stock of {entry.stock:,.10g}" if self.stock != entry.stock else None
        return super().differs_from(entry, book) or other_stock

    def serve(self, position: int, book: Ledger | None) -> tuple[Entry, Balances]:
        """The accounts follow the exact allocations, as in a replay; `owed` is the rest."""
        stations, demand, floors = (
            self.plan.stations,
            self.demand,
            self.plan.stations.min_utilization,
        )
        balances, (debt, delivered, demanded, owed, _, memory) = self.accounts(position, book)
        accounts = AllocationState(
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
        return entry, self.booked(balances, after)

    def answer(self, entry: Entry, status: Status, book: Ledger | None) -> Allocation:
        previous = book.label_at(entry.position - 1) if book else None
        names, warnings = (
            self.plan.stations.names,
            tuple(implausible_figures(self.plan, entry, previous)),
        )
        return Allocation(
            entry.period, status, entry.stock, names, entry.demand, entry.own, entry.debt, warnings
        )

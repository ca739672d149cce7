"""One period of a rolling plan in operation. The ledger keeps the stock and what is on its way."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.model import Notify
from ecip.errors import InputError
from ecip.ledger.accounts import Accounts, Balances, accounts_of, with_accounts
from ecip.ledger.entry import Entry
from ecip.ledger.inputs import PeriodInputs
from ecip.ledger.store import Ledger
from ecip.ledger.week import Allocation, Status, Week
from ecip.rolling.known import Forecast, Known
from ecip.rolling.learning import wild_warnings
from ecip.rolling.plan import RollingPlan
from ecip.rolling.planning import plausibility, recorded
from ecip.rolling.planning.entry import RollingEntry, period_number
from ecip.rolling.planning.inputs import read_figures
from ecip.rolling.planning.outlook import Outlook, look_ahead
from ecip.rolling.planning.period_labels import PeriodLabels
from ecip.rolling.planning.whole_boxes import whole_boxes
from ecip.rolling.policy import Decided
from ecip.rolling.sample_path import OUTLOOK, SamplePath, horizon
from ecip.rolling.simulation.driver import Inventory


@dataclass(frozen=True, eq=False, kw_only=True)
class RollingAllocation(Allocation):
    """`stock` is the TEU on hand after arrivals and returns, and `debt` what floors are owed.

    `notices` say what was assumed, and how a count differed from the books.
    """

    week: "RollingWeek" = field(repr=False)
    entry: RollingEntry = field(repr=False)
    path: SamplePath = field(repr=False)

    @property
    def flows(self) -> list[dict[str, Any]]:
        """Rows of period, kind, type, from, to, booked, quantity and cost."""
        return list(self.entry.flow_rows())

    @property
    def outlook(self) -> list[dict[str, Any]]:
        """A row for each pool and coming period. It is worked out when first asked for."""
        return self.ahead.rows()

    @cached_property
    def ahead(self) -> Outlook:
        entry = self.entry
        due, delivered, memory = entry.due[None], entry.delivered[None], entry.memory[None]
        books = Inventory(entry.position, due, delivered, entry.demanded, memory)
        coming = self.week.labels[1:]
        return look_ahead(self.week.policy, self.path, 1, books, entry.closing, coming)

    def to_dict(self) -> dict[str, Any]:
        notes = {"notices": list(self.notices), "warnings": list(self.warnings)}
        return super().to_dict() | {"flows": self.flows, "outlook": self.outlook} | notes


@dataclass(frozen=True, eq=False)
class RollingWeek(Week):
    """`count` is by pool if it covers only what is on hand, and else laid out as `opening`."""

    plan: RollingPlan
    count: Floats | None
    returns: Floats | None
    forecast: Forecast | None

    @cached_property
    def calendar(self) -> PeriodLabels:
        return PeriodLabels.of(self.plan.instance, self.forecast)

    @cached_property
    def overrides(self) -> Floats | None:
        return self.calendar.figures(self.forecast, self.labels)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        ahead = OUTLOOK + horizon(self.plan.instance)
        return (self.period, *self.calendar.coming(self.period, ahead, self.forecast))

    @cached_property
    def kept_forecast(self) -> Floats | None:
        """As an entry keeps it."""
        figures = np.nan_to_num([] if self.overrides is None else self.overrides, nan=-1.0)
        return figures if (figures >= 0).any() else None

    def differs_from(self, entry: Entry, book: Ledger) -> str | None:
        if difference := super().differs_from(entry, book):
            return difference
        assert isinstance(entry, RollingEntry)
        pairs = {
            "another stock count": (self.count, entry.count),
            "other returns": (self.returns, entry.reported),
            "another forecast": (self.kept_forecast, entry.forecast),
        }
        return next((words for words, pair in pairs.items() if not np.array_equal(*pair)), None)  # type: ignore[arg-type]

    def serve(self, position: int, book: Ledger | None) -> tuple[Entry, Balances]:
        instance, floors = self.plan.instance, self.plan.stations.min_utilization
        on_the_books, memory = self._carried(position, book)
        path = self._path(position, book, self._counted(on_the_books))
        balances = self.balances(position, book)
        accounts = accounts_of(balances, self.plan.stations)
        books = Inventory.opening(path)
        books = replace(
            books,
            index=position - 1,
            delivered=accounts.delivered[None],
            demanded=accounts.demanded,
            memory=memory[None],
        )
        try:
            policy = self.policy
            if self._is_whole:
                exact = replace(books).step(policy, path, 0)
                policy = Decided(whole_boxes(exact, instance.network), policy)
            flows = books.step(policy, path, 0)
        except ValueError as error:
            raise InputError(f"nothing was recorded: {error}") from error
        assert books.memory is not None
        difference = path.opening - _padded(on_the_books, len(path.opening))
        entry = RollingEntry(
            position=position,
            period=self.period,
            plan=self.plan,
            stock=float(flows.available[0] @ instance.network.pools.teu),
            demand=self.demand,
            own=flows.own[0],
            debt=(floors * books.demanded - books.delivered[0]).clip(0),
            ship=flows.ship[0],
            move=flows.move[0],
            order=flows.order[0],
            evacuate=flows.evacuate[0],
            returns=flows.returns[0],
            available=flows.available[0],
            closing=flows.stock[0],
            due=books.due[0],
            delivered=books.delivered[0],
            demanded=books.demanded,
            memory=books.memory[0],
            expected=path.expected(0)[0],
            count=self.count,
            difference=None if self.count is None else difference,
            reported=self.returns,
            forecast=self.kept_forecast,
        )
        none = np.zeros(len(floors))
        after = Accounts(none, entry.delivered, entry.demanded, none, floors, none)
        return entry, with_accounts(balances, self.plan.stations, after)

    def answer(self, entry: Entry, status: Status, book: Ledger | None) -> Allocation:
        assert isinstance(entry, RollingEntry)
        last, had = recorded.period_before(self.plan, entry.position, book)
        path = self._path(entry.position, book, entry.due)
        wild = wild_warnings(path.foresight.wild_figures(1, since=path.start))
        return RollingAllocation(
            period=entry.period,
            status=status,
            stock=entry.stock,
            stations=self.plan.stations.names,
            demand=entry.demand,
            own=entry.own,
            debt=entry.debt,
            warnings=(*plausibility.warnings(self.plan, entry, last, had), *wild),
            notices=tuple(plausibility.notices(self.plan, entry, had)),
            week=self,
            entry=entry,
            path=path,
        )

    def _carried(self, position: int, book: Ledger | None) -> tuple[Floats, Floats]:
        """The stock and memory that the last period left. A new pool takes its `opening`."""
        plan, names = self.plan, self.plan.instance.network.pools.names
        made_up = plan.instance.opening is None and self._is_whole
        opening, memory = plan.opening.round() if made_up else plan.opening, np.zeros(len(names))
        last, had = recorded.period_before(plan, position, book)
        if not isinstance(last, RollingEntry):
            return opening, memory
        if self.count is None and not self.calendar.follows(last.period, self.period):
            raise InputError(
                f"{self.period} does not follow {last.period}, the latest period in the ledger, so "
                "the books do not know its stock. Nothing was recorded. Allocate the periods in "
                "turn, or give a count with --stock."
            )
        # What was due in skipped periods has arrived, and is in the count.
        due, steps = last.due, max(self.calendar.steps(last.period, self.period) or 1, 1)
        due, rows = np.vstack([due[:steps].sum(axis=0), due[steps:]]), max(len(due), len(opening))
        if self.has_same_rule(position, book):
            memory = recorded.by_name(last.memory, had, names, memory)
        return recorded.by_name(_padded(due, rows), had, names, _padded(opening, rows)), memory

    @property
    def _is_whole(self) -> bool:
        return bool((self.demand % 1 == 0).all())

    def _counted(self, on_the_books: Floats) -> Floats:
        if self.count is None:
            return on_the_books
        if self.count.ndim == 1:
            return np.vstack([self.count, on_the_books[1:]])
        return _padded(self.count, max(len(self.count), len(on_the_books)))

    def _path(self, position: int, book: Ledger | None, opening: Floats) -> SamplePath:
        plan, instance = self.plan, self.plan.instance
        if position not in self._learners:
            self._learners[position] = recorded.learner_before(plan, self.period, position, book)
        start = period_number(instance, self.period, position)
        if (clock := instance.clock.knowing(self.period, start)) is not instance.clock:
            instance = instance.with_news({}, clock)
        instance.refuse_closed_demand(self.demand[None], start, "the period's demand")
        path = SamplePath(
            instance.knowing(Known(forecast=self.forecast)),
            self.demand[None],
            np.zeros((1, instance.pools)),
            opening,
            plan.streams,
            self._learners[position],
            ends=False,
            start=start,
        )
        returns = self.returns
        if returns is None:
            returns = path.expected(0)[0, len(self.demand) :]
            returns = returns.round() if self._is_whole else returns
        return replace(path, returns=returns[None])

    @cached_property
    def _learners(self) -> dict[int, Any]:
        return {}


def rolling_week(
    plan: RollingPlan, policy: Any, period: str, given: PeriodInputs, notify: Notify
) -> RollingWeek:
    figures = read_figures(plan.instance, period, given, notify)
    forecast = figures.forecast or plan.instance.forecast
    return RollingWeek(
        plan, policy, period, figures.demand, figures.count, figures.returns, forecast
    )


def _padded(due: Floats, rows: int) -> Floats:
    return np.pad(due, [(0, rows - len(due)), (0, 0)])

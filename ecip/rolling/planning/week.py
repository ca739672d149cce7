"""One period of a rolling plan in operation. The ledger keeps the stock and what is on its way."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.flows import StatedFlow
from ecip.core.model import Notify
from ecip.errors import InputError
from ecip.ledger.accounts import Accounts, Balances, accounts_of, with_accounts
from ecip.ledger.entry import Entry
from ecip.ledger.inputs import PeriodInputs
from ecip.ledger.store import Ledger
from ecip.ledger.week import Allocation, Status, Week
from ecip.rolling.foresight.known_documents import known_document
from ecip.rolling.foresight.learning import wild_warnings
from ecip.rolling.plan import RollingPlan
from ecip.rolling.planning import plausibility
from ecip.rolling.planning.allocation import RollingAllocation
from ecip.rolling.planning.deciding import decide, expected_cost
from ecip.rolling.planning.entry import RollingEntry
from ecip.rolling.planning.inputs import PeriodFigures, read_figures
from ecip.rolling.planning.news import News, flag_of, plain_rows, with_calendar
from ecip.rolling.planning.overdue import overdue
from ecip.rolling.planning.period_labels import PeriodLabels
from ecip.rolling.planning.recorded import REMEMBERED, path_of_period
from ecip.rolling.planning.refitting import refitted_policy
from ecip.rolling.planning.remembering import carried_memory, with_corrected_memory
from ecip.rolling.planning.standing import Standing, anchor_for, standing_news
from ecip.rolling.planning.stated import flows_of_period
from ecip.rolling.planning.stock import counted, on_the_books, pools_of
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.driver import Inventory


@dataclass(frozen=True, eq=False)
class _Start:
    """All that a period starts from. `earlier` are the latest periods before it."""

    earlier: list[Entry]
    standing: Standing
    path: SamplePath
    inventory: Inventory
    difference: Floats | None
    fixed: tuple[StatedFlow, ...]
    policy: Any
    warnings: list[str]

    @property
    def last(self) -> Entry | None:
        return self.earlier[-1] if self.earlier else None


@dataclass(frozen=True, eq=False)
class RollingWeek(Week):
    plan: RollingPlan
    figures: PeriodFigures
    notify: Notify
    _starts: dict[int, _Start] = field(default_factory=dict)

    @cached_property
    def given(self) -> News:
        known = known_document(self.figures.known, self.plan.instance)
        return News(plain_rows(self.figures.calendar), known)

    def differs_from(self, entry: Entry, book: Ledger) -> str | None:
        if difference := super().differs_from(entry, book):
            return difference
        assert isinstance(entry, RollingEntry)
        figures, given, had = self.figures, self.given.document(), entry.given.document()
        if not _equal(figures.count, entry.count):
            return "another stock count"
        if not _equal(figures.returns, entry.reported):
            return "other returns"
        if entry.forecast is not None and (forecast := figures.known.forecast):
            numbers = range(entry.number, entry.number + len(entry.forecast))
            as_in_format_2 = np.nan_to_num(forecast.at(numbers, entry.instance.clock), nan=-1.0)
            had = given if _equal(as_in_format_2, entry.forecast) else had
        if tables := [table for table in given | had if given.get(table) != had.get(table)]:
            return "another forecast" if "forecast" in tables else f"another {flag_of(tables[0])}"
        if set(figures.real) != set(entry.real):
            return "another --real"
        is_same = self._start(entry.position, book).fixed == entry.fixed
        return None if is_same else "other fixed flows"

    def serve(self, position: int, book: Ledger | None) -> tuple[Entry, Balances]:
        start, floors = self._start(position, book), self.plan.stations.min_utilization
        self._refuse_a_gap(start.last)
        path = start.path
        try:
            flows, after, fix_cost = decide(start.policy, path, start.inventory, start.fixed)
            expectation = expected_cost(start.policy, path, start.inventory)
        except ValueError as error:
            raise InputError(f"nothing was recorded: {error}") from error
        assert after.memory is not None
        entry = RollingEntry(
            position=position,
            period=self.period,
            plan=self.plan,
            stock=float(flows.available[0] @ path.instance.network.pools.teu),
            demand=self.demand,
            own=flows.own[0],
            debt=(floors * after.demanded - after.delivered[0]).clip(0),
            fixed=start.fixed,
            fix_cost=fix_cost,
            ship=flows.ship[0],
            move=flows.move[0],
            order=flows.order[0],
            evacuate=flows.evacuate[0],
            returns=flows.returns[0],
            available=flows.available[0],
            closing=flows.stock[0],
            due=after.due[0],
            delivered=after.delivered[0],
            demanded=after.demanded,
            memory=after.memory[0],
            expected=path.expected(0)[0],
            count=self.figures.count,
            difference=start.difference,
            reported=self.figures.returns,
            expectation=expectation,
            news=start.standing.news,
            given=self.given,
            anchor=start.standing.anchor,
            real=self.figures.real,
        )
        none = np.zeros(len(floors))
        accounts = Accounts(none, entry.delivered, entry.demanded, none, floors, none)
        return entry, with_accounts(self.balances(position, book), self.plan.stations, accounts)

    def answer(self, entry: Entry, status: Status, book: Ledger | None) -> Allocation:
        assert isinstance(entry, RollingEntry)
        start, instance = self._start(entry.position, book), self.plan.instance
        path, had = start.path, pools_of(start.last, instance)
        warnings = (
            *plausibility.warnings(self.plan, entry, start.last, had),
            *plausibility.emptied(instance, self.figures.unlisted, entry.difference),
            *start.standing.warnings,
            *start.warnings,
            *wild_warnings(path.foresight.wild_figures(1, since=path.start)),
        )
        return RollingAllocation.of(
            entry,
            status,
            warnings=warnings,
            notices=tuple(plausibility.notices(self.plan, entry, had)),
            overdue=overdue([*start.earlier, entry]),
            policy=start.policy,
            week=self,
            course=path,
            before=start.inventory,
        )

    def _start(self, position: int, book: Ledger | None) -> _Start:
        if position not in self._starts:
            self._starts[position] = self._read_start(position, book)
        return self._starts[position]

    def _read_start(self, position: int, book: Ledger | None) -> _Start:
        plan, figures = self.plan, self.figures
        earlier = book.before(position, REMEMBERED) if book else []
        last = earlier[-1] if earlier else None
        standing = standing_news(plan.instance, self.period, last, figures.calendar, figures.known)
        books = on_the_books(plan, self.period, last, self._is_whole)
        opening, difference = counted(books, figures.count)
        path = self._path(standing, earlier, opening)
        accounts = accounts_of(self.balances(position, book), plan.stations)
        policy, warnings = refitted_policy(self.policy, plan, path.instance)
        recalled = with_corrected_memory(last, book, plan, self.policy) if book and last else None
        memory = carried_memory(recalled, plan, policy, path)
        inventory = Inventory(
            index=position - 1,
            due=path.opening[None],
            delivered=accounts.delivered[None],
            demanded=accounts.demanded,
            memory=memory,
        )
        fixed = flows_of_period(figures.flows, path.instance, self.period, self.notify)
        return _Start(earlier, standing, path, inventory, difference, fixed, policy, warnings)

    def _path(self, standing: Standing, earlier: list[Entry], opening: Floats) -> SamplePath:
        instance, figures = standing.instance, self.figures
        number = instance.clock.number(self.period)
        instance.refuse_closed_demand(self.demand[None], number, "the period's demand")
        path = path_of_period(instance, self.plan.streams, earlier, self.period, figures.real)
        returns = figures.returns
        if returns is None:
            returns = path.expected(0)[0, len(self.demand) :]
            returns = returns.round() if self._is_whole else returns
        return replace(path, demand=self.demand[None], returns=returns[None], opening=opening)

    def _refuse_a_gap(self, last: Entry | None) -> None:
        if not isinstance(last, RollingEntry):
            return
        count = self.figures.count
        is_counted = count is not None and not np.isnan(count).any()
        labels = PeriodLabels.of(self.plan.instance, self.figures.known.forecast)
        if not is_counted and not labels.follows(last.period, self.period):
            raise InputError(
                f"{self.period} does not follow {last.period}, the latest period in the ledger, so "
                "the books do not know its stock. Nothing was recorded. Allocate the periods in "
                "turn, or give a count of every pool with --stock."
            )

    @property
    def _is_whole(self) -> bool:
        return not (self.demand % 1).any()


def rolling_week(
    plan: RollingPlan, policy: Any, period: str, given: PeriodInputs, notify: Notify
) -> RollingWeek:
    try:
        instance = with_calendar(plan.instance, {}, anchor_for(plan.instance, period, None))
    except InputError:
        clock = plan.instance.clock
        raise InputError(
            f"the plan has dated rows, and cannot place {period!r} among them. Label the period "
            f"like {clock.label(clock.next)!r}."
        ) from None
    figures = read_figures(instance, period, given, notify)
    assert figures.demand is not None
    return RollingWeek(plan, policy, period, figures.demand, figures, notify)


def _equal(one: Floats | None, other: Floats | None) -> bool:
    if one is None or other is None:
        return one is other
    return np.array_equal(one, other, equal_nan=True)

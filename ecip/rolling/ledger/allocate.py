"""What `ecip.allocate` gives for a rolling plan.
One period of a rolling plan in operation. The ledger keeps the stock and what is on its way.
"""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.flows import StatedFlow
from ecip.core.model import Notify
from ecip.errors import InputError
from ecip.ledger.allocate import Allocation, Status, Week
from ecip.ledger.entry import Accounts, Balances, Entry, accounts_of, with_accounts
from ecip.ledger.inputs import PeriodInputs
from ecip.ledger.store import Ledger
from ecip.rolling.advice.calendar_changes import Mark
from ecip.rolling.advice.outlook import Outlook, coming_periods, look_ahead
from ecip.rolling.advice.reasons import LargeMove, Reason, large_moves, marks_in_sight, reasons_for
from ecip.rolling.flows import Flows
from ecip.rolling.foresight.known_documents import known_document
from ecip.rolling.foresight.learning import OUTLOOK, wild_warnings
from ecip.rolling.ledger.entry import RollingEntry
from ecip.rolling.ledger.inputs import PeriodFigures, read_figures
from ecip.rolling.ledger.opening import (
    Standing,
    anchor_for,
    counted,
    on_the_books,
    pools_of,
    standing_news,
)
from ecip.rolling.ledger.past import (
    REMEMBERED,
    carried_memory,
    path_of_period,
    refitted_policy,
    with_corrected_memory,
)
from ecip.rolling.ledger.review import overdue
from ecip.rolling.ledger.warnings import emptied, period_notices, period_warnings
from ecip.rolling.operation.decide import decide, expected_cost
from ecip.rolling.operation.execute import flows_of_period
from ecip.rolling.operation.news import News, flag_of, plain_rows, with_calendar
from ecip.rolling.plan import RollingPlan
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.driver import Inventory


@dataclass(frozen=True, eq=False, kw_only=True)
class RollingAllocation(Allocation):
    """`stock` is the TEU on hand after arrivals and returns, and `debt` what floors are owed.

    `overdue` has a row for each order and move that is still on its way, and late. `course` is this
    one period, and `before` the inventory from which `policy` decided it.
    """

    entry: RollingEntry = field(repr=False)
    overdue: list[dict[str, Any]] = field(repr=False)
    policy: RollingPolicy = field(repr=False)
    week: Week = field(repr=False)
    course: SamplePath = field(repr=False)
    before: Inventory = field(repr=False)

    @property
    def flows(self) -> list[dict[str, Any]]:
        """Rows of period, kind, type, from, to, booked, quantity, cost, service and arrives."""
        return list(self.entry.flow_rows())

    @property
    def news(self) -> list[str]:
        """What the ledger holds in force, in sentences."""
        return self.entry.news.sentences()

    @property
    def outlook(self) -> list[dict[str, Any]]:
        """A row for each pool and coming period. It is worked out when first asked for."""
        return self.ahead.rows()

    @cached_property
    def ahead(self) -> Outlook:
        entry, instance = self.entry, self.course.instance
        due, delivered, memory = entry.due[None], entry.delivered[None], entry.memory[None]
        after = Inventory(entry.position, due, delivered, entry.demanded, memory)
        coming = coming_periods(instance, entry.period, OUTLOOK)
        return look_ahead(self.policy, self.course, 1, after, entry.closing, coming)

    @cached_property
    def marks(self) -> list[Mark]:
        """What the calendar holds, from this period on."""
        return marks_in_sight(self.course)

    @cached_property
    def reasons(self) -> list[Reason]:
        """What the advice owes to those marks, and to the planner's own tables."""

        def decide_on(path: SamplePath) -> Flows:
            before = replace(self.before, workspace={})
            return decide(self.policy, path, before, self.entry.fixed).flows

        return reasons_for(decide_on, self.course, self.marks)

    @cached_property
    def large_moves(self) -> list[LargeMove]:
        """With what each is for."""
        fixed = {flow.item for flow in self.entry.fixed if flow.kind == "move"}
        return large_moves(self.entry.flows, self.ahead, fixed)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "flows": self.flows,
            "outlook": self.outlook,
            "reasons": [asdict(reason) for reason in self.reasons],
            "large_moves": [move.to_dict() for move in self.large_moves],
            "overdue": self.overdue,
            "news": self.news,
            "notices": list(self.notices),
            "warnings": list(self.warnings),
        }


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
            as_in_format_2 = np.nan_to_num(forecast.at(numbers, entry.instance.timeline), nan=-1.0)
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
            *period_warnings(self.plan, entry, start.last, had),
            *emptied(instance, self.figures.unlisted, entry.difference),
            *start.standing.warnings,
            *start.warnings,
            *wild_warnings(path.foresight.wild_figures(1, since=path.start)),
        )
        return RollingAllocation.of(
            entry,
            status,
            warnings=warnings,
            notices=tuple(period_notices(self.plan, entry, had)),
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
        number = instance.timeline.number(self.period)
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
        labels = self.plan.instance.timeline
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
        timeline = plan.instance.timeline
        raise InputError(
            f"the plan has dated rows, and cannot place {period!r} among them. Label the period "
            f"like {timeline.label(timeline.next)!r}."
        ) from None
    figures = read_figures(instance, period, given, notify)
    assert figures.demand is not None
    return RollingWeek(plan, policy, period, figures.demand, figures, notify)


def _equal(one: Floats | None, other: Floats | None) -> bool:
    if one is None or other is None:
        return one is other
    return np.array_equal(one, other, equal_nan=True)

"""One period of a rolling plan in operation: opened, decided, carried out, and explained."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.flows import StatedFlow
from ecip.core.model import Notify
from ecip.core.timeline import PeriodLabel
from ecip.errors import InputError
from ecip.ledger.allocate import Allocation, Request, Status
from ecip.ledger.entry import Accounts, Balances, Entry, accounts_of, with_accounts
from ecip.ledger.inputs import PeriodInputs
from ecip.ledger.store import Ledger
from ecip.rolling.advice.calendar_changes import CalendarChange
from ecip.rolling.advice.outlook import Outlook, coming_periods, look_ahead
from ecip.rolling.advice.reasons import (
    LargeMove,
    Reason,
    changes_in_sight,
    large_moves,
    reasons_for,
)
from ecip.rolling.flows import Flows
from ecip.rolling.foresight.known_documents import known_document, known_from_document
from ecip.rolling.foresight.learning import OUTLOOK, wild_warnings
from ecip.rolling.ledger.entry import RollingEntry, closing_fields
from ecip.rolling.ledger.inputs import Given, read_inputs
from ecip.rolling.ledger.opening import InForce, anchor_for, news_in_force, open_period, pools_of
from ecip.rolling.ledger.past import (
    REMEMBERED,
    carried_memory,
    path_of_period,
    refitted_policy,
    with_corrected_memory,
)
from ecip.rolling.ledger.review import overdue
from ecip.rolling.ledger.warnings import emptied_pools, period_notices, period_warnings
from ecip.rolling.operation.decide import decide, expected_cost
from ecip.rolling.operation.execute import Observations, Opening, by_kind, execute, network_flows
from ecip.rolling.operation.news import (
    News,
    fits,
    flag_of,
    plain_rows,
    timeline_with,
    with_calendar,
)
from ecip.rolling.plan import RollingPlan
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.driver import Inventory


@dataclass(frozen=True, eq=False, kw_only=True)
class RollingAllocation(Allocation):
    """What `ecip.allocate` gives for a rolling plan.

    `stock` is the TEU on hand after arrivals and returns, and `debt` what floors are owed.
    `overdue` has a row for each order and move that is still on its way, and late. `course` is this
    one period, and `before` the inventory from which `policy` decided it.
    """

    entry: RollingEntry = field(repr=False)
    overdue: list[dict[str, Any]] = field(repr=False)
    policy: RollingPolicy = field(repr=False)
    week: Request = field(repr=False)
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
        coming = coming_periods(instance, entry.label.plain, OUTLOOK)
        return look_ahead(self.policy, self.course, 1, after, entry.closing, coming)

    @cached_property
    def calendar_changes(self) -> list[CalendarChange]:
        """What the calendar holds, from this period on."""
        return changes_in_sight(self.course)

    @property
    def marks(self) -> list[CalendarChange]:
        """The released name of `calendar_changes`."""
        return self.calendar_changes

    @cached_property
    def reasons(self) -> list[Reason]:
        """What the advice owes to those changes, and to the planner's own tables."""

        def decide_on(path: SamplePath) -> Flows:
            before = replace(self.before, workspace={})
            return decide(self.policy, path, before, self.entry.fixed).flows

        return reasons_for(decide_on, self.course, self.calendar_changes)

    @cached_property
    def large_moves(self) -> list[LargeMove]:
        """The period's large moves, with what each is for."""
        fixed = {self.entry.flow_names.places[f.key] for f in self.entry.fixed if f.kind == "move"}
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
    in_force: InForce
    opening: Opening
    path: SamplePath
    inventory: Inventory
    fixed: tuple[StatedFlow, ...]
    policy: Any
    warnings: list[str]

    @property
    def last(self) -> Entry | None:
        return self.earlier[-1] if self.earlier else None


@dataclass(frozen=True, eq=False)
class RollingRequest(Request):
    """A request to allocate a rolling period."""

    plan: RollingPlan
    given: Given
    _starts: dict[int, _Start] = field(default_factory=dict)

    @cached_property
    def news(self) -> News:
        """The news that comes with this period."""
        known = known_document(self.given.known, self.plan.instance)
        return News(plain_rows(self.given.calendar), known)

    def differs_from(self, entry: Entry, book: Ledger) -> str | None:
        if difference := super().differs_from(entry, book):
            return difference
        assert isinstance(entry, RollingEntry)
        if not _equal(self.given.count, entry.count):
            return "another stock count"
        if not _equal(self.given.returns, entry.reported):
            return "other returns"
        start, now, had = self._start(entry.position, book), self.news.document(), entry.given
        for table in now | had.document():
            if now.get(table) == had.document().get(table):
                continue
            if table != "forecast" or had.known.get(table) or not self._adds_nothing(entry):
                return "another forecast" if table == "forecast" else f"another {flag_of(table)}"
        if set(self.given.real) != set(entry.real):
            return "another --real"
        return None if start.fixed == entry.fixed else "other fixed flows"

    def decide(self, position: int, book: Ledger | None) -> tuple[Entry, Balances]:
        start, stations = self._start(position, book), self.plan.stations
        self._refuse_a_gap(start)
        path, before = start.path, start.inventory
        try:
            advised = decide(start.policy, path, before, start.fixed)
            expectation = expected_cost(start.policy, path, before)
        except ValueError as error:
            raise InputError(f"nothing was recorded: {error}") from error
        observed = Observations(self.demand, path.returns[0])
        closing = execute(start.opening, observed, by_kind(advised.flows))
        delivered, demanded = (
            before.delivered[0] + closing.flows.own[0],
            before.demanded + self.demand,
        )
        entry = RollingEntry(
            position=position,
            label=self.period,
            plan=self.plan,
            **observed._asdict(),
            **closing_fields(start.opening, closing),
            delivered=delivered,
            demanded=demanded,
            debt=(stations.min_utilization * demanded - delivered).clip(0),
            fixed=start.fixed,
            fix_cost=advised.fix_cost,
            memory=advised.memory,
            expected=path.expected(0)[0],
            expectation=expectation,
            count=self.given.count,
            reported=self.given.returns,
            real=self.given.real,
            given=self.news,
            news=start.in_force.news,
            anchor=start.in_force.anchor,
        )
        none = np.zeros(len(stations))
        accounts = Accounts(none, delivered, demanded, none, stations.min_utilization, none)
        return entry, with_accounts(self.balances(position, book), stations, accounts)

    def result(self, entry: Entry, status: Status, book: Ledger | None) -> Allocation:
        assert isinstance(entry, RollingEntry)
        start, instance = self._start(entry.position, book), self.plan.instance
        path, had = start.path, pools_of(start.last, instance)
        warnings = (
            *period_warnings(entry, start.last, had),
            *emptied_pools(instance, self.given.unlisted, entry.difference),
            *start.in_force.warnings,
            *start.warnings,
            *wild_warnings(path.foresight.wild_figures(1, since=path.start)),
        )
        return RollingAllocation.of(
            entry,
            status,
            warnings=warnings,
            notices=tuple(period_notices(entry, had)),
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
        plan, given, period = self.plan, self.given, self.period
        earlier = book.before(position, REMEMBERED) if book else []
        last, in_boxes = earlier[-1] if earlier else None, not (self.demand % 1).any()
        in_force = news_in_force(plan.instance, period, last, given.calendar, given.known)
        instance = in_force.instance
        opening = open_period(plan, instance, period, last, given.count, in_boxes)
        instance.refuse_closed_demand(self.demand[None], opening.number, "the period's demand")
        path = path_of_period(instance, plan.streams, earlier, period.plain, given.real)
        returns = given.returns
        if returns is None:
            returns = path.expected(0)[0, len(self.demand) :]
            returns = returns.round() if in_boxes else returns
        path = replace(path, demand=self.demand[None], returns=returns[None], opening=opening.due)
        accounts = accounts_of(self.balances(position, book), plan.stations)
        policy, warnings = refitted_policy(self.policy, plan, path.instance)
        recalled = with_corrected_memory(last, book, plan, self.policy) if book and last else None
        inventory = Inventory(
            index=position - 1,
            due=path.opening[None],
            delivered=accounts.delivered[None],
            demanded=accounts.demanded,
            memory=carried_memory(recalled, plan, policy, path),
        )
        fixed = network_flows(given.flows, instance, period.plain)
        return _Start(earlier, in_force, opening, path, inventory, fixed, policy, warnings)

    def _adds_nothing(self, entry: RollingEntry) -> bool:
        """Whether the given forecast says only what was in force in the entry."""
        forecast = self.given.known.forecast
        kept = known_from_document(entry.news.known, entry.instance).forecast
        if forecast is None or kept is None:
            return False
        numbers = range(entry.number, max(kept.numbers(entry.timeline)) + 1)
        return _equal(*(each.at(numbers, entry.timeline) for each in (forecast, kept)))

    def _refuse_a_gap(self, start: _Start) -> None:
        last, count, timeline = start.last, self.given.count, start.opening.instance.timeline
        if not isinstance(last, RollingEntry) or (count is not None and not np.isnan(count).any()):
            return
        if not timeline.follows(last.label.plain, self.period.plain):
            raise InputError(
                f"{self.period.text} does not follow {last.period}, the latest period in the "
                "ledger, so the books do not know its stock. Nothing was recorded. Allocate the "
                "periods in turn, or give a count of every pool with --stock."
            )


def rolling_request(
    plan: RollingPlan, policy: Any, period: PeriodLabel, inputs: PeriodInputs, notify: Notify
) -> RollingRequest:
    """The request to allocate a period, with its tables read and checked."""
    instance = plan.instance
    timeline = timeline_with(instance, anchor_for(instance, period, None), period.label_day)
    if not fits(instance, {}, timeline):
        raise InputError(
            f"the plan has dated rows, and cannot place {period.text!r} among them. Label the "
            f"period like {instance.timeline.label(instance.timeline.next)!r}."
        )
    given = read_inputs(with_calendar(instance, {}, timeline), period, inputs, notify)
    assert given.demand is not None
    return RollingRequest(plan, policy, period, given.demand, given)


def _equal(one: Floats | None, other: Floats | None) -> bool:
    if one is None or other is None:
        return one is other
    return np.array_equal(one, other, equal_nan=True)

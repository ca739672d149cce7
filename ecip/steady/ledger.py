"""Steady periods in a ledger: how one is decided, kept and corrected."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.arrays import LARGEST, Floats, read_only
from ecip.core.cost import total_cost
from ecip.core.flows import NOISE, FlowKey, FlowName, FlowNames, Room, StatedFlow, cut_back
from ecip.core.instance import Instance
from ecip.core.model import Notify
from ecip.core.stations import Stations
from ecip.core.timeline import PeriodLabel, Timeline
from ecip.errors import InputError, check_number
from ecip.ledger.allocate import Allocation, Request, Status, has_same_rule
from ecip.ledger.bookkeeper import Bookkeeper
from ecip.ledger.entry import Accounts, Balances, Entry, accounts_of, with_accounts
from ecip.ledger.history import history_notice, longer_history, new_periods
from ecip.ledger.inputs import FAR, PeriodInputs, in_plan_order, read_demand, unlike_the_plan
from ecip.ledger.record import (
    Amendment,
    change,
    changed_flows,
    changed_quantities,
    demand_warnings,
    demand_with,
    every_shipment,
    refuse_two_accounts,
    restated,
)
from ecip.ledger.review import Review
from ecip.ledger.store import Ledger
from ecip.steady import documents
from ecip.steady.instance import SteadyInstance
from ecip.steady.period import AllocationState, Allocator, Period, check_allocation
from ecip.steady.plan import SteadyPlan
from ecip.steady.planning.rounding import whole_containers
from ecip.tables.flows import read_flows, rows_of_period, stated_flows
from ecip.tables.gate_log import read_gate_log
from ecip.tables.named import NamedTable
from ecip.tables.options import ReadOptions
from ecip.tables.sites import Series
from ecip.tables.sources import is_frame


@dataclass(frozen=True, eq=False, kw_only=True)
class SteadyEntry(Entry):
    plan: SteadyPlan

    @property
    def cost(self) -> float:
        stations, yard = self.plan.stations, self.plan.instance.yard
        return float(total_cost(stations, yard, self.stock, self.own, self.demand))

    @cached_property
    def flow_names(self) -> FlowNames:
        return shipment_names(self.plan)

    def sent(self) -> Mapping[FlowKey, float]:
        return self.flow_names.by_name({"ship": self.own})

    def rates(self) -> dict[str, Floats]:
        return {"ship": self.plan.stations.transport_rate + self.plan.stations.handling_rate}


def shipment_names(plan: SteadyPlan) -> FlowNames:
    return FlowNames(ship=[FlowName("", sink=name) for name in plan.stations.names])


class SteadyBookkeeper(Bookkeeper[SteadyPlan, SteadyEntry]):
    def identity(self, plan: SteadyPlan) -> str:
        return documents.identity(plan)

    def request(
        self,
        plan: SteadyPlan,
        policy: Any,
        period: PeriodLabel,
        given: PeriodInputs,
        notify: Notify,
    ) -> Request:
        _refuse_rolling_inputs(given)
        timeline = plan.instance.timeline.with_label_day(period.label_day)
        with given.reading(period, timeline) as own:
            demand = read_demand(given.demand, plan.instance, period, own("demand"), notify)
            fixed = read_shipments(given.fix, plan, period.plain, timeline, own("fix"), notify)
        stock = _stock(plan.stock if given.stock is None else given.stock)
        return SteadyRequest(plan, policy, period, demand, stock, fixed)

    def read_entry(self, shared: Mapping[str, Any], document: Mapping[str, Any]) -> SteadyEntry:
        return SteadyEntry(**shared)

    def flow_names(self, plan: SteadyPlan, document: Mapping[str, Any]) -> FlowNames:
        return shipment_names(plan)

    def amend(
        self, entry: SteadyEntry, given: PeriodInputs, book: Ledger, notify: Notify
    ) -> Amendment:
        _refuse_rolling_inputs(given)
        plan, label, demand, released = entry.plan, entry.label, None, None
        with given.reading(label, entry.timeline) as own:
            advised, timeline = entry.advised.sent(), entry.timeline
            flows = read_shipments(
                given.flows, plan, label.plain, timeline, own("flows"), notify, advised
            )
            if given.demand is not None:
                demand = read_demand(given.demand, plan.instance, label, own("demand"), notify)
            if given.released is not None:
                released = _read_released(given, entry, own("released"), notify)
        refuse_two_accounts(given, flows)
        stock = entry.stock if given.stock is None else _stock(given.stock)
        warnings = (
            [] if demand is None or released is not None else [*demand_warnings(entry, demand)]
        )
        if released is not None:
            flows = tuple(every_shipment(entry, released))
            demand, warnings = demand_with(entry, released, demand)
            if released.sum() > stock + NOISE:
                warnings.append(
                    f"In {entry.period}, {released.sum():,.10g} TEU left a stock of {stock:,.10g}, "
                    "so the stock is raised to that."
                )
                stock = float(released.sum())
        demand = entry.demand if demand is None else demand
        found = [*changed_quantities("demand", plan.stations.names, entry.demand, demand)]
        if stock != entry.stock:
            found.append(change("stock", "yard", entry.stock, stock))
        found += changed_flows(entry, flows)
        amended = replace(entry, demand=demand, stock=stock, stated=restated(entry, flows))
        is_logged = entry.released or released is not None
        return Amendment(
            replace(amended, released=is_logged, original=entry.advised), found, warnings
        )

    def rework(self, entry: SteadyEntry, previous: Entry | None, finds_boxes: bool) -> SteadyEntry:
        """The entry with its assumed shipments fitted in again. No stock carries over."""
        if entry.original is None:
            return entry
        plan, demand, advised = entry.plan, entry.demand, entry.advised.own
        own = possible_shipments(entry.stated, plan, entry.period, demand, entry.stock)
        by_savings = np.argsort(-plan.stations.savings, kind="stable")
        assumed = by_savings[np.isnan(own[by_savings])]
        yard = Room(np.zeros(len(assumed), np.int64), np.array([entry.stock - np.nansum(own)]))
        own[assumed] = cut_back(advised[assumed], Room(assumed, demand), yard)
        return entry if np.array_equal(own, entry.own) else replace(entry, own=own)

    def with_totals(self, entry: SteadyEntry, change: Accounts) -> tuple[SteadyEntry, Accounts]:
        return replace(entry, debt=entry.debt + change.debt, original=entry.advised), change

    def oddities(self, entry: SteadyEntry) -> Iterator[str]:
        capacity = entry.plan.instance.yard.capacity
        if capacity is not None and entry.stock > capacity + NOISE:
            yield f"The stock of {entry.stock:,.10g} TEU is over the capacity of {capacity:,.10g}."

    def continued(
        self, instance: SteadyInstance, entries: Sequence[Entry], source: str
    ) -> Instance:
        if instance.history is None:
            raise InputError(
                "--ledger adds its periods to a history, and this instance has none. To plan from "
                f"the ledger alone, give --history {source}."
            )
        periods = new_periods(instance.history, entries)
        notices = (*instance.notices, history_notice(instance.history, periods, source))
        return replace(instance, demand=longer_history(instance, periods), notices=notices)

    def assumed_demand(self, plan: SteadyPlan) -> Stations:
        return plan.stations

    def review(self, review: Review) -> Review:
        return review


def _refuse_rolling_inputs(given: PeriodInputs) -> None:
    if others := [
        name
        for name in given.names()
        if name not in ("demand", "stock", "flows", "fix", "released")
    ]:
        flag = others[0].replace("_", "-")
        raise InputError(f"--{flag} is for a rolling plan, and this one is steady")


def _read_released(
    inputs: PeriodInputs, entry: Entry, options: ReadOptions, notify: Notify
) -> Floats:
    """The TEU that left for each station."""
    given, names = inputs.released, entry.plan.stations.names
    if isinstance(given, str | Path) or is_frame(given):
        source, series = NamedTable.of("released", given).source, Series(names, None, "demand")
        by_yard, notice = read_gate_log(
            source, series, (), entry.label.plain, inputs.timeline_of_logs(entry.timeline), options
        )
        notify(notice)
        given = by_yard.sum(axis=0)
    return in_plan_order("released", given, names, "station")


def _stock(given: Any) -> float:
    if isinstance(given, Path):
        raise InputError(f"--stock takes a number of TEU for a steady plan, not {str(given)!r}")
    check_number("stock", given, high=LARGEST)
    return float(given)


@dataclass(frozen=True, eq=False)
class SteadyRequest(Request):
    """A request to allocate a steady period. `stock` is the TEU in the yard."""

    plan: SteadyPlan
    stock: float
    fixed: tuple[StatedFlow, ...]

    def differs_from(self, entry: Entry, book: Ledger) -> str | None:
        other_stock = f"a stock of {entry.stock:,.10g}" if self.stock != entry.stock else None
        other_fixed = "other fixed flows" if self.fixed != entry.fixed else None
        return super().differs_from(entry, book) or other_stock or other_fixed

    def decide(self, position: int, book: Ledger | None) -> tuple[Entry, Balances]:
        entry, balances = self._decided(position, book)
        if self.fixed:
            unhindered, _ = replace(self, fixed=())._decided(position, book)
            entry = replace(entry, fixed=self.fixed, fix_cost=entry.cost - unhindered.cost)
        return entry, balances

    def _decided(self, position: int, book: Ledger | None) -> tuple[Entry, Balances]:
        """The entry and the balances, which follow the exact allocations; `owed` is the rest."""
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
        fixed = possible_shipments(self.fixed, plan, self.period.text, demand, self.stock)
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
            label=self.period,
            plan=plan,
            stock=self.stock,
            demand=demand,
            own=own,
            debt=after.debt + after.owed,
        )
        return entry, with_accounts(balances, stations, after)

    def result(self, entry: Entry, status: Status, book: Ledger | None) -> Allocation:
        previous = book.labels[entry.position - 2] if book and entry.position > 1 else None
        warnings = tuple(_slips(self.plan, entry, previous))
        return Allocation.of(entry, status, warnings=warnings)


def _slips(plan: SteadyPlan, entry: Entry, previous: PeriodLabel | None) -> Iterator[str]:
    """Warnings of what looks like a slip. `previous` is the period before in the ledger."""
    timeline = entry.timeline
    if (
        previous is not None
        and timeline.names_a_time(previous.plain)
        and not timeline.follows(previous.plain, entry.label.plain)
    ):
        yield (
            f"{entry.period} does not follow {previous.text}, the period before it in the ledger. "
            f"If the label is wrong, allocate again with --instead-of {entry.period}."
        )
    yield from unlike_the_plan(plan, float(entry.demand.sum()))
    if entry.stock > FAR * plan.stock > 0:
        yield f"The stock is {entry.stock:,.0f} TEU, and the plan's is {plan.stock:,.0f}."


def read_shipments(
    given: Any,
    plan: SteadyPlan,
    period: str,
    timeline: Timeline,
    options: ReadOptions,
    notify: Notify,
    advised: Mapping[FlowKey, float] | None = None,
) -> tuple[StatedFlow, ...]:
    if given is None:
        return ()
    rows = read_flows(given, options, notify)
    rows = rows_of_period(rows, period, timeline, notify)
    for row in rows:  # the plan has one yard, and no name for it
        row.pop("from", None)
    return tuple(stated_flows(rows, shipment_names(plan), lambda label: 0, advised=advised))


def possible_shipments(
    stated: Sequence[StatedFlow], plan: SteadyPlan, period: str, demand: Floats, stock: float
) -> Floats:
    """The stated shipments by station, or NaN. They must keep to the demand and the stock."""
    own, names = shipment_names(plan).totals(stated)["ship"], plan.stations.names
    if over := np.flatnonzero(own > demand + NOISE).tolist():
        station = over[0]
        raise InputError(
            f"in {period}, {own[station]:,.10g} TEU would go to {names[station]}, which "
            f"asked for {demand[station]:,.10g}. Nothing was recorded. Correct the flows, or the "
            "demand with --demand."
        )
    if np.nansum(own) > stock + NOISE:
        raise InputError(
            f"in {period}, {np.nansum(own):,.10g} TEU would leave a stock of {stock:,.10g}. "
            "Nothing was recorded. Correct the flows, or the stock with --stock."
        )
    return own


@dataclass(frozen=True)
class AroundFixed:
    """A policy that shares out what the `fixed` shipments leave. NaN marks a free station."""

    policy: Allocator
    fixed: Floats

    def allocate(self, period: Period) -> Floats:
        free = np.isnan(self.fixed)
        stock = np.maximum(period.stock - np.nansum(self.fixed), 0.0)
        rest = replace(period, demand=read_only(period.demand * free), stock=read_only(stock))
        return np.where(free, self.policy.allocate(rest), self.fixed)

    def remember(self, period: Period, own: Floats) -> Any:
        return self.policy.remember(period, own)

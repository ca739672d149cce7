"""Steady periods in a ledger."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.arrays import LARGEST
from ecip.core.instance import Instance
from ecip.core.model import Notify
from ecip.core.stations import Stations
from ecip.errors import InputError, check_number
from ecip.ledger import changes
from ecip.ledger.accounts import Accounts
from ecip.ledger.bookkeeper import Bookkeeper
from ecip.ledger.changes import Amendment
from ecip.ledger.continuing import history_notice, longer_history, new_periods
from ecip.ledger.cutting import Room, cut_back
from ecip.ledger.entry import NOISE, Entry
from ecip.ledger.inputs import PeriodInputs, read_demand
from ecip.ledger.review import Review
from ecip.ledger.store import Ledger
from ecip.ledger.week import Week
from ecip.steady import documents
from ecip.steady.instance import SteadyInstance
from ecip.steady.plan import SteadyPlan
from ecip.steady.planning.entry import SteadyEntry
from ecip.steady.planning.shipments import possible_shipments, read_shipments
from ecip.steady.planning.week import SteadyWeek


class SteadyBookkeeper(Bookkeeper[SteadyPlan, SteadyEntry]):
    def identity(self, plan: SteadyPlan) -> str:
        return documents.identity(plan)

    def week(
        self, plan: SteadyPlan, policy: Any, period: str, given: PeriodInputs, notify: Notify
    ) -> Week:
        _refuse_rolling_inputs(given)
        with given.reading() as own:
            demand = read_demand(given.demand, plan.instance, period, own("demand"), notify)
            fixed = read_shipments(given.fix, plan, period, own("fix"), notify)
        stock = _stock(plan.stock if given.stock is None else given.stock)
        return SteadyWeek(plan, policy, period, demand, stock, fixed)

    def read_entry(self, shared: Mapping[str, Any], figures: Mapping[str, Any]) -> SteadyEntry:
        return SteadyEntry(**shared)

    def amend(
        self, entry: SteadyEntry, given: PeriodInputs, book: Ledger, notify: Notify
    ) -> Amendment:
        _refuse_rolling_inputs(given)
        plan, demand, advised = entry.plan, entry.demand, entry.advised.quantities()
        with given.reading() as own:
            flows = read_shipments(given.flows, plan, entry.period, own("flows"), notify, advised)
            if given.demand is not None:
                demand = read_demand(
                    given.demand, plan.instance, entry.period, own("demand"), notify
                )
        stock = entry.stock if given.stock is None else _stock(given.stock)
        found = [*changes.changed_figures("demand", plan.stations.names, entry.demand, demand)]
        if stock != entry.stock:
            found.append(changes.change("stock", "yard", entry.stock, stock))
        found += changes.changed_flows(entry, flows)
        stated = changes.restated(entry, flows)
        amended = replace(entry, demand=demand, stock=stock, stated=stated, original=entry.advised)
        warnings = [] if given.demand is None else list(changes.demand_warnings(entry, demand))
        return Amendment(amended, found, warnings)

    def rework(self, entry: SteadyEntry, previous: Entry | None) -> SteadyEntry:
        """No stock carries over, so only the period's own figures matter."""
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

    def broken_limits(self, entry: SteadyEntry) -> Iterator[str]:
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
        name for name in given.names() if name not in ("demand", "stock", "flows", "fix")
    ]:
        flag = others[0].replace("_", "-")
        raise InputError(f"--{flag} is for a rolling plan, and this one is steady")


def _stock(given: Any) -> float:
    if isinstance(given, Path):
        raise InputError(f"--stock takes a number of TEU for a steady plan, not {str(given)!r}")
    check_number("stock", given, high=LARGEST)
    return float(given)

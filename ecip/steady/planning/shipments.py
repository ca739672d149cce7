"""Shipments that a planner states: done already, or decided before the advice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ecip.core.arrays import Floats, read_only
from ecip.core.flows import StatedFlow
from ecip.core.model import Notify
from ecip.errors import InputError
from ecip.ledger.cutting import stated_totals
from ecip.ledger.entry import NOISE
from ecip.ledger.flow_table import read_flows, rows_of_period, stated_flows
from ecip.ledger.format import period_key
from ecip.steady.period import Allocator, Period
from ecip.steady.plan import SteadyPlan
from ecip.steady.planning.entry import shipment_names
from ecip.tables.options import ReadOptions


def read_shipments(
    given: Any,
    plan: SteadyPlan,
    period: str,
    options: ReadOptions,
    notify: Notify,
    advised: Mapping[str, Floats] | None = None,
) -> tuple[StatedFlow, ...]:
    if given is None:
        return ()
    rows = read_flows(given, options, notify)
    rows = rows_of_period(
        rows, period, lambda label: period_key(label) == period_key(period), notify
    )
    for row in rows:  # the plan has one yard, and no name for it
        row.pop("from", None)
    return tuple(stated_flows(rows, shipment_names(plan), lambda label: 0, advised=advised))


def possible_shipments(
    stated: Sequence[StatedFlow], plan: SteadyPlan, period: str, demand: Floats, stock: float
) -> Floats:
    """By station, with NaN where none is stated. They must keep to the demand and the stock."""
    own, names = stated_totals(stated, "ship", len(demand)), plan.stations.names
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

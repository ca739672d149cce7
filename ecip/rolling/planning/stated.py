"""A planner's rows of flows, as flows of a rolling network."""

from collections.abc import Sequence

import numpy as np

from ecip.core.arrays import check_periods
from ecip.core.flows import StatedFlow
from ecip.core.model import Notify
from ecip.errors import InputError
from ecip.ledger.flow_table import Row, rows_of_period, stated_flows
from ecip.ledger.format import period_key
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.arcs import KINDS
from ecip.rolling.planning.carrying_out import ByKind
from ecip.rolling.planning.entry import decided_names


def flows_of_period(
    rows: list[Row],
    instance: RollingInstance,
    period: str,
    notify: Notify,
    advised: ByKind | None = None,
) -> tuple[StatedFlow, ...]:
    """The instance's clock must place `period`."""
    clock = instance.clock

    def is_period(label: str) -> bool:
        return period_key(label) == period_key(period) or clock.find(label) == clock.number(period)

    rows = rows_of_period(rows, period, is_period, notify)
    return network_flows(rows, instance, period, advised)


def network_flows(
    rows: Sequence[Row], instance: RollingInstance, period: str, advised: ByKind | None = None
) -> tuple[StatedFlow, ...]:
    """Of rows that are all of that period."""
    if not rows:
        return ()
    clock, arcs, names = instance.clock, instance.network.arcs, decided_names(instance.network)
    leads = {clock.later(period, k): k for k in range(1, instance.network.longest_lead + 1)}

    def periods_until(label: str) -> int:
        if label in leads:  # as ecip wrote it
            return leads[label]
        if label.startswith("+") and label[1:].isdecimal():  # as where labels have no rhythm
            lead = int(label)
        else:
            lead = clock.number(label) - clock.number(period)
        if lead < 1:
            raise InputError(
                f"boxes that are sent in {period} can be shipped in {clock.later(period, 1)} at "
                f"the earliest, not in {label}"
            )
        check_periods(f"the time from {period} to {label}", lead, low=1)
        return lead

    missing = {
        (kind, item)
        for kind in KINDS
        for item in np.flatnonzero(~arcs.exists[arcs.of_kind(kind)]).tolist()
    }
    return tuple(stated_flows(rows, names, periods_until, missing, advised))

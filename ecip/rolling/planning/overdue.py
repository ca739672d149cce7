"""Boxes that are still on their way, and later than their lead time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ecip.core.flows import StatedFlow
from ecip.core.names import name_key
from ecip.ledger.entry import Entry
from ecip.rolling.planning.entry import RollingEntry


def overdue(entries: Sequence[Entry]) -> list[dict[str, Any]]:
    """At the close of the last of those consecutive periods. `late` is in periods."""
    latest, recounted, rows = entries[-1], set[str](), list[dict[str, Any]]()
    for entry in reversed(entries):
        if not isinstance(entry, RollingEntry) or not isinstance(latest, RollingEntry):
            break
        sent = latest.instance.clock.find(entry.period)
        elapsed = max(latest.position - entry.position, 0 if sent is None else latest.number - sent)
        pools = entry.plan.instance.network.pools.names
        for flow in reversed(entry.stated):
            if flow.lead > max(entry.flow_names[flow.kind][flow.item].lead_time, elapsed):
                arcs = entry.instance.network.arcs
                if name_key(pools[arcs.sink[arcs.of_kind(flow.kind)][flow.item]]) not in recounted:
                    rows.append(_row(entry, flow))
        if entry.count is not None and entry.count.ndim == 2:  # it says anew what is on its way
            recounted |= {name_key(pools[k]) for k in np.flatnonzero(~np.isnan(entry.count[0]))}
    return rows[::-1]


def _row(entry: RollingEntry, flow: StatedFlow) -> dict[str, Any]:
    name = entry.flow_names[flow.kind][flow.item]
    return {
        "sent": entry.period,
        "kind": flow.kind,
        **{column: cell for column, cell in name.cells().items() if column != "booked"},
        "quantity": flow.quantity,
        "due": entry.label_after(name.lead_time),
        "arrives": entry.label_after(flow.lead),
        "late": flow.lead - name.lead_time,
    }

"""What a ledger shows of its rolling periods: stock, flows, late boxes and forecast error."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.flows import StatedFlow
from ecip.core.names import labelled, name_key
from ecip.ledger.entry import Entry
from ecip.ledger.review import Review
from ecip.rolling.ledger.entry import RollingEntry

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class RollingReview(Review):
    """The review of a ledger in which a rolling plan decided some periods, or all."""

    @cached_property
    def rolling(self) -> list[RollingEntry]:
        """The rolling periods, without the replaced ones."""
        return [e for e in self.entries if isinstance(e, RollingEntry) and not e.replaced_at]

    def flows(self) -> Iterator[Row]:
        for entry in self.rolling:
            yield from entry.flow_rows()

    def stock(self) -> Iterator[Row]:
        for entry in self.rolling:
            yield from entry.stock_rows()

    def replaced_flows(self) -> Iterator[Row]:
        for entry in self.entries:
            if isinstance(entry, RollingEntry) and entry.replaced_at:
                times = {"recorded_at": entry.recorded_at, "replaced_at": entry.replaced_at}
                yield from (row | times for row in entry.flow_rows())

    def overdue(self) -> list[Row]:
        """The boxes that are late at the close of the latest period."""
        return overdue([entry for entry in self.entries if not entry.replaced_at])

    def forecast_error(self) -> dict[str, dict[str, float | None]]:
        """The errors one period ahead, as shares of what came. Assumed returns do not count."""
        demand = [(e.expected[: len(e.demand)], e.demand) for e in self.rolling]
        returns = [
            (e.expected[len(e.demand) :], e.reported)
            for e in self.rolling
            if e.reported is not None
        ]
        return {"demand": _errors(demand), "returns": _errors(returns)}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "stock": list(self.stock()),
            "flows": list(self.flows()),
            "overdue": self.overdue(),
            "forecast_error": self.forecast_error(),
        }


def _errors(periods: list[tuple[Floats, Floats]]) -> dict[str, float | None]:
    """The mean error and the bias, from each period's forecast and what came."""
    total = sum(came.sum() for _, came in periods)
    if not total:
        return {"error": None, "bias": None}
    missed = np.concatenate([forecast - came for forecast, came in periods])
    return {"error": float(np.abs(missed).sum() / total), "bias": float(missed.sum() / total)}


def overdue(entries: Sequence[Entry]) -> list[dict[str, Any]]:
    """The boxes that are `late`, in periods, at the close of the last of those entries."""
    latest, recounted, rows = entries[-1], set[str](), list[dict[str, Any]]()
    for entry in reversed(entries):
        if not isinstance(entry, RollingEntry) or not isinstance(latest, RollingEntry):
            break
        sent = latest.timeline.find(entry.label.plain)
        elapsed = max(latest.position - entry.position, 0 if sent is None else latest.number - sent)
        pools = entry.plan.instance.network.pools.names
        for flow in reversed(entry.stated):
            (pool,) = labelled([flow.name.sink], [flow.name.type])
            if flow.lead > max(flow.name.lead_time, elapsed) and name_key(pool) not in recounted:
                rows.append(_row(entry, flow))
        if entry.count is not None and entry.count.ndim == 2:  # it says anew what is on its way
            recounted |= {name_key(pools[k]) for k in np.flatnonzero(~np.isnan(entry.count[0]))}
    return rows[::-1]


def _row(entry: RollingEntry, flow: StatedFlow) -> dict[str, Any]:
    name = flow.name
    return {
        "sent": entry.period,
        "kind": flow.kind,
        **{column: cell for column, cell in name.cells().items() if column != "booked"},
        "quantity": flow.quantity,
        "due": entry.label_after(name.lead_time),
        "arrives": entry.label_after(flow.lead),
        "late": flow.lead - name.lead_time,
    }

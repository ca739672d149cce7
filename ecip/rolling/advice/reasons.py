"""Why a policy acts as it does: what its large moves are for, and what it owes to the calendar.

A move is large from 10 boxes, if it is a tenth of the period's moves or two periods of its
destination's demand.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ecip.core.arrays import Floats
from ecip.errors import InputError
from ecip.rolling.advice.calendar_changes import CalendarChange, changes_ahead
from ecip.rolling.advice.outlook import Outlook
from ecip.rolling.flows import Decision, Flows
from ecip.rolling.foresight.learning import OUTLOOK
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.arcs import KINDS
from ecip.rolling.network.building import NetworkRows
from ecip.rolling.network.graph import Network
from ecip.rolling.programs.reach import reach
from ecip.rolling.sample_path import SamplePath

_FEWEST = 10  # boxes
_LARGE_SHARE = 0.1  # of the period's moves
_LARGE_COVER = 2  # periods of the destination's demand


@dataclass(frozen=True)
class LargeMove:
    """A large move. `why` completes "Move so many from here to there"."""

    type: str | None
    source: str
    to: str
    quantity: float
    why: str

    def to_dict(self) -> dict[str, object]:
        return {"from" if key == "source" else key: value for key, value in vars(self).items()}


def large_moves(decided: Flows, outlook: Outlook, fixed: Collection[int] = ()) -> list[LargeMove]:
    """The large moves, the largest first. Routes that are `fixed` need no explaining."""
    network, ahead, boxes = outlook.instance.network, outlook.columns(), decided.move[0]
    routes, yards = network.routes, network.pool_yards
    cover = _LARGE_COVER * ahead["demand"].mean(axis=0)[routes.to]
    is_large = boxes >= np.maximum(_FEWEST, np.minimum(_LARGE_SHARE * boxes.sum(), cover))
    return [
        LargeMove(
            network.pools.type[routes.to[route]] or None,
            yards[routes.source[route]],
            yards[routes.to[route]],
            float(boxes[route]),
            _why(route, decided, outlook, ahead),
        )
        for route in np.argsort(-boxes, kind="stable").tolist()
        if is_large[route] and route not in fixed
    ]


def _why(route: int, decided: Flows, outlook: Outlook, ahead: dict[str, Floats]) -> str:
    network = outlook.instance.network.under(decided.terms)
    routes, pools, yards = network.routes, network.pools, network.pool_yards
    source, to, boxes = routes.source[route], routes.to[route], decided.move[0, route]
    need = (ahead["demand"] - ahead["returns"])[:, to].sum()
    onward = outlook.mean.move.sum(axis=0) * (routes.source == to) * (routes.to != source)
    soon, holding = f"in {len(outlook.periods)} periods", pools.holding_rate

    if ahead["evacuated"][:, to].sum() >= max(boxes / 2, min(boxes, need + onward.sum())):
        return f"to be evacuated from there, which saves {_saved_by_evacuating(route, network)}"
    if need >= max(onward.sum(), boxes / 2):
        return f"for its own need: it expects {need:,.0f} more bookings than returns {soon}"
    if onward.sum() >= boxes / 2:
        return f"to be passed on, above all to {yards[routes.to[onward.argmax()]]}"
    held, yard = network.by_yard(decided.stock)[0], pools.yard[source]
    if held[yard] + boxes * pools.teu[source] > network.capacity[yard]:
        return f"to make room, since {yards[source]} would be over its capacity"
    if holding[source] > holding[to]:
        return f"to be held there, which saves {holding[source] - holding[to]:,.4g} a box a period"
    return f"as stock against leases, though it expects to need few of them {soon}"


def _saved_by_evacuating(route: int, network: Network) -> str:
    routes, pools = network.routes, network.pools
    source, rates = routes.source[route], pools.evacuation_rate
    saved = rates[source] - rates[routes.to[route]] - routes.rate[route]
    if 0 < saved < np.inf:
        return f"{saved:,.4g} a box"
    return f"{pools.holding_rate[source]:,.4g} a box a period in holding"


MOST_CAUSES = 8  # each costs one more decision
_NOTICED = 0.03  # of the boxes of a kind; less may be no more than rounding
_TABLES = {
    "forecast": "your forecast",
    "returns_forecast": "the returns that you expect",
    "booked": "the bookings already taken",
}


@dataclass(frozen=True)
class Reason:
    """A `cause`, and by kind of flow how many `more` boxes the decision has because of it.

    They are negative where the decision would be larger without it.
    """

    cause: str
    more: dict[str, int]


def changes_in_sight(path: SamplePath) -> list[CalendarChange]:
    """The calendar's changes from the path's first period on, as far as the look-ahead plans."""
    ahead = reach(path.instance, path.start, OUTLOOK)
    return changes_ahead(path.instance, path.start, path.start + ahead)


def reasons_for(
    decide: Callable[[SamplePath], Decision], path: SamplePath, changes: Sequence[CalendarChange]
) -> list[Reason]:
    """The reasons for the decision in the path's first period, the weightiest first.

    Each cause is taken away by itself.
    Every decision meets the same scenarios, so a difference is not the luck of a draw.
    """
    causes = list(islice(_without_each_cause(path.instance, changes), MOST_CAUSES))
    if not causes:
        return []
    totals, reasons = _totals(decide(path)), []
    for cause, instance in causes:
        try:
            more = (totals - _totals(decide(replace(path, instance=instance)))).round()
        except InputError:  # such as a fixed flow that only those rows allow
            continue
        noticed = np.abs(more) >= np.maximum(2, _NOTICED * totals)
        if noticed.any():
            reasons.append(Reason(cause, {KINDS[k]: int(more[k]) for k in np.flatnonzero(noticed)}))
    return sorted(reasons, key=lambda reason: -sum(map(abs, reason.more.values())))


def _totals(decision: Decision) -> Floats:
    return np.array([getattr(decision, kind).sum() for kind in KINDS])


def _without_each_cause(
    instance: RollingInstance, changes: Sequence[CalendarChange]
) -> Iterator[tuple[str, RollingInstance]]:
    for name in instance.known.figures:
        yield _TABLES[name], replace(instance, **{name: None})  # type: ignore[arg-type]
    # Rows that another one overrides for a while make several changes, but are one cause.
    for change in {tuple(map(id, change.rows)): change for change in changes}.values():
        if change.rows and (without := _without(instance, change)) is not None:
            yield str(change), without


def _without(instance: RollingInstance, change: CalendarChange) -> RollingInstance | None:
    """The instance without those rows. None if they found a station or a service."""
    dropped = set(map(id, change.rows))
    tables = {
        table: [row for row in rows if id(row) not in dropped]
        for table, rows in instance.tables.items()
    }
    try:
        if NetworkRows(tables).series != NetworkRows(instance.tables).series:
            return None
        other = replace(instance, tables=tables).with_news({})
    except InputError:
        return None
    return other if _layout(other.network) == _layout(instance.network) else None


def _layout(network: Network) -> list[list[int]]:
    arcs, links = network.arcs, network.links
    return [a.tolist() for a in (arcs.source, arcs.sink, arcs.exists, links.pool, links.station)]

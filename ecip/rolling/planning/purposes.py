"""What a period's large moves are for, by what the outlook does with the boxes.

A move is large from 10 boxes, if it is a tenth of the period's moves or two periods of its
destination's demand.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ecip.core.arrays import Floats
from ecip.rolling.flows import Flows
from ecip.rolling.network.graph import Network
from ecip.rolling.planning.outlook import Outlook

_FEWEST = 10  # boxes
_LARGE_SHARE = 0.1  # of the period's moves
_LARGE_COVER = 2  # periods of the destination's demand


@dataclass(frozen=True)
class LargeMove:
    """`why` completes "Move so many from here to there"."""

    type: str | None
    source: str
    to: str
    quantity: float
    why: str

    def to_dict(self) -> dict[str, object]:
        return {"from" if key == "source" else key: value for key, value in vars(self).items()}


def large_moves(decided: Flows, outlook: Outlook, fixed: Collection[int] = ()) -> list[LargeMove]:
    """The largest first. Routes that the planner has `fixed` need no explaining."""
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

"""The part of a network that can carry boxes. Only that decides the look-ahead's shape."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.arcs import OUTSIDE

FARTHEST = 520  # periods


@dataclass(frozen=True, eq=False)
class Usable:
    """What is left without lanes that never open, and yards that boxes never reach.

    arcs          those that can carry a box in some period
    orders        by pool: whether it can ever order
    size          a program's variables for one period, were the rest not there
    longest_lead  periods
    storable      the most periods for which a box can be worth its holding cost
    """

    arcs: NDArray[np.bool_]
    orders: NDArray[np.bool_]
    size: int
    longest_lead: int
    storable: float


@lru_cache(maxsize=8)
def usable(instance: RollingInstance) -> Usable:
    network, calendar = instance.network, instance.calendar
    arcs, links, pools = network.arcs, network.links, network.pools
    terms = calendar.every_change()[1] if calendar.is_dated else network.terms
    is_open = terms.arc_limit.any(axis=0)

    reached = np.append(instance.returners.mean_demand > 0, True)  # the last is `OUTSIDE`
    if instance.opening is not None:
        reached[:OUTSIDE] |= instance.opening.any(axis=0)
    while not reached[sinks := arcs.sink[is_open & reached[arcs.source]]].all():
        reached[sinks] = True
    carrying, reached = is_open & reached[arcs.source], reached[:OUTSIDE]

    serving, yards = reached[links.pool], len(np.unique(pools.yard[reached]))
    size = serving.sum() + carrying[arcs.moves].sum() + 3 * reached.sum()
    # Holding a box can save a lease, and also the cost of sending it away.
    evacuation_rates = pools.evacuation_rate[carrying[arcs.evacuations]]
    worth = links.savings[serving].max(initial=0) + evacuation_rates.max(initial=0)
    holding_rate = max(pools.holding_rate[reached].min(initial=np.inf), 1e-12)
    return Usable(
        arcs=carrying,
        orders=carrying[arcs.orders],
        size=max(int(size) + yards * len(network.tiers), 1),
        longest_lead=int(arcs.lead_time[carrying].max(initial=1)),
        storable=float(min(worth / holding_rate, FARTHEST)),
    )

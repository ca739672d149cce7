"""Cover: what the look-ahead's planned stock earns for guarding against leases.

A few scenarios cannot see a rare peak, and the tail sees none. So each pool's closing stock earns
the leases that it would save if net demand were normal: much for the first boxes, and nothing
beyond 2.5 standard deviations. The deviation is that of the periods that a pool needs to recover.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from ecip.core.arrays import Floats, Indices, share, summed
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.arcs import OUTSIDE
from ecip.rolling.programs.constraints import Cover
from ecip.rolling.programs.fluid import fluid_flows
from ecip.rolling.programs.rates import tamed_savings
from ecip.rolling.programs.scenario_tree import ScenarioTree
from ecip.rolling.programs.scenarios import ENOUGH
from ecip.rolling.programs.usable import usable

EDGES = np.array([0.0, 0.8, 1.6, 2.5])  # of the pieces, in standard deviations
PIECES = len(EDGES) - 1
_CATCHING_UP = 5  # periods beyond the lead time, where boxes cannot be ordered without limit
_LONGEST_RECOVERY = 12  # periods
_ALMOST = 0.98  # of the holding rate


class CoverPrices:
    """The cover of a tree's nodes. The present has none: its demand is known."""

    def __init__(self, instance: RollingInstance, tree: ScenarioTree) -> None:
        ahead, probability = tree.stages.starts[tree.depth, None], tree.probability[:, None]
        exposed, orders = np.minimum(ahead, _recovery(instance)), usable(instance).orders
        deviations = _unseen(probability, orders) * np.sqrt(exposed)
        self._widths = deviations[..., None] * np.diff(EDGES)
        earns = share(_gain(instance), exposed, 0.0)[..., None] * _chances_of_use()
        # Where safety stock pays, the tail inherits the scenarios'. If that were a burden there,
        # too little would be ordered now.
        holding_rate = instance.network.pools.holding_rate
        inherits = orders & (probability == 1) & (earns[..., 0] > holding_rate)
        self._earns = np.maximum(earns, _ALMOST * (holding_rate * inherits)[..., None])

    def at(self, spread: Floats) -> Cover:
        """For that standard deviation of each pool's net demand in a period."""
        return Cover(self._widths * spread[:, None], self._earns)


def _unseen(probability: Floats, orders: NDArray[np.bool_]) -> Floats:
    """Nodes × pools: the share of the spread that the scenarios do not show themselves.

    They hide more where a pool lives on moves, since a scenario's moves know its demand.
    """
    return np.where(orders, probability * (probability > 1 / ENOUGH), np.sqrt(probability))


def _gain(instance: RollingInstance) -> Floats:
    """By pool: what a box saves over the next best way to serve its stations, in the mean flows."""
    links, flows, pools = instance.network.links, fluid_flows(instance), instance.pools
    net_savings = tamed_savings(instance.network) - flows.dual_prices[0][links.pool]
    # A pool that lives on moves is no stand-in, since it runs dry when its neighbours do.
    offers = np.where(usable(instance).orders[links.pool], net_savings, 0.0)
    gains = net_savings - _best_of_the_others(offers, links.station)
    shipped = flows.ship[0] + 1e-9  # where nothing is shipped, all links count alike
    gained = summed(shipped * gains, links.pool, pools)
    return share(gained, summed(shipped, links.pool, pools), 0.0).clip(0)


def _best_of_the_others(offers: Floats, station: Indices) -> Floats:
    """By link: the highest offer among its station's other links, or else 0, for a lease."""
    ranked = np.argsort(-offers, kind="stable")
    is_best = np.zeros(len(offers), bool)
    is_best[ranked[np.unique(station[ranked], return_index=True)[1]]] = True
    best, second = np.zeros((2, station.max() + 1))
    np.maximum.at(best, station, offers)
    np.maximum.at(second, station[~is_best], offers[~is_best])
    return np.asarray(np.where(is_best, second[station], best[station]))


def _recovery(instance: RollingInstance) -> Floats:
    """By pool: the periods that it takes to make up for a run of high demand."""
    arcs, terms = instance.network.arcs, instance.network.terms
    unlimited = np.isinf(terms.arc_limit[0]) & np.isinf(terms.shared_limit[0, arcs.group])
    delay = arcs.lead_time + np.where(unlimited & (arcs.source == OUTSIDE), 0, _CATCHING_UP)
    inbound = usable(instance).arcs & (arcs.sink != OUTSIDE)
    periods = np.full(instance.pools, float(_LONGEST_RECOVERY))
    np.minimum.at(periods, arcs.sink[inbound], delay[inbound])
    return periods


def _chances_of_use() -> Floats:
    """By piece: how likely one of its boxes is needed. That is the normal loss function's slope."""
    loss = np.exp(-(EDGES**2) / 2) / np.sqrt(2 * np.pi) - EDGES * ndtr(-EDGES)
    return np.asarray(-np.diff(loss) / np.diff(EDGES))

"""Economic lots: what a load's charge comes to for each unit, if it is sent in batches.

A linear program cannot batch. So in the mean flows and in the look-ahead's later periods, a unit
pays its share of the cheapest batch: the charge, and the holding of the stock between two batches.
"""

from typing import NamedTuple

import numpy as np

from ecip.core.arrays import Floats, share, summed
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.arcs import OUTSIDE
from ecip.rolling.network.terms import Terms

_SELDOM = 0.5  # of the turnover at its ends: the flow of a load that the mean flows do not use
_MOVED_EARLY = 0.5  # of the holding rate, since a box that is moved early was held at its source


class Lots(NamedTuple):
    """Periods × loads: the `size` of the cheapest batch, and the `price` of a unit in it."""

    size: Floats
    price: Floats


def economic_lots(instance: RollingInstance, sent: Floats, terms: Terms) -> Lots:
    """The lots under those terms, where the arcs carry `sent` boxes in a mean period."""
    network = instance.network
    arcs, loads, pools = network.arcs, network.loads, network.pools
    flow = loads.carried(usual_flows(instance, sent))
    flow = np.maximum(flow, 1e-3 * flow.max(initial=0) + 1e-9)
    held_at = np.where(arcs.sink == OUTSIDE, arcs.source, arcs.sink)[loads.first_arc]
    is_move = loads.first_arc < arcs.moves.stop
    holding = terms.holding_rate[:, held_at] / np.where(loads.is_shared, pools.teu[held_at], 1.0)
    holding = np.maximum(holding * np.where(is_move, _MOVED_EARLY, 1.0), 1e-9)

    most = loads.limits(terms).max(axis=0)  # of the periods in which it runs
    size = np.maximum(np.sqrt(2 * terms.trip_charge * flow / holding), flow)
    size = np.maximum(np.minimum(size, terms.trip_size), terms.min_lot)
    size = np.minimum(size, np.where(most > 0, most, np.inf))
    charges = terms.trip_charge / np.minimum(size, terms.trip_size)
    return Lots(size, charges + holding * np.maximum(size - flow, 0.0) / (2 * flow))


def usual_flows(instance: RollingInstance, sent: Floats) -> Floats:
    """The boxes `sent` on each arc, and a guess for the groups of arcs that send next to none."""
    network = instance.network
    arcs, links = network.arcs, network.links
    choices = np.bincount(links.station, minlength=len(instance.stations))[links.station]
    demand = summed(
        instance.stations.mean_demand[links.station] / choices, links.pool, instance.pools
    )
    turnover = np.maximum(demand, instance.returners.mean_demand)
    at_the_ends = np.append(turnover, np.inf)  # the last is `OUTSIDE`
    guess = _SELDOM * np.minimum(at_the_ends[arcs.source], at_the_ends[arcs.sink])
    groups = arcs.group.max() + 1
    used, guessed = (summed(each * arcs.teu, arcs.group, groups) for each in (sent, guess))
    return np.asarray(
        sent + guess * share(np.maximum(guessed - used, 0.0), guessed, 0.0)[arcs.group]
    )

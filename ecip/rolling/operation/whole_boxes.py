"""A rolling decision in whole boxes, within the stock, the demand and every limit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecip.core.arrays import Floats, Indices, summed
from ecip.rolling.flows import Decision, Flows
from ecip.rolling.network.arcs import Limits
from ecip.rolling.network.graph import Network

_NOISE = 1e-6


class Cap(NamedTuple):
    """A limit on groups of flows: each flow's group and size, and each group's most."""

    group: Indices
    size: Floats
    most: Floats


def whole_boxes(exact: Flows, network: Network) -> Decision:
    """The decision with each flow at the nearest whole box that fits the period's limits.

    The books carry the difference.
    """
    network, stock = network.under(exact.terms), exact.available[0]
    pools, links, routes = network.pools, network.links, network.routes

    def leaving(flows: Floats, source: Indices, caps: Sequence[Cap]) -> Floats:
        nonlocal stock
        whole = _rounded(flows, [Cap(source, np.ones(len(flows)), stock), *caps])
        stock = stock - summed(whole, source, len(pools))
        return whole

    asked = Cap(links.station, np.ones(len(links)), exact.demand[0])
    ship = leaving(exact.ship[0], links.pool, [asked])
    move = leaving(exact.move[0], routes.source, _caps(routes.limits))
    order = _rounded(exact.order[0], _caps(pools.limits))
    evacuate = leaving(exact.evacuate[0], np.arange(len(pools)), _caps(network.limits("evacuate")))

    # What the step would force out must be whole too.
    hard = np.where(np.isinf(exact.terms.overflow_rate[0]), network.capacity, np.inf)
    while len(over := np.flatnonzero((network.over_capacity(stock, hard) > _NOISE) & (stock >= 1))):
        pool = over[np.argmax((stock - exact.stock[0])[over])]
        evacuate[pool] += 1
        stock[pool] -= 1
    return Decision(ship[None], move[None], order[None], evacuate[None])


def _caps(limits: Limits) -> list[Cap]:
    count = len(limits.each)
    own = Cap(np.arange(count), np.ones(count), limits.each)
    return [own, Cap(limits.group, limits.teu, limits.shared)]


def _rounded(exact: Floats, caps: Sequence[Cap]) -> Floats:
    """Rounds all flows down, and then up again where that is nearer and every cap has room.

    >>> _rounded(np.array([1.6, 1.7, 0.2]), [Cap(np.zeros(3, int), np.ones(3), np.array([3.5]))])
    array([1., 2., 0.])
    """
    whole: Floats = np.floor(exact + _NOISE)
    rooms = [cap.most - summed(whole * cap.size, cap.group, len(cap.most)) for cap in caps]
    for cap, room in zip(caps, rooms, strict=True):
        for flow in np.argsort(exact - whole, kind="stable").tolist():
            group, size = cap.group[flow], cap.size[flow]
            if room[group] < -_NOISE:  # an earlier kind of flow was rounded up
                cut = min(whole[flow], np.ceil(-room[group] / size - _NOISE))
                whole[flow] -= cut
                room[group] += cut * size
    for flow in np.argsort(whole - exact, kind="stable").tolist():
        if exact[flow] - whole[flow] < 0.5 - _NOISE:
            break
        needs = [(room, c.group[flow], c.size[flow]) for c, room in zip(caps, rooms, strict=True)]
        if all(room[group] >= size - _NOISE for room, group, size in needs):
            whole[flow] += 1
            for room, group, size in needs:
                room[group] -= size
    return whole

"""A rolling decision in whole boxes, within the stock, the demand and every limit."""

from collections.abc import Sequence

import numpy as np

from ecip.core.arrays import Floats, Indices, summed
from ecip.rolling.arcs import Limits
from ecip.rolling.flows import Decision, Flows
from ecip.rolling.network import Network

_NOISE = 1e-6

Cap = tuple[Indices, Floats, Floats]  # each flow's group, its size, and what each group may take


def whole_boxes(exact: Flows, network: Network) -> Decision:
    """Each flow goes to the nearest whole box that fits. The books carry the difference."""
    pools, links, routes = network.pools, network.links, network.routes
    every, stock = np.arange(len(pools)), exact.available[0]

    def leaving(flows: Floats, source: Indices, *caps: Cap) -> Floats:
        nonlocal stock
        whole = _rounded(flows, [(source, np.ones(len(flows)), stock), *caps])
        stock = stock - summed(whole, source, len(pools))
        return whole

    ship = leaving(exact.ship[0], links.pool, (links.station, np.ones(len(links)), exact.demand[0]))
    move = leaving(exact.move[0], routes.source, *_caps(routes.limits))
    order = _rounded(exact.order[0], _caps(pools.limits))
    evacuate = leaving(exact.evacuate[0], every)
    while len(over := np.flatnonzero((network.over_capacity(stock) > _NOISE) & (stock >= 1))):
        pool = over[np.argmax((stock - exact.stock[0])[over])]
        evacuate[pool] += 1
        stock[pool] -= 1
    return Decision(ship[None], move[None], order[None], evacuate[None])


def _caps(limits: Limits) -> list[Cap]:
    count = len(limits.each)
    return [
        (np.arange(count), np.ones(count), limits.each),
        (limits.group, limits.teu, limits.shared),
    ]


def _rounded(exact: Floats, caps: Sequence[Cap]) -> Floats:
    """
    >>> _rounded(np.array([1.6, 1.7, 0.2]), [(np.zeros(3, int), np.ones(3), np.array([3.5]))])
    array([1., 2., 0.])
    """
    whole: Floats = np.floor(exact + _NOISE)
    rooms = [most - summed(whole * size, group, len(most)) for group, size, most in caps]
    for (group, size, _), room in zip(caps, rooms, strict=True):
        for flow in np.argsort(exact - whole, kind="stable").tolist():
            if room[group[flow]] < -_NOISE:  # an earlier flow was rounded up
                cut = min(whole[flow], np.ceil(-room[group[flow]] / size[flow] - _NOISE))
                whole[flow] -= cut
                room[group[flow]] += cut * size[flow]
    for flow in np.argsort(whole - exact, kind="stable").tolist():
        if exact[flow] - whole[flow] < 0.5 - _NOISE:
            break
        needs = [
            (room, group[flow], size[flow])
            for (group, size, _), room in zip(caps, rooms, strict=True)
        ]
        if all(room[at] >= size - _NOISE for room, at, size in needs):
            whole[flow] += 1
            for room, at, size in needs:
                room[at] -= size
    return whole

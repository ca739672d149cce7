"""Which stations cannot all get what they are owed: a minimum cut, by Dinic's method.

Containers flow from periods, each with some room, to stations, up to each period's demand. Nodes
are numbered stations first, then periods. SciPy's maximum flow would need 32-bit whole numbers.
"""

import sys
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats

Numbers = NDArray[np.int64]

_ROUNDING = 1e-13  # of a sum over the periods
_UNREACHED = -1
_FEW_VALUES = 500  # Python gets through these sooner than numba loads


def starved(demand: Floats, owed: Floats, room: Floats) -> NDArray[np.bool_]:
    """The smallest set that falls as far short as any, even with first call on all the room.

    `demand` is stations × periods, and `owed` is summed over the periods.

    >>> demand = np.array([[4.0, 0.0], [4.0, 0.0], [4.0, 4.0]])
    >>> starved(demand, owed=np.array([3.0, 3.0, 3.0]), room=np.array([5.0, 5.0])).tolist()
    [True, True, False]
    """
    shipped, room = np.zeros(demand.shape), room.copy()
    depth = np.empty(sum(demand.shape), dtype=np.int64)
    need = owed.copy()
    small = demand.size <= _FEW_VALUES and "numba" not in sys.modules
    ship_more = _ship_more if small else _compiled()
    while need.any():  # a round at a time, since compiled code is deaf to Ctrl-C
        if not ship_more(demand, shipped, need, room, depth):
            return np.asarray(depth[: len(owed)] != _UNREACHED)
        need = owed - shipped.sum(axis=1)
        need[need <= _ROUNDING * owed] = 0.0
    return np.zeros(len(owed), dtype=np.bool_)


@cache
def _compiled() -> Callable[..., bool]:
    from numba.extending import register_jitable

    from ecip.compiled.compiling import MATRIX, NUMBERING, OUTPUT, TALLY, kernel

    for part in (_spare, _measure_depths, _ship_along):
        register_jitable(error_model="numpy")(part)
    return kernel(MATRIX, OUTPUT, TALLY, TALLY, NUMBERING)(_ship_more)


def _spare(demand: Floats, shipped: Floats, node: int, other: int) -> float:
    """What a station can still take in a period, or what a period can take back from a station."""
    stations = len(demand)
    if node < stations:
        return float(demand[node, other - stations] - shipped[node, other - stations])
    return float(shipped[other, node - stations])


def _measure_depths(demand: Floats, shipped: Floats, need: Floats, depth: Numbers) -> None:
    """Each node's distance from the nearest station in need."""
    stations, nodes = len(demand), len(depth)
    queue, queued = np.empty(nodes, dtype=np.int64), 0
    for node in range(nodes):
        depth[node] = _UNREACHED
        if node < stations and need[node] > 0:
            depth[node], queue[queued] = 0, node
            queued += 1
    done, stations_reached = 0, queued
    while done < queued < nodes:
        node = queue[done]
        done += 1
        if node >= stations and stations_reached == stations:
            continue
        for other in range(stations, nodes) if node < stations else range(stations):
            if depth[other] == _UNREACHED and _spare(demand, shipped, node, other) > 0:
                depth[other], queue[queued] = depth[node] + 1, other
                queued += 1
                stations_reached += other < stations


def _ship_along(path: Numbers, demand: Floats, shipped: Floats, most: float) -> float:
    """Each station on the path takes more in the period after it, and less in the one before."""
    stations = len(demand)
    for at in range(len(path) - 1):
        most = min(most, _spare(demand, shipped, path[at], path[at + 1]))
    for at in range(0, len(path), 2):
        shipped[path[at], path[at + 1] - stations] += most
        if at:
            shipped[path[at], path[at - 1] - stations] -= most
    return most


def _ship_more(demand: Floats, shipped: Floats, need: Floats, room: Floats, depth: Numbers) -> bool:
    """Use up the shortest paths from a station in need to a period with room. False if none."""
    stations, nodes = len(demand), len(depth)
    _measure_depths(demand, shipped, need, depth)
    untried = np.empty(nodes, dtype=np.int64)  # each node's first neighbour that is no dead end
    for node in range(nodes):
        untried[node] = stations if node < stations else 0
    path, shipped_any = np.empty(2 * stations + 1, dtype=np.int64), False
    for station in range(stations):
        path[0], length = station, 1
        while length and need[station] > 0:
            node = path[length - 1]
            if node >= stations and room[node - stations] > 0:
                most = min(need[station], room[node - stations])
                amount = _ship_along(path[:length], demand, shipped, most)
                need[station] -= amount
                room[node - stations] -= amount
                length, shipped_any = 1, True
                continue
            other, end = untried[node], nodes if node < stations else stations
            while other < end and not (
                depth[other] == depth[node] + 1 and _spare(demand, shipped, node, other) > 0
            ):
                other += 1
            untried[node] = other
            if other < end:
                path[length] = other
                length += 1
            elif length := length - 1:
                untried[path[length - 1]] += 1
    return shipped_any

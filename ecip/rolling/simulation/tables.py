"""A sample path and its network, laid out once for the compiled step."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ecip.core.arrays import Indices
from ecip.rolling.sample_path import SamplePath

_ENDLESS = 2**62

# Not on the path itself, which is copied and sent to workers: addresses are of no use there.
_OF_PATH: WeakKeyDictionary[SamplePath, "PathTables"] = WeakKeyDictionary()


def tables_of(path: SamplePath) -> "PathTables":
    if (tables := _OF_PATH.get(path)) is None:
        tables = _OF_PATH[path] = PathTables(path)
    return tables


class PathTables:
    """What all simulations of one path share.

    arrays       the fields of the step's arrays that do not depend on the policy
    leasing_all  the cost of leasing all of the path's demand
    derived      what `State` has worked out for this path
    """

    def __init__(self, path: SamplePath) -> None:
        from ecip.rolling.simulation.arrays import Arrays  # late: numba is slow to import

        self.arrays: Arrays = Arrays()
        self.leasing_all = float((path.demand * path.terms.lease_rate).sum())
        self.derived: dict[object, Any] = {}
        self._bind_network(path)
        self._bind_periods(path)

    def _bind_network(self, path: SamplePath) -> None:
        network, stations = path.instance.network, path.instance.stations
        arcs, pools, links, floors = (
            network.arcs,
            network.pools,
            network.links,
            stations.min_utilization,
        )
        floored, floor_links = np.flatnonzero(floors), np.flatnonzero(floors[links.station])
        self.arrays.bind(
            stations=len(stations),
            pools=len(pools),
            yards=len(network.yards),
            links=len(links),
            routes=len(network.routes),
            tiers=len(network.tiers),
            source=arcs.source,
            sink=arcs.sink,
            lead_time=arcs.lead_time,
            arc_teu=arcs.teu,
            group=arcs.group,
            yard=pools.yard,
            teu=pools.teu,
            link_pool=links.pool,
            link_station=links.station,
            loads=len(network.loads),
            load_start=network.loads.starts,
            load_arc=network.loads.arc,
            load_size=network.loads.size,
            tier_start=network.tiers[:, 0],
            tier_rate=network.tiers[:, 1],
            floor=floors,
            floored=floored,
            floored_count=len(floored),
            floor_links=floor_links,
            floor_link_count=len(floor_links),
            typical=[stations.mean_demand.mean() + 1],
        )

    def _bind_periods(self, path: SamplePath) -> None:
        network, terms = path.instance.network, path.terms
        savings = network.links.savings_under(terms)
        # By default, the links that save anything ship, in the order of each period's savings.
        gains = savings * terms.link_open
        turns = np.argsort(-gains, axis=1, kind="stable")
        turns = np.where(np.take_along_axis(gains, turns, axis=1) > 0, turns, -1)
        slots = max(len(path.opening), network.longest_lead + 1)
        self.arrays.bind(
            demand=path.demand,
            returns=path.returns,
            last_period=path.periods - 1 if path.ends else _ENDLESS,
            slots=slots,
            ring=ring_of(path, slots),
            **{
                name: each
                for name, each in vars(terms).items()
                if name in self.arrays.__annotations__
            },
            savings=savings,
            dearest_first=network.dearest_first(terms),
            shares_limits=np.isfinite(terms.shared_limit).any(),
            has_minimum=terms.min_stock.any(),
            has_free_pool=terms.free_pool.any(),
            has_capacity=np.isfinite(terms.capacity).any(),
            turns=turns,
            turn_count=(turns >= 0).sum(axis=1).max(),
        )


def ring_of(path: SamplePath, slots: int) -> Indices:
    """Periods × slots: the first row of `due` for what arrives that many periods later.

    The pipeline is a ring, so that nothing has to be shifted as the periods pass.
    """
    arrival = np.arange(path.periods)[:, None] + np.arange(slots)
    return np.asarray(arrival % slots * path.instance.pools, dtype=np.int64)

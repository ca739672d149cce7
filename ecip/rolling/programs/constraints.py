"""The constraints of the flow program, one function each.

A function adds its rows, and any variables that pay for breaking them. It returns what sets their
bounds and costs before each solve. A row whose bound is infinite costs the solver nothing.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ecip.core.arrays import Floats, Indices
from ecip.linear.program import LinearProgram
from ecip.rolling.flows import Decision
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.arcs import OUTSIDE
from ecip.rolling.network.terms import Terms
from ecip.rolling.programs.scenario_tree import Deciders, ScenarioTree

Mask = NDArray[np.bool_] | bool  # one value may stand for all


class Cover(NamedTuple):
    """Nodes × pools × pieces: the `boxes` of each piece of stock, and what one `earns` a period."""

    boxes: Floats
    earns: Floats


class FirstArcs(NamedTuple):
    """For each arc in the first period: its `least` and `most` boxes, and a `price` on top."""

    least: Floats
    most: Floats
    price: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Situation:
    """What one solve is about. Row k of `terms` holds in each period of stage k.

    demand     nodes × stations  in all of a node's periods
    inflow     nodes × pools     returns, and what was sent before the first period
    last       the period with which the plan ends; the first is 0
    cover      what closing stock earns for guarding against leases
    arrears    stations          what the floors are owed from earlier periods
    penalties  paths × stations  the price a box at which a floor may be missed; None for never
    recourse   routes            those on which a later node moves as it sees fit; on the others,
                                 the nodes of a group move alike
    links, routes                those that may be used at all
    surcharge  stages × arcs     what a box pays towards the charges of its loads
    first      what holds in the first period, in place of that surcharge
    fixed      the first period's flows, with NaN for each that is free
    """

    demand: Floats
    inflow: Floats
    terms: Terms
    last: float = math.inf
    cover: Cover | None = None
    arrears: Floats | float = 0.0
    penalties: Floats | None = None
    recourse: Mask = True
    links: Mask = True
    routes: Mask = True
    surcharge: Floats | None = None
    first: FirstArcs | None = None
    fixed: Decision | None = None


Update = Callable[[Situation], None]


@dataclass(frozen=True, eq=False)
class ArcBlock:
    """A block of variables: what each decider sends on each of those arcs."""

    arcs: slice
    deciders: Deciders

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.deciders), self.arcs.stop - self.arcs.start


@dataclass(frozen=True, eq=False)
class Layout:
    """A program that has the blocks "ship", "stock" and those of `arc_blocks`."""

    program: LinearProgram
    instance: RollingInstance
    tree: ScenarioTree
    arc_blocks: dict[str, ArcBlock]

    def at_each_node(self, matrix: Any) -> Any:
        return _kron(self.tree.nodes.members, matrix)

    def of_stock(self, matrix: Any) -> Any:
        """Terms for the block "stock", from those for whole pools."""
        return _kron(matrix, np.ones((1, self.program.columns["stock"].shape[-1])))

    def by_node(self, by_period: Floats, situation: Situation, once_over: float) -> Floats:
        """Rows of terms, by node. Nodes after the plan's end get `once_over`."""
        depth = self.tree.depth
        running = self.tree.stages.starts[depth, None] <= situation.last
        return np.where(running, at_depth(by_period, depth), once_over)

    def never(self, name: str, default: float) -> bool:
        """Whether that one of the terms is sure to stay at its default."""
        calendar = self.instance.calendar
        return not calendar.is_dated and (getattr(calendar.usual, name) == default).all()

    def carried(self, kind: str) -> Any:
        """The terms of that kind's block in each decider's loads."""
        block, loads = self.arc_blocks[kind], self.instance.network.loads
        shape = len(loads), len(self.instance.network.arcs)
        members = sparse.csr_array((loads.size, (loads.load, loads.arc)), shape=shape)
        return _kron(sparse.eye_array(len(block.deciders)), members[:, block.arcs])

    def held_by_yard(self) -> Any:
        """Yards × pieces of stock: TEU."""
        network = self.instance.network
        return self.of_stock(_sums(network.pools.yard, len(network.yards), network.pools.teu))


def balance(layout: Layout) -> Update:
    """What leaves a pool or stays in it is its opening stock, its arrivals and its returns."""
    network, tree, pools = layout.instance.network, layout.tree, layout.instance.pools
    kept = _kron(tree.nodes.members - tree.carry * tree.previous, sparse.eye_array(pools))
    terms = {
        "ship": layout.at_each_node(_sums(network.links.pool, pools)),
        "stock": layout.of_stock(kept),
    }
    for name, block in layout.arc_blocks.items():
        sources, sinks = network.arcs.source[block.arcs], network.arcs.sink[block.arcs]
        lead_times, members = network.arcs.lead_time[block.arcs], block.deciders.members
        terms[name] = _kron(members, _sums(sources, pools))
        for lead_time in np.unique(lead_times[lead_times > 0]):
            arriving = _sums(sinks, pools, lead_times == lead_time)
            terms[name] -= _kron(tree.earlier(lead_time) @ members, arriving)
    rows = layout.program.constraints("balance", (len(tree), pools), terms, equal=True)

    def update(situation: Situation) -> None:
        rows.bound = situation.inflow

    return update


def demand(layout: Layout) -> Update:
    """A station gets no more than it asks for."""
    stations = len(layout.instance.stations)
    received = layout.at_each_node(_sums(layout.instance.network.links.station, stations))
    rows = layout.program.constraints("demand", (len(layout.tree), stations), {"ship": received})

    def update(situation: Situation) -> None:
        rows.bound = situation.demand

    return update


def capacity(layout: Layout) -> Update:
    """A yard closes within its capacity. Where it has an overflow rate, it may pay to hold more."""
    if layout.never("capacity", math.inf):
        return _no_update
    shape = len(layout.tree), len(layout.instance.network.yards)
    overflow = layout.program.variables("overflow", shape)
    terms = {"stock": layout.at_each_node(layout.held_by_yard()), "overflow": _relief(shape)}
    rows = layout.program.constraints("capacity", shape, terms)

    def update(situation: Situation) -> None:
        rows.bound = layout.by_node(situation.terms.capacity, situation, math.inf)
        rate = at_depth(situation.terms.overflow_rate, layout.tree.depth)
        soft = np.isfinite(rate) & np.isfinite(rows.bound)
        overflow.cost = layout.tree.closings(situation.last) * np.where(soft, rate, 0.0)
        overflow.upper = np.where(soft, math.inf, 0.0)

    return update


def holding_tiers(layout: Layout) -> Update:
    """A yard pays a tier's extra rate on each TEU above its start."""
    network = layout.instance.network
    if not len(network.tiers):
        return _no_update
    starts, extra_rates = network.tiers.T
    shape = len(layout.tree), len(network.yards), len(starts)
    above = layout.program.variables("above a tier", shape)
    held = layout.at_each_node(_kron(layout.held_by_yard(), np.ones((len(starts), 1))))
    terms = {"stock": held, "above a tier": _relief(shape)}
    layout.program.constraints("tier", shape, terms).bound = starts

    def update(situation: Situation) -> None:
        above.cost = layout.tree.closings(situation.last)[..., None] * extra_rates

    return update


def minimum_stock(layout: Layout) -> Update:
    """Each box by which a pool closes below its minimum pays the shortfall rate."""
    if layout.never("min_stock", 0.0):
        return _no_update
    shape = len(layout.tree), layout.instance.pools
    short = layout.program.variables("short", shape)
    terms = {"stock": layout.of_stock(_relief(shape)), "short": _relief(shape)}
    rows = layout.program.constraints("minimum stock", shape, terms)

    def update(situation: Situation) -> None:
        minimum = layout.by_node(situation.terms.min_stock, situation, 0.0)
        rate = at_depth(situation.terms.shortfall_rate, layout.tree.depth)
        short.cost, short.upper = layout.tree.closings(situation.last) * rate, minimum
        rows.bound = -minimum

    return update


def shared_limits(layout: Layout) -> Update:
    """The arcs of a group, such as the types on one service, share a limit in TEU."""
    if layout.never("shared_limit", math.inf):
        return _no_update
    arcs, blocks, limited = layout.instance.network.arcs, layout.arc_blocks, []
    for kind in ("move", "order", "evacuate"):
        own = blocks[kind]
        groups, group = np.unique(arcs.group[own.arcs], return_inverse=True)
        carried = _sums(group, len(groups), arcs.teu[own.arcs])
        terms = {kind: _kron(sparse.eye_array(len(own.deciders)), carried)}
        if committed := blocks.get(f"committed {kind}"):
            terms[f"committed {kind}"] = _kron(committed.deciders.members, carried)
        shape = len(own.deciders), len(groups)
        rows = layout.program.constraints(f"{kind} limit", shape, terms)
        limited.append((rows, groups, own.deciders.depth))

    def update(situation: Situation) -> None:
        periods = layout.tree.periods(situation.last).clip(1)
        for rows, groups, depth in limited:
            limit = at_depth(situation.terms.shared_limit[:, groups], depth)
            rows.bound = periods[depth, None] * limit

    return update


def free_pools(layout: Layout) -> Update:
    """Up to its free pool, a yard's closing stock gets its holding rate back."""
    if not any(row.get("free_pool") for row in layout.instance.tables["yards"]):
        return _no_update
    network, program, nodes = layout.instance.network, layout.program, len(layout.tree)
    shape = nodes, len(network.pools)
    free = program.variables("free", shape)
    in_stock = {"stock": layout.of_stock(_relief(shape)), "free": -_relief(shape)}
    program.constraints("free stock", shape, in_stock).bound = 0.0
    by_yard = layout.at_each_node(_sums(network.pools.yard, len(network.yards), network.pools.teu))
    rows = program.constraints("free pool", (nodes, len(network.yards)), {"free": by_yard})

    def update(situation: Situation) -> None:
        rows.bound = layout.by_node(situation.terms.free_pool, situation, 0.0)
        rate = at_depth(situation.terms.holding_rate, layout.tree.depth)
        free.cost = -layout.tree.closings(situation.last) * rate

    return update


def contract_floors(layout: Layout) -> Update:
    """Along each path, a station gets its floor's share of its demand in own boxes."""
    stations, paths = layout.instance.stations, layout.tree.paths
    floored = np.flatnonzero(stations.min_utilization)
    if not len(floored):
        return _no_update
    shape = paths.shape[0], len(floored)
    unmet = layout.program.variables("unmet", shape)
    received = _sums(layout.instance.network.links.station, len(stations))[floored]
    terms = {"ship": -_kron(paths, received), "unmet": _relief(shape)}
    rows = layout.program.constraints("floor", shape, terms)

    def update(situation: Situation) -> None:
        owed = stations.min_utilization * (paths @ situation.demand) + situation.arrears
        rows.bound = -owed[:, floored]
        if situation.penalties is None:
            unmet.cost, unmet.upper = 0.0, 0.0
        else:
            unmet.cost, unmet.upper = situation.penalties[:, floored], math.inf

    return update


ALL = (
    balance,
    demand,
    capacity,
    holding_tiers,
    minimum_stock,
    shared_limits,
    contract_floors,
    free_pools,
)


def at_depth(by_period: Floats, depth: Indices) -> Floats:
    """The row of terms for each depth. One row stands for all, and the last for what follows it."""
    return by_period if len(by_period) == 1 else by_period[np.minimum(depth, len(by_period) - 1)]


def _no_update(situation: Situation) -> None:
    """For a constraint that the network does not have."""


def _sums(index: Indices, size: int, weights: ArrayLike = 1.0) -> Any:
    """The matrix that adds weighted flows up by `index`. It leaves out those that are `OUTSIDE`."""
    values = np.full(len(index), weights, np.float64)
    flows = np.flatnonzero((index != OUTSIDE) & (values != 0))
    return sparse.csr_array((values[flows], (index[flows], flows)), shape=(size, len(index)))


def _relief(shape: tuple[int, ...]) -> Any:
    """The terms of a block whose every variable eases one row."""
    return -sparse.eye_array(math.prod(shape), format="csr")


def _kron(across_nodes: Any, within_a_node: Any) -> Any:
    return sparse.kron(across_nodes, within_a_node, "csr")

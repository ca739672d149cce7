"""The one linear program behind hindsight, the look-ahead and the mean flows.

It runs over a tree of periods. Each node ships, moves, evacuates and closes on its own. Orders are
shared by many nodes of one depth: left free, they would exploit knowing their own future.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ecip.core.arrays import Floats, Indices
from ecip.errors import InputError
from ecip.linear import Program
from ecip.rolling.arcs import Limits
from ecip.rolling.flows import Decision
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network import Network

MAX_VARIABLES = 2_000_000


@dataclass(frozen=True, eq=False)
class Tree:
    """By node: its parent (−1 for none), depth, probability, and the `decider` of its orders.

    Each row of `paths` marks nodes over which the floors hold. `carry` is the share of closing
    stock that reaches the next node.
    """

    parent: Indices
    depth: Indices
    weight: Floats
    paths: Any
    decider: Indices
    carry: float = 1.0

    @classmethod
    def line(cls, periods: int) -> Self:
        nodes = np.arange(periods)
        return cls(nodes - 1, nodes, np.ones(periods), np.ones((1, periods)), nodes)

    @classmethod
    def fan(cls, futures: int, periods: int, groups: int) -> Self:
        """This period, and futures that branch from it; each of the `groups` shares its orders.

        The last path is this period alone.
        """
        depth = np.append(0, np.tile(np.arange(1, periods + 1), futures))
        parent = np.where(depth == 1, 0, np.arange(len(depth)) - 1)
        branches = sparse.kron(sparse.eye_array(futures + 1, futures), np.ones((1, periods)))
        paths = sparse.hstack([np.ones((futures + 1, 1)), branches]).tocsr()
        group = np.append(0, np.repeat(np.arange(futures) * groups // futures, periods))
        decider = depth + group * periods
        return cls(parent, depth, np.where(depth, 1 / futures, 1.0), paths, decider)

    @classmethod
    def loop(cls, carry: float) -> Self:
        """One period that follows itself."""
        zero = np.zeros(1, np.int64)
        return cls(zero, zero, np.ones(1), np.ones((1, 1)), zero, carry)

    def ancestors(self, steps: int) -> Any:
        """Nodes × nodes, with a one for the node `steps` periods earlier."""
        nodes = found = np.arange(len(self.parent))
        for _ in range(steps):
            found = np.where(found < 0, -1, self.parent[found])
        return _ones(nodes[found >= 0], found[found >= 0], (len(nodes), len(nodes)))


@dataclass(frozen=True, eq=False)
class Solved(Decision):
    """By node, with orders by decider. `worth` is what one more box at each pool would save."""

    stock: Floats
    cost: float
    worth: Floats
    floor_prices: Floats


def variables(network: Network) -> int:
    """Of one period."""
    tiers = len(network.yards) * len(network.tiers)
    return len(network.links) + len(network.routes) + 3 * len(network.pools) + tiers


def check_variables(instance: RollingInstance, nodes: int, purpose: str) -> None:
    if (count := nodes * variables(instance.network)) > MAX_VARIABLES:
        raise InputError(
            f"{purpose} would take a linear program of {count:,} variables, and the limit is "
            f"{MAX_VARIABLES:,}. Use fewer periods or futures, or a smaller network."
        )


class FlowProgram:
    def __init__(self, instance: RollingInstance, tree: Tree, purpose: str) -> None:
        network = self._network = instance.network
        check_variables(instance, len(tree.parent), purpose)
        self._tree, self._stations = tree, instance.stations
        # A station with one link needs no row: that link's bound is its demand.
        served_by = np.bincount(network.links.station, minlength=len(instance.stations))
        self._shared = np.flatnonzero(served_by > 1)
        self._floored = np.flatnonzero(instance.stations.min_utilization)
        blocks, self._caps = self._blocks()
        self._widths = [
            next(b.shape[1] for b in col if b is not None) for col in zip(*blocks, strict=True)
        ]
        unit = float(np.mean(instance.stations.mean_demand)) or float(
            np.mean(network.pools.returns)
        )
        self._program = Program(sparse.block_array(blocks), unit, purpose)

    def solve(
        self,
        demand: Floats,
        inflow: Floats,
        last: float = np.inf,
        credit: Floats | float = 0.0,
        arrears: Floats | float = 0.0,
        fines: Floats | None = None,
        later_routes: ArrayLike = True,
    ) -> Solved | None:
        """`demand` and `inflow` are by node. The run ends with depth `last`.

        Boxes that the deepest nodes close with earn `credit`. Floors are owed `arrears` from
        earlier periods. With `fines` (paths × stations) a floor may be missed, at that price a box.
        After the first period, only the `later_routes` are open.
        """
        network, tree, floored = self._network, self._tree, self._floored
        pools, links, routes = network.pools, network.links, network.routes
        running = (tree.depth <= last)[:, None]
        weight, demand = tree.weight[:, None] * running, demand * running
        depths = tree.depth[np.unique(tree.decider, return_index=True)[1], None]
        likely = np.bincount(tree.decider, tree.weight)[:, None]
        ordering = (pools.lead_time > 0) & (depths + pools.lead_time <= last)
        moving = tree.depth[:, None] + routes.lead_time <= last
        moving &= (tree.depth == 0)[:, None] | np.asarray(later_routes)
        closing = pools.holding_rate - (tree.depth == tree.depth.max())[:, None] * credit
        unmet = np.zeros((tree.paths.shape[0], len(floored)))
        columns = [  # the cost and the upper bound of each kind of variable
            (weight * -links.savings, demand[:, links.station]),
            (weight * routes.rate, np.where(moving, routes.limits.each, 0.0)),
            (weight * pools.evacuation_cost, np.where(pools.can_evacuate, np.inf, 0.0)),
            (weight * closing, np.inf),
            (weight * np.tile(network.tiers[:, 1], len(network.yards)), np.inf),
            (likely * ordering * pools.supply_rate, np.where(ordering, pools.limits.each, 0.0)),
            (unmet, 0.0) if fines is None else (fines[:, floored], np.inf),
        ]
        cost = np.concatenate([rate.ravel() for rate, _ in columns])
        upper = np.concatenate([np.broadcast_to(most, r.shape).ravel() for r, most in columns])
        owed = self._stations.min_utilization * (tree.paths @ demand) + arrears
        highs = [demand[:, self._shared].ravel(), self._caps, -owed[:, floored].ravel()]
        high = np.concatenate([inflow.ravel(), *highs])
        low = np.append(inflow, np.full(len(high) - inflow.size, -np.inf))

        found = self._program.solve(cost, np.array([0 * cost, upper]), np.array([low, high]))
        if found is None:
            return None
        ship, move, evacuate, stock, _, order, _ = (
            values.reshape(rate.shape)
            for values, (rate, _) in zip(
                np.split(found.values, np.cumsum(self._widths)[:-1]), columns, strict=True
            )
        )
        total = cost @ found.values + (weight * demand * self._stations.lease_rate).sum()
        worth = -found.prices[: inflow.size].reshape(inflow.shape) / tree.weight[:, None]
        prices = np.zeros(len(self._stations))
        prices[floored] = -found.prices[len(high) - unmet.size :].reshape(unmet.shape).sum(axis=0)
        return Solved(ship, move, order, evacuate, stock, float(total), worth, prices)

    def _blocks(self) -> tuple[list[list[Any]], Floats]:
        """Columns: ship, move, evacuate, close, above a tier, order, short of a floor.

        Also the fixed upper bounds, of the rows between those for demand and those for floors.
        """
        network, tree = self._network, self._tree
        pools, links, routes = network.pools, network.links, network.routes
        count, deciders = len(pools), tree.decider.max() + 1
        same, pool = tree.ancestors(0), sparse.eye_array(count)
        decided = _ones(np.arange(len(tree.depth)), tree.decider, (len(tree.depth), deciders))

        def each(block: Any) -> Any:
            return sparse.kron(same, block, "csr")

        moved = each(_sums(routes.source, count))
        for lead in np.unique(routes.lead_time):
            arriving = _sums(routes.to, count, routes.lead_time == lead)
            moved = moved - sparse.kron(tree.ancestors(lead), arriving, "csr")
        ordered = sparse.csr_array((len(tree.depth) * count, deciders * count))
        for lead in np.unique(pools.lead_time[pools.lead_time > 0]):
            arriving = _sums(np.arange(count), count, pools.lead_time == lead)
            ordered = ordered - sparse.kron(tree.ancestors(lead) @ decided, arriving, "csr")
        kept = sparse.kron(same - tree.carry * tree.ancestors(1), pool, "csr")

        own = _sums(links.station, len(self._stations))
        held, capped = _sums(pools.yard, len(network.yards), pools.teu), network.capacity < np.inf
        tiered = each(sparse.kron(held, np.ones((len(network.tiers), 1))))
        (moving, move_caps), (ordering, order_caps) = _groups(routes.limits), _groups(pools.limits)
        floors = sparse.kron(tree.paths, own[self._floored], "csr")
        rows: list[dict[int, Any]] = [
            {0: each(_sums(links.pool, count)), 1: moved, 2: each(pool), 3: kept, 5: ordered},
            {0: each(own[self._shared])},
            {3: each(held[capped])},
            {3: tiered, 4: -sparse.eye_array(tiered.shape[0])},
            {1: each(moving)},
            {5: sparse.kron(sparse.eye_array(deciders), ordering, "csr")},
            {0: -floors, 6: -sparse.eye_array(floors.shape[0])},
        ]
        starts = np.tile(network.tiers[:, 0], len(network.yards))
        by_node = (network.capacity[capped], starts, move_caps)
        caps = [*(np.tile(cap, len(tree.depth)) for cap in by_node), np.tile(order_caps, deciders)]
        return [[row.get(column) for column in range(7)] for row in rows], np.concatenate(caps)


def _ones(rows: Indices, columns: Indices, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)


def _sums(index: Indices, size: int, weights: Any = 1.0) -> Any:
    """The matrix that adds weighted flows up by `index`."""
    values = np.broadcast_to(weights, len(index)).astype(np.float64)
    matrix = sparse.csr_array((values, (index, np.arange(len(index)))), shape=(size, len(index)))
    matrix.eliminate_zeros()
    return matrix


def _groups(limits: Limits) -> tuple[Any, Floats]:
    limited = np.isfinite(limits.shared)
    return _sums(limits.group, len(limited), limits.teu)[limited], limits.shared[limited]

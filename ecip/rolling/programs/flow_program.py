"""The one linear program behind hindsight, the look-ahead and the fluid program.

It runs over a scenario tree. Each node ships, repositions, evacuates and closes on its own. Orders
keep to non-anticipativity: left free, each would exploit knowing its own scenario.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ecip.core.arrays import Floats
from ecip.errors import InputError
from ecip.linear.program import LinearProgram, Solution
from ecip.rolling.flows import Decision
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.arcs import KINDS
from ecip.rolling.network.graph import Network
from ecip.rolling.programs import constraints
from ecip.rolling.programs.constraints import ArcBlock, Layout, Situation, at_depth
from ecip.rolling.programs.rates import RateScale
from ecip.rolling.programs.scenario_tree import ScenarioTree

MAX_VARIABLES = 2_000_000
_TIE_BREAK = 1e-3  # of the least rate: the most that is added to a flow's cost


class TooLarge(InputError):
    """A program would have more than `MAX_VARIABLES`."""


@dataclass(frozen=True, eq=False)
class Solved(Decision):
    """The best flows by node, with orders by non-anticipativity group.

    cost          the objective: the expected cost of all periods, less what cover earns
    dual_prices   nodes × pools: what one more box would save
    floor_prices  stations: what one more box that a floor asks for would cost
    """

    stock: Floats
    cost: float
    dual_prices: Floats
    floor_prices: Floats = field(repr=False)

    @property
    def first_sent(self) -> Floats:
        """The first period's boxes on each arc."""
        return np.concatenate([self.move[0], self.order[0], self.evacuate[0]])


def variables(network: Network) -> int:
    """Of one period."""
    tiers = len(network.yards) * len(network.tiers)
    return len(network.links) + len(network.routes) + 3 * len(network.pools) + tiers


def check_variables(instance: RollingInstance, nodes: int, purpose: str) -> None:
    if (count := nodes * variables(instance.network)) > MAX_VARIABLES:
        raise TooLarge(
            f"{purpose} would take a linear program of {count:,} variables, and the limit is "
            f"{MAX_VARIABLES:,}. Use fewer periods or futures, or a smaller network."
        )


class FlowProgram:
    """The cheapest flows of boxes over a scenario tree. `purpose` completes "Solving ...".

    Which of several equally cheap plans HiGHS finds depends on the basis that it starts from. With
    `break_ties`, each flow costs a trifle more, so that only one plan is cheapest.
    """

    def __init__(
        self,
        instance: RollingInstance,
        tree: ScenarioTree,
        purpose: str,
        break_ties: bool = False,
        cover_pieces: int = 0,
    ) -> None:
        check_variables(instance, len(tree), purpose)
        network = instance.network
        self._instance, self.tree, self._break_ties = instance, tree, break_ties
        self.all_leased = 0.0  # the cost of the latest situation's demand, from which savings count
        self.scale = RateScale.of(network)
        self.unit = float(instance.stations.mean_demand.mean() or network.pools.returns.mean())
        money = self.scale.least * tree.probability.min()
        self.linear = program = LinearProgram(purpose, self.unit, money)

        arcs, nodes = network.arcs, len(tree)
        self._arc_blocks = {
            "move": ArcBlock(arcs.moves, tree.nodes),
            "evacuate": ArcBlock(arcs.evacuations, tree.nodes),
            "order": ArcBlock(arcs.orders, tree.groups),
        }
        if len(tree.groups) < nodes:
            self._arc_blocks["committed move"] = ArcBlock(arcs.moves, tree.groups)

        program.variables("ship", (nodes, len(network.links)))
        for name, block in self._arc_blocks.items():
            program.variables(name, block.shape)
        program.variables("stock", (nodes, instance.pools, cover_pieces + 1))
        self.layout = Layout(program, instance, tree, self._arc_blocks)
        self._updates = [add(self.layout) for add in constraints.ALL]

    def solve(self, situation: Situation, exact_leases: bool = False) -> Solved | None:
        """None if the floors or the fixed flows cannot be kept.

        Prohibitive lease rates are tamed, unless `exact_leases`.
        """
        tree, terms = self.tree, situation.terms
        running = tree.stages.starts[tree.depth, None] <= situation.last
        weight = tree.probability[:, None] * running
        demand = situation.demand * running * (at_depth(terms.station_open, tree.depth) > 0)
        situation = replace(situation, demand=demand)
        lease_rates = terms.lease_rate if exact_leases else self.scale.tamed(terms.lease_rate)
        lease_rates = at_depth(lease_rates, tree.depth)

        self._price_shipping(situation, weight, lease_rates)
        for name, block in self._arc_blocks.items():
            self._price_arcs(name, block, situation)
        self._price_stock(situation)
        for update in self._updates:
            update(situation)
        self.all_leased = float((weight * demand * lease_rates).sum())
        return self.solved(self.linear.solve()) if self._bound_first(situation) else None

    def solve_again(self, situation: Situation) -> Solved | None:
        """As `solve`, for a situation that differs from the last one only in its `first` arcs."""
        for name in KINDS:
            self._price_arcs(name, self._arc_blocks[name], situation)
        return self.solved(self.linear.solve()) if self._bound_first(situation) else None

    def _price_shipping(self, situation: Situation, weight: Floats, lease_rates: Floats) -> None:
        """All demand counts as leased, and each box that is shipped saves its lease."""
        links, terms, depth = self._instance.network.links, situation.terms, self.tree.depth
        rate = at_depth(terms.transport_rate, depth) + links.handling_rate
        ship = self.linear.columns["ship"]
        ship.cost = weight * (
            rate - lease_rates[:, links.station] + self._tie_breaking_costs["ship"]
        )
        usable = at_depth(terms.link_open, depth) * situation.links
        ship.upper = situation.demand[:, links.station] * usable

    def _price_arcs(self, name: str, block: ArcBlock, situation: Situation) -> None:
        terms, depth = situation.terms, block.deciders.depth
        lead_time = self._instance.network.arcs.lead_time[block.arcs]
        allowed = self.tree.stages.starts[depth, None] + lead_time <= situation.last
        # A scenario that could reposition anywhere, knowing its own demand, would keep too few.
        at_will = (depth == 0)[:, None] | situation.recourse
        if name == "move":
            allowed &= situation.routes & (at_will | ("committed move" not in self._arc_blocks))
        elif name == "committed move":
            allowed &= situation.routes & ~at_will
        rate = at_depth(terms.arc_rate[:, block.arcs], depth) + self._tie_breaking_costs[name]
        if situation.surcharge is not None:
            extra = at_depth(situation.surcharge[:, block.arcs], depth)
            if situation.first is not None:
                extra = np.where(depth[:, None] > 0, extra, situation.first.price[block.arcs])
            rate = rate + extra
        flow = self.linear.columns[name]
        flow.cost = block.deciders.probability[:, None] * rate
        limit = np.where(allowed, at_depth(terms.arc_limit[:, block.arcs], depth), 0.0)
        flow.upper = limit * self.tree.periods(situation.last)[depth, None]

    def _price_stock(self, situation: Situation) -> None:
        """A pool's stock is in pieces: those of its cover, and then the rest."""
        stock, earns = self.linear.columns["stock"], np.zeros(1)
        if (cover := situation.cover) is not None:
            rest = np.zeros((*stock.shape[:-1], 1))
            earns = np.concatenate([cover.earns, rest], axis=-1)
            stock.upper = np.concatenate([cover.boxes, rest + math.inf], axis=-1)
        holding_rate = at_depth(situation.terms.holding_rate, self.tree.depth)[..., None]
        stock.cost = self.tree.closings(situation.last)[..., None] * (holding_rate - earns)

    def _bound_first(self, situation: Situation) -> bool:
        """Holds the first period's flows to what is fixed or bounded. False if that cannot be."""
        fixed, first = situation.fixed, situation.first
        for name in ("ship", *KINDS):
            flow = self.linear.columns[name]
            flow.lower = 0.0
            if fixed is None and (first is None or name == "ship"):
                continue
            flow.lower, flow.upper = np.zeros(flow.shape), np.full(flow.shape, flow.upper)
            least, most = flow.lower[0], flow.upper[0]
            if first is not None and name != "ship":
                arcs = self._arc_blocks[name].arcs
                np.minimum(most, first.most[arcs], out=most)
                np.minimum(first.least[arcs], most, out=least)
            if fixed is not None:
                given = np.ravel(getattr(fixed, name))
                held = ~np.isnan(given)
                if (given[held] > most[held] + 1e-9 * self.unit).any():
                    return False
                least[held] = most[held] = given[held]
        return True

    def solved(self, solution: Solution | None) -> Solved | None:
        """The flows of a solution to the latest situation."""
        if solution is None:
            return None
        values, columns = solution.values, self.linear.columns
        cost = sum(float((values[name] * columns[name].cost).sum()) for name in values)
        move = values["move"]
        if "committed move" in values:
            move = move + values["committed move"][self.tree.group]
        floor_prices = np.zeros(len(self._instance.stations))
        if "floor" in solution.duals:
            floored = self._instance.stations.min_utilization > 0
            floor_prices[floored] = -solution.duals["floor"].sum(axis=0)
        return Solved(
            ship=values["ship"],
            move=move,
            order=values["order"],
            evacuate=values["evacuate"],
            stock=values["stock"].sum(axis=-1),
            cost=self.all_leased + cost,
            dual_prices=-solution.duals["balance"] / self.tree.probability[:, None],
            floor_prices=floor_prices,
        )

    @cached_property
    def _tie_breaking_costs(self) -> dict[str, Floats | float]:
        """By block of flows: what breaks ties."""
        names = ["ship", *self._arc_blocks]
        if not self._break_ties:
            return dict.fromkeys(names, 0.0)
        size = _TIE_BREAK * self.scale.least
        return {
            name: size * _irregular(self.linear.columns[name].shape, salt)
            for salt, name in enumerate(names)
        }


def _irregular(shape: tuple[int, ...], salt: int = 0) -> Floats:
    """Fixed numbers from 0 to 1, no two sums of which are likely to be equal.

    An entry stays the same when rows are added below it.
    """
    places = 4 * np.arange(math.prod(shape)).reshape(shape) + salt
    return np.asarray(1e4 * np.sqrt(places + math.pi) % 1)

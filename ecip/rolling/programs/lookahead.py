"""The look-ahead: this period's best decision, over a tree of scenarios."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats
from ecip.errors import InputError
from ecip.rolling.flows import Decision
from ecip.rolling.instance import RollingInstance
from ecip.rolling.programs.constraints import Situation
from ecip.rolling.programs.flow_program import MAX_VARIABLES, FlowProgram, Solved, variables
from ecip.rolling.programs.fluid import FluidProgram, floor_penalties
from ecip.rolling.programs.reach import reach
from ecip.rolling.programs.scenario_tree import ScenarioTree
from ecip.rolling.programs.scenarios import Scenarios
from ecip.rolling.sample_path import horizon
from ecip.rolling.state import State
from ecip.rolling.terms import Terms

USUAL_SCENARIOS = 30
FEWEST_SCENARIOS = 6
LARGE = 3_500  # variables in a period of all scenarios, to stay below which there are fewer
GROUP = 32  # scenarios that share their later orders
PROMPTNESS = 0.02  # of a penalty, for being behind a floor now; else it would always be met later


def default_scenarios(instance: RollingInstance) -> int:
    """With few stations, nothing evens out a sample's luck, and more scenarios cost little."""
    size = variables(instance.network)
    for_the_smallest = min(2 ** (max(8_192 // size**2, 1).bit_length() - 1), 512)
    return max(FEWEST_SCENARIOS, min(max(USUAL_SCENARIOS, for_the_smallest), LARGE // size))


def branching_periods(instance: RollingInstance) -> int:
    """The periods for which scenarios stay apart: at least until all that is sent now has arrived.

    After that, later orders make up for luck, and the mean will do.
    """
    forecast = horizon(instance) - 1
    if default_scenarios(instance) >= USUAL_SCENARIOS:
        return forecast
    return min(max(instance.network.longest_lead, 3), forecast)


class Planner:
    """Plans from one state after another. Each solve starts from the last one's basis."""

    def __init__(self, instance: RollingInstance, scenarios: int, credit: float) -> None:
        self._instance, self._count, self._credit = instance, scenarios, credit
        self._branching, self._least = branching_periods(instance), horizon(instance) - 1
        self._groups = max(scenarios // GROUP, 1)
        self._scenarios = Scenarios(instance, scenarios, self._branching)
        self._fluid = FluidProgram(instance, unique_prices=True)
        self._last_prices: tuple[Floats, Terms, Floats] | None = None
        weights = [1 / scenarios] * scenarios + [PROMPTNESS]
        self._penalties = np.outer(weights, floor_penalties(instance))
        self.links: NDArray[np.bool_] | bool = True  # those that may be used
        self.routes: NDArray[np.bool_] | bool = True
        self._build(self._least)

    def plan(self, state: State, candidate: int = 0, fixed: Decision | None = None) -> Solved:
        """Row 0 of each decision is this period's. `fixed` holds it where it is not NaN."""
        instance, now = self._instance, state._path.start + state._seen - 1
        periods = min(reach(instance, now, self._least), self._farthest)
        last = int(min(periods, state.remaining))
        if last > self._tree.depth.max():
            self._build(min(last + last // 2, self._farthest))
        terms = instance.calendar.terms(now, last + 1)
        expected = state._path.expected(state._seen)
        prices, recourse = self._beyond(expected[-1], terms)
        demand, inflow = self._by_node(state, candidate, expected)
        situation = Situation(
            demand=demand,
            inflow=inflow,
            terms=terms,
            last=last,
            credit=self._credit * prices if state.remaining > last else 0.0,
            arrears=instance.stations.min_utilization * state.demanded - state.delivered[candidate],
            penalties=self._penalties,
            recourse=recourse,
            links=self.links,
            routes=self.routes,
            fixed=fixed,
        )
        solved = self.program.solve(situation)
        if solved is None and fixed is not None:
            raise InputError(
                "the fixed decisions cannot all be carried out: together they pass a limit, or "
                "need boxes that are not there."
            )
        assert solved is not None  # floors are soft, and every yard can hold or evacuate
        return solved

    @property
    def _farthest(self) -> int:
        """The most periods for which the program has room."""
        nodes = MAX_VARIABLES // variables(self._instance.network)
        return max(nodes - 1 - (self._count - 1) * self._branching, self._least)

    def _build(self, periods: int) -> None:
        tail = periods - self._branching
        self._tree = ScenarioTree.fan(self._count, self._branching, tail, self._groups)
        self.program = FlowProgram(self._instance, self._tree, "the look-ahead", break_ties=True)

    def _by_node(self, state: State, candidate: int, expected: Floats) -> tuple[Floats, Floats]:
        """Each node's demand and inflow."""
        stations, depth = len(self._instance.stations), self._tree.depth
        scenarios = self._scenarios.draw(state)
        if self._groups > 1:  # scenarios that start alike order alike, as the real yard will
            first = scenarios[:, 0]
            net_demand = first[:, :stations].sum(axis=1) - first[:, stations:].sum(axis=1)
            scenarios = scenarios[net_demand.argsort(kind="stable")]
        tail = expected[np.arange(self._branching, depth.max()).clip(max=len(expected) - 1)]
        now = np.append(state.demand, state.stock[candidate])
        figures = np.vstack([now, scenarios.reshape(-1, len(now)), tail])

        arriving = np.zeros((depth.max() + 1, self._instance.pools))
        pipeline = state.pipeline[candidate, : depth.max()]
        arriving[1 : 1 + len(pipeline)] = pipeline
        return figures[:, :stations], figures[:, stations:] + arriving[depth]

    def _beyond(self, expected: Floats, terms: Terms) -> tuple[Floats, NDArray[np.bool_]]:
        """The dual prices of the mean flows after the horizon, and the routes that pay at them."""
        kindest, last = _kindest(terms), self._last_prices
        if last is None or last[1] is not kindest or not np.array_equal(last[0], expected):
            demand, returns = np.split(expected, [len(self._instance.stations)])
            prices = self._fluid.solve(demand, returns, kindest).dual_prices[0]
            last = self._last_prices = expected, kindest, prices
        prices, routes = last[2], self._instance.network.under(kindest).routes
        loss = routes.rate + prices[routes.source] - prices[routes.to]
        return prices, loss < 1e-6 * self.program.scale.least


def _kindest(terms: Terms) -> Terms:
    """One row: the last, with the lowest rates and highest limits at which boxes come and stay.

    A box that was credited with more than it can be had for would be ordered without end.
    """
    if len(terms) == 1:
        return terms
    return replace(
        terms.at(len(terms) - 1),
        arc_rate=terms.arc_rate.min(axis=0, keepdims=True),
        arc_limit=terms.arc_limit.max(axis=0, keepdims=True),
        shared_limit=terms.shared_limit.max(axis=0, keepdims=True),
    )

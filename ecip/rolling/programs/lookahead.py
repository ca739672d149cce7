"""The look-ahead: this period's best decision, over a tree of scenarios."""

from dataclasses import replace

import numpy as np

from ecip.core.arrays import Floats, Indices
from ecip.errors import InputError
from ecip.rolling.flows import Decision
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.terms import Terms
from ecip.rolling.programs.constraints import Mask, Situation
from ecip.rolling.programs.detail import Detail
from ecip.rolling.programs.flow_program import MAX_VARIABLES, FlowProgram, Solved, variables
from ecip.rolling.programs.fluid import FluidProgram, floor_penalties
from ecip.rolling.programs.rates import RateScale
from ecip.rolling.programs.reach import reach, rhythm
from ecip.rolling.programs.scenario_tree import ScenarioTree
from ecip.rolling.programs.scenarios import Scenarios
from ecip.rolling.state import State

PROMPTNESS = 0.02  # of a penalty, for being behind a floor now; else it would always be met later


class Planner:
    """Plans from one state after another. Each solve starts from the last one's basis."""

    def __init__(self, instance: RollingInstance, detail: Detail, credit: float) -> None:
        self._instance, self._detail, self._credit = instance, detail, credit
        self._scenarios = Scenarios(instance, detail.scenarios, detail.branching)
        self._fluid = FluidProgram(instance, unique_prices=True)
        self._last_prices: tuple[Floats, Terms, Floats] | None = None
        self._first_seen: tuple[Floats, Floats] | None = None
        weights = [1 / detail.scenarios] * detail.scenarios + [PROMPTNESS]
        self._penalties = np.outer(weights, floor_penalties(instance))
        self._rhythm, self._least_rate = rhythm(instance), RateScale.of(instance.network).least
        self.programs: dict[int, FlowProgram] = {}

    def plan(self, state: State, candidate: int = 0, fixed: Decision | None = None) -> Solved:
        """Row 0 of each decision is this period's. `fixed` holds it where it is not NaN."""
        instance, detail, now = self._instance, self._detail, state._path.start + state._period
        periods = min(reach(instance, now, detail.periods), self._farthest)
        last = int(min(periods, state.remaining))
        program = self._program_for(now, last)
        terms = instance.calendar.terms(now, last + 1)
        expected = state._path.foresight.expected_over(state._seen, last + 1)
        scenarios, afterwards = self._foresee(state, expected[-1])
        prices, recourse = self._beyond(afterwards, terms)
        demand, inflow = self._by_node(program.tree.depth, state, candidate, scenarios, expected)
        situation = Situation(
            demand=demand,
            inflow=inflow,
            terms=terms,
            last=last,
            credit=self._credit * prices if state.remaining > last else 0.0,
            arrears=instance.stations.min_utilization * state.demanded - state.delivered[candidate],
            penalties=self._penalties,
            recourse=recourse,
            commits=instance.calendar.is_dated or not detail.is_rough,
            links=detail.links,
            routes=detail.routes,
            fixed=fixed,
        )
        solved = program.solve(situation)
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
        nodes, detail = MAX_VARIABLES // variables(self._instance.network), self._detail
        return max(nodes - 1 - (detail.scenarios - 1) * detail.branching, detail.periods)

    def _program_for(self, now: int, periods: int) -> FlowProgram:
        """One for each phase of the timetables: a basis suits periods with the same trains."""
        phase, detail = now % self._rhythm, self._detail
        program = self.programs.get(phase)
        if program is None or periods > program.tree.depth.max():
            # Room to spare costs little, and saves a cold start as the next closure comes in sight.
            spare = periods if self._instance.calendar.is_dated else 0
            tail = min(max(periods + spare, detail.periods), self._farthest) - detail.branching
            tree = ScenarioTree.fan(detail.scenarios, detail.branching, tail, detail.groups)
            program = FlowProgram(self._instance, tree, "the look-ahead", break_ties=True)
            self.programs[phase] = program
        return program

    def _foresee(self, state: State, afterwards: Floats) -> tuple[Floats, Floats]:
        """The scenarios, and what is expected after the horizon."""
        if not self._detail.is_rough:
            return self._scenarios.draw(state), afterwards
        mean = state.expected[: self._detail.branching]
        if self._first_seen is None:
            self._first_seen = self._scenarios.draw(state) - mean, afterwards
        errors, afterwards = self._first_seen
        return np.maximum(mean + errors, 0.0), afterwards

    def _by_node(
        self, depth: Indices, state: State, candidate: int, scenarios: Floats, expected: Floats
    ) -> tuple[Floats, Floats]:
        """Each node's demand and inflow."""
        stations = len(self._instance.stations)
        if self._detail.groups > 1:  # scenarios that start alike order alike, as the real yard will
            first = scenarios[:, 0]
            net_demand = first[:, :stations].sum(axis=1) - first[:, stations:].sum(axis=1)
            scenarios = scenarios[net_demand.argsort(kind="stable")]
        # The tree may reach beyond this plan's end. What stands there does not matter.
        tail = expected[np.arange(self._detail.branching, depth.max()).clip(max=len(expected) - 1)]
        now = np.append(state.demand, state.stock[candidate])
        figures = np.vstack([now, scenarios.reshape(-1, len(now)), tail])

        arriving = np.zeros((depth.max() + 1, self._instance.pools))
        pipeline = state.pipeline[candidate, : depth.max()]
        arriving[1 : 1 + len(pipeline)] = pipeline
        return figures[:, :stations], figures[:, stations:] + arriving[depth]

    def _beyond(self, expected: Floats, terms: Terms) -> tuple[Floats, Mask]:
        """The dual prices of the mean flows after the horizon, and the routes that pay at them."""
        kindest, last = _kindest(terms), self._last_prices
        if last is None or last[1] is not kindest or not np.array_equal(last[0], expected):
            demand, returns = np.split(expected, [len(self._instance.stations)])
            prices = self._fluid.solve(demand, returns, kindest).dual_prices[0]
            last = self._last_prices = expected, kindest, prices
        prices, routes = last[2], self._instance.network.under(kindest).routes
        loss = routes.rate + prices[routes.source] - prices[routes.to]
        return prices, loss < 1e-6 * self._least_rate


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

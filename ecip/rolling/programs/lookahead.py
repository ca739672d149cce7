"""The look-ahead: this period's best decision, over a tree of scenarios."""

from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain, repeat

import numpy as np

from ecip.core.arrays import Floats
from ecip.errors import InputError
from ecip.rolling.flows import Decision
from ecip.rolling.foresight.learning import OUTLOOK
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.terms import Terms
from ecip.rolling.programs.constraints import FirstArcs, Mask, Situation
from ecip.rolling.programs.cover import PIECES, CoverPrices
from ecip.rolling.programs.departures import DepartureSearch
from ecip.rolling.programs.detail import Detail, sampled_periods
from ecip.rolling.programs.flow_program import MAX_VARIABLES, FlowProgram, Solved, variables
from ecip.rolling.programs.fluid import floor_penalties, fluid_flows, route_losses
from ecip.rolling.programs.lots import economic_lots
from ecip.rolling.programs.rates import RateScale
from ecip.rolling.programs.reach import reach, rhythm
from ecip.rolling.programs.scenario_tree import ScenarioTree
from ecip.rolling.programs.scenarios import Scenarios
from ecip.rolling.programs.usable import usable
from ecip.rolling.state import State

PROMPTNESS = 0.02  # of a penalty, for being behind a floor now; else it would always be met later


class Planner:
    """Plans from one state after another. Each solve starts from the last one's basis."""

    def __init__(self, instance: RollingInstance, detail: Detail) -> None:
        self._instance, self._detail = instance, detail
        sampled = sampled_periods(instance)
        self._scenarios = Scenarios(instance, detail.scenarios, detail.branching, sampled)
        self._reach = lru_cache(OUTLOOK + 1)(partial(reach, instance, least=detail.single))
        self._spread: Floats | None = None
        weights = [1 / detail.scenarios] * detail.scenarios + [PROMPTNESS]
        self._penalties = np.outer(weights, floor_penalties(instance))
        self._rhythm, self._recourse = rhythm(instance), _recourse(instance)
        self.programs: dict[tuple[int, int], tuple[FlowProgram, CoverPrices]] = {}

    def plan(self, state: State, candidate: int = 0, fixed: Decision | None = None) -> Solved:
        """Row 0 of each decision is this period's. `fixed` holds it where it is not NaN."""
        instance, now = self._instance, state._path.start + state._period
        program, cover = self._program_for(now)
        stages = program.tree.stages
        last = int(min(stages.periods - 1, state.remaining))
        expected = state._path.foresight.expected_over(state._seen, stages.periods - 1)
        scenarios, spread = self._foresee(state, expected)
        demand, inflow = self._by_node(program.tree, last, state, candidate, scenarios, expected)
        terms = instance.calendar.terms(now, last + 1)
        situation = Situation(
            demand=demand,
            inflow=inflow,
            terms=stages.mean_terms(terms),
            last=last,
            cover=cover.at(spread),
            arrears=instance.stations.min_utilization * state.demanded - state.delivered[candidate],
            penalties=self._penalties,
            recourse=self._recourse,
            links=self._detail.links,
            routes=self._detail.routes,
            fixed=fixed,
        )
        has_loads = len(instance.network.loads) > 0
        solved = self._in_lots(program, situation, terms) if has_loads else program.solve(situation)
        if solved is None and fixed is not None:
            raise InputError(
                "the fixed decisions cannot all be carried out: together they pass a limit, or "
                "need boxes that are not there."
            )
        assert solved is not None  # floors are soft, and every yard can hold or evacuate
        return solved

    def _in_lots(self, program: FlowProgram, situation: Situation, terms: Terms) -> Solved | None:
        """The plan with whole trips now, and with economic lots in the periods to come."""
        instance, network = self._instance, self._instance.network
        price = economic_lots(instance, fluid_flows(instance).first_sent, terms).price
        by_stage = program.tree.stages.means(price) if len(price) > 1 else price
        situation = replace(situation, surcharge=network.loads.by_arc(by_stage, len(network.arcs)))
        solvers = chain([program.solve], repeat(program.solve_again))

        def solve(first: FirstArcs) -> Solved | None:
            return next(solvers)(replace(situation, first=first))

        search = DepartureSearch(solve, network.loads, terms.at(0), price[0], len(network.arcs))
        return search.best(self._detail.trials)

    @property
    def _most_single(self) -> int:
        """The most single periods for which the program has room."""
        nodes, detail = MAX_VARIABLES // variables(self._instance.network), self._detail
        others = len(detail.stages(0)) + (detail.scenarios - 1) * detail.branching
        return max(nodes - others, detail.single)

    def _program_for(self, now: int) -> tuple[FlowProgram, CoverPrices]:
        """A program is kept for each step of a timetable, since its basis suits that step."""
        instance, detail, single = self._instance, self._detail, self._detail.single
        while single < self._reach(now):
            single *= 2
        key = now % self._rhythm, min(single, self._most_single)
        if key not in self.programs:
            stages = detail.stages(key[1])
            tree = ScenarioTree.fan(detail.scenarios, detail.branching, stages, detail.groups)
            program = FlowProgram(instance, tree, "the look-ahead", True, cover_pieces=PIECES)
            self.programs[key] = program, CoverPrices(instance, tree)
        return self.programs[key]

    def _foresee(self, state: State, expected: Floats) -> tuple[Floats, Floats]:
        """The scenarios, and the spread of each pool's net demand."""
        if self._spread is None or not self._detail.is_rough:
            scenarios, self._spread = self._scenarios.draw(state)
        if self._detail.scenarios == 1:
            scenarios = expected[None, : self._detail.branching]
        return scenarios, self._spread

    def _by_node(
        self,
        tree: ScenarioTree,
        last: int,
        state: State,
        candidate: int,
        scenarios: Floats,
        expected: Floats,
    ) -> tuple[Floats, Floats]:
        """Each node's demand and inflow."""
        stations = len(self._instance.stations)
        if self._detail.groups > 1:  # scenarios that start alike order alike, as the real yard will
            first = scenarios[:, 0]
            net_demand = first[:, :stations].sum(axis=1) - first[:, stations:].sum(axis=1)
            scenarios = scenarios[net_demand.argsort(kind="stable")]
        now = np.append(state.demand, state.stock[candidate])
        coming = np.vstack([now, expected])
        coming[last + 1 :] = 0.0
        tail = np.add.reduceat(coming, tree.stages.starts)[1 + self._detail.branching :]
        figures = np.vstack([now, scenarios.reshape(-1, len(now)), tail])

        arriving = np.zeros((len(coming), self._instance.pools))
        pipeline = state.pipeline[candidate, : len(coming) - 1]
        arriving[1 : 1 + len(pipeline)] = pipeline
        arriving = np.add.reduceat(arriving, tree.stages.starts)
        return figures[:, :stations], figures[:, stations:] + arriving[tree.depth]


def _recourse(instance: RollingInstance) -> Mask:
    """The routes that pay under mean demand, and those to pools that have no other supply."""
    routes, least = instance.network.routes, RateScale.of(instance.network).least
    pays = route_losses(instance) < 1e-6 * least
    return np.asarray(pays | ~usable(instance).orders[routes.to])

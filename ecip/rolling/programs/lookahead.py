"""This period's best decision, over sampled futures."""

import numpy as np

from ecip.rolling.instance import RollingInstance
from ecip.rolling.programs.flow_program import FlowProgram, Solved, Tree, variables
from ecip.rolling.programs.fluid import FluidProgram, floor_penalties
from ecip.rolling.sample_path import horizon
from ecip.rolling.state import State

USUAL_FUTURES = 30
LARGE = 130_000  # variables, to stay below which a large network gets fewer futures
GROUP = 32  # futures that share their later orders
PROMPTNESS = 0.02  # of a fine, for being behind a floor now; else it would always be met later


def default_futures(instance: RollingInstance) -> int:
    """With few stations, nothing evens out a sample's luck, and more futures cost little."""
    size = variables(instance.network)
    more = 2 ** (max(8_192 // size**2, 1).bit_length() - 1)
    return max(4, min(max(USUAL_FUTURES, min(more, 512)), LARGE // size // (horizon(instance) - 1)))


class Planner:
    """Keeps its programs, so that each period starts from the last one's solution."""

    def __init__(
        self, instance: RollingInstance, futures: int, periods: int, credit: float
    ) -> None:
        self._futures, self._periods, self._credit = futures, periods, credit
        self._groups = max(futures // GROUP, 1)
        tree = Tree.fan(futures, periods, self._groups)
        self._program = FlowProgram(instance, tree, "the look-ahead")
        self._fluid = FluidProgram(instance)
        self._fines = np.outer([1 / futures] * futures + [PROMPTNESS], floor_penalties(instance))

    def plan(self, state: State, candidate: int = 0) -> Solved:
        """Row 0 of each decision is this period's."""
        periods = self._periods
        demand, returns = (drawn[:, :periods] for drawn in state.futures(self._futures))
        if self._groups > 1:  # futures that start alike order alike, as the real yard will
            order = (demand[:, 0].sum(axis=1) - returns[:, 0].sum(axis=1)).argsort(kind="stable")
            demand, returns = demand[order], returns[order]
        arriving = np.zeros(returns.shape[1:])
        arriving[: state.pipeline.shape[1]] = state.pipeline[candidate, :periods]
        usual = self._fluid.solve(state.forecast[-1], state.expected_returns[-1])
        floors = state.stations.min_utilization
        solved = self._program.solve(
            np.vstack([state.demand, *demand]),
            np.vstack([state.stock[candidate], *(returns + arriving)]),
            last=min(state.remaining, periods),
            credit=self._credit * usual.worth * (state.remaining > periods),
            # Each future knows its own demand. Free to move boxes anywhere, it would keep too few.
            later_routes=usual.move[0] > 0,
            arrears=floors * state.demanded - state.delivered[candidate],
            fines=self._fines,
        )
        assert solved is not None  # floors are soft, and every yard can hold or evacuate
        return solved

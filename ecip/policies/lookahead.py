import numpy as np

from ecip.errors import check_count, check_number
from ecip.rolling.flows import Decision
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.programs.lookahead import Planner, default_futures
from ecip.rolling.sample_path import horizon
from ecip.rolling.state import State


class Lookahead(RollingPolicy):
    """A linear program over sampled futures, solved anew each period.

    `futures` is 30 unless the network is very small or large. Stock that is left at the horizon
    earns `credit` times its worth in the program of mean flows.
    """

    def __init__(self, futures: int | None = None, credit: float = 0.9) -> None:
        if futures is not None:
            check_count("futures", futures, high=10_000)
        check_number("credit", credit, high=1)
        self.futures, self.credit = futures, credit

    def planner(self, state: State, candidate: int = 0) -> Planner:
        instance, key = state.instance, (Planner, self.futures, self.credit, candidate)
        if key not in state.workspace:
            futures = self.futures or default_futures(instance)
            state.workspace[key] = Planner(instance, futures, horizon(instance) - 1, self.credit)
        planner: Planner = state.workspace[key]
        return planner

    def decide(self, state: State) -> Decision:
        plans = [self.planner(state, row).plan(state, row) for row in range(len(state.stock))]
        now = [(plan.ship[0], plan.move[0], plan.order[0], plan.evacuate[0]) for plan in plans]
        return Decision(*map(np.array, zip(*now, strict=True)))

import copy
from typing import Self

import numpy as np

from ecip.errors import check_count, check_number
from ecip.rolling.flows import Decision
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.programs.detail import Detail
from ecip.rolling.programs.lookahead import Planner
from ecip.rolling.state import State


class Lookahead(RollingPolicy):
    """A linear program over sampled futures, solved anew each period.

    It plans the next periods one by one, and then ever longer stages, for as long as a box can be
    worth keeping. The same state always gives the same decision. A lease rate over 10,000 times
    the other rates means "never lease".

    Parameters
    ----------
    futures : int, optional
        How many scenarios it plans for: by default from 512 on one pool to 4 on the largest.
    credit : float
        Has no effect, and is accepted for the sake of plans and programs that give it.
    """

    _is_rough = False

    def __init__(self, futures: int | None = None, credit: float = 0.9) -> None:
        if futures is not None:
            check_count("futures", futures, high=10_000)
        check_number("credit", credit, high=1)
        self.futures, self.credit = futures, credit

    def roughly(self) -> Self:
        """A quicker copy, for an outlook. It is this policy itself if `futures` is set."""
        if self.futures is not None:
            return self
        rough = copy.copy(self)
        rough._is_rough = True
        return rough

    def planner(self, state: State, candidate: int = 0) -> Planner:
        """The run's own, which is made when first asked for."""
        key = (Planner, self.futures, self._is_rough, candidate)
        if key not in state.workspace:
            instance = state._path.instance
            rough = self._is_rough
            detail = Detail.rough(instance) if rough else Detail.full(instance, self.futures)
            state.workspace[key] = Planner(instance, detail)
        planner: Planner = state.workspace[key]
        return planner

    def decide(self, state: State) -> Decision:
        plans = [self.planner(state, row).plan(state, row) for row in range(len(state.stock))]
        now = [(plan.ship[0], plan.move[0], plan.order[0], plan.evacuate[0]) for plan in plans]
        return Decision(*map(np.array, zip(*now, strict=True)))

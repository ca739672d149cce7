"""The contract beneath both models."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from ecip.model.arrays import Floats
from ecip.model.plan import Plan
from ecip.model.stations import Stations
from ecip.model.streams import Streams


class SearchProblem(Problem):
    """A box of candidates, priced on one sample."""

    stations: Stations
    streams: Streams

    def objective(self, candidates: Floats) -> Floats:
        raise NotImplementedError

    def plan(self, utilization: ArrayLike, solver: str = "fixed") -> Plan:
        raise NotImplementedError

    def optimal_plan(self) -> Plan:
        raise NotImplementedError

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self.objective(np.asarray(x, dtype=np.float64))

"""The form that the built-in policies share, so that one kernel runs them all."""

from dataclasses import dataclass, field

import numpy as np

from ecip.core.arrays import Floats, Indices
from ecip.rolling.policy import Totals
from ecip.rolling.sample_path import SamplePath

CONSTANT, UP_TO, PROJECTED = 0.0, 1.0, 2.0


@dataclass(frozen=True, eq=False)
class Rule:
    """A built-in policy's figures in boxes; they broadcast to candidates × pools, links or routes.

    Orders are `level` itself, up to `level` of position, or as in `levels`, which explains the
    rest. `links` and `routes` say which are used, and in what order.
    """

    ordering: float
    level: Floats
    links: Indices
    reserve: Floats | float = 0.0
    gain: Floats | float = 1.0
    cap: Floats | float = np.inf
    caution: Floats | float = 0.0
    ceiling: Floats | float = np.inf
    keep: Floats | float = 0.0
    routes: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    fill: Floats | float = 0.0
    whole: bool = False

    def simulate(self, path: SamplePath, candidates: int, drift: Floats | None = None) -> Totals:
        """`drift` is the pools' expected gain: periods × periods ahead × pools, or one such row."""
        from ecip.rolling import kernel  # late: only a search needs numba

        return kernel.simulate(self, path, candidates, drift)

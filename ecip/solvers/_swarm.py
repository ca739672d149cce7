"""pyswarms without its side effects.

As shipped it writes `report.log`, replaces the root logger's handlers, draws from NumPy's global
generator and keeps every position that it visits.
"""

import os
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.arrays import Floats

# Python's import lock lets one thread through here, once.
_users_setting = os.environ.get("LOG_CFG")
os.environ["LOG_CFG"] = str(Path(__file__).with_name("_swarm_logging.yaml"))
try:
    from pyswarms import backend
    from pyswarms.backend.topology import Star
    from pyswarms.single import GeneralOptimizerPSO
    from pyswarms.utils.reporter import Reporter
finally:
    if _users_setting is None:
        del os.environ["LOG_CFG"]
    else:
        os.environ["LOG_CFG"] = _users_setting
Reporter._setup_logger = lambda self, path=None: None


class _SeededStar(Star):
    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__()
        self.rng = rng

    def compute_velocity(self, swarm: Any, clamp: Any, vh: Any, bounds: Any) -> Floats:
        own_pull, swarm_pull = self.rng.random((2, *swarm.position.shape))
        velocity = (
            swarm.options["w"] * swarm.velocity
            + swarm.options["c1"] * own_pull * (swarm.pbest_pos - swarm.position)
            + swarm.options["c2"] * swarm_pull * (swarm.best_pos - swarm.position)
        )
        return np.asarray(velocity if clamp is None else np.clip(velocity, *clamp))


class Swarm(GeneralOptimizerPSO):
    def __init__(self, rng: np.random.Generator, **settings: Any) -> None:
        self.rng = rng
        super().__init__(topology=_SeededStar(rng), **settings)

    def reset(self) -> None:
        slowest, fastest = self.velocity_clamp or (0.0, 1.0)  # pyswarms' own starting range
        velocity = self.rng.uniform(slowest, fastest, self.swarm_size)
        self.swarm = backend.Swarm(self.init_pos.copy(), velocity, options=self.options)
        self.swarm.best_pos = self.init_pos[0].copy()  # pyswarms has none until a cost is finite

    def _populate_history(self, hist: Any) -> None:
        pass

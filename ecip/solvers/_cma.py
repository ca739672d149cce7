"""pymoo's CMA-ES without its side effects. It loads SciPy's statistics and pyplot."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.cmaes import SimpleCMAES


class SeededCMAES(SimpleCMAES):
    """Left alone, the cma package reseeds NumPy's global generator and draws from it."""

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        from cma.sigma_adaptation import CMAAdaptSigmaCSA

        super()._setup(problem, **kwargs)
        self.opts["seed"] = np.nan
        self.opts["randn"] = lambda *shape: self.random_state.standard_normal(shape)
        self.opts["AdaptSigma"] = CMAAdaptSigmaCSA  # the default from 300 stations up is unseeded
        if problem.n_var == 1:
            self.opts["maxstd"] = np.inf  # cma cannot limit the step in one dimension

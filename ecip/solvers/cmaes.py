from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.cmaes import SimpleCMAES
from pymoo.core.algorithm import Algorithm

from ecip.errors import check_count, check_number
from ecip.search.run import POPULATION, Run, check_population
from ecip.search.solver import PymooSolver


class CMAES(PymooSolver):
    """pymoo's CMA-ES, from the best of the initial population."""

    def __init__(self, sigma: float = 0.3, population: int = POPULATION) -> None:
        check_number("sigma", sigma, low=1e-9, high=1)
        check_count("population", population, low=4)
        check_population(population)
        self.sigma, self.population = sigma, population

    def algorithm(self, run: Run) -> Algorithm:
        check_population(self.population, run.problem.n_var)
        quiet = {"verbose": -9, "verb_log": 0, "signals_filename": ""}
        return _SeededCMAES(self.sigma, {"popsize": self.population, **quiet})


class _SeededCMAES(SimpleCMAES):
    """Left alone, the cma package reseeds NumPy's global generator and draws from it."""

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        from cma.sigma_adaptation import CMAAdaptSigmaCSA

        super()._setup(problem, **kwargs)
        self.opts["seed"] = np.nan
        self.opts["randn"] = lambda *shape: self.random_state.standard_normal(shape)
        self.opts["AdaptSigma"] = CMAAdaptSigmaCSA  # the default from 300 stations up is unseeded
        if problem.n_var == 1:
            self.opts["maxstd"] = np.inf  # cma cannot limit the step in one dimension

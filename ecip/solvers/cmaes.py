from pymoo.core.algorithm import Algorithm

from ecip.errors import check_count, check_number
from ecip.search.run import POPULATION, Run, check_population
from ecip.search.solver import PymooSolver


class CMAES(PymooSolver):
    """pymoo's CMA-ES, from the best of the initial population."""

    def __init__(self, sigma: float = 0.3, population: int = POPULATION) -> None:
        from ecip.solvers._cma import SeededCMAES  # slow: not for `ecip list`, nor in a run's time

        check_number("sigma", sigma, low=1e-9, high=1)
        check_count("population", population, low=4)
        check_population(population)
        self.sigma, self.population = sigma, population
        self._strategy = SeededCMAES

    def algorithm(self, run: Run) -> Algorithm:
        check_population(self.population, run.problem.n_var)
        quiet = {"verbose": -9, "verb_log": 0, "signals_filename": ""}
        return self._strategy(self.sigma, {"popsize": self.population, **quiet})

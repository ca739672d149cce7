from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.algorithm import Algorithm

from ecip.errors import check_choice, check_count, check_number
from ecip.search.run import POPULATION, Run, check_population
from ecip.search.solver import PymooSolver


class PymooDE(PymooSolver):
    """pymoo's own differential evolution, at its own defaults."""

    def __init__(
        self,
        mutation: float = 0.5,
        crossover: float = 0.2,
        population: int = POPULATION,
        base: str = "best",
    ) -> None:
        check_number("mutation", mutation, high=2)
        check_number("crossover", crossover, high=1)
        check_count("population", population, low=5)
        check_population(population)
        check_choice("base", base, ["best", "rand", "target-to-best"])
        self.mutation, self.crossover = mutation, crossover
        self.population, self.base = population, base

    def algorithm(self, run: Run) -> Algorithm:
        # A variant given as text keeps pymoo's unseeded parameter control switched off.
        variant = f"DE/{self.base}/1/bin"
        return DE(self.population, variant=variant, F=self.mutation, CR=self.crossover)

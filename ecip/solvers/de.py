from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.initialization import Initialization
from pymoo.core.population import Population
from pymoo.operators.sampling.rnd import FloatRandomSampling
from pymoo.util.display.single import SingleObjectiveOutput

from ecip.core.arrays import Floats
from ecip.errors import check_choice, check_count, check_number
from ecip.search.objective import Appraisal
from ecip.search.run import POPULATION, Run, check_population
from ecip.search.searchable import evaluated
from ecip.search.solver import PymooSolver


class DifferentialEvolution(PymooSolver):
    """The paper's differential evolution (section 5.3).

    `crossover` is the chance that a gene comes from the parent, as the paper words it. With
    `reading=textbook` it is the chance that it comes from the mutant.
    """

    def __init__(
        self,
        mutation: float = 0.1,
        crossover: float = 0.9,
        population: int = POPULATION,
        reading: str = "paper",
    ) -> None:
        check_number("mutation", mutation, high=2)
        check_number("crossover", crossover, high=1)
        check_count("population", population, low=3)
        check_population(population)
        check_choice("reading", reading, ["paper", "textbook"])
        self.mutation, self.crossover = mutation, crossover
        self.population, self.reading = population, reading

    def algorithm(self, run: Run) -> Algorithm:
        from_parent = self.crossover if self.reading == "paper" else 1 - self.crossover
        return PaperDE(self.population, self.mutation, from_parent)


class PaperDE(Algorithm):
    """The operator of section 5.3 for any bounded problem with one objective."""

    def __init__(
        self, pop_size: int = POPULATION, mutation: float = 0.1, from_parent: float = 0.9
    ) -> None:
        super().__init__(output=SingleObjectiveOutput())
        self.pop_size, self.mutation, self.from_parent = pop_size, mutation, from_parent
        self.initialization = Initialization(FloatRandomSampling())

    @property
    def pop(self) -> Population:
        """Individuals are slow to make, so winners become ones only when someone looks."""
        while self._replaced:
            index = self._replaced.pop()
            self._pop[index] = self._individual(index)
        return self._pop

    @pop.setter
    def pop(self, population: Population) -> None:
        self._pop = population
        self._replaced: set[int] = set()

    def _individual(self, index: int) -> Individual:
        return Individual(X=self._genes[index].copy(), F=self._costs[[index]])

    def _initialize_infill(self) -> Population:
        return self.initialization.do(self.problem, self.pop_size, random_state=self.random_state)

    def _initialize_advance(self, infills: Population = None, **kwargs: Any) -> None:
        # Arrays mirror the population, because reading a Population is slow.
        self._genes, self._costs = infills.get("X"), _costs_of(infills)

    def _infill(self) -> Population:
        return Population.new(X=self._trials())

    def next(self) -> None:
        """One generation. Unlike `ask` and `tell`, it makes no Individuals of the trials."""
        if not self.is_initialized:
            super().next()
            return
        trials = self._trials()
        self.evaluator.n_eval += len(trials)
        problem = self.problem
        if hasattr(problem, "objective_below") and not getattr(problem, "_is_overridden", False):
            costs = problem.objective_below(trials, self._costs)  # a loser's cost is of no use
        else:
            costs = evaluated(problem, trials).costs()
        self._select(trials, costs)
        self.advance()

    def _advance(self, infills: Population = None, **kwargs: Any) -> None:
        if infills is not None:
            self._select(infills.get("X"), _costs_of(infills))

    def _select(self, trials: Floats, costs: Floats) -> None:
        won = np.flatnonzero(costs < self._costs)
        self._genes[won], self._costs[won] = trials[won], costs[won]
        self._replaced.update(won.tolist())

    def _set_optimum(self) -> None:
        self.opt = Population([self._individual(int(np.argmin(self._costs)))])

    def _trials(self) -> Floats:
        """For each parent A: the mutant C + F·(A − B), crossed with A."""
        rng, parents = self.random_state, self._genes
        size, genes = parents.shape
        a = np.arange(size)
        to_b, to_c = rng.integers(1, size, size), rng.integers(1, size - 1, size)
        b, c = (a + to_b) % size, (a + to_c + (to_c >= to_b)) % size  # all three differ
        mutants = parents[c] + self.mutation * (parents - parents[b])

        low, high = self.problem.bounds()
        outside = (mutants < low) | (mutants > high)
        mutants = np.where(outside, low + (high - low) * rng.random(parents.shape), mutants)

        inherited = rng.random(parents.shape) < self.from_parent
        inherited[a, rng.integers(genes, size=size)] = False
        return np.asarray(np.where(inherited, parents, mutants))


def _costs_of(population: Population) -> Floats:
    return Appraisal(population.get("F")[:, 0], population.get("CV")[:, 0]).costs()

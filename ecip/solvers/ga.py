import logging
from typing import Any

import numpy as np
import pygad

from ecip.core.arrays import Floats
from ecip.errors import check_count, check_number
from ecip.search.run import POPULATION, Run, check_population
from ecip.search.solver import Solver


class GeneticAlgorithm(Solver):
    """pygad's genetic algorithm: tournaments, uniform crossover and Gaussian mutation.

    On average `mutated` genes of a child move, by `step` of the range. The best `elite` survive.

    pygad's own mutation either leaves the box or redraws a gene outright, which would handicap the
    method, so here a gene takes a Gaussian step and is clipped. Its tournaments and crossover loop
    over the population in Python; those here make the same draws and choices in one step.
    """

    def __init__(
        self,
        population: int = POPULATION,
        tournament: int = 3,
        elite: int = 2,
        mutated: float = 2.0,
        step: float = 0.2,
    ) -> None:
        check_count("population", population, low=4)
        check_population(population)
        check_count("tournament", tournament, high=population)
        check_count("elite", elite, low=0, high=population - 2)
        check_number("mutated", mutated, low=0.01)
        check_number("step", step, low=1e-9)
        self.population, self.tournament, self.elite = population, tournament, elite
        self.mutated, self.step = mutated, step

    def search(self, run: Run) -> None:
        low, high = run.problem.bounds()

        def select(fitness: Floats, count: int, ga: Any) -> tuple[Floats, Any]:
            ranks = np.argsort(np.argsort(fitness, kind="stable"))
            drawn = ga.numpy_random_generator.randint(0, len(fitness), (count, self.tournament))
            winners = drawn[np.arange(count), ranks[drawn].argmax(axis=1)]
            return ga.population[winners], winners

        def mutate(children: Floats, ga: Any) -> Floats:
            # pygad's own mutation leaves the box, or is slow when told to stay inside.
            moves = run.rng.random(children.shape) < self.mutated / len(low)
            steps = run.rng.normal(0.0, self.step, children.shape) * (high - low)
            return np.asarray(np.clip(children + moves * steps, low, high))

        def stop_if_idle(ga: Any) -> str | None:
            bred = (ga.generations_completed + 1) * (self.population - self.elite)
            return "stop" if not run.remaining or bred > 4 * (run.evaluations - before) else None

        # pygad skips copies, so a settled population can spin without spending. A start ends when
        # most of its children were copies, and what is left then goes to a new one.
        first = run.population(self.population)
        while run.remaining:
            before, fresh = run.evaluations, run.rng.uniform(low, high, first.shape)
            start = fresh if before else first
            if run.remaining <= self.population:  # pygad would breed before it asks to go on
                run.evaluate(start)
                return
            pygad.GA(
                initial_population=start,
                num_generations=2 * run.remaining // self.population + 1,
                num_parents_mating=self.population,
                parent_selection_type=select,
                keep_elitism=self.elite,
                keep_parents=0,
                crossover_type=_cross,
                mutation_type=mutate,
                fitness_func=lambda ga, rows, indices: -run.evaluate(rows),
                fitness_batch_size=self.population,
                on_generation=stop_if_idle,
                random_seed=int(run.rng.integers(2**32)),
                logger=logging.Logger("ecip.pygad", logging.CRITICAL + 1),
                suppress_warnings=True,
            ).run()


def _cross(parents: Floats, shape: tuple[int, int], ga: Any) -> Floats:
    """Child k takes each gene from parent k or from the next."""
    first = np.arange(shape[0]) % len(parents)
    from_next = ga.numpy_random_generator.randint(0, 2, shape)
    return np.where(from_next, parents[(first + 1) % len(parents)], parents[first])

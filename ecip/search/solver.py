"""The contract of a solver, and the adapter that makes one of any pymoo algorithm."""

import copy
from contextlib import suppress

from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import NoTermination

from ecip import registry
from ecip.model.plan import Plan
from ecip.search.problem import SearchProblem
from ecip.search.run import POPULATION, BudgetSpent, Run


class Solver:
    """Proposes candidates until the budget is spent.

    Keyword arguments of `__init__` become its options, as in `name:option=value`.

    >>> class RandomSearch(Solver):
    ...     def search(self, run):
    ...         run.evaluate(run.initial)
    ...         while run.remaining:
    ...             run.evaluate(run.rng.uniform(run.problem.xl, run.problem.xu, run.initial.shape))
    """

    def search(self, run: Run) -> None:
        raise NotImplementedError(f"{type(self).__name__} must define search")


class Reference(Solver):
    """States a plan outright. It spends no budget and takes no part in significance tests."""

    def plan(self, problem: SearchProblem) -> Plan:
        raise NotImplementedError


class PymooSolver(Solver):
    """Runs a pymoo algorithm, and starts it anew if it stops with budget left.

    Pass the algorithm in, or override `algorithm`. It gets the run's initial population, and
    a seed from the run's generator. An algorithm that ignores its seed, as `PatternSearch` does
    in pymoo 0.6.2, is not reproducible.
    """

    def __init__(self, template: Algorithm | None = None) -> None:
        self.template = template

    def algorithm(self, run: Run) -> Algorithm:
        return copy.deepcopy(self.template)

    def search(self, run: Run) -> None:
        while run.remaining:
            before = run.evaluations
            algorithm = self.algorithm(run)
            if before == 0 and hasattr(algorithm, "initialization"):
                size = getattr(algorithm, "pop_size", None) or POPULATION
                algorithm.initialization.sampling = run.population(size)
            algorithm.seed = int(run.rng.integers(1, 2**31))
            algorithm.setup(run.problem, termination=NoTermination())
            while run.remaining and algorithm.has_next():
                algorithm.next()
            if run.evaluations == before:
                return


def _adapt(solver: object) -> object:
    return PymooSolver(solver) if isinstance(solver, Algorithm) else solver


SOLVERS = registry.Kind("solver", "ecip.solvers", Solver, _adapt)


def search(solver: Solver, run: Run) -> None:
    with suppress(BudgetSpent):
        solver.search(run)

"""The contract of a solver, and the adapter that makes one of any pymoo algorithm."""

import copy
import inspect
from contextlib import suppress

from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination
from pymoo.core.variable import get
from pymoo.operators.sampling.lhs import LatinHypercubeSampling
from pymoo.operators.sampling.rnd import FloatRandomSampling

from ecip import registry
from ecip.core.plan import Plan
from ecip.search.problem import SearchProblem
from ecip.search.run import POPULATION, BudgetSpent, Run

RETURNED = (
    "returned a value from search, which is not used: the result is the best candidate that went "
    "through run.evaluate"
)


class Solver:
    """Proposes candidates until the budget is spent.

    Keyword arguments of `__init__` become its options, as in `name:option=value`.

    Examples
    --------
    >>> class RandomSearch(Solver):
    ...     def search(self, run):
    ...         run.evaluate(run.initial)
    ...         while run.remaining:
    ...             run.evaluate(run.rng.uniform(run.problem.xl, run.problem.xu, run.initial.shape))
    """

    def search(self, run: Run) -> None:
        """Spend the run's budget. The run keeps the best candidate, so nothing is returned.

        Parameters
        ----------
        run : Run
            The problem, the budget and the source of randomness.
        """
        raise NotImplementedError(f"{type(self).__name__} must define search")


class Reference(Solver):
    """States a plan outright. It spends no budget and takes no part in significance tests."""

    def plan(self, problem: SearchProblem) -> Plan:
        raise NotImplementedError


class PymooSolver(Solver):
    """Runs a pymoo algorithm, and starts it anew if it stops with budget left.

    Pass the algorithm in, or override `algorithm`. It gets a seed from the run's generator, and
    the run's initial population unless it has a `sampling=` of its own. An algorithm that ignores
    its seed, as `PatternSearch` does in pymoo 0.6.2, is not reproducible.

    Parameters
    ----------
    template : pymoo.core.algorithm.Algorithm, optional
        It is copied for each start.
    """

    _samples_itself: bool | None = None

    def __init__(self, template: Algorithm | None = None) -> None:
        self.template = template
        if template is not None:  # a copy no longer shows which sampling is the default
            self._samples_itself = _has_own_sampling(template)

    def algorithm(self, run: Run) -> Algorithm:
        """A new algorithm, for one start.

        Parameters
        ----------
        run : Run
            The search that it is for.

        Returns
        -------
        pymoo.core.algorithm.Algorithm
            Not yet set up.
        """
        return copy.deepcopy(self.template)

    def search(self, run: Run) -> None:
        while run.remaining:
            before = run.evaluations
            algorithm = self.algorithm(run)
            if hasattr(algorithm, "initialization"):
                self._set_start(algorithm, run)
            algorithm.seed = int(run.rng.integers(1, 2**31))
            algorithm.setup(run.problem, termination=NoTermination())
            while run.remaining and algorithm.has_next():
                algorithm.next()
            if run.evaluations == before:
                return

    def _set_start(self, algorithm: Algorithm, run: Run) -> None:
        start, own = algorithm.initialization, self._samples_itself
        if isinstance(start.sampling, Population):  # its old costs are not of this sample
            start.sampling = start.sampling.get("X")
        if not run.evaluations and not (_has_own_sampling(algorithm) if own is None else own):
            start.sampling = run.population(get(getattr(algorithm, "pop_size", None)) or POPULATION)


def _has_own_sampling(algorithm: Algorithm) -> bool:
    sampling = getattr(getattr(algorithm, "initialization", None), "sampling", None)
    makers = (
        inspect.signature(vars(c)["__init__"])
        for c in type(algorithm).__mro__[:-1]
        if "__init__" in vars(c)
    )
    defaults = [m.parameters["sampling"].default for m in makers if "sampling" in m.parameters]
    if any(default is not None for default in defaults):
        return not any(sampling is default for default in defaults)
    return not isinstance(sampling, FloatRandomSampling | LatinHypercubeSampling | None)


def _adapt(solver: object) -> object:
    return PymooSolver(solver) if isinstance(solver, Algorithm) else solver


SOLVERS = registry.Kind("solver", "ecip.solvers", Solver, _adapt)


def load_solver(name: str) -> Solver:
    """A solver as an object, to search a `Run` of your own.

    Parameters
    ----------
    name : str
        With any options, as in "de:mutation=0.5", or `file.py:Class`.

    Returns
    -------
    Solver

    Examples
    --------
    >>> from pymoo.problems import get_problem
    >>> run = Run(get_problem("sphere"), budget=2000, seed=1)
    >>> load_solver("pso").search(run)
    >>> run.best_cost < 0.01
    True
    """
    return SOLVERS.find(name).build()


def search(solver: Solver, run: Run) -> None:
    with suppress(BudgetSpent):
        if solver.search(run) is not None:  # type: ignore[func-returns-value]
            run._remarks.append(RETURNED)
    run._refuse_if_all_nan()

"""One search: its budget, random stream, starting points, best candidate and trace."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from ecip.core.arrays import MAX_VALUES, Floats
from ecip.core.streams import Streams
from ecip.errors import InputError, check_count
from ecip.search.policy import NotFinite
from ecip.search.searchable import searchable

POPULATION = 50
MAX_POPULATION = 100_000
IDLE_CALLS = 1_000


def check_population(size: int, genes: int = 1) -> None:
    """Refuse at once what would otherwise end in a lack of memory."""
    if size > MAX_POPULATION:
        raise InputError(f"a population of {size:,} is past the limit of {MAX_POPULATION:,}")
    if size * genes > MAX_VALUES:
        raise InputError(
            f"a population of {size:,} with {genes:,} genes each is past the limit of "
            f"{MAX_VALUES:,} values. At most {MAX_VALUES // genes:,} fit."
        )


class BudgetSpent(BaseException):
    """Ends a solver that keeps asking after its budget. No `except Exception` can swallow it."""


class Run:
    """One search. A solver proposes candidates to `evaluate`, and the run does the rest.

    Parameters
    ----------
    problem : pymoo.core.problem.Problem
        What prices the candidates: one of ours, or any with bounds and one objective.
    budget : int
        The evaluations that may be spent.
    seed : int, optional
        For `rng` and `initial`. By default the problem's own seed and run, or else 0.

    Attributes
    ----------
    problem : pymoo.core.problem.Problem
        Has the box `xl`, `xu`. Evaluating through it spends budget too.
    stations : Stations
        The station table, or None where the problem has none.
    rng : numpy.random.Generator
        The solver's only source of randomness.
    initial : ndarray
        50 uniform candidates, the same for every solver in this run. The first has the `start` of
        each tuned parameter that gives one.
    scale : ndarray
        The natural size of each gene: 1 for a share, and else its range.
    evaluations : int
        What is spent of the budget.
    best : ndarray or None
        The best candidate so far.
    best_cost : float
        Its cost.
    trace : list of (int, float)
        The evaluation and the cost at each improvement.
    strays : int
        How many candidates were outside the box.
    nan_candidates : int
        How many were priced as NaN. They cost infinity.
    logs : dict
        By name, the evaluations spent and the value at each call of `log`.
    """

    def __init__(self, problem: Problem, budget: int, seed: int | None = None) -> None:
        check_count("budget", budget)
        problem = self._priced_by = searchable(problem, None if seed is None else Streams(seed))
        self._idle_calls = 0
        self._remarks: list[str] = []  # for the solver's author; each follows the solver's name
        self.problem = _CountedProblem(self, problem.xl, problem.xu)
        self.stations = problem.stations
        self.scale = problem.scale
        self.budget = budget
        self.rng = problem.streams.rng("solver")
        self.initial = self.population(POPULATION)
        self.evaluations = 0
        self.strays = 0
        self.nan_candidates = 0
        self.best: Floats | None = None
        self.best_cost = np.inf
        self.trace: list[tuple[int, float]] = []
        self.logs: dict[str, list[tuple[int, float]]] = {}

    @property
    def remaining(self) -> int:
        """The evaluations that are left."""
        return self.budget - self.evaluations

    def population(self, size: int) -> Floats:
        """An initial population of another size.

        Parameters
        ----------
        size : int
            How many candidates.

        Returns
        -------
        ndarray
            Candidates × genes. It starts with the same rows as `initial`.
        """
        problem = self._priced_by
        check_population(size, problem.n_var)
        rng = problem.streams.rng("initial")
        candidates = np.asarray(rng.uniform(problem.xl, problem.xu, (size, problem.n_var)))
        candidates[:1] = np.where(np.isnan(problem.start), candidates[:1], problem.start)
        return candidates

    def rules_of_thumb(self, count: int) -> Floats:
        """Informed starting points. A search that uses them is not a black box.

        Parameters
        ----------
        count : int
            The most that are wanted.

        Returns
        -------
        ndarray
            Candidates × genes.
        """
        return self._priced_by.rules_of_thumb(count, self.rng)

    def evaluate(self, candidates: ArrayLike) -> Floats:
        """Price candidates, at one evaluation each.

        Parameters
        ----------
        candidates : array_like
            Candidates × genes, or a single candidate. They are clipped to the box.

        Returns
        -------
        ndarray
            The cost of each. Those past the budget get +inf, and those that break a constraint
            1e100 × (1 + their violation).
        """
        return self._spend(candidates, None)

    def evaluate_below(self, candidates: ArrayLike, to_beat: ArrayLike) -> Floats:
        """As `evaluate`, but a row that is sure to cost more than its `to_beat` may get +inf.

        That saves time, though no budget. The best candidate and the trace stay as they would be.

        Parameters
        ----------
        candidates : array_like
            Candidates × genes.
        to_beat : array_like
            For each, the cost above which its exact cost is of no interest.

        Returns
        -------
        ndarray
            The cost of each, or +inf.
        """
        # Whoever has replaced `evaluate` is to see every candidate.
        if getattr(self.evaluate, "__func__", None) is not Run.evaluate:
            return self.evaluate(candidates)
        return self._spend(candidates, to_beat)

    def log(self, /, **values: float) -> None:
        """Record figures of the solver's own, such as `run.log(diversity=spread)`.

        A sweep stores them with the evaluations spent so far, writes `logs.csv` and draws them.

        Parameters
        ----------
        **values : float
            A number for each series.
        """
        for name, value in values.items():
            number = value.item() if getattr(value, "size", 0) == 1 else value  # type: ignore[attr-defined]
            if not isinstance(number, Real):
                what = f"an array of shape {np.shape(value)}" if hasattr(value, "shape") else value
                raise TypeError(f"run.log takes one number for each name, but {name} is {what!r}")
            self.logs.setdefault(name, []).append((self.evaluations, float(number)))

    def _refuse_if_all_nan(self) -> None:
        if self.best is None and self.nan_candidates:
            raise NotFinite(f"no candidate could be priced: {self._priced_by.nan_fault}")

    def _spend(self, candidates: ArrayLike, to_beat: ArrayLike | None) -> Floats:
        problem = self._priced_by
        rows = np.asarray(candidates, dtype=np.float64)
        if rows.ndim == 1:
            return np.asarray(self._spend(rows[None], to_beat)[0])
        if rows.ndim != 2 or rows.shape[1] != problem.n_var:
            raise ValueError(f"evaluate takes candidates × {problem.n_var}, not {rows.shape}")
        costs = np.full(len(rows), np.inf)
        affordable = rows[: self.remaining]
        if not len(affordable):
            self._idle_calls += 1
            if self._idle_calls > IDLE_CALLS:
                raise BudgetSpent
            return costs
        inside = np.clip(affordable, problem.xl, problem.xu)
        self.strays += int((~(np.abs(inside - affordable) <= 1e-12)).any(axis=1).sum())
        nan_before = problem.nan_candidates
        if to_beat is None:
            costs[: len(inside)] = problem.objective(inside)
        else:
            bars = np.maximum(to_beat, np.full(len(rows), self.best_cost))[: len(inside)]
            costs[: len(inside)] = problem.objective_below(inside, bars)
        self.nan_candidates += problem.nan_candidates - nan_before
        for row in np.flatnonzero(costs < self.best_cost):
            if costs[row] < self.best_cost:
                self.best, self.best_cost = inside[row], float(costs[row])
                self.trace.append((self.evaluations + int(row) + 1, self.best_cost))
        self.evaluations += len(inside)
        return costs


class _CountedProblem(Problem):
    def __init__(self, run: Run, xl: Floats, xu: Floats) -> None:
        super().__init__(n_var=len(xl), n_obj=1, xl=xl, xu=xu)
        self._run = run

    def objective_below(self, candidates: Floats, to_beat: Floats) -> Floats:
        return self._run.evaluate_below(candidates, to_beat)

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self._run.evaluate(x)

    def __deepcopy__(self, memo: dict[int, Any]) -> "_CountedProblem":
        return self  # a copy would have a budget of its own

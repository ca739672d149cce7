"""The little that a search needs of a problem, and any pymoo problem made to offer it."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from ecip.core.arrays import Floats
from ecip.core.streams import Streams
from ecip.errors import InputError
from ecip.search.objective import Appraisal
from ecip.search.policy import WrongResult

EQUAL_WITHIN = 1e-4  # pymoo's own tolerance for an equality constraint


class Searchable(Problem):
    """A box of candidates, and one cost for each.

    `scale` is the natural size of each gene: 1 for a share, and else its range. `start` has the
    genes of a first guess, and NaN where there is none. `nan_candidates` counts those that were
    priced as NaN, and `nan_fault` says by what.
    """

    stations: Any = None

    def __init__(self, low: Floats, high: Floats, streams: Streams, **sizes: int) -> None:
        super().__init__(n_var=len(low), xl=low, xu=high, **sizes)
        self.streams, self.scale, self.start = streams, high - low, np.full(len(low), np.nan)
        self.nan_candidates, self.nan_fault = 0, ""

    def objective(self, candidates: Floats) -> Floats:
        raise NotImplementedError

    def objective_below(self, candidates: Floats, to_beat: Floats) -> Floats:
        """As `objective`, but sooner where a row is sure to lose.

        Parameters
        ----------
        candidates : candidates × genes
            A row for each.
        to_beat : ndarray
            A cost for each row.

        Returns
        -------
        ndarray
            The costs. A row that is sure to cost more than its `to_beat` may get infinity.
        """
        return self.objective(candidates)

    def _check_shapes(self, candidates: Floats) -> None:
        """Raise if what prices these candidates gives a wrong shape."""
        self.objective(candidates[:3])

    def rules_of_thumb(self, count: int, rng: np.random.Generator) -> Floats:
        return np.empty((0, self.n_var))

    @property
    def _is_overridden(self) -> bool:
        """Whether a subclass prices candidates, so that only pymoo's `evaluate` tells all."""
        return False


class AnyProblem(Searchable):
    """A pymoo problem with bounds and one objective. A problem of ours keeps its hints."""

    def __init__(self, problem: Problem, streams: Streams) -> None:
        super().__init__(*_bounds(problem), streams)
        self.problem, self.nan_fault = problem, f"{type(problem).__name__} returned NaN"
        self.stations = getattr(problem, "stations", None)
        self._has_hints = isinstance(problem, Searchable) and len(problem.scale) == self.n_var
        if self._has_hints:
            self.scale, self.start = problem.scale, problem.start

    def objective(self, candidates: Floats) -> Floats:
        costs, rows = np.full(len(candidates), np.inf), ~np.isnan(candidates).any(axis=1)
        if rows.any():
            before = getattr(self.problem, "nan_candidates", 0)  # ours give infinity, and count
            found = self.appraise(candidates[rows])
            counted = getattr(self.problem, "nan_candidates", 0) - before
            self.nan_candidates += max(int(found.is_nan.sum()), counted)
            costs[rows] = found.costs()
        return costs

    def appraise(self, candidates: Floats) -> Appraisal:
        return evaluated(self.problem, self.as_priced(candidates))

    def _check_shapes(self, candidates: Floats) -> None:
        """pymoo reshapes whatever has the right size, so it would take a transposed G."""
        problem, out = self.problem, dict[str, Any]()
        super()._check_shapes(candidates)
        if problem.elementwise:
            return
        count_of_rows = min({2, 3, 4} - {problem.n_ieq_constr, problem.n_eq_constr})
        rows = self.as_priced(candidates[:count_of_rows])
        problem._evaluate(rows, out)
        for key, count in (("G", "n_ieq_constr"), ("H", "n_eq_constr")):
            name, given = f"{type(problem).__name__} sets out[{key!r}]", out.get(key)
            shape = getattr(given, "shape", ())
            if shape == (getattr(problem, count), len(rows)) and shape[0] > 1:
                raise WrongResult(f"{name} with a row for each constraint. Transpose it.")

    def as_priced(self, candidates: Floats) -> Floats:
        """A copy, in whole numbers if the problem asks for them. The solvers know only floats."""
        kind = getattr(self.problem, "vtype", None)
        return candidates.round().astype(kind) if kind in (int, bool) else candidates.copy()

    def rules_of_thumb(self, count: int, rng: np.random.Generator) -> Floats:
        if not self._has_hints:
            return super().rules_of_thumb(count, rng)
        return np.asarray(self.problem.rules_of_thumb(count, rng))


def searchable(problem: Problem, streams: Streams | None = None) -> Searchable:
    """The problem itself if a search can take it as it is."""
    if not isinstance(problem, Problem):
        raise InputError(f"a search needs a pymoo Problem, not a {type(problem).__name__}")
    if not isinstance(problem, Searchable):
        return AnyProblem(problem, streams or Streams())
    if streams is None and not problem._is_overridden:
        return problem
    return AnyProblem(problem, streams or problem.streams)


def evaluated(problem: Problem, candidates: Floats) -> Appraisal:
    """Through pymoo's own door, which every override is behind."""
    name, rows = type(problem).__name__, len(candidates)
    try:
        found = problem.evaluate(candidates, return_as_dictionary=True)
    except Exception as error:
        if str(error).startswith(("Problem Error", "('Problem Error")):  # pymoo has no class for it
            raise WrongResult(
                f"{name} gave a wrong shape for {rows} candidates: {error.args[0]}. F takes one "
                "number for each candidate, and G a row of n_ieq_constr, which must be set."
            ) from None
        raise
    # pymoo fills what was not set with infinity, but only if it was asked for.
    if blank := {k for k in "FGH" if np.size(found.get(k, ())) and np.isposinf(found[k]).all()}:
        unasked = problem.evaluate(candidates[:1], return_values_of=[], return_as_dictionary=True)
        if unset := sorted(blank - unasked.keys()):
            raise WrongResult(f"{name} sets no out[{unset[0]!r}] in its _evaluate")
    violation = np.zeros(rows)
    for key, declared in (("G", problem.n_ieq_constr), ("H", problem.n_eq_constr)):
        if declared:
            excess = found[key] if key == "G" else np.abs(found[key]) - EQUAL_WITHIN
            violation += np.maximum(excess, 0).sum(axis=1)
    return Appraisal(np.asarray(found["F"][:, 0], dtype=np.float64), violation)


def _bounds(problem: Problem) -> tuple[Floats, Floats]:
    name = type(problem).__name__
    if problem.n_obj != 1:
        raise InputError(
            f"{name} has {problem.n_obj} objectives, and these solvers minimise one. Weigh them "
            "into one, or make constraints of the others."
        )
    if isinstance(problem.xl, dict):
        raise InputError(f"{name} has mixed variables. Give it n_var numbers, with xl and xu.")
    if problem.n_var < 1:
        raise InputError(f"{name} has no variables: give it n_var")
    low, high = (np.array(bound, dtype=np.float64) for bound in (problem.xl, problem.xu))
    if not (np.isfinite(low).all() and np.isfinite(high).all()):
        raise InputError(f"{name} has no bounds. A search needs a finite xl and xu for each gene.")
    if low.shape != (problem.n_var,) or high.shape != low.shape:
        raise InputError(
            f"{name} has n_var {problem.n_var}, but {low.size} values in xl and {high.size} in xu"
        )
    if (low > high).any():
        raise InputError(f"{name} has an xl above its xu")
    return low, high

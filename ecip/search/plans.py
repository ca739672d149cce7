"""From a problem and a solver to a plan."""

from dataclasses import replace

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.plan import Plan
from ecip.errors import counted
from ecip.registry import Plugin
from ecip.search.problem import SearchProblem
from ecip.search.run import Run
from ecip.search.solver import SOLVERS, Reference, Solver, search
from ecip.waiting import say

NO_SOLVER = "none"  # stands for the solver where a policy leaves nothing to search


def find_plan(
    problem: SearchProblem, solver: Plugin[Solver], budget: int, warn: bool = True
) -> tuple[Plan, Run | None]:
    """The plan, and the search that found it if there was one. A sweep does its own warning."""
    problem._prepare()
    if not problem.n_var:
        return problem.plan([], NO_SOLVER), None
    built = solver.build()
    if isinstance(built, Reference):
        return replace(built.plan(problem), solver=solver.label), None
    run = Run(problem, budget)
    best = best_found(built, solver.label, run)
    if warn:
        _warn(problem, solver.label, run)
    return problem.plan(best, solver.label), run


def best_found(solver: Solver, name: str, run: Run) -> Floats:
    search(solver, run)
    if run.best is None:
        raise RuntimeError(", and ".join([f"{name} evaluated no usable candidate", *run._remarks]))
    return run.best


def tune(problem: SearchProblem, budget: int) -> Floats:
    """The best candidate that `de-tuned` finds, for a caller that needs no plan."""
    if not problem.n_var:
        return np.empty(0)
    run = Run(problem, budget)
    best = best_found(SOLVERS.find("de-tuned").build(), "de-tuned", run)
    _warn(problem, "de-tuned", run)
    return best


def _warn(problem: SearchProblem, solver: str, run: Run) -> None:
    if run.nan_candidates:
        say(f"Warning: {nan_warning(problem._priced_by, run.nan_candidates, run.evaluations)}")
    for remark in run._remarks:
        say(f"Warning: {solver} {remark}.")


def nan_warning(culprit: str, lost: int, tried: int) -> str:
    return (
        f"{culprit} returned NaN for {lost:,} of {counted(tried, 'candidate')}, which cost "
        "infinity. Narrow its ranges, or guard each division and root."
    )

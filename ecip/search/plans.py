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
    _ = problem.optimum  # floors that cannot be met stop here, before the search
    if not problem.n_var:
        return problem.plan([], NO_SOLVER), None
    built = solver.build()
    if isinstance(built, Reference):
        return replace(built.plan(problem), solver=solver.label), None
    run = Run(problem, budget)
    search(built, run)
    if run.best is None:
        clauses = ", and ".join(["evaluated no usable candidate", *run._remarks])
        raise RuntimeError(f"{solver.label} {clauses}")
    if warn:
        _warn(problem, solver.label, run)
    return problem.plan(run.best, solver.label), run


def tune(problem: SearchProblem, budget: int) -> Floats:
    """The best candidate that `de-tuned` finds, for a caller that needs no plan."""
    if not problem.n_var:
        return np.empty(0)
    run = Run(problem, budget)
    search(SOLVERS.find("de-tuned").build(), run)
    assert run.best is not None
    _warn(problem, "de-tuned", run)
    return run.best


def _warn(problem: SearchProblem, solver: str, run: Run) -> None:
    if run.nan_candidates:
        say(f"Warning: {nan_warning(problem.policy_name, run.nan_candidates, run.evaluations)}")
    for remark in run._remarks:
        say(f"Warning: {solver} {remark}.")


def nan_warning(policy: str, lost: int, tried: int) -> str:
    return (
        f"{policy} returned NaN for {lost:,} of {counted(tried, 'candidate')}, which cost "
        "infinity. Narrow its ranges, or guard each division and root."
    )

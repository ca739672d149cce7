"""From a problem and a solver to a plan."""

from dataclasses import replace

from ecip.core.plan import Plan
from ecip.registry import Plugin
from ecip.search.problem import SearchProblem
from ecip.search.run import Run
from ecip.search.solver import Reference, Solver, search

NO_SOLVER = "none"  # stands for the solver where a policy leaves nothing to search


def find_plan(
    problem: SearchProblem, solver: Plugin[Solver], budget: int
) -> tuple[Plan, Run | None]:
    """The plan, and the search that found it if there was one."""
    _ = problem.optimum  # floors that cannot be met stop here, before the search
    if not problem.n_var:
        return problem.plan([], NO_SOLVER), None
    built = solver.build()
    if isinstance(built, Reference):
        return replace(built.plan(problem), solver=solver.label), None
    run = Run(problem, budget)
    search(built, run)
    if run.best is None:
        raise RuntimeError(f"{solver.label} evaluated no usable candidate")
    return problem.plan(run.best, solver.label), run

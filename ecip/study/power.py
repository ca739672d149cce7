"""Whether a sweep has runs enough to show a difference, told before they are spent.

Few runs cannot show any difference, and ecip warns of that before the first. With m tests it takes
floor(log2(40 m)) + 1 runs. So 2 entrants need 6 runs, 3 need 7, 4 need 8, 5 need 9, and 6 or 7 need
10. With `--versus`, m is one less than the number of entrants.
"""

from collections import Counter
from collections.abc import Iterator

from ecip.errors import counted
from ecip.search.plans import NO_SOLVER
from ecip.search.solver import Reference
from ecip.study.spec import Spec
from ecip.study.statistics import runs_needed
from ecip.study.tasks import Task


def too_few_runs(spec: Spec, tasks: list[Task]) -> str | None:
    """A warning, if some family of tests would find nothing even where one entrant always wins."""
    if not spec.seeks_verdict:
        return None
    by_case: dict[str, list[Task]] = {}
    for task in tasks:
        if task.run == 0:
            by_case.setdefault(task.case.label, []).append(task)
    sizes = [len(f) for each in by_case.values() for f in _families(each, spec.versus)]
    entrants = max(sizes, default=0)
    if entrants < 2:
        return None
    tests = entrants * (entrants - 1) // 2 if spec.versus is None else entrants - 1
    if spec.runs >= runs_needed(tests):
        return None
    warning = (
        f"Warning: {counted(spec.runs, 'run')} cannot show a difference among {entrants} entrants"
        f"{', however many cases there are' if len(by_case) > 1 else ''}. "
        f"It takes --runs {runs_needed(tests)}"
    )
    if runs_needed(entrants - 1) <= spec.runs:
        return f"{warning}, or --versus NAME to test one against the others."
    return f"{warning}."


def _families(tasks: list[Task], versus: str | None) -> Iterator[set[str]]:
    """The names in each family that a case will test: its policies, and each policy's solvers."""
    policies: set[str] = set()
    solvers: dict[str, set[str]] = {}
    rows = Counter(task.solver.label for task in tasks)
    for task in tasks:
        solver, policy = task.solver.label, task.policy.label
        if solver == NO_SOLVER:
            policies.add(policy)
        elif not isinstance(task.solver.build(), Reference):
            policies.add(policy)
            solvers.setdefault(policy, set()).add(solver)
        elif solver != "exact" or rows[solver] > 1:  # alone, the optimum is only the yardstick
            policies.add(policy if len(rows) == 1 else f"{solver} + {policy}")
    families = list(solvers.values()) if tasks[0].case.one_path else [policies, *solvers.values()]
    yield from (family for family in families if versus is None or versus in family)

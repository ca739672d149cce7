"""Expected running times: the evaluations that it takes a search to reach a gap.

They are all the evaluations that the runs spent before they reached it or ended, over the number
that reached it. That is the mean cost of starting the search anew until it succeeds. Cases that
differ only in `instance.seed` are pooled.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ecip.study.factors import SEED, grouped
from ecip.study.records import Case, RunResult
from ecip.study.results import Results

TARGETS = (1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)


@dataclass(frozen=True)
class RunningTime:
    """`evaluations` is None where none of the `runs` has `reached` the `target` gap."""

    case: str
    solver: str
    policy: str
    target: float
    evaluations: float | None
    reached: int
    runs: int


def running_times(results: Results) -> Iterator[RunningTime]:
    for label, cases in grouped(filter(results.has_gap, results.cases), _pool).items():
        searches = (
            run for case in cases for runs in results.searches(case).values() for run in runs
        )
        for pair, runs in grouped(searches, lambda run: (run.solver, run.policy)).items():
            for target in TARGETS:
                spent = sum(_spent_until(run, target) for run in runs)
                reached = sum(bool(run.trace[-1, 1] <= target) for run in runs)
                expected = spent / reached if reached else None
                yield RunningTime(label, *pair, target, expected, reached, len(runs))


def _pool(case: Case) -> str:
    return replace(case, varied={k: level for k, level in case.varied.items() if k != SEED}).label


def _spent_until(run: RunResult, target: float) -> float:
    within = run.trace[run.trace[:, 1] <= target]
    return float(within[0, 0]) if len(within) else run.evaluations

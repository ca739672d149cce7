"""The runs of a comparison or sweep, and what they add up to."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ecip.errors import counted
from ecip.model.arrays import Floats
from ecip.model.streams import Streams
from ecip.study import statistics
from ecip.study.records import SCALARS, Case, Failure, RunId, RunResult
from ecip.study.statistics import Pair, Ranking


@dataclass(frozen=True)
class Summary:
    """One solver and policy on one case. Gap and seconds are medians; the rest are means.

    `gap_interval` is a 95% bootstrap interval. `missed_floors` counts runs that missed any.
    """

    case: str
    solver: str
    policy: str
    reference: bool
    runs: int
    gap: float
    gap_quartiles: tuple[float, float]
    gap_interval: tuple[float, float]
    cost: float
    optimum: float
    replay_cost: float
    stock: float
    seconds: float
    missed_floors: int


@dataclass(frozen=True, eq=False)
class Results:
    """`finished` includes the references, such as `exact`; `runs` holds the searches only.

    `missing` counts the runs that an interrupted sweep has still to do.
    """

    cases: list[Case]
    finished: list[RunResult]
    failures: list[Failure]
    missing: int
    seed: int
    versions: list[dict[str, str]]

    @property
    def runs(self) -> list[RunResult]:
        return [run for run in self.finished if run.evaluations]

    def groups(self, case: Case) -> dict[Pair, list[RunResult]]:
        """The finished runs of a case by solver and policy."""
        return self._groups.get(case.label, {})

    def searches(self, case: Case) -> dict[Pair, list[RunResult]]:
        return {pair: runs for pair, runs in self.groups(case).items() if runs[0].evaluations}

    @cached_property
    def names(self) -> dict[Pair, str]:
        """A short name for each search: what sets it apart from the others."""
        pairs = dict.fromkeys((run.solver, run.policy) for run in self.runs)
        if len({policy for _, policy in pairs}) == 1:
            return {pair: pair[0] for pair in pairs}
        if len({solver for solver, _ in pairs}) == 1:
            return {pair: pair[1] for pair in pairs}
        return {pair: " + ".join(pair) for pair in pairs}

    @cached_property
    def summary(self) -> list[Summary]:
        return [self._summarize(runs) for c in self.cases for runs in self.groups(c).values()]

    @cached_property
    def rankings(self) -> list[Ranking]:
        """The significance tests of each case that has two searches or more."""
        found = []
        for case in self.cases:
            gaps = {p: {r.run: r.gap for r in runs} for p, runs in self.searches(case).items()}
            found.append(statistics.rank(case.label, gaps, self.names))
        return [ranking for ranking in found if ranking]

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return {
            "summary": [self.columns(row) | asdict(row) for row in self.summary],
            "runs": [
                self.row(run) | {"utilization": run.utilization.tolist()} for run in self.runs
            ],
            "rankings": [asdict(ranking) for ranking in self.rankings],
            "failures": [self.columns(failure) | asdict(failure) for failure in self.failures],
            "missing": self.missing,
        }

    def columns(self, row: RunId | Summary | Ranking) -> dict[str, Any]:
        return self._case_columns[row.case]

    def row(self, run: RunResult) -> dict[str, Any]:
        """A run without its arrays."""
        identity = {"solver": run.solver, "policy": run.policy, "run": run.run, "seed": self.seed}
        return self.columns(run) | identity | {name: getattr(run, name) for name in SCALARS}

    def __repr__(self) -> str:
        return (
            f"<Results of {counted(len(self.cases), 'case')}: {counted(len(self.runs), 'run')}, "
            f"{len(self.failures)} failed>"
        )

    @cached_property
    def _case_columns(self) -> dict[str, dict[str, Any]]:
        return {case.label: case.columns() for case in self.cases}

    @cached_property
    def _groups(self) -> dict[str, dict[Pair, list[RunResult]]]:
        groups: dict[str, dict[Pair, list[RunResult]]] = {}
        for run in self.finished:
            groups.setdefault(run.case, {}).setdefault((run.solver, run.policy), []).append(run)
        return groups

    def _summarize(self, runs: list[RunResult]) -> Summary:
        first, gaps = runs[0], values(runs, "gap")
        low, median, high = np.quantile(gaps, [0.25, 0.5, 0.75]).tolist()
        return Summary(
            case=first.case,
            solver=first.solver,
            policy=first.policy,
            reference=not first.evaluations,
            runs=len(runs),
            gap=median,
            gap_quartiles=(low, high),
            gap_interval=statistics.median_interval(gaps, Streams(self.seed).rng("bootstrap")),
            cost=float(values(runs, "cost").mean()),
            optimum=float(values(runs, "optimum").mean()),
            replay_cost=float(values(runs, "replay_cost").mean()),
            stock=float(values(runs, "stock").mean()),
            seconds=float(np.median(values(runs, "seconds"))),
            missed_floors=sum(run.missed_floors > 0 for run in runs),
        )


def values(runs: list[RunResult], name: str) -> Floats:
    return np.array([getattr(run, name) for run in runs], dtype=np.float64)


def gaps_at(runs: list[RunResult], evaluations: Floats) -> Floats:
    """Runs × `evaluations`: the best gap so far. Before a run's first result, that result."""
    return np.array(
        [
            run.trace[(np.searchsorted(run.trace[:, 0], evaluations, "right") - 1).clip(0), 1]
            for run in runs
        ]
    )

"""The runs of a comparison or sweep, and what they add up to."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.notebook import html_table
from ecip.errors import counted
from ecip.search.entrants import label_of
from ecip.study import statistics
from ecip.study.overall import Overall, across
from ecip.study.records import SCALARS, Case, Failure, Pair, RunId, RunResult
from ecip.study.statistics import Interval
from ecip.study.verdicts import Ranking, rank_on_cost, rank_on_gap, short_names
from ecip.study.wording import gap_note, knowledge


@dataclass(frozen=True)
class Summary:
    """One solver and policy on one case. Gaps and seconds are medians; the rest are means.

    `gap_interval` holds the true median 95% of the time, and is None twice under 6 runs.
    `missed_floors` counts runs that missed any, and
    `replay_missed_floors` replays. `unspent` is the share of the budget that the searches left.
    `knew` says what the entrant had to go on before it was judged.
    """

    case: str
    solver: str
    policy: str
    reference: bool
    runs: int
    gap: float
    gap_quartiles: tuple[float, float]
    gap_interval: Interval
    cost: float
    optimum: float
    replay_cost: float
    stock: float
    seconds: float
    missed_floors: int
    replay_gap: float | None
    replay_missed_floors: int
    unspent: float
    knew: str


@dataclass(frozen=True, eq=False)
class Results:
    """The runs of a comparison or sweep, with their summary and verdicts.

    `finished` includes the references, such as `exact`; `runs` holds the searches only. `missing`
    counts the runs that an interrupted sweep has still to do. `plugins` has each solver's and
    policy's options. With `versus`, that entrant is tested against the others, and no other pair.
    """

    cases: list[Case]
    finished: list[RunResult]
    failures: list[Failure]
    missing: int
    seed: int
    versions: list[dict[str, str]]
    plugins: list[dict[str, Any]] = field(default_factory=list)
    versus: str | None = None

    def against(self, name: str | None) -> "Results":
        """The same runs with another `versus`. None tests every pair."""
        # A store of an earlier format knows its entrants by their runs alone.
        ran = [{"label": label} for run in self.finished for label in (run.solver, run.policy)]
        return replace(self, versus=None if name is None else label_of(name, self.plugins or ran))

    @property
    def runs(self) -> list[RunResult]:
        return [run for run in self.finished if run.evaluations]

    def groups(self, case: Case) -> dict[Pair, list[RunResult]]:
        """The finished runs of a case by solver and policy."""
        return self._groups.get(case.label, {})

    def searches(self, case: Case) -> dict[Pair, list[RunResult]]:
        return {pair: runs for pair, runs in self.groups(case).items() if runs[0].evaluations}

    def entrants(self, case: Case) -> dict[Pair, list[RunResult]]:
        """All but the optimum, which is only the yardstick unless it tells policies apart."""
        groups = self.groups(case)
        several = sum(solver == "exact" for solver, _ in groups) > 1
        return {pair: runs for pair, runs in groups.items() if several or pair[0] != "exact"}

    @cached_property
    def names(self) -> dict[Pair, str]:
        """A short name for each search: what sets it apart from the others."""
        return short_names((run.solver, run.policy) for run in self.runs)

    @cached_property
    def summary(self) -> list[Summary]:
        return [self._summarize(c, runs) for c in self.cases for runs in self.groups(c).values()]

    @cached_property
    def rankings(self) -> list[Ranking]:
        """For each case with two searches or more, the tests of its solvers on the gap."""
        found = (rank_on_gap(c, self.searches(c), self.names, self.versus) for c in self.cases)
        return [ranking for ranking in found if ranking]

    @cached_property
    def replay_rankings(self) -> list[Ranking]:
        """For each case, the tests of its policies on replayed cost. One path has ranks only.

        What is short of a floor is charged, and a run that breaks one ranks below all others.
        """
        found = (rank_on_cost(case, self.entrants(case), self.versus) for case in self.cases)
        return [ranking for ranking in found if ranking]

    @cached_property
    def overall(self) -> list[Overall]:
        """The rankings across cases: of the policies, and of the solvers under each policy."""
        entrants = [(case, self.entrants(case)) for case in self.cases]
        return across(entrants, self.failures, self.versus)

    def cases_of(self, overall: Overall) -> list[Case]:
        return [case for case in self.cases if case.label in overall.cases]

    def has_gap(self, case: Case) -> bool:
        """Nothing is a share of an optimum of zero."""
        return all(run.optimum for runs in self.groups(case).values() for run in runs)

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return {
            "summary": [self.columns(row) | asdict(row) for row in self.summary],
            "runs": list(map(self._document, self.runs)),
            "references": [self._document(run) for run in self.finished if not run.evaluations],
            "rankings": [asdict(ranking) for ranking in self.rankings],
            "replay_rankings": [asdict(ranking) for ranking in self.replay_rankings],
            "overall": list(map(asdict, self.overall)),
            "failures": [self.columns(failure) | asdict(failure) for failure in self.failures],
            "missing": self.missing,
            "versus": self.versus,
            "settings": self.settings(),
        }

    def settings(self) -> dict[str, Any]:
        """What was run: each case's settings, each entrant's options, and the versions."""
        cases = [
            case.columns()
            | {"replay_periods": case.replay_periods, "new_paths": case.new_paths}
            | {"data": case.settings}
            for case in self.cases
        ]
        return {
            "seed": self.seed,
            "runs": max((run.run + 1 for run in (*self.finished, *self.failures)), default=0),
            "versus": self.versus,
            "versions": self.versions,
            "entrants": self.plugins,
            "cases": cases,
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

    def _repr_html_(self) -> str:
        has_gap = {case.label: self.has_gap(case) for case in self.cases}
        rows = (
            [
                *(row.case, row.solver, row.policy, f"{row.gap:.2%}" if has_gap[row.case] else ""),
                *(f"{row.cost:,.2f}", f"{row.replay_cost:,.2f}"),
                "" if row.replay_gap is None else f"{row.replay_gap:z.2%}",
            ]
            for row in self.summary
        )
        header = ["case", "solver", "policy", "gap", "sample cost", "replayed cost", "replay gap"]
        caption = " ".join([f"{repr(self)[1:-1]}.", *gap_note(self.cases)])
        return html_table(caption, header, rows)

    def _document(self, run: RunResult) -> dict[str, Any]:
        arrays = {"utilization": run.utilization.tolist(), "parameters": run.parameters}
        return self.row(run) | arrays

    @cached_property
    def _case_columns(self) -> dict[str, dict[str, Any]]:
        return {case.label: case.columns() for case in self.cases}

    @cached_property
    def _groups(self) -> dict[str, dict[Pair, list[RunResult]]]:
        groups: dict[str, dict[Pair, list[RunResult]]] = {}
        for run in self.finished:
            groups.setdefault(run.case, {}).setdefault((run.solver, run.policy), []).append(run)
        return groups

    def _summarize(self, case: Case, runs: list[RunResult]) -> Summary:
        first, gaps = runs[0], values(runs, "gap")
        low, median, high = np.quantile(gaps, [0.25, 0.5, 0.75]).tolist()
        replay_gaps = [run.replay_gap for run in runs if run.replay_gap is not None]
        spent = values(runs, "evaluations")
        return Summary(
            case=first.case,
            solver=first.solver,
            policy=first.policy,
            reference=not first.evaluations,
            runs=len(runs),
            gap=median,
            gap_quartiles=(low, high),
            gap_interval=statistics.median_interval(gaps),
            cost=float(values(runs, "cost").mean()),
            optimum=float(values(runs, "optimum").mean()),
            replay_cost=float(values(runs, "replay_cost").mean()),
            stock=float(values(runs, "stock").mean()),
            seconds=float(np.median(values(runs, "seconds"))),
            missed_floors=sum(run.missed_floors > 0 for run in runs),
            replay_gap=float(np.median(replay_gaps)) if replay_gaps else None,
            replay_missed_floors=sum(run.replay_missed_floors > 0 for run in runs),
            unspent=float(1 - spent.mean() / case.budget) if first.evaluations else 0.0,
            knew=knowledge(case, tuned=bool(first.evaluations)),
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

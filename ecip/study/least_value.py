"""Gaps where no optimum is known, as under an objective or on a pymoo problem.

The gap is then to the least value that any entrant found on that run's sample, references
included, as a share of that value's size. So it changes when an entrant joins, and the verdict of a
case is on the values themselves. A run that breaks a constraint or a floor stands 100 to 200 points
above the worst that does not, the more the further it breaks it. The replay gap is likewise to the
least replayed value.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.cost import gap
from ecip.search.objective import BROKEN
from ecip.study.records import Case, RunResult


def with_gaps(runs: list[RunResult], cases: Sequence[Case]) -> list[RunResult]:
    """The runs of a store, in which those without an optimum have values in their traces."""
    valued = {case.label for case in cases if case.valued}
    rivals: dict[tuple[str, int], list[RunResult]] = {}
    for run in runs:
        if run.case in valued:
            rivals.setdefault((run.case, run.run), []).append(run)
    found = {
        id(r): new for own in rivals.values() for r, new in zip(own, _judged(own), strict=True)
    }
    return [found.get(id(run), run) for run in runs]


def _judged(rivals: list[RunResult]) -> list[RunResult]:
    values, violations, replayed, replay_violations = np.array(
        [
            (r.value, r.violation + r.missed_floors, r.replay_value, r.replay_violation)
            for r in rivals
        ]
    ).T
    least, gaps = _above_the_least(values, violations)
    replay_violations += [run.replay_missed_floors for run in rivals]
    _, replay_gaps = _above_the_least(replayed, replay_violations)
    return [
        replace(
            run,
            optimum=least,
            gap=own,
            replay_gap=None if np.isnan(run.replay_value) else replay_gap,
            **_traces(run, least, own),
        )
        for run, own, replay_gap in zip(rivals, gaps.tolist(), replay_gaps.tolist(), strict=True)
    ]


def _above_the_least(values: Floats, violations: Floats) -> tuple[float, Floats]:
    finite = np.isfinite(values)
    kept = finite & (violations == 0)
    least = float(values[kept if kept.any() else finite].min()) if finite.any() else 0.0
    gaps = gap(np.where(kept, values, least), least)
    how_far = np.where(finite, 1 - 1 / (1 + violations), 1.0)
    return least, np.where(kept, gaps, gaps.max() + 1 + how_far)


def _traces(run: RunResult, least: float, final: float) -> dict[str, Any]:
    """Until a search meets its constraints it has no value, and its gap is its worst."""
    spent, values = run.trace.reshape(-1, 2).T
    values = np.where(values < BROKEN, values, np.nan)
    gaps = np.maximum(gap(values, least), 0.0)
    gaps = np.nan_to_num(gaps, nan=max([final, *(gaps[~np.isnan(gaps)][:1] + 1)]))
    return {
        "trace": np.column_stack([spent, gaps]),
        "value_trace": np.column_stack([spent, values]),
    }

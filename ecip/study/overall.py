"""The verdict across cases. Each case counts once, by its medians (Demšar, 2006).

An entrant's figure is its median over the best median of that case. The tests are those of one
case, paired by case, so they need as many cases as they otherwise need runs. There is one ranking
of the policies, and one of the solvers under each policy.

Cases are ranked together when they have the same entrants, so steady and rolling ones stand apart.
An entrant whose every run failed on a case counts there as twice the worst.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ecip.core.cost import gap
from ecip.study import statistics
from ecip.study.records import Failure, Groups, Pair, judged_costs
from ecip.study.statistics import Family, PairedTest
from ecip.study.verdicts import contenders, judge, median_gap


@dataclass(frozen=True)
class Overall:
    """Policies on "replay_cost", or the solvers under one `policy` on the "gap".

    `excess` has a figure for each of `cases`: the entrant's median over the best one there, less
    1. The tests are on those figures, so their `runs` count cases. `critical_difference` is that of
    Nemenyi's test on the mean ranks, for those who cite it: no verdict or figure rests on it.
    """

    basis: Literal["replay_cost", "gap"]
    policy: str | None
    cases: list[str]
    mean_ranks: dict[str, float]
    friedman_p: float | None
    critical_difference: float
    tests: list[PairedTest]
    verdict: str
    excess: dict[str, list[float]]


def across(
    entrants: Mapping[str, Groups], failures: list[Failure], versus: str | None
) -> list[Overall]:
    """`entrants` is by case. Those cases are ranked together that have the same entrants."""
    failed = {case: [(f.solver, f.policy) for f in failures if f.case == case] for case in entrants}
    costs = {case: _costs(groups, failed[case]) for case, groups in entrants.items()}
    found = list(_rankings(costs, None, versus))
    for policy in dict.fromkeys(policy for groups in entrants.values() for _, policy in groups):
        gaps = {case: _gaps(groups, failed[case], policy) for case, groups in entrants.items()}
        found += _rankings(gaps, policy, versus)
    return found


def _costs(groups: Groups, failed: list[Pair]) -> dict[str, float | None]:
    """None stands for an entrant whose every run failed."""
    costs, present = judged_costs(groups), {policy for _, policy in groups}
    medians: dict[str, float | None] = {
        name: float(np.median(list(costs[pair].values())))
        for name, pair in contenders(groups).items()
    }
    return medians | {policy: None for _, policy in failed if policy not in present}


def _gaps(groups: Groups, failed: list[Pair], policy: str) -> dict[str, float | None]:
    """As ratios to the optimum, which compare as costs do."""
    return dict.fromkeys(solver for solver, its in failed if its == policy) | {
        solver: 1 + median_gap(runs)
        for (solver, its), runs in groups.items()
        if its == policy and runs[0].evaluations
    }


def _rankings(
    medians: Mapping[str, Mapping[str, float | None]], policy: str | None, versus: str | None
) -> Iterator[Overall]:
    alike: dict[frozenset[str], dict[str, dict[str, float]]] = {}
    for case, by_name in medians.items():
        if len(by_name) > 1 and any(median is not None for median in by_name.values()):
            alike.setdefault(frozenset(by_name), {})[case] = _excess(by_name)
    for cases in alike.values():
        if len(cases) > 1:
            names = next(iter(cases.values()))
            excess = {name: [by_name[name] for by_name in cases.values()] for name in names}
            yield _ranked(list(cases), excess, policy, versus)


def _excess(medians: Mapping[str, float | None]) -> dict[str, float]:
    """An entrant that failed counts as twice the worst, so that failing never pays."""
    known = [median for median in medians.values() if median is not None]
    return {
        name: float(gap(2 * max(known) if median is None else median, min(known)))
        for name, median in medians.items()
    }


def _ranked(
    cases: list[str], excess: dict[str, list[float]], policy: str | None, versus: str | None
) -> Overall:
    ratios = {name: dict(enumerate(np.add(by_case, 1))) for name, by_case in excess.items()}
    on_cost = policy is None
    ranking = judge("", Family(ratios, costs=on_cost), versus, on_cost, unit="case")
    return Overall(
        basis="replay_cost" if policy is None else "gap",
        policy=policy,
        cases=cases,
        mean_ranks=ranking.mean_ranks,
        friedman_p=ranking.friedman_p,
        critical_difference=statistics.critical_difference(len(excess), len(cases)),
        tests=ranking.tests,
        verdict=ranking.verdict,
        excess=excess,
    )

"""The verdict across cases.

There is one ranking of the policies, and one of the solvers under each policy. An entrant's score
is its cost over the least cost in the same case and run, and its mean rank is over all of those.

To test a pair, the differences of its scores are ranked by size, and each run adds up the signed
ranks of its cases. Wilcoxon's test is on those sums, one for each run. So it takes as many runs as
the test of one case does, and it speaks of these cases, not of others like them. Friedman's test
and Nemenyi's critical difference likewise take the spread of the ranks from whole runs.

Cases are ranked together when they have the same entrants, so steady and rolling ones stand apart.
So do the policies of cases that are judged on one history, which get ranks but no p-value. An
entrant whose every run failed on a case counts there as twice the worst.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ecip.core.cost import gap
from ecip.study.records import Case, Failure, Groups, Pair, judged_costs
from ecip.study.statistics import Family, PairedTest, Scores
from ecip.study.verdicts import NO_P_VALUE, Ranking, contenders, judge


@dataclass(frozen=True)
class Overall:
    """A ranking across cases.

    Attributes
    ----------
    basis : {"replay_cost", "replay_value", "gap"}
        What policies are judged on, or what the solvers under `policy` are.
    policy : str or None
        None in a ranking of policies.
    cases : list of str
        Their labels.
    mean_ranks : dict
        By entrant, from the best: its mean rank over all cases and runs.
    friedman_p : float or None
        Of the test that three or more entrants differ at all.
    critical_difference : float
        How far apart two mean ranks must be for Nemenyi's test. The verdict rests on `tests`.
    tests : list of PairedTest
        Wilcoxon's tests, in which each run counts once.
    verdict : str
        What they say.
    excess : dict
        By entrant, a value for each case: its median over the best median there, less 1.
    """

    basis: Literal["replay_cost", "replay_value", "gap"]
    policy: str | None
    cases: list[str]
    mean_ranks: dict[str, float]
    friedman_p: float | None
    critical_difference: float
    tests: list[PairedTest]
    verdict: str
    excess: dict[str, list[float]]


def across(
    entrants: Sequence[tuple[Case, Groups]],
    failures: list[Failure],
    versus: str | None,
    least_cases: int = 2,
) -> list[Overall]:
    """The rankings of the policies, and then those of the solvers under each policy."""
    failed: dict[str, list[Pair]] = {case.label: [] for case, _ in entrants}
    for failure in failures:
        failed.get(failure.case, []).append((failure.solver, failure.policy))
    valued = {case.label for case, _ in entrants if case.valued}
    found: list[Overall] = []
    for policy in [None, *dict.fromkeys(policy for _, groups in entrants for _, policy in groups)]:
        alike: dict[tuple[frozenset[str], bool], dict[str, Scores]] = {}
        for case, groups in entrants:
            scores = dict(_scores(groups, failed[case.label], policy))
            if len(scores) > 1 and (case.has_plans or policy is not None) and any(scores.values()):
                one_path = policy is None and case.one_path
                alike.setdefault((frozenset(scores), one_path), {})[case.label] = scores
        found += [
            _ranked(cases, policy, versus, one_path, policy is None and bool(valued & {*cases}))
            for (_, one_path), cases in alike.items()
            if len(cases) >= least_cases
        ]
    return [overall for overall in found if overall.mean_ranks]


def _scores(
    groups: Groups, failed: list[Pair], policy: str | None
) -> Iterator[tuple[str, dict[int, float]]]:
    """Each policy's replayed costs or, under one policy, each solver's costs over the optimum.

    An entrant whose every run failed has none.
    """
    if policy is None:
        costs, present = judged_costs(groups), {policy for _, policy in groups}
        yield from ((name, costs[pair]) for name, pair in contenders(groups).items())
        yield from ((its, {}) for _, its in failed if its not in present)
        return
    yield from ((solver, {}) for solver, its in failed if its == policy)
    for (solver, its), runs in groups.items():
        if its == policy and runs[0].evaluations:
            yield solver, {run.run: 1 + run.gap for run in runs}


def _over_the_least(costs: Mapping[str, float | None]) -> dict[str, float]:
    """Each cost over the least, less 1. None counts as twice the worst, so failing never pays."""
    least = min(cost for cost in costs.values() if cost is not None)
    excess = {name: float(gap(cost, least)) for name, cost in costs.items() if cost is not None}
    return {name: excess.get(name, 2 * max(excess.values()) + 1) for name in costs}


def on_one_scale(scores: Scores) -> Scores:
    """One case's scores as shares above the least of their run, which all cases have in common."""
    scaled: dict[str, dict[int, float]] = {name: {} for name in scores}
    for run in set().union(*scores.values()):
        costs = {name: own.get(run) for name, own in scores.items() if run in own or not own}
        for name, excess in _over_the_least(costs).items():
            scaled[name][run] = excess
    return scaled


def _ranked(
    cases: Mapping[str, Scores],
    policy: str | None,
    versus: str | None,
    one_path: bool,
    valued: bool,
) -> Overall:
    family = Family(*map(on_one_scale, cases.values()))
    if one_path or not family.mean_ranks:
        ranking = Ranking("", family.mean_ranks, None, [], NO_P_VALUE if one_path else "")
    else:
        ranking = judge("", family, versus, on_cost=policy is None, valued=valued)
    by_case = [
        _over_the_least(
            {name: float(np.median([*own.values()])) if own else None for name, own in case.items()}
        )
        for case in cases.values()
    ]
    return Overall(
        basis="gap" if policy is not None else "replay_value" if valued else "replay_cost",
        policy=policy,
        cases=list(cases),
        mean_ranks=ranking.mean_ranks,
        friedman_p=ranking.friedman_p,
        critical_difference=len(by_case[0]) - 1.0 if one_path else family.critical_difference(),
        tests=ranking.tests,
        verdict=ranking.verdict,
        excess={name: [excess[name] for excess in by_case] for name in by_case[0]},
    )

"""The verdict of one case: policies on replayed cost, and each policy's solvers on the gap.

The policies of a case are one family for Holm's correction, and the solvers under each policy are
another. No other pair is tested.

A policy enters once, under the solver with the least median gap on the tuning sample. A stated
plan, such as `fixed` or `rule-of-thumb`, is an entrant of its own. A test uses the runs that both
sides finished.

A policy cannot win by breaking a floor. What a replay leaves short of a floor is charged at that
floor's shadow price, and a run that is more than 0.02 short ranks last.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ecip.errors import counted
from ecip.search.plans import NO_SOLVER
from ecip.study.records import NO_POLICY, Case, Groups, Pair, RunResult, judged_costs, judged_values
from ecip.study.statistics import Family, PairedTest, runs_needed
from ecip.study.wording import joined

MOST_ASIDES = 3  # pairs that a verdict tells of beside those of its leader
MOST_NAMED = 5  # rivals in one clause
NO_P_VALUE = "One path gives no p-value: another stretch of demand might rank them otherwise."


@dataclass(frozen=True)
class Ranking:
    """The tests of one case.

    Attributes
    ----------
    case : str
        Its label.
    mean_ranks : dict
        By entrant, from the best.
    friedman_p : float or None
        Of the test that three or more entrants differ at all.
    tests : list of PairedTest
        Wilcoxon's tests.
    verdict : str
        What they say.
    """

    case: str
    mean_ranks: dict[str, float]
    friedman_p: float | None
    tests: list[PairedTest]
    verdict: str


def short_names(pairs: Iterable[Pair]) -> dict[Pair, str]:
    """What sets each pair apart from the others."""
    pairs = list(dict.fromkeys(pairs))
    if len({policy for _, policy in pairs}) == 1:
        return {pair: pair[0] for pair in pairs}
    one_solver = len({solver for solver, _ in pairs} - {NO_SOLVER}) <= 1
    names = {p: p[1] if one_solver or p[0] == NO_SOLVER else " + ".join(p) for p in pairs}
    return {pair: pair[0] if pair[1] == NO_POLICY else name for pair, name in names.items()}


def contenders(groups: Groups) -> dict[str, Pair]:
    """By name: each policy under its best search, and whatever needs no search.

    The best search has the least median gap on the tuning sample. Choosing it by its replay would
    reward luck, and favour the policy that was given the most solvers.
    """
    searches = [pair for pair, runs in groups.items() if runs[0].evaluations]
    searches.sort(key=lambda pair: (median_gap(groups[pair]), pair))
    best = {policy: (solver, policy) for solver, policy in reversed(searches)}
    one_solver = len({solver for solver, _ in groups} - {NO_SOLVER}) == 1
    found = {}
    for pair in groups:
        solver, policy = pair
        if pair in searches:
            found[policy] = best[policy]
        elif one_solver or solver == NO_SOLVER:
            found[policy] = pair
        else:
            found[f"{solver} + {policy}"] = pair
    return found


def median_gap(runs: list[RunResult]) -> float:
    return float(np.median([run.gap for run in runs]))


def rank_on_cost(case: Case, entrants: Groups, versus: str | None) -> Ranking | None:
    """Each policy enters once. Where there is only one policy, its solvers enter."""
    if len(entrants) < 2 or not case.has_plans:
        return None
    if len({policy for _, policy in entrants}) > 1:
        named = contenders(entrants)
    else:
        named = {solver: (solver, policy) for solver, policy in entrants}
    costs = judged_costs(entrants)
    family = Family({name: costs[pair] for name, pair in named.items()}, costs=True)
    if not family.mean_ranks:
        return None
    if case.one_path:
        runs = {name: entrants[named[name]] for name in family.mean_ranks}
        return Ranking(case.label, family.mean_ranks, None, [], _on_one_path(case, runs))
    return judge(case.label, family, versus, on_cost=True, valued=case.valued)


def rank_on_gap(
    case: Case, searches: Groups, names: Mapping[Pair, str], versus: str | None
) -> Ranking | None:
    """The solvers under each policy are a family. With a single solver, its policies are."""
    by_policy: dict[str, list[Pair]] = {}
    for pair in searches:
        by_policy.setdefault(pair[1], []).append(pair)
    families = [pairs for pairs in by_policy.values() if len(pairs) > 1] or [list(searches)]
    scores = {pair: {run.run: run.gap for run in runs} for pair, runs in searches.items()}
    scores, parts = judged_values(searches) if case.valued else scores, []
    for pairs in families:
        if len(pairs) > 1:
            family = Family({names[pair]: scores[pair] for pair in pairs}, costs=case.valued)
            as_solver = [names[pair] for pair in pairs if pair[0] == versus]
            if family.mean_ranks:
                tested = as_solver[0] if as_solver else versus
                parts.append(judge(case.label, family, tested, valued=case.valued))
    if len(parts) < 2:
        return parts[0] if parts else None
    return Ranking(
        case.label,
        mean_ranks={name: rank for part in parts for name, rank in part.mean_ranks.items()},
        friedman_p=None,
        tests=[test for part in parts for test in part.tests],
        verdict=" ".join(part.verdict for part in parts if part.verdict),
    )


def judge(
    case: str, family: Family, versus: str | None, on_cost: bool = False, valued: bool = False
) -> Ranking:
    """A family's tests and what they say. A family that lacks `versus` is ranked, not tested."""
    if versus is not None and versus not in family.mean_ranks:
        return Ranking(case, family.mean_ranks, None, [], "")
    tests = family.tests(versus)
    basis = ("the value", "the replayed value") if valued else ("the gap", "replayed cost")
    findings = "; ".join(_findings(tests, on_cost and not valued))
    verdict = f"On {basis[on_cost]}, {findings}. {lack_of_runs(tests)}"
    friedman_p = family.friedman_p() if versus is None else None
    return Ranking(case, family.mean_ranks, friedman_p, tests, verdict.strip())


def lack_of_runs(tests: list[PairedTest]) -> str:
    """A sentence if the runs are too few for any of these tests to find something."""
    most, needed = max(test.runs for test in tests), runs_needed(len(tests))
    if most >= needed or any(test.better for test in tests):
        return ""
    return f"No difference can show in {counted(most, 'run')}; it takes {needed}."


def _findings(tests: list[PairedTest], on_cost: bool) -> list[str]:
    """Clauses on who is better: first from the side of the leader, whose tests come first."""
    leader = tests[0].first
    better, worse = ("cheaper", "dearer") if on_cost else ("better", "worse")
    own = [test for test in tests if test.first == leader]
    won = [test for test in own if test.better == leader]
    lost = [test for test in own if test.better == test.second]
    level = [test.second for test in own if test.better is None]
    findings = []
    if on_cost and len(won) == len(own) > 1:
        findings.append(f"{leader} is the cheapest: it is cheaper than {_rivals(won)}")
    elif won:
        findings.append(f"{leader} is {better} than {_rivals(won)}")
    if lost:
        findings.append(f"{leader} is {worse} than {_rivals(lost)}")
    if level:
        findings.append(f"the runs cannot tell {leader} from {some_of(level, 'or')}")
    asides = tests[len(own) :]
    if len(asides) > MOST_ASIDES or lack_of_runs(tests):
        asides = [] if won else [test for test in asides if test.better][:MOST_ASIDES]
    for test in asides:
        loser = test.second if test.better == test.first else test.first
        findings.append(
            f"{test.better} is {better} than {loser} (p = {test.p:.2g})"
            if test.better
            else f"the runs cannot tell {test.first} from {test.second}"
        )
    return findings


def _rivals(tests: list[PairedTest]) -> str:
    sign = "=" if len(tests) == 1 else "≤"
    names = some_of([test.second for test in tests], "and")
    return f"{names} (p {sign} {max(test.p for test in tests):.2g})"


def some_of(names: list[str], word: str) -> str:
    if len(names) > MOST_NAMED:
        names = [*names[:2], f"{len(names) - 2} others"]
    return joined(names, word)


def _on_one_path(case: Case, ranked: Mapping[str, list[RunResult]]) -> str:
    """What can be said without a test: how far apart the entrants were on this very demand."""
    leader, *others = ranked
    least = float(np.median([run.replay_value for run in ranked[leader]]))
    where = "the history that tuned them"
    if not case.in_sample:
        where = f"the {counted(case.holdout, 'held-out period')}"
    noun = "value" if case.valued else "cost"
    margins = [f"{name} {_margin(ranked[name], least)}" for name in others]
    return (
        f"On {where}, {leader} ranks first. Against its median {noun}, {joined(margins)}. "
        + NO_P_VALUE
    )


def _margin(runs: list[RunResult], least: float) -> str:
    excess = np.array([run.replay_value - least for run in runs])
    low, median, high = (
        f"{value / abs(least):+z.2%}" if least else f"{value:+z,.2f}"
        for value in np.quantile(excess, [0, 0.5, 1])
    )
    text = f"is at {median}"
    if low != high:
        text += f" ({low} to {high} over the runs)"
    if any(run.broke_a_floor for run in runs):
        text += " but breaks a floor"
    elif any(run.ranks_last for run in runs):
        text += " but breaks a constraint"
    return text

"""Whether the best entrant depends on the case: a ranking at each level of a case's factor.

An entrant is unbeaten at a level if no other is better there by the test across cases. The choice
depends on the factor if no entrant is unbeaten at every level.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ecip.study.factors import SEED, SIZE, grouped, in_order
from ecip.study.overall import Overall, across
from ecip.study.records import Case, level_text
from ecip.study.results import Results
from ecip.study.verdicts import lack_of_runs, some_of


@dataclass(frozen=True)
class Choice:
    """The solvers under `policy`, or else the policies, ranked at each level of `factor`."""

    factor: str
    policy: str | None
    rankings: dict[str, Overall]

    def unbeaten(self, level: str) -> list[str]:
        ranking = self.rankings[level]
        lost = {t.second if t.better == t.first else t.first for t in ranking.tests if t.better}
        return [name for name in ranking.mean_ranks if name not in lost]

    @property
    def verdict(self) -> str:
        factor = "size" if self.factor == SIZE else self.factor
        first = grouped(self.rankings, lambda level: next(iter(self.rankings[level].mean_ranks)))
        leaders = "; ".join(f"{name} at {some_of(at, 'and')}" for name, at in first.items())
        tests = [test for ranking in self.rankings.values() for test in ranking.tests]
        most = max((ranking.tests for ranking in self.rankings.values()), key=len)
        if not any(test.better for test in tests):
            why = (most and lack_of_runs(most)) or "No test tells any two apart."
            return f"First in rank: {leaders}. {why}"
        if len(first) == 1:
            return f"{min(first)} ranks first at every {_unit(factor)}, so the choice is the same."
        never_beaten = set.intersection(*(set(self.unbeaten(level)) for level in self.rankings))
        if not never_beaten:
            return f"The choice depends on {factor}. First in rank: {leaders}."
        return (
            f"First in rank: {leaders}. But nothing beats {some_of(sorted(never_beaten), 'or')} at "
            f"any {_unit(factor)}, so the runs do not show that the choice depends on it."
        )


def choices(results: Results) -> Iterator[Choice]:
    for factor, by_level in cases_by_level(results).items():
        alike: dict[tuple[str | None, frozenset[str]], dict[str, Overall]] = {}
        for level, cases in by_level.items():
            entrants = [(case, results.entrants(case)) for case in cases]
            for ranking in across(entrants, results.failures, None, least_cases=1):
                key = (ranking.policy, frozenset(ranking.mean_ranks))
                alike.setdefault(key, {}).setdefault(level, ranking)
        for (policy, _), rankings in alike.items():
            if len(rankings) > 1:
                yield Choice(factor, policy, rankings)


def cases_by_level(results: Results) -> dict[str, dict[str, list[Case]]]:
    """By factor and level. Size is a factor too where instances of one model differ in it."""
    cases = [case for case in results.cases if results.has_gap(case)]
    found = {}
    for factor in dict.fromkeys(key for case in cases for key in case.varied if key != SEED):
        having = (case for case in cases if factor in case.varied)
        found[factor] = grouped(having, lambda case: level_text(case.varied[factor]))  # noqa: B023
    if SIZE not in found and len({case.model for case in cases}) == 1:
        found[SIZE] = grouped(cases, lambda case: str(case.size))
    return {
        factor: {level: by_level[level] for level in in_order(by_level)}
        for factor, by_level in found.items()
        if len(by_level) > 1
    }


def _unit(factor: str) -> str:
    return factor if factor == "size" else f"level of {factor}"

"""What each varied key of a sweep does to the results.

A factor is a key under `[vary]`, and its values are its levels. Its main effect is the median, over
the runs, of each run's mean gap over all levels of the other factors. A combination of those counts
only if it was run at every level of this one, so that each level faces the same cases.

The levels of an option are entrants, and are tested as entrants are across cases. Those of any
other factor are different problems, so they get an interval and no test. Solvers are measured by
the gap and policies by the replay gap, to which a broken floor adds 100 points.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np

from ecip.core.arrays import Floats
from ecip.study.overall import on_one_scale
from ecip.study.records import Case, Groups, Pair, RunResult, level_text
from ecip.study.statistics import Family, Interval, PairedTest, median_interval
from ecip.study.verdicts import judge, short_names

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
Measure = Literal["gap", "replay_gap"]

SIZE = "instance.stations"
SEED = "instance.seed"


@dataclass(frozen=True)
class Level:
    """One level of a factor.

    Attributes
    ----------
    level : str
        Its value.
    median : float
        Of the measure.
    interval : tuple
        Holds the true median at least 95% of the time; None twice under 6 runs.
    mean_rank : float or None
        Among the levels of an option.
    """

    level: str
    median: float
    interval: Interval
    mean_rank: float | None = None


@dataclass(frozen=True)
class Effect:
    """The main effect of a factor on one entrant.

    Attributes
    ----------
    factor : str
        Its key under `[vary]`.
    entrant : str
        The solver or policy, without its varied options.
    measure : {"gap", "replay_gap"}
        What the levels are measured by.
    levels : list of Level
        Numbers are in rising order.
    tests : list of PairedTest
        Wilcoxon's tests of an option's levels.
    verdict : str
        What they say.
    """

    factor: str
    entrant: str
    measure: Measure
    levels: list[Level]
    tests: list[PairedTest]
    verdict: str


@dataclass(frozen=True, eq=False)
class Cell:
    """The runs of one entrant on one case. `subject` names it without its varied options."""

    case: Case
    subject: str
    levels: Mapping[str, str]
    runs: list[RunResult]

    def scores(self, measure: Measure) -> dict[int, float]:
        if measure == "gap":
            return {run.run: run.gap for run in self.runs}
        return {
            r.run: r.replay_gap + (r.ranks_last and not self.case.valued)
            for r in self.runs
            if r.replay_gap is not None
        }

    def apart_from(self, *factors: str) -> Hashable:
        """What cells have in common that differ in these factors alone."""
        rest = frozenset(item for item in self.levels.items() if item[0] not in factors)
        return self.case.instance, self.subject, rest


class Design:
    """A sweep's runs by the levels of its factors. `factors` has those with two levels or more."""

    def __init__(
        self, entrants: Sequence[tuple[Case, Groups]], options: Mapping[str, Mapping[str, Any]]
    ) -> None:
        self.options = {factor for levels in options.values() for factor in levels}
        groups = {pair: runs for _, own in entrants for pair, runs in own.items()}
        self._of_policies = {factor for _, policy in groups for factor in options.get(policy, ())}
        bare = {pair: _without_options(pair, options) for pair in groups}
        searches = [pair for pair, runs in groups.items() if runs[0].evaluations]
        of_solvers = len({solver for solver, _ in searches}) > 1 or len(groups) == 1
        has_problems = not all(case.has_plans for case, _ in entrants)
        self.usual: Measure = "gap" if searches and (of_solvers or has_problems) else "replay_gap"
        names = short_names(bare[p] for p in (searches if self.usual == "gap" else groups))
        self.cells = [
            Cell(case, names[bare[pair]], _levels(case, pair, options), runs)
            for case, own in entrants
            for pair, runs in own.items()
            if bare[pair] in names
        ]
        met = grouped((item for c in self.cells for item in c.levels.items()), lambda item: item[0])
        levels = {factor: in_order(text for _, text in items) for factor, items in met.items()}
        self.factors = {factor: texts for factor, texts in levels.items() if len(texts) > 1}

    def measure(self, *factors: str) -> Measure:
        return "replay_gap" if self._of_policies & {*factors} else self.usual

    def subjects(self, *factors: str) -> dict[str, list[Cell]]:
        """By subject, the cells that have a level of each of these factors."""
        cells = (cell for cell in self.cells if cell.levels.keys() >= {*factors})
        return grouped(cells, lambda cell: cell.subject)

    def effects(self) -> list[Effect]:
        found = (
            self._effect(factor, subject, cells)
            for factor in self.factors
            for subject, cells in self.subjects(factor).items()
        )
        return [effect for effect in found if effect]

    def _effect(self, factor: str, subject: str, cells: list[Cell]) -> Effect | None:
        measure, texts = self.measure(factor), self.factors[factor]
        blocks = complete_blocks(cells, [factor], measure)
        means = {text: run_means([b[text,] for b in blocks if (text,) in b]) for text in texts}
        means = {text: by_run for text, by_run in means.items() if len(by_run)}
        if len(means) < 2:
            return None
        on_cost = measure == "replay_gap"
        ranking, named = None, {text: f"{factor.rpartition('.')[2]}={text}" for text in means}
        if factor in self.options and not (on_cost and _one_path(cells)):
            costs = [
                {named[text]: {run: 1 + x for run, x in block[text,].items()} for text in means}
                for block in blocks
            ]
            if (family := Family(*map(on_one_scale, costs))).mean_ranks:
                ranking = judge("", family, None, on_cost, valued=on_cost and cells[0].case.valued)
        levels = [
            Level(
                text,
                float(np.median(by_run)),
                median_interval(by_run),
                ranking.mean_ranks[named[text]] if ranking else None,
            )
            for text, by_run in means.items()
        ]
        tests, verdict = (ranking.tests, ranking.verdict) if ranking else ([], "")
        return Effect(factor, subject, measure, levels, tests, verdict)


def complete_blocks(
    cells: Iterable[Cell], factors: Sequence[str], measure: Measure
) -> list[dict[tuple[str, ...], dict[int, float]]]:
    """Scores by the levels of `factors`, for each setting of the rest that has all those levels."""
    blocks = [
        {tuple(c.levels[f] for f in factors): own for c in alike if (own := c.scores(measure))}
        for alike in grouped(cells, lambda cell: cell.apart_from(*factors)).values()
    ]
    every = {levels for block in blocks for levels in block}
    return [block for block in blocks if block and block.keys() == every]


def run_means(scores: Sequence[Mapping[int, float]]) -> Floats:
    """The mean of each run that all of them finished."""
    runs = set.intersection(*map(set, scores)) if scores else set()
    return np.array([np.mean([own[run] for own in scores]) for run in sorted(runs)])


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def in_order(levels: Iterable[str]) -> list[str]:
    """Each once: numbers rising, and anything else as it came.

    >>> in_order(["10", "0.5", "10"]), in_order(["paid", "planned"])
    (['0.5', '10'], ['paid', 'planned'])
    """
    distinct = list(dict.fromkeys(levels))
    try:
        return sorted(distinct, key=float)
    except ValueError:
        return distinct


def _levels(case: Case, pair: Pair, options: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    levels = {**options.get(pair[0], {}), **options.get(pair[1], {}), **case.varied}
    return {factor: level_text(level) for factor, level in levels.items()}


def _without_options(pair: Pair, options: Mapping[str, Mapping[str, Any]]) -> Pair:
    """The names under [vary], which are what precedes the option in a factor's key."""
    solver, policy = (min(options.get(label, [f"{label}."])).rpartition(".")[0] for label in pair)
    return solver, policy


def _one_path(cells: list[Cell]) -> bool:
    return any(cell.case.one_path for cell in cells)

"""Intervals and significance tests. They pair by run: run k is the same sample for everyone."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ecip.core.arrays import Floats
from ecip.errors import counted
from ecip.solving import NO_SOLVER
from ecip.study.records import Pair

LEVEL = 0.05
NOISE = 12  # decimals of a gap beyond which a difference is rounding
COST_NOISE = 10  # likewise of a cost, as a share of the typical one


@dataclass(frozen=True)
class PairedTest:
    """Wilcoxon's signed-rank test of `first` against `second`; `p` has Holm's correction.

    `difference` is the median of first − second. `effect` is the rank-biserial correlation:
    −1 when `first` was the lower in every run, +1 when `second` had.
    """

    first: str
    second: str
    runs: int
    difference: float
    effect: float
    p: float

    @property
    def better(self) -> str | None:
        if self.p >= LEVEL:
            return None
        return self.first if self.effect < 0 else self.second


@dataclass(frozen=True)
class Ranking:
    """The tests of one case. `mean_ranks` runs from the best; Friedman's test needs three."""

    case: str
    mean_ranks: dict[str, float]
    friedman_p: float | None
    tests: list[PairedTest]
    verdict: str


def median_interval(values: Floats, rng: np.random.Generator) -> tuple[float, float]:
    """A 95% percentile bootstrap interval for the median."""
    if np.ptp(values) == 0:
        return float(values[0]), float(values[0])
    from scipy import stats

    found = stats.bootstrap(
        (values,), np.median, n_resamples=2000, batch=100, method="percentile", rng=rng
    )
    return float(found.confidence_interval.low), float(found.confidence_interval.high)


def signed_rank(differences: Floats) -> tuple[float, float]:
    """The two-sided p-value and the rank-biserial correlation."""
    from scipy import stats

    differences = differences.round(NOISE)
    differences = differences[differences != 0]
    if not len(differences):
        return 1.0, 0.0
    ranks = stats.rankdata(np.abs(differences))
    p = stats.wilcoxon(differences).pvalue if len(differences) > 1 else 1.0
    return float(p), float(ranks @ np.sign(differences) / ranks.sum())


def holm(p_values: Sequence[float]) -> list[float]:
    """
    >>> holm([0.01, 0.04, 0.03])
    [0.03, 0.06, 0.06]
    """
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return list(map(float, adjusted.clip(max=1)))


def critical_difference(entrants: int, cases: int) -> float:
    """Of mean ranks, by Nemenyi's test.

    >>> round(critical_difference(4, 14), 2)
    1.25
    """
    from scipy import stats

    quantile = stats.studentized_range.ppf(1 - LEVEL, entrants, np.inf)
    return float(quantile * np.sqrt(entrants * (entrants + 1) / (12 * cases)))


def short_names(pairs: Iterable[Pair]) -> dict[Pair, str]:
    """What sets each pair apart from the others."""
    pairs = list(dict.fromkeys(pairs))
    if len({policy for _, policy in pairs}) == 1:
        return {pair: pair[0] for pair in pairs}
    one_solver = len({solver for solver, _ in pairs} - {NO_SOLVER}) <= 1
    return {p: p[1] if one_solver or p[0] == NO_SOLVER else " + ".join(p) for p in pairs}


def rank(
    case: str,
    values: Mapping[Pair, Mapping[int, float]],
    names: Mapping[Pair, str],
    replayed: bool = False,
    over: str = "run",
) -> Ranking | None:
    """`values` are gaps or `replayed` costs, by pair and then by run; `over` names the runs.

    None with fewer than two pairs that share a run.
    """
    shared = sorted(set.intersection(*map(set, values.values()))) if len(values) > 1 else []
    if not shared:
        return None
    from scipy import stats

    table = np.array([[by_run[run] for run in shared] for by_run in values.values()])
    unit = (float(np.median(np.abs(table))) or 1.0) if replayed else 1.0
    table = _tied(table / unit, 10.0 ** -(COST_NOISE if replayed else NOISE))
    by_pair = dict(zip(values, table, strict=True))
    ranks = dict(zip(values, stats.rankdata(table, axis=0).mean(axis=1).tolist(), strict=True))
    order = sorted(values, key=lambda pair: (ranks[pair], pair))
    friedman = None
    if len(values) > 2:
        all_tied = (table == table[0]).all()
        friedman = 1.0 if all_tied else float(stats.friedmanchisquare(*table).pvalue)

    # Pairs that differ in both solver and policy answer no question, and would cost power.
    matches = [
        (a, b)
        for a, b in combinations(order, 2)
        if a[0] == b[0] or a[1] == b[1] or NO_SOLVER in (a[0], b[0])
    ]
    differences = [by_pair[a] - by_pair[b] for a, b in matches]
    found = list(map(signed_rank, differences))
    tests = [
        PairedTest(names[a], names[b], len(shared), unit * float(np.median(difference)), effect, p)
        for (a, b), difference, (_, effect), p in zip(
            matches, differences, found, holm([p for p, _ in found]), strict=True
        )
    ]
    # The gap judges solvers, each under one policy.
    groups = [tests]
    if not replayed and any(a[1] == b[1] for a, b in matches):
        groups = [
            [test for test, (a, b) in zip(tests, matches, strict=True) if a[1] == b[1] == policy]
            for policy in dict.fromkeys(policy for _, policy in values)
        ]
    sentences = [text for group in groups if group for text in _verdict(group, replayed, over)]
    # Winning every run gives p = 2 / 2^runs, which Holm's correction multiplies.
    enough = int(np.log2(2 * max(len(tests), 1) / LEVEL)) + 1
    if len(shared) < enough and not any(test.better for test in tests):
        runs = counted(len(shared), over)
        sentences.append(f"No difference can show in {runs}; it takes {enough}.")
    mean_ranks = {names[pair]: ranks[pair] for pair in order}
    return Ranking(case, mean_ranks, friedman, tests, " ".join(sentences))


def _tied(table: Floats, noise: float) -> Floats:
    """Within a column, values that differ by rounding alone become one."""
    order = table.argsort(axis=0)
    rising = np.take_along_axis(table, order, axis=0)
    for row in range(1, len(rising)):
        close = rising[row] - rising[row - 1] <= noise
        rising[row, close] = rising[row - 1, close]
    return np.take_along_axis(rising, order.argsort(axis=0), axis=0)


def _verdict(tests: list[PairedTest], replayed: bool, over: str) -> list[str]:
    """Who is better, told from the side of the best mean rank, whose tests come first."""
    leader = tests[0].first
    basis, better = ("replayed cost", "cheaper") if replayed else ("the gap", "better")
    own = [test for test in tests if test.first == leader]
    sentences = []
    if won := [test for test in own if test.better == leader]:
        beaten = _joined([test.second for test in won], "and")
        p = f"p {'=' if len(won) == 1 else '≤'} {max(test.p for test in won):.2g}"
        rivals = {name for test in tests for name in (test.first, test.second)}
        best = "the cheapest: it is " * (replayed and len(won) == len(rivals) - 1 > 1)
        sentences.append(f"{leader} is {best}{better} than {beaten} ({p}).")
    if level := [test.second for test in own if test.better is None]:
        sentences.append(f"the {over}s cannot tell {leader} from {_joined(level, 'or')}.")
    if not won or replayed:
        others = [test for test in tests if test.better and test not in won]
        sentences += [
            f"{t.better} is {better} than {t.second if t.better == t.first else t.first} "
            f"(p = {t.p:.2g})."
            for t in others[: 0 if won and len(others) > 3 else 3]
        ]
    return [f"On {basis}, {sentence}" for sentence in sentences]


def _joined(names: list[str], word: str) -> str:
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if names[1:] else names[0]

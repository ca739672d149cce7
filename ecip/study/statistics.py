"""Intervals and significance tests. They pair by run: run k is the same sample for everyone.

| Question | Method, from SciPy |
| --- | --- |
| How sure is a median? | 95% percentile bootstrap |
| Do the entrants differ at all? | Friedman's test and mean ranks |
| Which is better? | Wilcoxon's signed-rank test at 5%, with Holm's correction |
| By how much? | the median difference, and the rank-biserial correlation |
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ecip.core.arrays import Floats

LEVEL = 0.05
NOISE = 12  # decimals of a gap beyond which a difference is rounding
COST_NOISE = 10  # likewise of a cost, as a share of the typical one

Scores = Mapping[str, Mapping[int, float]]  # by entrant and then by run; lower is better


@dataclass(frozen=True)
class PairedTest:
    """Wilcoxon's signed-rank test of `first` against `second`; `p` has Holm's correction.

    `difference` is the median of first − second. `effect` is the rank-biserial correlation:
    −1 when `first` was the lower in every run, +1 when `second` was.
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


class Family:
    """Entrants that answer one question. Holm's correction runs over their tests, and no others.

    `scores` are gaps, or `costs` of any size. Ranks are over the runs that all have finished, and
    a test is over those of its own pair, so that one entrant's failures cost the others nothing.
    """

    def __init__(self, scores: Scores, costs: bool = False) -> None:
        from scipy import stats

        runs = sorted(set().union(*scores.values()))
        table = np.array([[by_run.get(run, np.nan) for run in runs] for by_run in scores.values()])
        self._unit = (float(np.nanmedian(np.abs(table))) or 1.0) if costs else 1.0
        table = _tied(table / self._unit, 10.0 ** -(COST_NOISE if costs else NOISE))
        self._rows = dict(zip(scores, table, strict=True))
        self._complete = table[:, ~np.isnan(table).any(axis=0)]
        self.mean_ranks: dict[str, float] = {}  # from the best; empty if no run has them all
        if self._complete.size:
            ranks = stats.rankdata(self._complete, axis=0).mean(axis=1).tolist()
            self.mean_ranks = {name: rank for rank, name in sorted(zip(ranks, scores, strict=True))}

    def friedman_p(self) -> float | None:
        """Whether the entrants differ at all. It takes three of them."""
        from scipy import stats

        if len(self._complete) < 3:
            return None
        if (self._complete == self._complete[0]).all():
            return 1.0
        return float(stats.friedmanchisquare(*self._complete).pvalue)

    def tests(self, versus: str | None = None) -> list[PairedTest]:
        """Of every pair, the better rank first; or of `versus` against each of the others."""
        if versus is None:
            pairs = list(combinations(self.mean_ranks, 2))
        else:
            pairs = [(versus, other) for other in self.mean_ranks if other != versus]
        differences = [self._rows[first] - self._rows[second] for first, second in pairs]
        differences = [each[~np.isnan(each)] for each in differences]
        found = list(map(signed_rank, differences))
        corrected = holm([p for p, _ in found])
        return [
            PairedTest(*pair, len(each), self._unit * float(np.median(each)), effect, p)
            for pair, each, (_, effect), p in zip(pairs, differences, found, corrected, strict=True)
        ]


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
    """The p-values, corrected for being several.

    >>> holm([0.01, 0.04, 0.03])
    [0.03, 0.06, 0.06]
    """
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return list(map(float, adjusted.clip(max=1)))


def runs_needed(tests: int) -> int:
    """The fewest runs in which one of so many tests can show a difference.

    Winning every run gives p = 2 / 2^runs, which Holm's correction multiplies by the tests.

    >>> [runs_needed(tests) for tests in (1, 3, 25, 26)]
    [6, 7, 10, 11]
    """
    return int(np.log2(2 * tests / LEVEL)) + 1


def critical_difference(entrants: int, cases: int) -> float:
    """How far apart mean ranks must be for Nemenyi's test.

    >>> round(critical_difference(4, 14), 2)
    1.25
    """
    from scipy import stats

    quantile = stats.studentized_range.ppf(1 - LEVEL, entrants, np.inf)
    return float(quantile * np.sqrt(entrants * (entrants + 1) / (12 * cases)))


def _tied(table: Floats, noise: float) -> Floats:
    """Within a column, values that differ by rounding alone become one."""
    order = table.argsort(axis=0)
    rising = np.take_along_axis(table, order, axis=0)
    for row in range(1, len(rising)):
        close = rising[row] - rising[row - 1] <= noise
        rising[row, close] = rising[row - 1, close]
    return np.take_along_axis(rising, order.argsort(axis=0), axis=0)

"""Intervals and significance tests. They pair by run: run k is the same sample for everyone.

**The unit of replication is the run.** Run k draws on the same random streams in every case, so a
solver that is lucky in one case tends to be lucky in the others, even on other instances. More
cases therefore never count as more evidence. Only more runs do.

| Question | Method |
| --- | --- |
| How sure is a median? | the sign test's interval, which covers at least 95%; none under 6 runs |
| Do the entrants differ at all? | Friedman's test and mean ranks |
| Which is better? | Wilcoxon's signed-rank test at 5%, with Holm's correction |
| By how much? | the median difference, and the rank-biserial correlation |
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats

LEVEL = 0.05
NOISE = 12  # decimals of a gap beyond which a difference is rounding
COST_NOISE = 10  # likewise of a cost, as a share of the typical one

Scores = Mapping[str, Mapping[int, float]]  # by entrant and then by run; lower is better
Interval = tuple[float, float] | tuple[None, None]


@dataclass(frozen=True)
class PairedTest:
    """Wilcoxon's signed-rank test of two entrants.

    Attributes
    ----------
    first, second : str
        The entrants.
    runs : int
        The runs that both finished.
    difference : float
        The median of first − second.
    effect : float
        The rank-biserial correlation: −1 when `first` was the lower in every run, +1 when `second`
        was.
    p : float
        With Holm's correction.
    better : str or None
        The winner, if `p` is under 0.05.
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

    Each of `cases` has gaps, or `costs` of any size. Ranks are over the runs that all have
    finished, and a test is over those of its own pair, so that one entrant's failures cost the
    others nothing. However many cases there are, a run counts once.
    """

    def __init__(self, *cases: Scores, costs: bool = False) -> None:
        from scipy import stats

        names = list(dict.fromkeys(name for case in cases for name in case))
        runs = sorted({run for case in cases for by_run in case.values() for run in by_run})
        table = np.array(
            [[[case.get(n, {}).get(run, np.nan) for run in runs] for case in cases] for n in names]
        )  # entrants × cases × runs
        self._unit = (float(np.nanmedian(np.abs(table))) or 1.0) if costs else 1.0
        table = _tied(table / self._unit, 10.0 ** -(COST_NOISE if costs else NOISE))
        self._scores = dict(zip(names, table, strict=True))

        complete = ~np.isnan(table).any(axis=0)
        self._rankings, self._runs = int(complete.sum()), int(complete.any(axis=0).sum())
        ranks = np.where(complete, stats.rankdata(np.nan_to_num(table), axis=0), 0.0).sum(axis=1)
        # Entrants × runs: the rank sums, less what equally good entrants would get on average.
        self._leads = ranks - ranks.mean(axis=0)
        self.mean_ranks: dict[str, float] = {}  # from the best; empty if no run has them all
        if self._rankings:
            means = (ranks.sum(axis=1) / self._rankings).tolist()
            self.mean_ranks = {name: rank for rank, name in sorted(zip(means, names, strict=True))}

    def friedman_p(self) -> float | None:
        """The p-value of Friedman's test that the entrants differ at all. It takes three."""
        from scipy import stats

        if len(self._leads) < 3:
            return None
        if not self._leads.any():
            return 1.0
        statistic = (self._leads.sum(axis=1) ** 2).sum() / self._rank_variance()
        return float(stats.chi2.sf(statistic, len(self._leads) - 1))

    def critical_difference(self) -> float:
        """How far apart two mean ranks must be for Nemenyi's test.

        With too few runs for any verdict, it is as far as they can be.

        >>> scores = {name: dict.fromkeys(range(14), k) for k, name in enumerate("abcd")}
        >>> round(Family(scores).critical_difference(), 2)
        1.25
        """
        from scipy import stats

        entrants = len(self._leads)
        if self._runs < runs_needed(1):
            return entrants - 1.0
        quantile = stats.studentized_range.ppf(1 - LEVEL, entrants, np.inf)
        return float(quantile * math.sqrt(self._rank_variance()) / self._rankings)

    def tests(self, versus: str | None = None) -> list[PairedTest]:
        """The tests of every pair, the better rank first; or of `versus` against each other."""
        if versus is None:
            pairs = list(combinations(self.mean_ranks, 2))
        else:
            pairs = [(versus, other) for other in self.mean_ranks if other != versus]
        differences = [self._scores[first] - self._scores[second] for first, second in pairs]
        by_run = list(map(_one_for_each_run, differences))
        found = list(map(signed_rank, by_run))
        corrected = holm([p for p, _ in found])
        medians = [self._unit * float(np.nanmedian(each)) for each in differences]
        rows = zip(pairs, by_run, medians, found, corrected, strict=True)
        return [
            PairedTest(*pair, len(runs), median, effect, p)
            for pair, runs, median, (_, effect), p in rows
        ]

    def _rank_variance(self) -> float:
        """How much a rank sum varies by luck. The textbook's formula takes cases as independent.

        This one measures it run by run, and equals that formula where there is one case.
        """
        return float(self._leads.var(axis=0, ddof=1).sum())


def _one_for_each_run(differences: Floats) -> Floats:
    """From cases × runs to runs: the sum of the signed ranks of a run's differences.

    Between equally good entrants, such a sum is as likely to be positive as negative, however the
    cases hang together. That is all that Wilcoxon's test asks.
    """
    from scipy import stats

    differences = differences[:, ~np.isnan(differences).all(axis=0)]
    if len(differences) == 1:
        return np.asarray(differences[0])
    differences = np.nan_to_num(differences.round(NOISE))
    signed, differs = np.zeros(differences.shape), differences != 0
    signed[differs] = np.sign(differences[differs]) * stats.rankdata(np.abs(differences[differs]))
    # The differences themselves break ties, with which SciPy's test takes a second.
    totals = differences.sum(axis=0)
    return np.asarray(signed.sum(axis=0) + 0.1 * totals / (np.abs(totals).max() or 1.0))


def median_interval(values: ArrayLike) -> Interval:
    """Two of the values that hold the true median at least 95% of the time, if any two do.

    >>> median_interval(range(1, 11)), median_interval(range(1, 6))
    ((2.0, 9.0), (None, None))
    """
    from scipy import stats

    rising = np.sort(values)
    outside = int(stats.binom.ppf(LEVEL / 2, len(rising), 0.5)) - 1  # values beyond each end
    if outside < 0:
        return None, None
    return float(rising[outside]), float(rising[-1 - outside])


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


def _tied(table: Floats, noise: float) -> Floats:
    """The table in which entrants' scores that differ by rounding alone are one."""
    order = table.argsort(axis=0)
    rising = np.take_along_axis(table, order, axis=0)
    for row in range(1, len(rising)):
        close = rising[row] - rising[row - 1] <= noise
        rising[row, close] = rising[row - 1, close]
    return np.take_along_axis(rising, order.argsort(axis=0), axis=0)

"""Outliers: single figures so far from their neighbours that a forecast should not learn them.

A figure's *jump* is its distance from the median of the five before it. It is an outlier if it
jumps far further than any other of late, and is of another size than that median. It ceases to
be one if the next figure follows it, or if its like comes again a season later.

"Far further" is 2.5 times the largest jump of the last 104 periods, and more in a short series.
"Another size" is over 2.5 times the median, or under a quarter of it. A series is judged from its
eighth figure, and periods near an event are not judged. A wrong zero in a noisy series is not
caught.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats

_NEIGHBOURS = 5
_JUMPS_KEPT = 104  # two years of weeks, so that a yearly peak is among them
_FEWEST = 8  # figures of a series before any is judged
_FEWEST_JUMPS = 5  # a series that was nearly always idle gives no measure
_FAR = 2.5  # times the largest jump to be expected
_FOLLOWS = 1.25  # times that jump, which the next figure must make too for the change to last
_ABOVE, _BELOW = 2.5, 0.25  # times the median, between which a figure is of its size


@dataclass(frozen=True)
class Outlier:
    """`figure` was recorded where its neighbours were around `usual`."""

    period: int
    series: int
    figure: float
    usual: float


class OutlierScreen:
    """Judges each period's figures as they come. `found` has the outliers, by period and series.

    `seasons` are the lengths that a season may have. `real` has the period and series of figures
    that are known to be right.

    >>> screen = OutlierScreen(1, seasons=[52])
    >>> for period, figure in enumerate([90, 95, 88, 93, 99, 85, 92, 91, 920, 94]):
    ...     _ = screen.add(period, np.array([figure], dtype=float))
    >>> screen.outliers()
    [Outlier(period=8, series=0, figure=920.0, usual=92.0)]
    """

    def __init__(
        self, series: int, seasons: Sequence[float], real: Collection[tuple[int, int]] = ()
    ) -> None:
        self.found: dict[int, dict[int, Outlier]] = {}
        self._seasons, self._real = seasons, set(real)
        self._counts = np.zeros(series, np.intp)
        # Rings, each column at its own count.
        self._recent = np.zeros((_NEIGHBOURS, series))
        self._jumps = np.zeros((_JUMPS_KEPT, series))
        self._first: list[list[tuple[int, float]]] = [[] for _ in range(series)]
        self._latest: dict[int, Outlier] = {}  # by series, where its latest figure is one

    def outliers(self) -> list[Outlier]:
        return [outlier for of_period in self.found.values() for outlier in of_period.values()]

    def add(self, period: int, values: Floats) -> bool:
        """Take in a period, with NaN for what is not to be judged.

        Returns whether the verdict on an earlier figure has changed.
        """
        given = ~np.isnan(values)
        grown = given & (self._counts >= _FEWEST)
        usual = np.sort(self._recent, axis=0)[_NEIGHBOURS // 2]
        suspects = grown & _of_another_size(values, usual)
        for series in self._latest:
            suspects[series] = grown[series]

        kept, revised = values.copy(), False
        for series in suspects.nonzero()[0].tolist():
            suspect = Outlier(period, series, float(values[series]), float(usual[series]))
            revised |= self._judge(suspect)
            if series in self._latest:
                kept[series] = suspect.usual
        self._keep(grown.nonzero()[0], kept[grown], usual[grown])
        for series in (given & ~grown).nonzero()[0].tolist():
            revised |= self._add_early(period, series, float(values[series]))
        return revised

    def _judge(self, suspect: Outlier) -> bool:
        """Returns whether it shows an earlier outlier to have been real."""
        series, jump = suspect.series, suspect.figure - suspect.usual
        largest = _expected_at_most(
            self._jumps[:, series].max(), self._counts[series], suspect.usual
        )
        latest = self._latest.pop(series, None)
        if latest and _same_way(latest, suspect) and abs(jump) > _FOLLOWS * largest:
            del self.found[latest.period][series]
            self._recent[(self._counts[series] - 1) % _NEIGHBOURS, series] = latest.figure
            return True
        if not _is_far(suspect, largest):
            return False
        if echoed := self._a_season_before(suspect):
            del self.found[echoed.period][series]
            return True
        is_idle = not suspect.usual and np.count_nonzero(self._jumps[:, series]) < _FEWEST_JUMPS
        if not is_idle and (suspect.period, series) not in self._real:
            self.found.setdefault(suspect.period, {})[series] = suspect
            self._latest[series] = suspect
        return False

    def _a_season_before(self, suspect: Outlier) -> Outlier | None:
        for earlier in self.outliers():
            if earlier.series == suspect.series and _same_way(earlier, suspect):
                apart = suspect.period - earlier.period
                if any(abs(apart - season) < 0.5 + season / 26 for season in self._seasons):
                    return earlier
        return None

    def _add_early(self, period: int, series: int, figure: float) -> bool:
        """The first figures have none before them, so they are judged by one another."""
        first = self._first[series]
        first.append((period, figure))
        if len(first) < _FEWEST:
            return False
        periods = [each for each, _ in first]
        figures = np.array([each for _, each in first])
        first.clear()
        usual = median(figures.tolist())
        *_, second, furthest = np.abs(figures - usual).argsort().tolist()
        largest = _expected_at_most(abs(figures[second] - usual), _FEWEST, usual)
        suspect = Outlier(periods[furthest], series, float(figures[furthest]), usual)
        is_outlier = usual > 0 and _is_far(suspect, largest)
        is_outlier &= (suspect.period, series) not in self._real
        if is_outlier:
            self.found.setdefault(suspect.period, {})[series] = suspect
            figures[furthest] = usual
            if suspect.period == period:
                self._latest[series] = suspect
        self._jumps[:_FEWEST, series] = np.abs(figures - usual)
        latest = np.arange(_FEWEST - _NEIGHBOURS, _FEWEST)
        self._recent[latest % _NEIGHBOURS, series] = figures[latest]
        self._counts[series] = _FEWEST
        return is_outlier

    def _keep(self, series: NDArray[np.intp], figures: Floats, usual: Floats) -> None:
        counts = self._counts[series]
        self._recent[counts % _NEIGHBOURS, series] = figures
        self._jumps[counts % _JUMPS_KEPT, series] = np.abs(figures - usual)
        self._counts[series] += 1


def _expected_at_most(largest: float, count: int, usual: float) -> float:
    """The largest jump among `count` figures, made larger the fewer they are.

    However steady a series has been, it may vary as a count of its size does.
    """
    return max(largest * (1 + _FEWEST / count), math.sqrt(usual))


def _of_another_size(figure: Floats | float, usual: Floats | float) -> NDArray[np.bool_]:
    return np.asarray((figure > _ABOVE * usual) | (figure < _BELOW * usual))


def _is_far(suspect: Outlier, largest: float) -> bool:
    jump = abs(suspect.figure - suspect.usual)
    return bool(jump > _FAR * largest and _of_another_size(suspect.figure, suspect.usual))


def _same_way(one: Outlier, other: Outlier) -> bool:
    return (one.figure > one.usual) == (other.figure > other.usual)

"""Holidays that nobody named: weeks in which a whole group of series dips.

A dip begins where the group's total falls 15%, and 3.5 standard deviations, below the median of the
five periods before, and two thirds of the volume fall with it. It is evened out before the filters
learn it, unless it goes on for more than three periods. A dip that came in each of the last two
years is foretold for the next. Months need none of this: a season can give them any shape.
"""

import numpy as np

from ecip.core.arrays import Floats, share
from ecip.forecasting.events import Events

SHORTEST_YEAR = 26  # periods
_NEIGHBOURS = 5
_LONGEST = 3  # periods of a dip; a longer fall is a change of level
_FAR, _NOTICED, _BROAD = 3.5, 0.15, 2 / 3
_SHUT = 0.1  # of the usual total; below it, too little is left to scale up


class Holidays:
    """Judges one group's periods as they come. `dips` has each one's share of the usual total."""

    def __init__(self, year: int, events: Events) -> None:
        self.dips: dict[int, float] = {}
        self._year, self._events = year, events
        self._run: list[int] = []  # the periods of a dip that is not over yet

    def add(self, past: Floats) -> bool:
        """Take in the last row of `past`, which is periods × series with NaN for a gap.

        Returns whether the verdict on an earlier period has changed.
        """
        if len(past) < SHORTEST_YEAR:
            return False
        if len(past) > SHORTEST_YEAR:
            return self._judge(past, len(past) - 1)
        for period in range(len(past)):  # only now is the usual noise known
            self._judge(past, period)
        return bool(self.dips)

    def foretold(self, first: int, count: int) -> Floats:
        """For each of those coming periods, its share of the usual total."""
        shares = np.ones(count)
        for period, size in self.dips.items():
            # A year of 53 weeks shifts a holiday by one.
            earlier = (self.dips.get(period - self._year + shift) for shift in (0, -1, 1))
            before, again = next(filter(None, earlier), None), period + self._year
            if before and first <= again < first + count and not self._events.touch(again):
                shares[again - first] = (size + before) / 2
        return shares

    def _judge(self, past: Floats, period: int) -> bool:
        start = self._run[0] if self._run else period
        first = max(start - _NEIGHBOURS, 0)
        neighbours = past[first : first + _NEIGHBOURS]
        complete = ~np.isnan(past[period] + neighbours.sum(axis=0))
        figures, neighbours = past[period, complete], neighbours[:, complete]
        size = float(share(figures.sum(), np.sort(neighbours.sum(axis=1))[_NEIGHBOURS // 2], 1.0))
        if self._run and size < (1 + min(self.dips[each] for each in self._run)) / 2:
            if len(self._run) == _LONGEST:
                self.dips = {t: dip for t, dip in self.dips.items() if t not in self._run}
                self._run = []
                return True
        elif size > 1 - _NOTICED or not self._stands_out(past, size, figures, neighbours):
            self._run = []
            return False
        if size > _SHUT and not self._events.touch(period):
            self.dips[period] = size
            self._run.append(period)
        return False

    def _stands_out(self, past: Floats, size: float, figures: Floats, neighbours: Floats) -> bool:
        totals = np.nansum(past[-2 * self._year :], axis=1)
        # For normal noise, the median step between periods is 0.95 standard deviations.
        deviation = 1.05 * np.median(np.abs(np.diff(totals))) / totals.mean()
        usual = np.median(neighbours, axis=0)
        fallen = figures < usual
        is_broad = fallen.sum() > 1 and usual @ fallen >= _BROAD * usual.sum()
        return bool(is_broad and 1 - size > _FAR * deviation)

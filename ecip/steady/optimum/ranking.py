"""The best use of one stock under contract floors.

A floor's price adds to its station's savings, and then each period is greedy again. So a floor
that binds lifts its station in the order of service, until it shares a rank with the station that
has to give way. Whether it must rise above a given rank is a minimum cut, and halving the ranks
in doubt settles all stations together. These are the level sets of the linear program's dual.
"""

from dataclasses import dataclass

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.cost import total_cost
from ecip.core.sample import Sample
from ecip.steady.optimum.minimum_cut import Numbers, starved

_CACHED_PERIODS = 16_384  # so many stay in the processor's cache from one station to the next


@dataclass(frozen=True, eq=False)
class Trial:
    """A stock at its best. `cost` includes a penalty on `shortfall`; `slope` is per further TEU."""

    stock: float
    ranks: Numbers
    own: Floats
    prices: Floats
    shortfall: float
    cost: float
    slope: float


class SavingsOrder:
    """Rank 0 is not worth serving, the savings give the next ranks, and the top one falls short."""

    def __init__(self, sample: Sample, most: float) -> None:
        self._sample = sample
        stations, savings = sample.stations, sample.stations.savings
        self._demand = np.ascontiguousarray(sample.demand.T)
        self._owed = stations.min_utilization * self._demand.sum(axis=1)
        rising = np.argsort(-savings, kind="stable")[: np.count_nonzero(savings > 0)][::-1]
        # So dear that more stock pays as long as a floor falls short, if only in one period.
        penalty = 2 * (sample.periods * sample.yard.holding.marginal(most) + abs(savings).max()) + 1
        self._worth = np.concatenate([[0.0], savings[rising], [penalty]])
        self._by_savings = np.zeros(len(stations), dtype=np.int64)
        self._by_savings[rising] = 1 + np.arange(len(rising))

    def at(self, stock: float, less: Trial | None = None, more: Trial | None = None) -> Trial:
        """Ranks fall as the stock rises, so trials with `less` and `more` stock narrow them."""
        top = np.where(self._owed > 0, len(self._worth) - 1, self._by_savings)
        lowest = (more.ranks if more else self._by_savings).copy()
        highest = (less.ranks if less else top).copy()
        self._settle(
            np.arange(len(top)), np.full(self._sample.periods, float(stock)), lowest, highest
        )
        return self._serve(stock, lowest)

    def _settle(self, group: Numbers, room: Floats, lowest: Numbers, highest: Numbers) -> None:
        """Close the range of each rank in `group`. `room` is what higher ranks leave a period."""
        unsettled = group[lowest[group] < highest[group]]
        if not len(unsettled):
            return
        cut = (lowest[unsettled].min() + highest[unsettled].max() - 1) // 2
        left = self._left(room, group[lowest[group] > cut])
        doubtful = group[(lowest[group] <= cut) & (cut < highest[group])]
        rises = starved(self._demand[doubtful], self._owed[doubtful], left)
        lowest[doubtful[rises]], highest[doubtful[~rises]] = cut + 1, cut
        above = lowest[group] > cut
        self._settle(group[above], room, lowest, highest)
        self._settle(group[~above], self._left(left, doubtful[rises]), lowest, highest)

    def _left(self, room: Floats, served: Numbers) -> Floats:
        left = room.copy()
        for station in served:  # one at a time, which spares a copy of their demand
            left -= self._demand[station]
        return np.asarray(left.clip(0))

    def _serve(self, stock: float, ranks: Numbers) -> Trial:
        stations, yard = self._sample.stations, self._sample.yard
        shipped, run_out = _fill(self._demand, np.argsort(-ranks, kind="stable"), stock)
        gain = float((self._worth[ranks] * run_out).sum())  # where one more TEU would go

        # All of a rank get their floors, and the station that it belongs to gets the rest.
        floors = self._owed / self._sample.periods
        rest = np.bincount(ranks, shipped - floors, len(self._worth))
        own = floors + np.where((ranks == self._by_savings) & (ranks > 0), rest[ranks], 0.0)
        cost = total_cost(stations, yard, stock, own, stations.mean_demand)
        return Trial(
            stock,
            ranks,
            own,
            prices=np.where(self._owed > 0, self._worth[ranks] - stations.savings, 0.0),
            shortfall=float(-rest[-1]),
            cost=float(cost - self._worth[-1] * rest[-1]),
            slope=yard.holding.marginal(stock) - gain,
        )


def _fill(demand: Floats, order: Numbers, stock: float) -> tuple[Floats, Floats]:
    """Each station's mean TEU, and the share of periods in which the stock runs out at it."""
    periods = demand.shape[1]
    shipped, run_out = np.zeros((2, len(order)))
    for first in range(0, periods, _CACHED_PERIODS):
        part = demand[:, first : first + _CACHED_PERIODS]
        lasted = part.shape[1]
        room = np.full(lasted, float(stock))
        for station in order:
            shipped[station] += np.minimum(part[station], room).clip(0).sum()
            room -= part[station]
            lasts = int(np.count_nonzero(room >= 0))
            run_out[station] += lasted - lasts
            lasted = lasts
    return shipped / periods, run_out / periods

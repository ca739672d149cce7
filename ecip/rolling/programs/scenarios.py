"""A few scenarios that stand for many.

What decides a pool's stock is its net demand, added up over the coming periods. A few random
scenarios put that too high at one pool and too low at the next. So each pool's sums are moved to
evenly spaced quantiles of a larger sample. They keep their ranks, and so what ties the pools
together. Weather forecasters call this ensemble copula coupling.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ecip.core.arrays import Floats, share, summed
from ecip.rolling.instance import RollingInstance
from ecip.rolling.programs.fluid import fluid_flows
from ecip.rolling.state import State

SAMPLE = 48  # scenarios that give the quantiles
ENOUGH = 30  # scenarios that need no matching
_LASTING = 4  # periods over which the spread is measured


class Scenarios:
    """Draws `count` scenarios of that many periods from each state.

    They are cut from a sample of `sampled` periods.
    """

    def __init__(self, instance: RollingInstance, count: int, periods: int, sampled: int) -> None:
        self._count, self._periods, self._sampled = count, periods, sampled
        self._by_pool = _net_demand(instance)
        self._by_series, self._variances = self._by_pool.T.tocsr(), self._by_pool.power(2)
        self._last: tuple[Floats, Floats, Floats] | None = None

    def draw(self, state: State) -> tuple[Floats, Floats]:
        """Scenarios × periods × (stations, then pools), and the spread of each pool's net demand.

        That is a period's standard deviation, with what lasts from one period to the next.
        """
        size = self._count if self._count >= ENOUGH else SAMPLE
        sample = state._path.foresight.scenarios(state._seen, size, self._sampled)
        if self._last is None or self._last[0] is not sample:  # a distribution's never changes
            near = sample[:, : self._periods]
            net_demand = _apply(self._by_pool, sample[:, :_LASTING].sum(axis=1))
            spread = net_demand.std(axis=0) / _LASTING**0.5
            self._last = sample, near if size == self._count else self._matched(near), spread
        return self._last[1:]

    def _matched(self, sample: Floats) -> Floats:
        count = self._count
        few = sample[np.arange(count) * len(sample) // count]
        few = few + (sample.mean(axis=0) - few.mean(axis=0))
        many_sums = np.sort(_apply(self._by_pool, sample).cumsum(axis=1), axis=0)
        middles = (np.arange(count) + 0.5) * len(sample) / count
        quantiles = (
            many_sums[np.ceil(middles).astype(int) - 1] + many_sums[middles.astype(int)]
        ) / 2
        quantiles += many_sums.mean(axis=0) - quantiles.mean(axis=0)

        sums = _apply(self._by_pool, few).cumsum(axis=1)
        ranks = sums.argsort(axis=0, kind="stable").argsort(axis=0)
        change = np.diff(np.take_along_axis(quantiles, ranks, axis=0) - sums, axis=1, prepend=0)
        # A pool's stations and returns share the change by their variances.
        variance = sample.var(axis=0)
        per_variance = share(change, _apply(self._variances, variance), 0.0)
        moved = few + _apply(self._by_series, per_variance) * variance
        return np.asarray(moved.clip(sample.min(axis=0), sample.max(axis=0)))


def _net_demand(instance: RollingInstance) -> Any:
    """Pools × (stations, then pools): demand where the mean flows serve it, less returns."""
    links, stations = instance.network.links, len(instance.stations)
    shipped = fluid_flows(instance).ship[0].copy()
    first_links = np.unique(links.station, return_index=True)[1]
    shipped[first_links] += 1e-6  # a station that only leases counts at its best pool
    shares = shipped / summed(shipped, links.station, stations)[links.station]
    serves = sparse.csr_array((shares, (links.pool, links.station)), (instance.pools, stations))
    return sparse.hstack([serves, -sparse.eye_array(instance.pools)], format="csr")


def _apply(matrix: Any, values: Floats) -> Floats:
    """The matrix times each vector along the last axis."""
    rows = (matrix @ values.reshape(-1, values.shape[-1]).T).T
    return np.asarray(rows.reshape(*values.shape[:-1], -1))

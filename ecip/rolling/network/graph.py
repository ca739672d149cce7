"""The yards of the rolling model, and every way in which a box can reach or leave one."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ecip.core.arrays import Floats, Indices, read_only, share, summed
from ecip.rolling.network.arcs import Arcs, Limits, ReadOnly
from ecip.rolling.network.loads import Loads
from ecip.rolling.network.terms import Terms


@dataclass(frozen=True, eq=False)
class Pools(ReadOnly):
    """A pool is the stock of one type at one yard. Each array has an entry for each pool.

    Attributes
    ----------
    names, type : tuple of str
        Without types, `type` is empty and a box is a TEU.
    yard : ndarray
        The number of its yard.
    teu : ndarray
        The size of its boxes.
    lead_time : ndarray
        Of an order; 0 where a pool cannot order.
    holding_rate, supply_rate, evacuation_rate, shortfall_rate : ndarray
        For a box. The evacuation rate is infinite where a pool cannot evacuate.
    min_stock : ndarray
        The closing stock below which the shortfall rate is due.
    """

    names: tuple[str, ...]
    yard: Indices
    type: tuple[str, ...]
    teu: Floats
    returns: Floats
    returns_variance: Floats
    _arcs: Arcs = field(repr=False)
    _terms: Terms = field(repr=False)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def holding_rate(self) -> Floats:
        return _now(self._terms.holding_rate)

    @cached_property
    def min_stock(self) -> Floats:
        return _now(self._terms.min_stock)

    @cached_property
    def shortfall_rate(self) -> Floats:
        return _now(self._terms.shortfall_rate)

    @cached_property
    def lead_time(self) -> Indices:
        """Of an order; 0 where a pool cannot order."""
        return self._arcs.lead_time[self._arcs.orders]

    @cached_property
    def supply_rate(self) -> Floats:
        return self._terms.arc_rate[0, self._arcs.orders]

    @cached_property
    def limits(self) -> Limits:
        """On orders."""
        return _limits(self._arcs, self._terms, self._arcs.orders)

    @cached_property
    def can_evacuate(self) -> Floats:
        return read_only(self._arcs.exists[self._arcs.evacuations].astype(np.float64))

    @cached_property
    def evacuation_cost(self) -> Floats:
        """The rate, with zero where a pool cannot evacuate."""
        return self._terms.arc_rate[0, self._arcs.evacuations]

    @cached_property
    def evacuation_rate(self) -> Floats:
        """The rate, which is infinite where a pool cannot evacuate."""
        return read_only(np.where(self.can_evacuate, self.evacuation_cost, np.inf))


@dataclass(frozen=True, eq=False)
class Links(ReadOnly):
    """A link lets a pool serve a station. They stand in the order of their usual savings a box.

    Attributes
    ----------
    pool, station : ndarray
        The numbers of its two ends.
    transport_rate, savings : ndarray
        What shipping a box costs, and what that saves against leasing one.
    """

    pool: Indices
    station: Indices
    handling_rate: Floats
    _terms: Terms = field(repr=False)

    def __len__(self) -> int:
        return len(self.pool)

    @cached_property
    def transport_rate(self) -> Floats:
        return _now(self._terms.transport_rate)

    @cached_property
    def savings(self) -> Floats:
        """What shipping a box saves against leasing one."""
        return read_only(self.savings_under(self._terms)[0])

    def savings_under(self, terms: Terms) -> Floats:
        """Periods × links."""
        return terms.lease_rate[:, self.station] - terms.transport_rate - self.handling_rate


@dataclass(frozen=True, eq=False)
class Routes(ReadOnly):
    """A route takes boxes from one pool to another of their type.

    Attributes
    ----------
    source, to : ndarray
        The numbers of the two pools.
    rate, lead_time : ndarray
        What moving a box costs, and how many periods it takes.
    service : tuple of str
        Its name, where it has one.
    """

    source: Indices
    to: Indices
    rate: Floats
    lead_time: Indices
    service: tuple[str, ...]
    limits: Limits

    def __len__(self) -> int:
        return len(self.source)


@dataclass(frozen=True, eq=False)
class Network(ReadOnly):
    """Yards, pools, links and arcs, under the `terms` of one period or under the usual ones.

    Each type that a station books counts as a station: `sites` and `booked` say which it is.
    `tiers` has rows (start, extra rate): what a yard pays on top for each TEU above that start.
    """

    yards: tuple[str, ...]
    tiers: Floats
    pools: Pools
    links: Links
    arcs: Arcs
    loads: Loads
    terms: Terms
    sites: tuple[str, ...]
    booked: tuple[str, ...]
    booked_teu: Floats

    def under(self, terms: Terms) -> Self:
        """The same network with one period's rates and limits."""
        if terms is self.terms:
            return self
        pools, links = replace(self.pools, _terms=terms), replace(self.links, _terms=terms)
        return replace(self, pools=pools, links=links, terms=terms)

    @cached_property
    def routes(self) -> Routes:
        arcs, moves = self.arcs, self.arcs.moves
        return Routes(
            source=arcs.source[moves],
            to=arcs.sink[moves],
            rate=self.terms.arc_rate[0, moves],
            lead_time=arcs.lead_time[moves],
            service=arcs.service[moves],
            limits=self.limits("move"),
        )

    def limits(self, kind: str) -> Limits:
        """Those on each "move", "order" or "evacuate"."""
        return _limits(self.arcs, self.terms, self.arcs.of_kind(kind))

    @property
    def capacity(self) -> Floats:
        """By yard, in TEU."""
        return _now(self.terms.capacity)

    @property
    def has_types(self) -> bool:
        return bool(self.pools.type[0])

    @property
    def unit(self) -> str:
        return "boxes" if self.has_types else "TEU"

    @cached_property
    def longest_lead(self) -> int:
        return max(1, int(self.arcs.lead_time.max()))

    @cached_property
    def pool_yards(self) -> tuple[str, ...]:
        return tuple(self.yards[yard] for yard in self.pools.yard)

    @property
    def station_series(self) -> tuple[tuple[str, ...], tuple[str, ...] | None]:
        """The names and types by which tables give demand."""
        return self.sites, self.booked if self.has_types else None

    @property
    def pool_series(self) -> tuple[tuple[str, ...], tuple[str, ...] | None]:
        """The names and types by which tables give returns."""
        return self.pool_yards, self.pools.type if self.has_types else None

    def by_yard(self, stock: Floats) -> Floats:
        """TEU a yard, from boxes a pool."""
        return summed(stock * self.pools.teu, self.pools.yard, len(self.yards))

    def holding_cost(self, stock: Floats) -> Floats:
        """What each pool's stock costs to hold, with tiers and less any free pool."""
        paying = stock - self.held_free(stock, self.terms.at(0))
        return paying * self.pools.holding_rate + self.tier_cost(stock)

    def held_free(self, stock: Floats, terms: Terms) -> Floats | float:
        """The boxes of each pool that lie in their yard's free pool."""
        if not terms.free_pool.any():
            return 0.0
        pools, rows = self.pools, np.atleast_2d(stock)
        left = np.broadcast_to(terms.free_pool, (len(rows), len(self.yards))).copy()
        free, row = np.zeros(rows.shape), np.arange(len(rows))
        for pool in np.broadcast_to(self.dearest_first(terms), rows.shape).T:
            yard, teu = pools.yard[pool], pools.teu[pool]
            free[row, pool] = np.minimum(rows[row, pool], left[row, yard] / teu)
            left[row, yard] -= free[row, pool] * teu
        return free.reshape(stock.shape)

    def dearest_first(self, terms: Terms) -> Indices:
        """Periods × pools: the pools by their falling holding rate for a TEU."""
        return np.argsort(-terms.holding_rate / self.pools.teu, axis=1, kind="stable")

    def tier_cost(self, stock: Floats) -> Floats | float:
        """By pool: what tiers add to the holding cost. A yard's pools share it by their TEU."""
        if not len(self.tiers):
            return 0.0
        held = self.by_yard(stock)
        extra = (np.maximum(held[..., None] - self.tiers[:, 0], 0) * self.tiers[:, 1]).sum(-1)
        return stock * self.pools.teu * share(extra, held, 0.0)[..., self.pools.yard]

    def over_capacity(self, stock: Floats, capacity: Floats | None = None) -> Floats:
        """Each pool's boxes above the capacity. A yard's pools share the excess by their stock."""
        held = self.by_yard(stock)
        excess = np.maximum(held - (self.capacity if capacity is None else capacity), 0.0)
        return stock * share(excess, held, 0.0)[..., self.pools.yard]


def _now(values: Floats) -> Floats:
    """The one row of a network's terms."""
    return np.asarray(values[0])


def _limits(arcs: Arcs, terms: Terms, kind: slice) -> Limits:
    groups, group = np.unique(arcs.group[kind], return_inverse=True)
    return Limits(terms.arc_limit[0, kind], arcs.teu[kind], group, terms.shared_limit[0, groups])

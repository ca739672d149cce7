"""The yards of the rolling model, and every way in which a box can reach or leave one."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ecip.core.arrays import Floats, Indices, share, summed


class _ReadOnly:
    def __post_init__(self) -> None:
        for column in fields(self):  # type: ignore[arg-type]
            if isinstance(values := getattr(self, column.name), np.ndarray):
                values.flags.writeable = False


@dataclass(frozen=True, eq=False)
class Limits(_ReadOnly):
    """`each` caps a flow, in boxes. The flows of a `group` also share a cap, in TEU."""

    each: Floats
    teu: Floats
    group: Indices
    shared: Floats

    def apply(self, wanted: Floats) -> Floats:
        """Nothing below zero or above a cap. Flows that share one are cut in proportion."""
        flows: Floats = np.minimum(np.maximum(wanted, 0.0), self.each)
        if np.isinf(self.shared).all():
            return flows
        used = summed(flows * self.teu, self.group, len(self.shared))
        return flows * share(np.minimum(used, self.shared), used, 1.0)[..., self.group]


@dataclass(frozen=True, eq=False)
class Pools(_ReadOnly):
    """A pool is the stock of one type at one yard. Rates are per box.

    `lead_time` is 0 where a pool cannot order, and `evacuation_rate` infinite where it cannot
    evacuate. Without types, `type` is empty and a box is a TEU.
    """

    names: tuple[str, ...]
    yard: Indices
    type: tuple[str, ...]
    teu: Floats
    holding_rate: Floats
    lead_time: Indices
    supply_rate: Floats
    evacuation_rate: Floats
    returns: Floats
    returns_variance: Floats
    limits: Limits

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def can_evacuate(self) -> Floats:
        return np.isfinite(self.evacuation_rate).astype(np.float64)

    @cached_property
    def evacuation_cost(self) -> Floats:
        """The rate, with zero where nothing can be evacuated."""
        return np.where(self.can_evacuate, self.evacuation_rate, 0.0)


@dataclass(frozen=True, eq=False)
class Links(_ReadOnly):
    """A link lets a pool serve a station. They stand in the order of falling savings a box."""

    pool: Indices
    station: Indices
    transport_rate: Floats
    handling_rate: Floats
    savings: Floats

    def __len__(self) -> int:
        return len(self.pool)


@dataclass(frozen=True, eq=False)
class Routes(_ReadOnly):
    """A route moves boxes from one pool to another of their type."""

    source: Indices
    to: Indices
    rate: Floats
    lead_time: Indices
    limits: Limits

    def __len__(self) -> int:
        return len(self.source)


@dataclass(frozen=True, eq=False)
class Network(_ReadOnly):
    """Each type that a station books counts as a station: `sites` and `booked` say which it is.

    `tiers` has rows (start, extra rate): what a yard pays on top for each TEU above that start.
    """

    yards: tuple[str, ...]
    capacity: Floats
    tiers: Floats
    pools: Pools
    links: Links
    routes: Routes
    sites: tuple[str, ...]
    booked: tuple[str, ...]
    booked_teu: Floats

    @property
    def has_types(self) -> bool:
        return bool(self.pools.type[0])

    @property
    def unit(self) -> str:
        return "boxes" if self.has_types else "TEU"

    @cached_property
    def longest_lead(self) -> int:
        return int(max(1, *self.pools.lead_time, *self.routes.lead_time))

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
        """By pool. A yard's pools share its tiers by their TEU."""
        cost = stock * self.pools.holding_rate
        if len(self.tiers):
            held = self.by_yard(stock)
            extra = (np.maximum(held[..., None] - self.tiers[:, 0], 0) * self.tiers[:, 1]).sum(-1)
            cost = cost + stock * self.pools.teu * share(extra, held, 0.0)[..., self.pools.yard]
        return cost

    def over_capacity(self, stock: Floats) -> Floats:
        """What has to leave each pool. A yard's pools share the excess by their stock."""
        held = self.by_yard(stock)
        return stock * share(np.maximum(held - self.capacity, 0.0), held, 0.0)[..., self.pools.yard]


def labelled(names: Sequence[str], types: Sequence[str] | None) -> tuple[str, ...]:
    """What a station or a yard is called for each of its types."""
    pairs = zip(names, types or [""] * len(names), strict=True)
    return tuple(f"{name} {box}" if box else name for name, box in pairs)

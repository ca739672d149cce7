"""What moves in a period, and what it costs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from ecip.core.arrays import Floats
from ecip.rolling.instance import RollingInstance
from ecip.rolling.plan import RollingCost

COLUMNS = ("period", "kind", "type", "from", "to", "booked", "quantity", "cost")


@dataclass(frozen=True, eq=False)
class Decision:
    """`ship` is by link, `move` by route, `order` and `evacuate` by pool."""

    ship: Floats
    move: Floats
    order: Floats
    evacuate: Floats


@dataclass(frozen=True, eq=False)
class Flows(Decision):
    """What happened. The first axis is candidates for one period, or periods for one candidate.

    `available` is the stock after arrivals and `returns`, and `stock` what is left at the close.
    `own` and `leased` are by station.
    """

    returns: Floats
    available: Floats
    stock: Floats
    own: Floats
    leased: Floats

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @property
    def demand(self) -> Floats:
        return self.own + self.leased

    def itemised(self, instance: RollingInstance) -> dict[str, Floats]:
        """Each part of the cost, by the pool, link, station or route that pays it."""
        network, pools = instance.network, instance.network.pools
        return {
            "holding": network.holding_cost(self.stock),
            "transport": self.ship * network.links.transport_rate,
            "handling": self.ship * network.links.handling_rate,
            "leasing": self.leased * instance.stations.lease_rate,
            "ordering": self.order * pools.supply_rate,
            "moving": self.move * network.routes.rate,
            "evacuation": self.evacuate * pools.evacuation_cost,
        }

    def parts(self, instance: RollingInstance) -> dict[str, Floats]:
        return {name: costs.sum(axis=-1) for name, costs in self.itemised(instance).items()}

    def costs(self, instance: RollingInstance) -> Floats:
        return np.asarray(sum(self.parts(instance).values()))

    def mean_cost(self, instance: RollingInstance) -> RollingCost:
        return RollingCost(
            risk=0.0, **{k: float(v.mean()) for k, v in self.parts(instance).items()}
        )

    def rows(self, instance: RollingInstance, periods: Sequence[str]) -> Iterator[dict[str, Any]]:
        """The tidy table, with `COLUMNS`. What is zero has no row."""
        network, paid = instance.network, self.itemised(instance)
        links, routes, sites, booked = network.links, network.routes, network.sites, network.booked
        pools = list(zip(network.pools.type, network.pool_yards, strict=True))
        ends = {
            "ship": [
                (*pools[pool], sites[station], booked[station])
                for pool, station in zip(links.pool, links.station, strict=True)
            ],
            "lease": [(box, "", site, box) for site, box in zip(sites, booked, strict=True)],
            "order": [(box, "", yard, "") for box, yard in pools],
            "move": [
                (*pools[source], pools[to][1], "")
                for source, to in zip(routes.source, routes.to, strict=True)
            ],
            "evacuate": [(*pool, "", "") for pool in pools],
            "hold": [(*pool, "", "") for pool in pools],
        }
        figures = {
            "ship": (self.ship, paid["transport"] + paid["handling"]),
            "lease": (self.leased, paid["leasing"]),
            "order": (self.order, paid["ordering"]),
            "move": (self.move, paid["moving"]),
            "evacuate": (self.evacuate, paid["evacuation"]),
            "hold": (self.stock, paid["holding"]),
        }
        for t, period in enumerate(periods):
            for kind, (quantity, cost) in figures.items():
                for k in np.flatnonzero(quantity[t]).tolist():
                    words = (word or None for word in ends[kind][k])
                    row = (period, kind, *words, float(quantity[t, k]), float(cost[t, k]))
                    yield dict(zip(COLUMNS, row, strict=True))

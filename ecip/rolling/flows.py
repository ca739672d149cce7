"""What moves in a period, and what it costs.

The columns are `period, kind, type, from, to, booked, quantity, cost, service, arrives`.

| `kind` | `from` | `to` |
| --- | --- | --- |
| `ship`, where `booked` is the type that was asked for | yard | station |
| `lease` | | station |
| `order` | | yard |
| `move` | yard | yard |
| `charge`, for the trips of a departure | as its boxes | as its boxes |
| `evacuate`; and for the closing stock, `hold`, `short` and `overflow` | yard | |

In any CSV file, text that starts with `=`, `+`, `-` or `@` gets a leading apostrophe, so that a
spreadsheet does not run it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.flows import FlowKey, FlowName, FlowNames
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.arcs import KINDS
from ecip.rolling.network.graph import Network
from ecip.rolling.network.terms import Terms
from ecip.rolling.plan import RollingCost

COLUMNS = (
    "period",
    "kind",
    "type",
    "from",
    "to",
    "booked",
    "quantity",
    "cost",
    "service",
    "arrives",
)
QUANTITIES = ("ship", "move", "order", "evacuate", "returns", "available", "stock", "own", "leased")


@dataclass(frozen=True, eq=False)
class Decision:
    """A period's decisions, as `RollingPolicy.decide` returns them.

    Parameters
    ----------
    ship : candidates × links
        Own boxes for the stations.
    move : candidates × routes
        Boxes for other yards.
    order, evacuate : candidates × pools
        Boxes from outside, and boxes sent away.
    """

    ship: Floats
    move: Floats
    order: Floats
    evacuate: Floats


@dataclass(frozen=True, eq=False)
class Flows(Decision):
    """What happened in a period, as `RollingPolicy.remember` gets it.

    In the flows of a whole run, the first axis is periods in place of candidates.

    Parameters
    ----------
    ship : candidates × links
        Own boxes for the stations.
    move : candidates × routes
        Boxes for other yards.
    order, evacuate : candidates × pools
        Boxes from outside, and boxes sent away.
    returns, available, stock : candidates × pools
        What came back, the stock after arrivals and returns, and the closing stock.
    own, leased : candidates × stations
        Own boxes received, and the rest of the demand.
    terms : Terms
        The rates and limits that held.

    Attributes
    ----------
    demand : candidates × stations
        `own` and `leased` together.
    short : candidates × pools
        What the closing stock lacks of its minimum.
    """

    returns: Floats
    available: Floats
    stock: Floats
    own: Floats
    leased: Floats
    terms: Terms = field(repr=False)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Consecutive periods of one candidate, in one.

        Parameters
        ----------
        parts : sequence of Flows
            In time order.

        Returns
        -------
        Flows
        """
        arrays = {name: np.concatenate([vars(part)[name] for part in parts]) for name in QUANTITIES}
        return cls(**arrays, terms=Terms.joined([part.terms for part in parts]))

    @property
    def demand(self) -> Floats:
        return self.own + self.leased

    @property
    def short(self) -> Floats:
        """By pool: what the closing stock lacks of its minimum."""
        return np.maximum(self.terms.min_stock - self.stock, 0.0)

    def overflow(self, network: Network) -> Floats:
        """The closing stock above a capacity that may be exceeded.

        Parameters
        ----------
        network : Network
            As in `state.network`.

        Returns
        -------
        candidates × pools
        """
        soft = np.where(np.isfinite(self.terms.overflow_rate), self.terms.capacity, np.inf)
        if np.isinf(soft).all():
            return np.zeros(self.stock.shape)
        return network.over_capacity(self.stock, soft)

    def itemised(self, instance: RollingInstance) -> dict[str, Floats]:
        """Each part of the cost, by the pool, link, station, route or load that pays it.

        Parameters
        ----------
        instance : Instance
            The one that was run.

        Returns
        -------
        dict of candidates × items
        """
        network, terms = instance.network, self.terms
        arcs, pools = network.arcs, network.pools
        overflow_rate = np.nan_to_num(terms.overflow_rate, posinf=0.0)[:, pools.yard] * pools.teu
        paying = self.stock - network.held_free(self.stock, terms)
        return {
            "holding": paying * terms.holding_rate + network.tier_cost(self.stock),
            "transport": self.ship * terms.transport_rate,
            "handling": self.ship * network.links.handling_rate,
            "leasing": self.leased * terms.lease_rate,
            "ordering": self.order * terms.arc_rate[:, arcs.orders],
            "moving": self.move * terms.arc_rate[:, arcs.moves],
            "evacuation": self.evacuate * terms.arc_rate[:, arcs.evacuations],
            "overflow": self.overflow(network) * overflow_rate,
            "shortfall": self.short * terms.shortfall_rate,
            "charges": network.loads.trips(by_arc(self), terms) * terms.trip_charge,
        }

    def parts(self, instance: RollingInstance) -> dict[str, Floats]:
        """Each part of the cost, such as "holding".

        Parameters
        ----------
        instance : Instance
            The one that was run.

        Returns
        -------
        dict of ndarray
            A value for each candidate or period.
        """
        return {name: costs.sum(axis=-1) for name, costs in self.itemised(instance).items()}

    def costs(self, instance: RollingInstance) -> Floats:
        """The whole cost.

        Parameters
        ----------
        instance : Instance
            The one that was run.

        Returns
        -------
        ndarray
            A value for each candidate or period.
        """
        return np.asarray(sum(self.parts(instance).values()))

    def mean_cost(self, instance: RollingInstance) -> RollingCost:
        """The cost of a mean period.

        Parameters
        ----------
        instance : Instance
            The one that was run.

        Returns
        -------
        Cost
            Its parts, and their `total`.
        """
        means = {name: float(costs.mean()) for name, costs in self.parts(instance).items()}
        return RollingCost(risk=0.0, **means)

    def rows(self, instance: RollingInstance, periods: Sequence[str]) -> Iterator[dict[str, Any]]:
        """The tidy table of flows. What is zero has no row.

        Parameters
        ----------
        instance : Instance
            The one that was run.
        periods : sequence of str
            A label for each period. Any more label the arrivals after them.

        Returns
        -------
        iterator of dict
        """
        network, paid = instance.network, self.itemised(instance)
        trips = network.loads.trips(by_arc(self), self.terms)
        kinds = {
            "ship": (self.ship, paid["transport"] + paid["handling"]),
            "lease": (self.leased, paid["leasing"]),
            "order": (self.order, paid["ordering"]),
            "move": (self.move, paid["moving"]),
            "evacuate": (self.evacuate, paid["evacuation"]),
            "hold": (self.stock, paid["holding"]),
            "short": (self.short, paid["shortfall"]),
            "overflow": (self.overflow(network), paid["overflow"]),
            "charge": (trips * (self.terms.trip_charge > 0), paid["charges"]),
        }
        names = flow_names(network)
        for t, period in enumerate(periods[: len(self.stock)]):
            arrival = {
                lead: periods[t + lead]
                if t + lead < len(periods)
                else instance.timeline.later(period, lead)
                for lead in set(network.arcs.lead_time.tolist()) - {0}
            }
            for kind, (quantity, cost) in kinds.items():
                for k in np.flatnonzero(quantity[t]).tolist():
                    name = names[kind][k]
                    yield {
                        "period": period,
                        "kind": kind,
                        "type": name.type or None,
                        "from": name.source or None,
                        "to": name.sink or None,
                        "booked": name.booked or None,
                        "quantity": float(quantity[t, k]),
                        "cost": float(cost[t, k]),
                        "service": name.service or None,
                        "arrives": arrival.get(name.lead_time),
                    }


def by_arc(decision: Decision) -> Floats:
    """Candidates × arcs: the moves, orders and evacuations side by side."""
    return np.concatenate([decision.move, decision.order, decision.evacuate], axis=-1)


def flow_names(network: Network) -> dict[str, list[FlowName]]:
    """For each kind of flow, a name for each entry of its array."""
    links, routes, sites, booked = network.links, network.routes, network.sites, network.booked
    box, yard = network.pools.type, network.pool_yards
    at_a_pool = [FlowName(*pool) for pool in zip(box, yard, strict=True)]
    moves = zip(routes.source, routes.to, routes.service, routes.lead_time.tolist(), strict=True)
    names = {
        "ship": [
            FlowName(box[pool], yard[pool], sites[station], booked[station])
            for pool, station in zip(links.pool, links.station, strict=True)
        ],
        "lease": [FlowName(b, sink=site, booked=b) for site, b in zip(sites, booked, strict=True)],
        "order": [
            FlowName(box[pool], sink=yard[pool], lead_time=lead)
            for pool, lead in enumerate(network.pools.lead_time.tolist())
        ],
        "move": [
            FlowName(box[source], yard[source], yard[sink], service=service, lead_time=lead)
            for source, sink, service, lead in moves
        ],
        **dict.fromkeys(["evacuate", "hold", "short", "overflow"], at_a_pool),
    }
    return names | {"charge": [name for _, name in _of_loads(network, names)]}


def load_names(network: Network) -> list[FlowKey]:
    """The kind and the name of each load. A shared one has no type."""
    return _of_loads(network, flow_names(network))


def _of_loads(network: Network, names: Mapping[str, Sequence[FlowName]]) -> list[FlowKey]:
    arcs, loads = [(kind, name) for kind in KINDS for name in names[kind]], network.loads
    firsts = zip((arcs[arc] for arc in loads.first_arc), loads.is_shared, strict=True)
    return [(kind, name._replace(type="") if shared else name) for (kind, name), shared in firsts]


def decided_names(network: Network) -> FlowNames:
    """The names of the kinds of flow that are decided. The others follow from them."""
    names = flow_names(network)
    return FlowNames({kind: names[kind] for kind in ("order", "move", "evacuate", "ship")})

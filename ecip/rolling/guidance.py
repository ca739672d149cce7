"""What the fluid program says of each pool, link and route. Rules of thumb steer by it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ecip.core.arrays import Floats, read_only, share, summed
from ecip.core.demand import History
from ecip.rolling.instance import RollingInstance
from ecip.rolling.programs.fluid import fluid_flows

PATIENCE = 8  # periods of holding that a surplus costs where it cannot be evacuated


@dataclass(frozen=True, eq=False)
class Guidance:
    """The fluid program's flows and prices, by pool unless it says otherwise.

    serves         stations × pools: the share of a station's demand that a pool ships
    moved          periods ahead × pools: mean moves in that are not yet sent, less mean moves out
    spread         the standard deviation of a period's returns less its shipments
    dual_price     what one more box a period would save
    underage_cost  what shipping a box saves beyond its dual price, on average
    overage_cost   what a box too many costs, its dual price included
    """

    serves: Floats
    moved: Floats
    spread: Floats
    dual_price: Floats
    underage_cost: Floats
    overage_cost: Floats

    def drift(self, expected: Floats) -> Floats:
        """… × periods ahead × pools: what a pool gains without new orders, by that forecast."""
        demand, returns = np.split(expected[..., : len(self.moved), :], [len(self.serves)], axis=-1)
        return np.asarray(returns - demand @ self.serves + self.moved)


@lru_cache(maxsize=8)
def fluid_guidance(instance: RollingInstance) -> Guidance:
    network, stations, flows = instance.network, instance.stations, fluid_flows(instance)
    pools, links, routes, ship = network.pools, network.links, network.routes, flows.ship[0]
    serves = np.zeros((len(stations), len(pools)))
    serves[links.station, links.pool] = share(ship, stations.mean_demand[links.station], 0.0)
    ahead = np.arange(1, network.longest_lead + 1)[:, None]
    moved = summed(flows.move * (ahead > routes.lead_time), routes.to, len(pools))
    moved -= summed(flows.move[0], routes.source, len(pools))

    worth, shipped = flows.dual_prices[0], summed(ship, links.pool, len(pools))
    beyond = (links.savings - worth[links.pool]).clip(0)
    least = pools.holding_rate + 1e-9
    gain = np.maximum(share(summed(beyond * ship, links.pool, len(pools)), shipped, 0.0), least)
    disposal = np.minimum(pools.evacuation_rate, PATIENCE * pools.holding_rate)
    spread = np.maximum(spread_of(instance, serves), 0.02 * shipped)
    return Guidance(serves, moved, spread, worth, gain, np.maximum(worth + disposal, least))


def spread_of(instance: RollingInstance, serves: Floats) -> Floats:
    """By pool: the standard deviation of a period's returns less the demand that it `serves`."""
    source, returns = instance.demand, instance.returners.std_demand
    if isinstance(source, History):
        shipped = (source.demand @ serves).var(axis=0)
    else:
        each, together = source.spread(instance.stations)[:, None] * serves, source.correlation
        shipped = (1 - together) * (each**2).sum(axis=0) + together * each.sum(axis=0) ** 2
    return np.asarray(np.sqrt(shipped + returns**2))


@lru_cache(maxsize=8)
def first_choices(instance: RollingInstance) -> Floats:
    """Stations × pools: 1 for the pool that saves a station most, or its floor if none saves."""
    links, stations = instance.network.links, instance.stations
    _, best = np.unique(links.station, return_index=True)
    serves, floors = np.zeros((len(stations), instance.pools)), stations.min_utilization
    at = links.station[best]
    serves[at, links.pool[best]] = np.where(links.savings[best] > 0, 1.0, floors[at])
    return read_only(serves)


def ample_level(instance: RollingInstance) -> Floats:
    """By pool: the net demand of a lead time and one period more, with 4 standard deviations."""
    serves, periods = first_choices(instance), instance.network.pools.lead_time + 1
    need = (instance.stations.mean_demand @ serves - instance.returners.mean_demand).clip(0)
    return np.asarray(periods * need + 4 * periods**0.5 * spread_of(instance, serves))

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.demand import History
from ecip.core.sample import Sample
from ecip.core.stations import Stations
from ecip.core.streams import Streams
from ecip.core.yard import TieredHolding, Yard
from ecip.rolling.guidance import first_choices
from ecip.rolling.instance import RollingInstance
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.rule import CONSTANT, Rule
from ecip.steady.optimum import find_optimum

DRAWS = 2_000


class Steady(RollingPolicy):
    """The same order every period: the supply that the steady model plans for each pool.

    The supply rate counts there as holding. It ships by falling savings and never moves boxes. It
    is a weak rival: without a capacity it never evacuates.
    """

    def _compiled_rule(self, path: SamplePath) -> Rule:
        return Rule(CONSTANT, level=steady_supply(path.instance))


@lru_cache(maxsize=8)
def steady_supply(instance: RollingInstance) -> Floats:
    """A pool plans for the stations that it saves most. Its supply rate counts as holding."""
    source, pools, serves = instance.demand, instance.network.pools, first_choices(instance)
    if isinstance(source, History):
        demand = source.demand
    else:
        demand = source.draw(instance.stations, DRAWS, Streams().rng("policy"), stratified=True)
    supply = np.zeros(len(pools))
    for pool in np.flatnonzero((pools.lead_time > 0) & serves.any(axis=0)).tolist():
        yard = _yard_of(instance, pool)
        sample = Sample(demand * serves[:, pool], _stations_of(instance, pool), yard)
        supply[pool] = find_optimum(sample).stock - yard.returns
    return supply


def _stations_of(instance: RollingInstance, pool: int) -> Stations:
    """The stations as that pool sees them: leasing costs what its own box would save."""
    links, none = instance.network.links, np.zeros(len(instance.stations))
    savings, own = none.copy(), links.pool == pool
    savings[links.station[own]] = links.savings[own].clip(0)
    return replace(
        instance.stations,
        lease_rate=savings,
        transport_rate=none,
        min_utilization=none,
        handling_rate=0.0,
    )


def _yard_of(instance: RollingInstance, pool: int) -> Yard:
    pools, tiers = instance.network.pools, instance.network.tiers
    teu, first_rate = float(pools.teu[pool]), pools.holding_rate[pool] + pools.supply_rate[pool]
    starts = np.append(0.0, tiers[:, 0] / teu).tolist()
    rates = np.append(first_rate, tiers[:, 1] * teu).cumsum().tolist()
    holding = TieredHolding(tuple(zip(starts, rates, strict=True)))
    return Yard(holding, returns=float(instance.returners.mean_demand[pool]))

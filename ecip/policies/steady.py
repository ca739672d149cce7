from dataclasses import replace
from functools import lru_cache

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.demand import History
from ecip.core.sample import Sample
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
    """The same order every period: the supply that the steady model plans for each pool."""

    def _compiled_rule(self, path: SamplePath) -> Rule:
        return Rule(CONSTANT, level=steady_supply(path.instance))


@lru_cache(maxsize=8)
def steady_supply(instance: RollingInstance) -> Floats:
    """A pool plans for the stations that it saves most. Its supply rate counts as holding."""
    source, network, serves = instance.demand, instance.network, first_choices(instance)
    pools, links, floorless = network.pools, network.links, np.zeros(len(instance.stations))
    if isinstance(source, History):
        demand = source.demand
    else:
        demand = source.draw(instance.stations, DRAWS, Streams().rng("policy"), stratified=True)
    supply = np.zeros(len(pools))
    for pool in np.flatnonzero((pools.lead_time > 0) & serves.any(axis=0)).tolist():
        savings, teu = floorless.copy(), float(pools.teu[pool])
        savings[links.station[links.pool == pool]] = links.savings[links.pool == pool].clip(0)
        stations = replace(
            instance.stations, lease_rate=savings, transport_rate=floorless,
            min_utilization=floorless, handling_rate=0.0,
        )  # fmt: skip
        starts = np.append(0.0, network.tiers[:, 0] / teu).tolist()
        rates = np.append(
            pools.holding_rate[pool] + pools.supply_rate[pool], network.tiers[:, 1] * teu
        )
        holding = TieredHolding(tuple(zip(starts, rates.cumsum().tolist(), strict=True)))
        yard = Yard(holding, returns=float(instance.returners.mean_demand[pool]))
        supply[pool] = (
            find_optimum(Sample(demand * serves[:, pool], stations, yard)).stock - yard.returns
        )
    return supply

"""The best flows if every period were the mean one. Their shadow prices say what a box is worth."""

from functools import lru_cache

import numpy as np

from ecip.core.arrays import Floats, read_only, summed
from ecip.rolling.instance import RollingInstance
from ecip.rolling.programs.flow_program import FlowProgram, Solved, Tree

CARRY = 0.95  # a surplus with no way out is held for 20 periods, not for ever


class FluidProgram:
    def __init__(self, instance: RollingInstance) -> None:
        self._program = FlowProgram(instance, Tree.loop(CARRY), "the mean flows")
        self._fines = floor_penalties(instance)[None]

    def solve(self, demand: Floats, returns: Floats) -> Solved:
        solved = self._program.solve(demand[None], returns[None], fines=self._fines)
        assert solved is not None  # floors are soft, and every yard can hold or evacuate
        return solved


@lru_cache(maxsize=8)
def fluid_flows(instance: RollingInstance) -> Solved:
    return FluidProgram(instance).solve(
        instance.stations.mean_demand, instance.returners.mean_demand
    )


def floor_penalties(instance: RollingInstance) -> Floats:
    """By station: more than it can cost to bring it one more box."""
    network = instance.network
    rates = [network.pools.supply_rate, network.routes.rate, np.abs(network.links.savings)]
    dearest = sum(rate.max(initial=0) for rate in rates) + 8 * network.pools.holding_rate.max()
    return np.full(len(instance.stations), 2 * dearest + 1)


def opening_stock(instance: RollingInstance) -> Floats:
    """The instance's own, or else a pipeline filled with the mean flows."""
    if instance.opening is not None:
        return instance.opening
    network, flows = instance.network, fluid_flows(instance)
    pools, routes, due = network.pools, network.routes, np.arange(network.longest_lead)[:, None]
    moving = summed(flows.move * (due < routes.lead_time), routes.to, len(pools))
    stock = flows.order * (due < pools.lead_time) + moving
    return read_only(stock.round() if instance.counts_boxes else stock)

"""The fluid program: the best flows if every period were the mean one.

Its dual prices say what a box is worth at each pool.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ecip.core.arrays import Floats, read_only, summed
from ecip.rolling.instance import RollingInstance
from ecip.rolling.programs.constraints import Situation
from ecip.rolling.programs.flow_program import FlowProgram, Solved
from ecip.rolling.programs.rates import tamed_savings
from ecip.rolling.programs.scenario_tree import ScenarioTree

CARRY = 0.95  # a surplus with no way out is held for 20 periods, not for ever


@lru_cache(maxsize=8)
def fluid_flows(instance: RollingInstance) -> Solved:
    """For the mean demand and returns, under the usual terms. A minimum stock is no flow."""
    terms = instance.network.terms
    situation = Situation(
        demand=instance.stations.mean_demand[None],
        inflow=instance.returners.mean_demand[None],
        terms=replace(terms, min_stock=np.zeros(terms.min_stock.shape)),
        penalties=floor_penalties(instance)[None],
    )
    program = FlowProgram(instance, ScenarioTree.steady_state(CARRY), "the mean flows")
    solved = program.solve(situation)
    assert solved is not None  # floors are soft, and every yard can hold or evacuate
    return solved


def floor_penalties(instance: RollingInstance) -> Floats:
    """By station: more than it can cost to bring it one more box."""
    network, pools = instance.network, instance.network.pools
    rates = [pools.supply_rate, network.routes.rate, np.abs(tamed_savings(network))]
    dearest = sum(rate.max(initial=0) for rate in rates) + 8 * pools.holding_rate.max()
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

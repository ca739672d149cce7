"""The fluid program: the best flows if every period were the mean one.

Its dual prices say what a box is worth at each pool.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ecip.core.arrays import Floats, read_only, summed
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.terms import Terms
from ecip.rolling.programs.constraints import Situation
from ecip.rolling.programs.flow_program import FlowProgram, Solved, irregular
from ecip.rolling.programs.rates import RateScale
from ecip.rolling.programs.scenario_tree import ScenarioTree

CARRY = 0.95  # a surplus with no way out is held for 20 periods, not for ever
_TRICKLE = 1e-3  # of a typical quantity


class FluidProgram:
    """With `unique_prices`, its dual prices do not depend on what it solved before."""

    def __init__(self, instance: RollingInstance, unique_prices: bool = False) -> None:
        tree = ScenarioTree.steady_state(CARRY)
        self._program = FlowProgram(instance, tree, "the mean flows")
        self._penalties = floor_penalties(instance)[None]
        # Where supply and demand match exactly, a whole range of prices would be right.
        self._trickle = np.zeros(instance.pools)
        if unique_prices:
            self._trickle = _TRICKLE * self._program.unit * irregular((instance.pools,))

    def solve(self, demand: Floats, returns: Floats, terms: Terms) -> Solved:
        """`terms` has one row. A minimum stock is no flow, and is left out."""
        situation = Situation(
            demand=demand[None],
            inflow=(returns + self._trickle)[None],
            terms=replace(terms, min_stock=np.zeros(terms.min_stock.shape)),
            penalties=self._penalties,
        )
        solved = self._program.solve(situation)
        assert solved is not None  # floors are soft, and every yard can hold or evacuate
        return solved


@lru_cache(maxsize=8)
def fluid_flows(instance: RollingInstance) -> Solved:
    """For the mean demand and returns, under the usual terms."""
    demand, returns = instance.stations.mean_demand, instance.returners.mean_demand
    return FluidProgram(instance).solve(demand, returns, instance.network.terms)


def floor_penalties(instance: RollingInstance) -> Floats:
    """By station: more than it can cost to bring it one more box."""
    network, pools = instance.network, instance.network.pools
    lease_rates = RateScale.of(network).tamed(network.terms.lease_rate)
    savings = network.links.savings_under(replace(network.terms, lease_rate=lease_rates))
    rates = [pools.supply_rate, network.routes.rate, np.abs(savings)]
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

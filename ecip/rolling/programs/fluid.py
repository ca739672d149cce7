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
from ecip.rolling.programs.flow_program import FlowProgram, Solved
from ecip.rolling.programs.lots import economic_lots
from ecip.rolling.programs.rates import tamed_savings
from ecip.rolling.programs.scenario_tree import ScenarioTree

CARRY = 0.95  # a surplus with no way out is held for 20 periods, not for ever
_LOT_ROUNDS = 2  # lots depend on the flows, and the flows on what the lots cost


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
    for _ in range(_LOT_ROUNDS if len(instance.network.loads) else 0):
        assert solved is not None
        solved = program.solve(replace(situation, surcharge=_surcharge(instance, solved, terms)))
    assert solved is not None  # floors are soft, and every yard can hold or evacuate
    return solved


def surcharge(instance: RollingInstance, terms: Terms) -> Floats | None:
    """Periods × arcs: what a box pays towards its loads' charges. None without any loads."""
    return (
        _surcharge(instance, fluid_flows(instance), terms) if len(instance.network.loads) else None
    )


def route_losses(instance: RollingInstance) -> Floats:
    """What a box loses on each route, at the prices of the mean flows."""
    network, prices = instance.network, fluid_flows(instance).dual_prices[0]
    routes, charges = network.routes, surcharge(instance, network.terms)
    rate = routes.rate if charges is None else routes.rate + charges[0, network.arcs.moves]
    return np.asarray(rate + prices[routes.source] - prices[routes.to])


def _surcharge(instance: RollingInstance, mean_flows: Solved, terms: Terms) -> Floats:
    price = economic_lots(instance, mean_flows.first_sent, terms).price
    return instance.network.loads.by_arc(price, len(instance.network.arcs))


def floor_penalties(instance: RollingInstance) -> Floats:
    """By station: more than it can cost to bring it one more box."""
    network, pools = instance.network, instance.network.pools
    rates = [pools.supply_rate, network.routes.rate, np.abs(tamed_savings(network))]
    rates.append(2 * network.terms.trip_charge)  # one more box may take an order and a move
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

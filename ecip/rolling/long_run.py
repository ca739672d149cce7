"""Costs that owe nothing to the end of a run.

A policy that knows the end stops sending boxes and lets its stock run down, which no yard can do.
So the long run is priced on a run whose end nobody knows. Each period also pays for the boxes that
it used up, on hand or on their way, and earns for those that it added. A box counts at its worth in
the mean flows, which is the same for every policy.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ecip.core.arrays import Floats
from ecip.rolling.flows import Flows
from ecip.rolling.instance import RollingInstance
from ecip.rolling.plan import RollingPlan
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.programs.fluid import fluid_flows
from ecip.rolling.programs.usable import usable
from ecip.rolling.replay import operate
from ecip.rolling.sampling import draw_training_path


class LongRun(NamedTuple):
    """Means a period. The `cost` includes the penalty for a `shortfall` on minimum stocks."""

    cost: float
    shortfall: float


def stock_used(flows: Flows, instance: RollingInstance) -> Floats:
    """By period: the worth of the boxes that went out of stock, less that of those that came."""
    links, routes = instance.network.links, instance.network.routes
    worth = fluid_flows(instance).dual_prices[0]
    at_pools = (flows.evacuate - flows.order - flows.returns) @ worth
    moved = flows.move @ (worth[routes.source] - worth[routes.to])
    return np.asarray(flows.ship @ worth[links.pool] + at_pools + moved)


def long_run_of(plan: RollingPlan, policy: RollingPolicy) -> LongRun:
    """On the plan's own periods, less those in which only the opening stock can arrive.

    Today's stock and the planner's figures pass, so they are left out: the mean flows open the run.
    """
    instance = plan.instance
    usual = replace(instance, opening=None, **vars(instance.known.without_figures()))
    path = draw_training_path(usual, plan.periods, plan.streams)
    flows = operate(policy, replace(path, ends=False))
    settled = slice(min(usable(usual).longest_lead, path.periods // 2), None)
    costs = flows.costs(usual) + stock_used(flows, usual)
    shortfall = flows.parts(usual)["shortfall"]
    return LongRun(float(costs[settled].mean()), float(shortfall[settled].mean()))

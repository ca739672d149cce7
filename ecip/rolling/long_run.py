"""Costs that owe nothing to the end of a run.

A policy that knows the end stops sending boxes and lets its stock run down, which no yard can do.
So the long run is priced on a run whose end nobody knows. Each period also pays for the boxes that
it used up, on hand or on their way, and earns for those that it added. A stock is worth what it
would save if 26 mean periods followed, by one linear program for every policy.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ecip.core.arrays import Floats, summed
from ecip.rolling.flows import Flows
from ecip.rolling.plan import RollingPlan
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.problem import pricing_periods
from ecip.rolling.programs.stock_cost import costs_to_go
from ecip.rolling.programs.usable import usable
from ecip.rolling.replay import operate
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.sampling import draw_training_path

_YEAR = 52  # periods
_BUDGET = 20_000  # variables of all periods


class LongRun(NamedTuple):
    """Means a period. The `cost` includes the penalty for a `shortfall` on minimum stocks."""

    cost: float
    shortfall: float
    periods: int


def stock_used(flows: Flows, path: SamplePath) -> Floats:
    """By period: by how much the stock's worth fell. It rose where that is negative."""
    return np.diff(costs_to_go(path.instance, _positions(flows, path)))


def long_run_of(plan: RollingPlan, policy: RollingPolicy) -> LongRun:
    """On the plan's own sample, less the periods in which only the opening stock can arrive.

    Today's stock and the planner's figures pass, so they are left out: the mean flows open the run.
    """
    instance = plan.instance
    usual = replace(instance, opening=None, **vars(instance.known.without_figures()))
    path = replace(draw_training_path(usual, _periods(plan), plan.streams), ends=False)
    flows, settled = operate(policy, path), min(usable(usual).longest_lead, path.periods // 2)
    before, after = costs_to_go(usual, _positions(flows, path)[[settled, -1]])
    cost = flows.costs(usual)[settled:].mean() + (after - before) / (path.periods - settled)
    shortfall = flows.parts(usual)["shortfall"][settled:].mean()
    return LongRun(float(cost), float(shortfall), path.periods)


def _periods(plan: RollingPlan) -> int:
    """The few periods that price a plan by default would show one season. A year is better."""
    if plan.periods != pricing_periods(plan.instance):
        return plan.periods
    return max(plan.periods, min(_YEAR, _BUDGET // usable(plan.instance).size))


def _positions(flows: Flows, path: SamplePath) -> Floats:
    """Boxes on hand and on their way, by pool: at the opening, and at the close of each period."""
    network, pools = path.instance.network, path.instance.pools
    gained = flows.returns + flows.order + summed(flows.move, network.routes.to, pools)
    lost = flows.evacuate + summed(flows.ship, network.links.pool, pools)
    lost += summed(flows.move, network.routes.source, pools)
    return np.asarray(np.vstack([path.opening.sum(axis=0), gained - lost]).cumsum(axis=0).clip(0))

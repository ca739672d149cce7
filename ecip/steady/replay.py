"""Operate a plan on demand and pay for what it really ships and leases."""

import numpy as np

from ecip.model.arrays import Floats, read_only, share
from ecip.model.cost import total_cost
from ecip.model.plan import Plan, Replay
from ecip.steady.period import Accounts, Allocator, check_allocation

BATCHES = 20


def operate(plan: Plan, policy: Allocator, demand: Floats) -> Floats:
    """Own containers, periods × stations."""
    accounts = Accounts.opening(1, len(plan.stations))
    target, stock = read_only(plan.target[None]), read_only(np.array([[float(plan.stock)]]))
    own = np.empty(demand.shape)
    for index, asked in enumerate(read_only(demand)):
        own[index] = accounts.serve(policy, plan.stations, target, stock, asked)
    check_allocation(policy, own, demand, plan.stock)
    return own


def replay_on(plan: Plan, policy: Allocator, demand: Floats, in_sample: bool) -> Replay:
    own = operate(plan, policy, demand)
    costs = total_cost(plan.stations, plan.instance.yard, plan.stock, own, demand)
    utilization = share(own.sum(axis=0), demand.sum(axis=0), plan.target)
    mean, margin = float(costs.mean()), _margin(costs)
    return Replay(
        cost=mean,
        interval=(mean - margin, mean + margin),
        rmse=float(np.sqrt(np.mean((utilization - plan.target) ** 2))),
        utilization=utilization,
        periods=len(demand),
        in_sample=in_sample,
    )


def _margin(costs: Floats) -> float:
    """Half a 95% interval, from batch means: debts tie each period's cost to the last one's."""
    from scipy.special import stdtrit

    means = np.array([batch.mean() for batch in np.array_split(costs, min(BATCHES, len(costs)))])
    if len(means) < 2:
        return 0.0
    return float(stdtrit(len(means) - 1, 0.975) * means.std(ddof=1) / np.sqrt(len(means)))

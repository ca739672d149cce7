"""Operate a plan on demand and pay for what it really ships and leases.

A replay has 2,000 periods by default, and its 95% interval comes from 20 batch means. From 1,000
periods up, each batch is a random Latin hypercube, so that a lucky run of demand moves the cost
less. Luck still matters where a few stations have erratic, correlated demand; the interval shows
how much. A plan made from a history has no fresh demand: its rows are reshuffled, and the replay is
labelled in-sample.
"""

import numpy as np

from ecip.core.arrays import MAX_VALUES, Floats, read_only
from ecip.core.cost import total_cost
from ecip.core.demand import History
from ecip.core.plan import Replay
from ecip.core.streams import Streams
from ecip.errors import check_count
from ecip.search.replaying import BATCHES, replay_of
from ecip.steady.period import AllocationState, Allocator, check_allocation
from ecip.steady.plan import SteadyPlan

USUAL_REPLAY = 2_000  # periods
LONG_REPLAY = 1_000  # periods; such a replay is after the mean cost, so it evens out luck


def operate(plan: SteadyPlan, policy: Allocator, demand: Floats) -> Floats:
    """Own containers, periods × stations."""
    accounts = AllocationState.opening(1, len(plan.stations), plan.streams)
    target, stock = read_only(plan.target[None]), read_only(np.array([[float(plan.stock)]]))
    own = np.empty(demand.shape)
    for index, asked in enumerate(read_only(demand)):
        own[index] = accounts.serve(policy, plan.stations, target, stock, asked)
    check_allocation(policy, own, demand, plan.stock)
    return own


def replay_on(plan: SteadyPlan, policy: Allocator, demand: Floats, in_sample: bool) -> Replay:
    own = operate(plan, policy, demand)
    costs = total_cost(plan.stations, plan.instance.yard, plan.stock, own, demand)
    return replay_of(plan, costs, own, demand, in_sample)


def fresh_replay(
    plan: SteadyPlan, policy: Allocator, streams: Streams, periods: int | None = None
) -> Replay:
    instance = plan.instance
    if periods is None:
        periods = min(USUAL_REPLAY, 4_000_000 // len(plan.stations))
        if instance.history is not None:  # whole passes, so that every row counts alike
            periods = plan.periods * -(-periods // plan.periods)
    check_count("periods", periods, high=MAX_VALUES // len(plan.stations))
    source, rng = instance.demand, streams.rng("replay")
    if isinstance(source, History) or periods < LONG_REPLAY:
        demand = source.draw(instance.stations, periods, rng)
    else:
        demand = source.draw_batches(instance.stations, periods, rng, BATCHES)
    return replay_on(plan, policy, demand, in_sample=instance.history is not None)

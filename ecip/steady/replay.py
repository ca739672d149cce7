"""Operate a plan on demand and pay for what it really ships and leases.

A replay has 2,000 periods by default, and its 95% interval comes from 20 batch means. From 1,000
periods up, each batch is a random Latin hypercube, so that a lucky run of demand moves the cost
less. Luck still matters where a few stations have erratic, correlated demand; the interval shows
how much. A plan made from a history has no fresh demand: its rows are reshuffled, and the replay is
labelled in-sample.
"""

import numpy as np

from ecip.core.arrays import MAX_VALUES, Floats
from ecip.core.cost import total_cost
from ecip.core.demand import History
from ecip.core.intervals import BATCHES
from ecip.core.plan import Replay
from ecip.core.streams import Streams
from ecip.errors import check_count
from ecip.search.replaying import replay_of
from ecip.steady.outcome import served, steady_outcome
from ecip.steady.period import Allocator
from ecip.steady.plan import SteadyPlan

USUAL_REPLAY = 2_000  # periods
LONG_REPLAY = 1_000  # periods; such a replay is after the mean cost, so it evens out luck


def operate(plan: SteadyPlan, policy: Allocator, demand: Floats) -> Floats:
    """Own containers, periods × stations."""
    target, stock = plan.target[None], np.array([float(plan.stock)])
    return np.asarray(served(policy, plan.stations, plan.streams, target, stock, demand)[0])


def replay_on(plan: SteadyPlan, policy: Allocator, demand: Floats, in_sample: bool) -> Replay:
    own, stations, yard = operate(plan, policy, demand), plan.stations, plan.instance.yard
    costs = total_cost(stations, yard, plan.stock, own, demand)
    outcome = steady_outcome(stations, yard, demand, np.array([plan.stock]), lambda: own[None])
    return replay_of(plan, costs, own, outcome, in_sample)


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

"""The sample paths that price and replay a plan."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ecip.core.arrays import Floats, check_size
from ecip.core.demand import DrawnHistory, History
from ecip.core.streams import Streams
from ecip.errors import check_count
from ecip.rolling.foresight.adjustments import adjust_draws
from ecip.rolling.foresight.learning import LONGEST_GAP, learner_of
from ecip.rolling.instance import RollingInstance
from ecip.rolling.programs.fluid import opening_stock
from ecip.rolling.sample_path import SamplePath

EVENED = 500  # periods from which a replay evens out luck; in fewer, that would tie them together


def draw_training_path(instance: RollingInstance, periods: int, streams: Streams) -> SamplePath:
    """Draws from the distribution, or the latest `periods` of the history."""
    source, opening = instance.demand, opening_stock(instance)
    if isinstance(source, History):
        return recorded(instance, max(len(source.demand) - periods, 0), opening, streams)
    check_size(periods, max(len(instance.stations), instance.pools))
    demand = source.draw(instance.stations, periods, streams.rng("sample"))
    returns = instance.draw_returns(periods, streams.rng("returns"))
    return _drawn_path(instance, demand, returns, opening, streams)


def draw_replay_path(
    instance: RollingInstance, periods: int, opening: Floats, streams: Streams
) -> SamplePath:
    """Other draws. A history has no others, and shuffling would undo its seasons, so it repeats."""
    check_count("periods", periods)
    source = instance.demand
    if isinstance(source, History):
        return recorded(instance, max(len(source.demand) - periods, 0), opening, streams)
    check_size(periods, max(len(instance.stations), instance.pools))
    rng, evened = streams.rng("replay"), periods >= EVENED
    if evened:
        demand = source.draw_batches(instance.stations, periods, rng, 1)
    else:
        demand = source.draw(instance.stations, periods, rng)
    returns = instance.draw_returns(periods, streams.rng("returns", 1), evened)
    return _drawn_path(instance, demand, returns, opening, streams)


class HeldOut(NamedTuple):
    """The end of a history, which judges a plan that has not seen it."""

    demand: History
    returns: History | None


def split_history(
    instance: RollingInstance, holdout: int, streams: Streams
) -> tuple[RollingInstance, HeldOut]:
    """The instance that all but the last `holdout` periods make, and those periods.

    A made-up history is first drawn anew, so that each run has a path of its own.
    """
    if isinstance(instance.demand, DrawnHistory):
        instance = replace(instance, demand=instance.demand.redrawn(streams.rng("sample")))
        if isinstance(instance.returns, DrawnHistory):
            instance = replace(instance, returns=instance.returns.redrawn(streams.rng("returns")))
    assert instance.history is not None
    first, returns = len(instance.history.demand) - holdout, instance.returns
    later = HeldOut(instance.history.cut(first), None if returns is None else returns.cut(first))
    return instance.between(0, first), later


def recorded(
    instance: RollingInstance, start: int, opening: Floats, streams: Streams
) -> SamplePath:
    """The history from period `start` on, having learned from the periods before it."""
    demand, returns = record_of(instance, streams)
    learner = learner_of(instance, demand[:start], returns[:start])
    first = instance.timeline.first + start
    return SamplePath(
        instance, demand[start:], returns[start:], opening, streams, learner, start=first
    )


def record_of(instance: RollingInstance, streams: Streams) -> tuple[Floats, Floats]:
    """The history's demand and returns. Returns that were not recorded are drawn."""
    if instance.history is None:
        return np.empty((0, len(instance.stations))), np.empty((0, instance.pools))
    demand = instance.history.demand
    if instance.returns is not None:
        return demand, instance.returns.demand
    return demand, instance.draw_returns(len(demand), streams.rng("returns"))


def following(
    instance: RollingInstance,
    history: History,
    returns: Floats | None,
    opening: Floats,
    streams: Streams,
) -> SamplePath:
    """Another history. Of the instance's own, what came before its first period is known."""
    demand, known = record_of(instance, streams)
    start = len(demand)
    if instance.history is not None and history.periods[0] in instance.history.periods:
        first = instance.history.periods.index(history.periods[0])
        numbered = history.periods[0] == "1" and not np.array_equal(demand[0], history.demand[0])
        start = start if numbered else first
    label = history.timeline.plain(history.periods[0])
    dated = None if label == "1" else instance.timeline.find(label)
    number = instance.timeline.first + start if dated is None else dated
    instance.refuse_closed_demand(history.demand, number, "the history to replay")
    periods = len(history.demand)
    if returns is None and np.array_equal(demand[start : start + periods], history.demand):
        returns = known[start : start + periods]
    elif returns is None:
        drawn = instance.draw_returns(periods, streams.rng("returns", 1))
        returns = adjust_draws(instance, history.demand, drawn, number)[1]
    gap = number - instance.timeline.first - start
    unrecorded = [(0, gap if 0 < gap <= LONGEST_GAP else 0), (0, 0)]
    learner = learner_of(
        instance,
        np.pad(demand[:start], unrecorded, constant_values=np.nan),
        np.pad(known[:start], unrecorded, constant_values=np.nan),
    )
    return SamplePath(
        instance,
        history.demand,
        returns,
        opening,
        streams,
        learner,
        start=number,
        past=np.hstack([demand[:start], known[:start]]),
    )


def _drawn_path(
    instance: RollingInstance, demand: Floats, returns: Floats, opening: Floats, streams: Streams
) -> SamplePath:
    start = instance.timeline.first
    demand, returns = adjust_draws(instance, demand, returns, start)
    return SamplePath(instance, demand, returns, opening, streams, start=start)

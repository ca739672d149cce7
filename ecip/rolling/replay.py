"""Run a plan through a course, and pay for all that happens."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ecip.model.demand import History
from ecip.model.plan import Plan, Replay
from ecip.model.rolling import RollingInstance
from ecip.model.rolling_plan import RollingPlan
from ecip.model.streams import Streams
from ecip.rolling.course import Course
from ecip.rolling.flows import Flows
from ecip.rolling.hindsight import FloorsOutOfReach, Hindsight, hindsight
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.program import MAX_VARIABLES, variables
from ecip.rolling.sampling import following, fresh
from ecip.rolling.step import walk
from ecip.search.operating import beside, replay_of


@dataclass(frozen=True, eq=False, kw_only=True)
class RollingReplay(Replay):
    """`optimum` is in hindsight. There is none for floors out of reach, or too many periods."""

    instance: RollingInstance = field(repr=False)
    happened: Flows = field(repr=False)
    labels: tuple[str, ...] = field(repr=False)

    @property
    def flows(self) -> list[dict[str, Any]]:
        """Rows of period, kind, type, from, to, booked, quantity and cost."""
        return list(self.rows())

    def rows(self) -> Iterator[dict[str, Any]]:
        return self.happened.rows(self.instance, self.labels)


def operate(policy: RollingPolicy, course: Course) -> Flows:
    return Flows.joined(list(walk(policy, course)))


def replay_periods(instance: RollingInstance) -> int:
    """Every policy's replay is paired with the look-ahead's, which a large network slows."""
    if instance.history is not None:
        return len(instance.history.demand)
    return min(max(25_000 // variables(instance.network), 52), 1_000)


def replay_plan(
    plan: RollingPlan,
    policy: RollingPolicy,
    history: History | None,
    returns: History | None,
    periods: int | None,
    streams: Streams,
) -> RollingReplay:
    instance, own = plan.instance, plan.instance.history
    if history is None:
        periods = replay_periods(instance) if periods is None else periods
        course = fresh(instance, periods, plan.opening, streams)
        return replay_from(plan, course, operate(policy, course), own is not None)
    replace(instance, demand=history, returns=returns)  # checks their shapes
    course = following(
        instance, history, returns.demand if returns else None, plan.opening, streams
    )
    same = own is not None and own.demand.tobytes() == history.demand.tobytes()
    return replay_from(plan, course, operate(policy, course), same, history.periods)


def replay_from(
    plan: Plan,
    course: Course,
    flows: Flows,
    in_sample: bool,
    labels: tuple[str, ...] = (),
    best: Hindsight | None = None,
) -> RollingReplay:
    instance = course.instance
    replay = replay_of(plan, flows.costs(instance), flows.own, course.demand, in_sample)
    if best is None and course.periods * variables(instance.network) <= MAX_VARIABLES:
        with suppress(FloorsOutOfReach):
            best = hindsight(course)
    if best is not None:
        replay = beside(replay, best, instance.stations.min_utilization)
    if not labels:
        numbers = map(str, range(1, course.periods + 1))
        labels = instance.history.periods[-course.periods :] if instance.history else tuple(numbers)
    return RollingReplay(**vars(replay), instance=instance, happened=flows, labels=labels)

"""Run a plan through a sample path, and pay for all that happens."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ecip import waiting
from ecip.core.demand import History
from ecip.core.plan import Plan, Replay
from ecip.core.streams import Streams
from ecip.rolling.flows import Flows
from ecip.rolling.instance import RollingInstance
from ecip.rolling.outcome import outcome_of_flows
from ecip.rolling.plan import RollingPlan
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.programs.flow_program import MAX_VARIABLES, variables
from ecip.rolling.programs.hindsight import FloorsOutOfReach, Hindsight, hindsight
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.sampling import draw_replay_path, following
from ecip.rolling.simulation.driver import walk
from ecip.search.replaying import replay_of, with_bound


@dataclass(frozen=True, eq=False, kw_only=True)
class RollingReplay(Replay):
    """`optimum` is in hindsight. There is none for floors out of reach, or too many periods."""

    instance: RollingInstance = field(repr=False)
    happened: Flows = field(repr=False)
    labels: tuple[str, ...] = field(repr=False)
    optimum_is_bound: bool = False

    @property
    def flows(self) -> list[dict[str, Any]]:
        """Rows of period, kind, type, from, to, booked, quantity and cost."""
        return list(self.rows())

    def rows(self) -> Iterator[dict[str, Any]]:
        return self.happened.rows(self.instance, self.labels)

    def details(self) -> dict[str, Any]:
        bound = {"optimum_is_bound": True} if self.optimum_is_bound else {}
        return bound | ({"flows": self.flows} if self.periods == 1 else {})


def operate(policy: RollingPolicy, path: SamplePath) -> Flows:
    steps = walk(policy, path)
    periods = waiting.counting(range(path.periods), "Running the policy", "periods")
    return Flows.joined([next(steps) for _ in periods])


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
        path = draw_replay_path(instance, periods, plan.opening, streams)
        return replay_from(plan, path, operate(policy, path), own is not None)
    replace(instance, demand=history, returns=returns)  # checks their shapes
    path = following(instance, history, returns.demand if returns else None, plan.opening, streams)
    same = own is not None and own.demand.tobytes() == history.demand.tobytes()
    return replay_from(plan, path, operate(policy, path), same, history.periods)


def replay_from(
    plan: Plan,
    path: SamplePath,
    flows: Flows,
    in_sample: bool,
    labels: tuple[str, ...] = (),
    best: Hindsight | None = None,
) -> RollingReplay:
    instance = path.instance
    outcome = outcome_of_flows(flows, path, plan.stations)
    replay = replay_of(plan, flows.costs(instance), flows.own, outcome, in_sample)
    is_small = path.periods * variables(instance.network) <= MAX_VARIABLES
    if best is None and is_small and replay.value is None:
        with suppress(FloorsOutOfReach):
            best = hindsight(path)
    if best is not None:
        replay = with_bound(replay, best, instance.stations.min_utilization)
    if not labels:
        numbers = map(str, range(1, path.periods + 1))
        labels = instance.history.periods[-path.periods :] if instance.history else tuple(numbers)
    return RollingReplay(
        **vars(replay),
        instance=instance,
        happened=flows,
        labels=labels,
        optimum_is_bound=best is not None and best.is_bound,
    )

"""A backtest of the rolling model. Only hindsight sees a period before it comes.

| Strategy | Decides by |
| --- | --- |
| `lookahead` | the usual policy, with a forecast from all that came before |
| `thresholds`, `base-stock` | levels that are tuned on the latest window, every 13 periods |
| `steady` | the same order every period, from the steady model on the same windows |
| `lease-all` | leasing everything, and evacuating returns where it can |
| `actual` | the flows of `--actual`, priced at the same rates |
| `clairvoyant` | hindsight, which no policy can reach |
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ecip import waiting
from ecip.core.arrays import Floats
from ecip.core.backtest import ACTUAL, CLAIRVOYANT, REFIT, Backtest, Strategy
from ecip.core.model import BacktestOptions
from ecip.core.plan import FLOOR_LAG
from ecip.core.streams import Streams
from ecip.policies.lookahead import Lookahead
from ecip.rolling.flows import Flows
from ecip.rolling.foresight.learning import learner_of
from ecip.rolling.instance import RollingInstance
from ecip.rolling.planning.actual import actual_flows
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.problem import RollingProblem
from ecip.rolling.programs.flow_program import TooLarge
from ecip.rolling.programs.fluid import opening_stock
from ecip.rolling.programs.hindsight import FloorsOutOfReach, hindsight
from ecip.rolling.replay import operate
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.sampling import record_of
from ecip.rolling.simulation.driver import Inventory, walk
from ecip.rolling.state import State
from ecip.search.entrants import not_among
from ecip.search.plans import tune

SIMPLE_RULES = ("base-stock", "steady", "lease-all", "thresholds")


@dataclass(frozen=True, eq=False)
class RollingBacktest(Backtest):
    def to_dict(self) -> dict[str, Any]:
        flows = {"flows": self.flows} if len(self.periods) == 1 else {}
        return super().to_dict() | flows

    def _summary(self, strategy: Strategy) -> dict[str, Any]:
        more = {"parts": strategy.parts, "missed_floors": list(strategy.missed_floors)}
        return super()._summary(strategy) | more


def rolling_backtest(instance: RollingInstance, options: BacktestOptions) -> Backtest:
    assert instance.history is not None
    window = options.window
    policies = not_among(options.policies, ["lookahead", *SIMPLE_RULES, ACTUAL, CLAIRVOYANT])
    known, streams = instance.between(0, window), Streams()
    demand, returns = record_of(instance, streams)
    if instance.returns is None:
        returns = known.draw_returns(len(demand), streams.rng("returns"))
    learner = learner_of(known, demand[:window], returns[:window])
    path = SamplePath(
        known,
        demand[window:],
        returns[window:],
        opening_stock(known),
        streams,
        learner,
        start=known.clock.next,
    )
    periods, actual, notices = instance.history.periods[window:], {}, list[str]()
    if options.actual is not None:
        actual[ACTUAL], notices = actual_flows(options.actual, path, periods)
    best = {}
    try:
        best[CLAIRVOYANT] = hindsight(path).flows  # floors out of reach stop before the long work
    except TooLarge as error:
        notices.append(f"There is no clairvoyant, and so no gap: {error}")

    # A plugin runs in this thread and first, so that its faults and warnings come at once.
    given = {policy.label: _refitted(policy, instance, path, options) for policy in policies}

    def rules() -> dict[str, Flows]:
        own = replace(path)  # a path learns as it goes, so each thread has its own
        return {
            name: operate(_LeaseAll(), own)
            if name == "lease-all"
            else _refitted(name, instance, own, options)
            for name in SIMPLE_RULES
        }

    simple, steps = waiting.in_background(rules), []  # HiGHS and the kernel leave Python free
    for flows in walk(Lookahead(), path):
        steps.append(flows)
        options.progress(len(steps), path.periods)
    runs = {
        "lookahead": Flows.joined(steps),
        **actual,
        **waiting.result_of(simple),
        **given,
        **best,
    }
    return RollingBacktest(
        window,
        periods,
        demand=path.demand @ known.network.booked_teu,
        strategies=[_strategy(name, flows, known) for name, flows in runs.items()],
        flows=list(runs["lookahead"].rows(known, periods)),
        notices=tuple(notices),
    )


class _LeaseAll(RollingPolicy):
    def ship(self, state: State) -> float:
        return 0.0

    def evacuate(self, state: State) -> Floats:
        return state.stock


def _refitted(
    given: object, instance: RollingInstance, path: SamplePath, options: BacktestOptions
) -> Flows:
    """The policy, fitted anew at intervals on the `window` periods that have just gone."""
    books, steps = Inventory.opening(path), []
    for start in range(0, path.periods, REFIT):
        window = instance.between(start, start + options.window)
        problem = RollingProblem(replace(window, opening=None), given)
        try:
            genes = tune(problem, options.budget)
        except FloorsOutOfReach:  # in this window only: the middle of the range must do
            genes = problem.figures.middle
        policy = problem.figures.bind(genes[None])
        now = replace(path, instance=window, past=path.so_far(0))
        steps += [
            books.step(policy, now, t) for t in range(start, min(start + REFIT, path.periods))
        ]
    return Flows.joined(steps)


def _strategy(name: str, flows: Flows, instance: RollingInstance) -> Strategy:
    network, stations = instance.network, instance.stations
    least = (stations.min_utilization - FLOOR_LAG) * flows.demand.sum(axis=0)
    short = np.flatnonzero(flows.own.sum(axis=0) < least).tolist()
    return Strategy(
        name,
        stock=flows.stock @ network.pools.teu,
        own=flows.own @ network.booked_teu,
        costs=flows.costs(instance),
        parts={part: float(costs.mean()) for part, costs in flows.parts(instance).items()},
        missed_floors=tuple(stations.names[station] for station in short),
        simple=name in SIMPLE_RULES,
    )

"""A backtest of the rolling model. Only hindsight sees a period before it comes.

| Strategy | Decides by |
| --- | --- |
| `lookahead` | the usual policy, with a forecast from all that came before |
| `weeks-of-cover`, `thresholds`, `base-stock` | levels tuned on the last window, every 13 periods |
| `reorder-point` | likewise, where there are least loads or charges |
| `steady` | the same order every period, from the steady model on the same windows |
| `lease-all` | leasing everything, and evacuating returns where it can |
| `actual` | the flows of `--actual`, priced at the same rates |
| `clairvoyant` | hindsight, which no policy can reach |

Each but the clairvoyant runs twice. One run ends with the history, and gives `cost` and `gap`. In
the other nobody knows the end: it gives `long_run_cost` and `saving`. The saving is told against
`actual`, or else against `weeks-of-cover`, or `reorder-point` where it runs. That rival is fixed
beforehand, so that more periods change no earlier figure. The 95% interval is from up to 8 batches
of 6 periods or more.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ecip import waiting
from ecip.core.arrays import Floats
from ecip.core.backtest import ACTUAL, CLAIRVOYANT, REFIT, Backtest, Saving, Strategy
from ecip.core.flows import StatedFlow
from ecip.core.model import BacktestOptions
from ecip.core.plan import FLOOR_LAG
from ecip.core.streams import Streams
from ecip.errors import InputError, counted, listing
from ecip.policies.lookahead import Lookahead
from ecip.rolling.flows import Flows, decided_names
from ecip.rolling.foresight.learning import learner_of
from ecip.rolling.instance import RollingInstance
from ecip.rolling.long_run import stock_used
from ecip.rolling.operation.execute import (
    Closing,
    Impossible,
    Observations,
    Opening,
    broken_limits,
    by_kind,
    execute,
    network_flows,
)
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
from ecip.tables.flows import Row, read_flows
from ecip.tables.options import ReadOptions

TRADE_RULE = "weeks-of-cover"
BATCHING_RULE = "reorder-point"
SIMPLE_RULES = ("base-stock", "steady", "lease-all", "thresholds", TRADE_RULE, BATCHING_RULE)


@dataclass(frozen=True, eq=False)
class RollingBacktest(Backtest):
    def to_dict(self) -> dict[str, Any]:
        flows = {"flows": self.flows} if len(self.periods) == 1 else {}
        assert self.saving is not None
        return super().to_dict() | flows | {"saving": self.saving.to_dict()}

    def _summary(self, strategy: Strategy) -> dict[str, Any]:
        more = {"parts": strategy.parts, "missed_floors": list(strategy.missed_floors)}
        long_run = {"long_run_cost": strategy.long_run and strategy.long_run.cost}
        return super()._summary(strategy) | more | long_run


class _Runs(NamedTuple):
    """A strategy's flows when it knows the end of the history, and when it does not."""

    finite: Flows
    endless: Flows | None = None
    charges: Floats | None = None  # in place of the flows' own, for a bound


def rolling_backtest(instance: RollingInstance, options: BacktestOptions) -> Backtest:
    assert instance.history is not None
    window = options.window
    rivals = [name for name in SIMPLE_RULES if name != BATCHING_RULE or len(instance.network.loads)]
    policies = not_among(options.policies, ["lookahead", *rivals, ACTUAL, CLAIRVOYANT])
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
        start=known.timeline.next,
    )
    periods, actual, notices = instance.history.periods[window:], {}, list[str]()
    if options.actual is not None:
        flows, notices = actual_flows(options.actual, _both(path), periods)
        actual[ACTUAL] = _Runs(flows[0], flows[1])
    best = {}
    try:  # floors out of reach stop before the long work
        optimum = hindsight(path)
        best[CLAIRVOYANT] = _Runs(optimum.flows, charges=optimum.charges)
        if optimum.is_bound:
            notices.append(
                "The clairvoyant is a proven lower bound, since its integer program was not solved "
                "to the end. The true gaps are smaller."
            )
    except TooLarge as error:
        notices.append(f"There is no clairvoyant, and so no gap: {error}")

    # A plugin runs in this thread and first, so that its faults and warnings come at once.
    given = {policy.label: _refitted(policy, instance, path, options) for policy in policies}

    def rules() -> dict[str, _Runs]:
        return {
            name: _Runs(operate(_LeaseAll(), replace(path)), operate(_LeaseAll(), _both(path)[1]))
            if name == "lease-all"
            else _refitted(name, instance, path, options)
            for name in rivals
        }

    finite, endless = _both(path)
    simple, steps = waiting.in_background(rules), []  # HiGHS and the kernel leave Python free
    ours = waiting.in_background(lambda: Flows.joined(list(walk(Lookahead(), endless))))
    for step in walk(Lookahead(), finite):
        steps.append(step)
        options.progress(len(steps), path.periods)
    runs = {
        "lookahead": _Runs(Flows.joined(steps), waiting.result_of(ours)),
        **actual,
        **waiting.result_of(simple),
        **given,
        **best,
    }
    strategies = {name: _strategy(name, each, path) for name, each in runs.items()}
    return RollingBacktest(
        window,
        periods,
        demand=path.demand @ known.network.booked_teu,
        strategies=list(strategies.values()),
        flows=list(runs["lookahead"].finite.rows(known, periods)),
        notices=tuple(notices),
        saving=_saving(strategies["lookahead"], strategies[ACTUAL if actual else rivals[-1]]),
    )


def _both(path: SamplePath) -> tuple[SamplePath, SamplePath]:
    """The path with its end known, and without. Each thread needs its own, as it learns."""
    return replace(path), replace(path, ends=False)


class _LeaseAll(RollingPolicy):
    def ship(self, state: State) -> float:
        return 0.0

    def evacuate(self, state: State) -> Floats:
        return state.stock


def _refitted(
    given: object, instance: RollingInstance, path: SamplePath, options: BacktestOptions
) -> _Runs:
    """The policy, fitted anew at intervals on the `window` periods that have just gone."""
    runs = [(Inventory.opening(path), list[Flows]()) for _ in _both(path)]
    for start in range(0, path.periods, REFIT):
        window = instance.between(start, start + options.window)
        problem = RollingProblem(replace(window, opening=None), given)
        try:
            genes = tune(problem, options.budget)
        except FloorsOutOfReach:  # in this window only: the middle of the range must do
            genes = problem.figures.middle
        periods = range(start, min(start + REFIT, path.periods))
        paths = _both(replace(path, instance=window, past=path.so_far(0)))
        for now, (books, steps) in zip(paths, runs, strict=True):
            policy = problem.figures.bind(genes[None])
            steps += [books.step(policy, now, t) for t in periods]
    finite, endless = (Flows.joined(steps) for _, steps in runs)
    return _Runs(finite, endless)


def _strategy(name: str, runs: _Runs, path: SamplePath) -> Strategy:
    bound = {} if runs.charges is None else {"charges": runs.charges}
    finite = _priced(name, runs.finite, path.instance, bound)
    if runs.endless is None:
        return finite
    used = {"stock used up": stock_used(runs.endless, path)}
    return replace(finite, long_run=_priced(name, runs.endless, path.instance, used))


def _priced(
    name: str, flows: Flows, instance: RollingInstance, more_parts: dict[str, Floats]
) -> Strategy:
    network, stations = instance.network, instance.stations
    least = (stations.min_utilization - FLOOR_LAG) * flows.demand.sum(axis=0)
    short = np.flatnonzero(flows.own.sum(axis=0) < least).tolist()
    parts = flows.parts(instance) | more_parts
    return Strategy(
        name,
        stock=flows.stock @ network.pools.teu,
        own=flows.own @ network.booked_teu,
        costs=np.asarray(sum(parts.values())),
        parts={part: float(costs.mean()) for part, costs in parts.items()},
        missed_floors=tuple(stations.names[station] for station in short),
        simple=name in SIMPLE_RULES,
    )


def _saving(ours: Strategy, rival: Strategy) -> Saving:
    assert ours.long_run is not None
    assert rival.long_run is not None
    return Saving(rival.long_run, rival.long_run.costs - ours.long_run.costs)


def actual_flows(
    given: Any, paths: Sequence[SamplePath], periods: Sequence[str]
) -> tuple[list[Flows], list[str]]:
    """The flows that a company really made in those `periods`, on each path; and notices."""
    path, notices = paths[0], list[str]()
    options = ReadOptions(kept_date_order=path.instance.timeline.date_order)
    rows = _by_period(read_flows(given, options, notices.append), path, periods, notices)
    stated = [network_flows(rows[t], path.instance, period) for t, period in enumerate(periods)]
    has_shipments = any(flow.kind == "ship" for flows in stated for flow in flows)
    if not has_shipments:
        notices.append("The actual flows have no ship rows, so boxes go where they save most.")
    if late := sum(t + flow.lead >= len(periods) for t, each in enumerate(stated) for flow in each):
        notices.append(
            f"The cost to the end leaves out {counted(late, 'actual flow')} that would arrive "
            f"after {periods[-1]}: no other strategy pays for such. The long run counts them."
        )
    runs, broken = [], dict[str, None]()
    for path in paths:
        due, steps = path.opening, []
        for t, period in enumerate(periods):
            sent = [flow for flow in stated[t] if t + flow.lead < len(periods) or not path.ends]
            opening = Opening(path.instance, period, path.start + t, due)
            observed = Observations(path.demand[t], path.returns[t])
            flows, due, _ = _as_stated(opening, observed, sent, has_shipments)
            steps.append(flows)
            if any(broken_limits(opening.network, by_kind(flows))):
                broken[period] = None
        runs.append(Flows.joined(steps))
    if broken:
        notices.append(
            f"The actual flows pass a limit in {listing(broken)}, which no other strategy may."
        )
    return runs, notices


def _by_period(
    rows: list[Row], path: SamplePath, periods: Sequence[str], notices: list[str]
) -> dict[int, list[Row]]:
    found = defaultdict[int, list[Row]](list)
    for row in rows:
        if "period" not in row:
            raise InputError(f"{row['where']}: an actual flow needs its period")
        try:
            path.instance.timeline.refuse_doubtful_day(row["period"], "the date")
            number = path.instance.timeline.number(row["period"])
        except InputError as error:
            raise InputError(f"{row['where']}: {error}") from None
        row.pop("blank", None)  # there is no advice to fall back on, so `quantity` counts
        found[number - path.start].append(row)
    tested = f"{periods[0]} to {periods[-1]}"
    if not any(t in found for t in range(len(periods))):
        raise InputError(f"none of the actual flows is of the periods that are tested, {tested}")
    if outside := sum(len(each) for t, each in found.items() if not 0 <= t < len(periods)):
        notices.append(f"Left out {counted(outside, 'row')} of actual flows outside {tested}.")
    if silent := [period for t, period in enumerate(periods) if t not in found]:
        notices.append(
            f"The actual flows have no row for {listing(silent)}: nothing was sent then."
        )
    return found


def _as_stated(
    opening: Opening, observed: Observations, stated: Sequence[StatedFlow], has_shipments: bool
) -> Closing:
    """The period with those flows alone. Without any shipments, boxes go where they save most."""
    network, links = opening.network, opening.network.links
    wishes = decided_names(network).arrays({})
    if not has_shipments:
        pays = (links.savings > 0) * network.terms.link_open[0]
        wishes["ship"] = observed.demand[links.station] * pays
    try:
        return execute(opening, observed, wishes, stated)
    except Impossible as error:
        raise InputError(
            f"by the actual flows, {error}. A backtest starts from `opening`, so give that as it "
            "was before the first period tested, with all that was on its way. It knows no later "
            "count: give boxes that a count found as returns."
        ) from None

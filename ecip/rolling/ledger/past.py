"""What a plan takes from a ledger's past: the forecast's history, and the policy's memory."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats, Indices
from ecip.core.names import name_key
from ecip.core.streams import Streams
from ecip.errors import listing
from ecip.ledger.allocate import has_same_rule
from ecip.ledger.entry import Entry
from ecip.ledger.history import by_name
from ecip.ledger.store import Ledger
from ecip.rolling.flows import Flows, flow_names
from ecip.rolling.foresight.known import Known
from ecip.rolling.foresight.known_documents import known_from_document
from ecip.rolling.foresight.learning import LONGEST_GAP, learner_of
from ecip.rolling.instance import RollingInstance
from ecip.rolling.ledger.entry import RollingEntry
from ecip.rolling.ledger.opening import pools_of, reopen
from ecip.rolling.plan import RollingPlan
from ecip.rolling.policy import Decided, RollingPolicy
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.sampling import record_of
from ecip.rolling.simulation.driver import Inventory, Simulation, decides_itself
from ecip.rolling.state import State
from ecip.search.tuned import PolicyParameters, bound_figures

REMEMBERED = 156  # recorded periods that a forecast goes back; a week's time must not grow with age


def path_of_period(
    instance: RollingInstance,
    streams: Streams,
    earlier: Sequence[Entry],
    period: str,
    real: Sequence[str],
) -> SamplePath:
    """A path of that one period, which knows all before it. Its own quantities are still zero."""
    outliers = [
        outlier for entry in earlier if isinstance(entry, RollingEntry) for outlier in entry.real
    ]
    instance = instance.knowing(Known(real=(*outliers, *real)))
    stations, number = len(instance.stations), instance.timeline.number(period)
    past = past_of(instance, streams, earlier, period)
    usual = np.append(instance.stations.mean_demand, instance.returners.mean_demand)
    return SamplePath(
        instance,
        demand=np.zeros((1, stations)),
        returns=np.zeros((1, instance.pools)),
        opening=np.zeros((1, instance.pools)),
        streams=streams,
        learner=learner_of(instance, past[:, :stations], past[:, stations:], number - len(past)),
        ends=False,
        start=number,
        past=np.where(np.isnan(past), usual, past),
    )


def past_of(
    instance: RollingInstance, streams: Streams, entries: Sequence[Entry], period: str
) -> Floats:
    """Demand and returns, side by side, of the history and the `entries`, up to `period`.

    NaN stands for what nobody recorded.
    """
    timeline, history = instance.timeline, instance.history

    def steps_between(earlier: str | None, later: str) -> int:
        """The periods between two labels; 1 for bare numbers, which may count from anywhere."""
        steps = timeline.steps(earlier, later) if earlier else None
        return 1 if steps is None or not timeline.names_a_time(later) else steps

    rows, latest = [], None
    if history is not None and len(entries) < REMEMBERED:
        rows, latest = (
            list(np.hstack(record_of(instance, streams))),
            history.timeline.plain(history.periods[-1]),
        )
        # A plan that was made from the ledger knows some of its periods already.
        totals = history.demand.sum(axis=1).tolist()
        known = dict(zip(map(name_key, history.periods), totals, strict=True))
        entries = [
            entry
            for entry in entries
            if steps_between(latest, entry.label.plain) > 0
            and known.get(name_key(entry.period)) != entry.demand.sum()
        ]
    stations, pools = instance.stations.names, instance.network.pools.names
    no_demand, no_returns = np.full(len(stations), np.nan), np.full(len(pools), np.nan)

    def pass_over(periods: int) -> None:
        if periods <= LONGEST_GAP:
            rows.extend([np.append(no_demand, no_returns)] * periods)

    for entry in entries:
        pass_over(steps_between(latest, entry.label.plain) - 1)
        demand = by_name(entry.demand, entry.plan.stations.names, stations, no_demand)
        returns = no_returns
        if isinstance(entry, RollingEntry):
            returns = by_name(entry.returns, pools_of(entry, instance), pools, no_returns)
        rows.append(np.append(demand, returns))
        latest = entry.label.plain
    pass_over(steps_between(latest, period) - 1)
    return np.reshape(rows, (len(rows), len(stations) + len(pools)))


def with_corrected_memory(last: Entry, book: Ledger, plan: RollingPlan, policy: Any) -> Entry:
    """The entry, with what the policy would remember had it seen what really happened.

    `record` runs no policy, so a stored memory is that of the advice. The policy remembers again
    from the first corrected period since its plan came into force.
    """
    if not decides_itself(policy, "remember") or last.plan_id != book.plan_id(plan):
        return last
    entries = book.before(last.position + 1, last.position)
    own = takewhile(lambda entry: entry.plan_id == last.plan_id, reversed(entries))
    corrected = [entry.position for entry in own if entry.original is not None]
    if not corrected:
        return last
    renewed = [entry for entry in entries if entry.position < min(corrected)]
    for entry in entries[len(renewed) :]:
        assert isinstance(entry, RollingEntry)
        memory = _remembered(entry, renewed[-REMEMBERED:], plan, policy)
        renewed.append(replace(entry, memory=memory, original=None))
    return renewed[-1]


def carried_memory(
    last: Entry | None, plan: RollingPlan, policy: Any, path: SamplePath
) -> Floats | None:
    """The policy's memory, or None if it starts anew. Only one by pool outlasts other pools."""
    if not isinstance(last, RollingEntry) or not has_same_rule(plan, last):
        return None
    had, pools = pools_of(last, plan.instance), plan.instance.network.pools.names
    memory = last.memory
    if memory.shape == (len(had),):
        memory = by_name(memory, had, pools, np.zeros(len(pools)))
    elif had != pools or last.plan.stations.names != plan.stations.names:
        return None
    return refitted_memory(memory[None], policy, last.advised.instance, path)


def _remembered(
    entry: RollingEntry, earlier: Sequence[Entry], plan: RollingPlan, policy: Any
) -> Floats:
    last = earlier[-1] if earlier else None
    instance = entry.instance.knowing(known_from_document(entry.news.known, entry.instance))
    path = path_of_period(instance, plan.streams, earlier, entry.label.plain, entry.real)
    opening = reopen(entry, last, entry.count).due
    path = replace(path, demand=entry.demand[None], returns=entry.returns[None], opening=opening)
    policy, _ = refitted_policy(policy, plan, instance)
    before = Inventory(
        index=entry.position - 1,
        due=path.opening[None],
        delivered=(entry.delivered - entry.own)[None],
        demanded=entry.demanded - entry.demand,
        memory=carried_memory(last, plan, policy, path),
    )
    simulation = Simulation(_AsItWas(entry.flows, policy), path, before)
    simulation.step()
    memory = simulation.inventory.memory
    assert memory is not None
    return np.asarray(memory[0])


class _AsItWas(Decided):
    """Tells the policy what was really sent, where the step would cut a flow to its limit."""

    def __init__(self, actual: Flows, policy: RollingPolicy) -> None:
        super().__init__(actual, policy)
        self._actual = actual

    def remember(self, state: State, flows: Flows) -> ArrayLike:
        return super().remember(state, self._actual)


def refitted_policy(
    policy: Any, plan: RollingPlan, instance: RollingInstance
) -> tuple[Any, list[str]]:
    """The plan's bound policy for `instance`, which has the news; and a warning of any guesses."""
    if not bound_figures(policy) or instance.network is plan.instance.network:
        return policy, []
    assert plan.plugin is not None
    places = {
        "route": _places("move", plan.instance, instance),
        "link": _places("ship", plan.instance, instance),
    }
    parameters = PolicyParameters(plan.plugin.build(), plan.instance)
    policy, guessed = parameters.refit(policy, instance, places)
    if not guessed:
        return policy, []
    return policy, [
        f"The plan was not tuned for what the news adds. There, the policy's {listing(guessed)} "
        "stands at its first guess, or else mid-range. `ecip solve --ledger` tunes it."
    ]


def refitted_memory(memory: Floats, policy: Any, had: RollingInstance, path: SamplePath) -> Floats:
    """A memory by the routes or links that it `had`, in today's order. New ones start afresh."""
    size = memory.shape[-1]
    for kind, count in (("move", len(had.network.routes)), ("ship", len(had.network.links))):
        places = _places(kind, had, path.instance)
        if size != count or np.array_equal(places, np.arange(size)):
            continue
        if size == len(places) and size in (had.pools, len(had.stations)):
            continue  # its shape does not show what it goes by
        refitted = Simulation(policy, path).state().memory.copy()
        if refitted.shape == (*memory.shape[:-1], len(places)):
            refitted[..., places >= 0] = memory[..., places[places >= 0]]
            return refitted
    return memory


def _places(kind: str, before: RollingInstance, after: RollingInstance) -> Indices:
    """The number that each flow of that kind had before, or -1."""
    had = {name: number for number, name in enumerate(flow_names(before.network)[kind])}
    return np.array([had.get(name, -1) for name in flow_names(after.network)[kind]], np.intp)

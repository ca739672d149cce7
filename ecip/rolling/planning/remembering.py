"""The memory that a policy takes from a ledger into the next period."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats
from ecip.ledger.continuing import by_name
from ecip.ledger.entry import Entry
from ecip.ledger.store import Ledger
from ecip.ledger.week import has_same_rule
from ecip.rolling.flows import Flows
from ecip.rolling.foresight.known_documents import known_from_document
from ecip.rolling.plan import RollingPlan
from ecip.rolling.planning.entry import RollingEntry
from ecip.rolling.planning.recorded import REMEMBERED, path_of_period
from ecip.rolling.planning.refitting import refitted_memory, refitted_policy
from ecip.rolling.planning.stock import books_before, counted, pools_of
from ecip.rolling.policy import Decided, RollingPolicy
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.driver import Inventory, Simulation, decides_itself
from ecip.rolling.state import State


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
        renewed.append(replace(entry, memory=memory))
    return renewed[-1]


def carried_memory(
    last: Entry | None, plan: RollingPlan, policy: Any, path: SamplePath
) -> Floats | None:
    """None where the policy starts anew. When the pools change, only a memory by pool is kept."""
    if not isinstance(last, RollingEntry) or not has_same_rule(plan, last):
        return None
    had, pools = pools_of(last, plan.instance), plan.instance.network.pools.names
    memory = last.memory
    if memory.shape == (len(had),):
        memory = by_name(memory, had, pools, np.zeros(len(pools)))
    elif had != pools or last.plan.stations.names != plan.stations.names:
        return None
    return refitted_memory(memory[None], policy, last.instance, path)


def _remembered(
    entry: RollingEntry, earlier: Sequence[Entry], plan: RollingPlan, policy: Any
) -> Floats:
    last = earlier[-1] if earlier else None
    instance = entry.instance.knowing(known_from_document(entry.news.known, entry.instance))
    path = path_of_period(instance, plan.streams, earlier, entry.period, entry.real)
    opening, _ = counted(books_before(entry, last), entry.count)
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
    """The step cuts a flow to its limit, but the policy must hear what was really sent."""

    def __init__(self, actual: Flows, policy: RollingPolicy) -> None:
        super().__init__(actual, policy)
        self._actual = actual

    def remember(self, state: State, flows: Flows) -> ArrayLike:
        return super().remember(state, self._actual)

"""A policy's parameters and memory by route, on a network to which news has added a service."""

from typing import Any

import numpy as np

from ecip.core.arrays import Floats, Indices
from ecip.errors import listing
from ecip.rolling.flows import flow_names
from ecip.rolling.instance import RollingInstance
from ecip.rolling.plan import RollingPlan
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.driver import Simulation
from ecip.search.tuned import PolicyParameters, bound_figures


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
    """If its last axis goes by the routes that it `had`, a new route gets the initial memory."""
    places, size = _places("move", had, path.instance), memory.shape[-1]
    if size != len(had.network.routes) or np.array_equal(places, np.arange(size)):
        return memory
    if size == len(places) and size in (had.pools, len(had.stations)):
        return memory  # its shape does not show that it goes by route
    initial = Simulation(policy, path).state().memory
    if initial.shape != (*memory.shape[:-1], len(places)):
        return memory
    refitted = initial.copy()
    refitted[..., places >= 0] = memory[..., places[places >= 0]]
    return refitted


def _places(kind: str, before: RollingInstance, after: RollingInstance) -> Indices:
    """For each flow of that kind, the number that it had before, or -1."""
    had = {name: number for number, name in enumerate(flow_names(before.network)[kind])}
    return np.array([had.get(name, -1) for name in flow_names(after.network)[kind]], np.intp)

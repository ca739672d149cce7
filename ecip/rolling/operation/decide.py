"""One period's decision in operation: in whole boxes, and around what the planner has fixed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecip.core.arrays import Floats, summed
from ecip.core.flows import NOISE, StatedFlow
from ecip.errors import InputError
from ecip.policies.lookahead import Lookahead
from ecip.rolling.flows import Decision, Flows
from ecip.rolling.network.graph import Routes
from ecip.rolling.operation.execute import IN_TURN, Commitments, broken_limits, by_kind
from ecip.rolling.operation.whole_boxes import whole_boxes
from ecip.rolling.policy import Decided, RollingPolicy
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.driver import Inventory, Simulation
from ecip.rolling.state import State
from ecip.search.policy import checked


class Advised(NamedTuple):
    """A policy's decision as it can be carried out.

    memory    what the policy remembers after it
    fix_cost  what the fixed flows are expected to cost, over the policy's own choice
    """

    flows: Flows
    memory: Floats
    fix_cost: float | None


def decide(
    policy: RollingPolicy, path: SamplePath, before: Inventory, fixed: Sequence[StatedFlow] = ()
) -> Advised:
    """The decision for the path's first period, which holds its opening and its observations.

    No type moves both ways between two yards, unless a least load needs it. Where demand is in
    whole boxes, so is the decision.
    """
    network = path.instance.network.under(path.terms.at(0))
    commitments = Commitments(network, fixed)
    stock, demand = path.opening[0] + path.returns[0], path.demand[0]
    if fixed:
        _check(commitments, path, stock)
    simulation = Simulation(_AroundFixed(policy, commitments) if fixed else policy, path, before)
    wished = flows = simulation.step()
    has_lot = network.loads.by_arc(network.terms.min_lot[0], len(network.arcs)) > 0
    is_free = np.isnan(commitments.totals["move"]) & ~has_lot[network.arcs.moves]
    netted = _one_way(wished, network.routes, is_free)
    decision = netted if (demand % 1).any() else whole_boxes(netted, network)
    if decision is not wished:
        if fixed:  # rounding up may have taken a box that a fixed flow needs
            decision = _around(commitments, decision, stock, demand)
        simulation = Simulation(Decided(decision, policy), path, before)
        flows = simulation.step()
    _refuse_changed(commitments, flows)
    memory = simulation.inventory.memory
    assert memory is not None
    fix_cost = _cost_over_own_choice(policy, path, before, wished) if fixed else None
    return Advised(flows, memory[0], fix_cost)


def expected_cost(policy: RollingPolicy, path: SamplePath, before: Inventory) -> float:
    """The cost of the path's first period, had its demand and returns come as forecast."""
    demand, returns = np.split(path.expected(0)[:1], [path.demand.shape[1]], axis=1)
    as_forecast = path.after(0, path.opening, demand, returns)
    flows = Simulation(policy, as_forecast, before).step()
    return float(flows.costs(path.instance)[0])


def _one_way(flows: Flows, routes: Routes, is_free: NDArray[np.bool_]) -> Flows:
    """The flows without boxes that would pass each other. The dearest routes' stay first."""
    move = flows.move[0].copy()
    used = [k for k in np.argsort(-routes.rate, kind="stable") if move[k] > 0 and is_free[k]]
    between = defaultdict[tuple[int, int], list[int]](list)
    for route in used:
        between[routes.source[route], routes.to[route]].append(route)
    for there in used:
        for back in between.get((routes.to[there], routes.source[there]), []):
            move[[there, back]] -= min(move[there], move[back])
    if np.array_equal(move, flows.move[0]):
        return flows
    kept = summed(flows.move[0] - move, routes.source, flows.stock.shape[1])
    return replace(flows, move=move[None], stock=flows.stock + kept)


def _refuse_changed(fixed: Commitments, flows: Flows) -> None:
    """The step evacuates what is over a capacity, whatever was fixed."""
    for kind, sent in by_kind(flows).items():
        for item in np.flatnonzero(np.abs(sent - fixed.totals[kind]) > NOISE).tolist():
            raise InputError(
                "the fixed decisions cannot all be carried out: within capacities and lots, "
                f"{kind} {fixed.names[kind][item]} would be {sent[item]:,.10g}, not "
                f"{fixed.totals[kind][item]:,.10g}."
            )


def _check(fixed: Commitments, path: SamplePath, stock: Floats) -> None:
    """Refuse fixed flows that lack boxes, break a limit, or arrive out of turn."""
    instance = path.instance
    fixed.check(instance.timeline.label(path.start), stock, path.demand[0], instance.stations.names)
    alone = {kind: np.nan_to_num(totals) for kind, totals in fixed.totals.items()}
    if broken := next(broken_limits(fixed.network, alone), None):
        raise InputError(
            f"a fixed flow breaks a limit: {broken}. If the limit has changed, say so with "
            "--calendar."
        )
    for flow in fixed.flows:
        if flow.lead != flow.name.lead_time:
            raise InputError(
                f"the fixed {flow.kind} {flow.name} does not arrive after its lead time. Fix its "
                "quantity, and then give its arrival to `ecip record`."
            )


def _around(fixed: Commitments, wishes: Decision, stock: Floats, demand: Floats) -> Decision:
    flows, _ = fixed.around(by_kind(wishes), stock, demand, keep_limits=True)
    return Decision(**{kind: values[None] for kind, values in flows.items()})


def _cost_over_own_choice(
    policy: RollingPolicy, path: SamplePath, before: Inventory, chosen: Decision
) -> float:
    """What `chosen` costs over the policy's own decision, by the look-ahead's prices."""
    own = Simulation(policy, path, before).step()
    state = Simulation(policy, path, before).state()
    planner = (policy if isinstance(policy, Lookahead) else Lookahead()).planner(state)
    return float(planner.plan(state, fixed=chosen).cost - planner.plan(state, fixed=own).cost)


class _AroundFixed(RollingPolicy):
    """A policy that has the boxes and the limits which the fixed flows leave."""

    def __init__(self, policy: RollingPolicy, fixed: Commitments) -> None:
        self._policy, self._fixed = policy, fixed

    def decide(self, state: State) -> Decision | None:
        decision: Decision | None
        if type(self._policy).decide is Lookahead.decide:
            assert isinstance(self._policy, Lookahead)
            fixed = Decision(**{kind: each[None] for kind, each in self._fixed.totals.items()})
            plan = self._policy.planner(state).plan(state, fixed=fixed)
            decision = Decision(plan.ship[:1], plan.move[:1], plan.order[:1], plan.evacuate[:1])
        elif (decision := self._policy.decide(state)) is None:
            return None
        wishes = {kind: self._wishes(kind, getattr(decision, kind)) for kind in IN_TURN}
        return _around(self._fixed, Decision(**wishes), state.stock[0], state.demand)

    def ship(self, state: State) -> Floats:
        return self._fitted("ship", state)

    def move(self, state: State) -> Floats:
        return self._fitted("move", state)

    def order(self, state: State) -> Floats:
        return self._fitted("order", state)

    def evacuate(self, state: State) -> Floats:
        return self._fitted("evacuate", state)

    def initial_memory(self, state: State) -> ArrayLike:
        return self._policy.initial_memory(state)

    def remember(self, state: State, flows: Flows) -> ArrayLike:
        return self._policy.remember(state, flows)

    def _fitted(self, kind: str, state: State) -> Floats:
        wishes = self._wishes(kind, getattr(self._policy, kind)(state))[0]
        return self._fixed.fitted(kind, wishes, state.stock[0], state.demand, keep_limits=True)

    def _wishes(self, kind: str, result: ArrayLike) -> Floats:
        shape = (1, len(self._fixed.totals[kind]))
        return np.maximum(checked(self._policy, kind, result, shape, "flows"), 0.0)

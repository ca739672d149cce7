"""One period's decision in operation: in whole boxes, and around what the planner has fixed.
A plan's first decision, as it can be carried out.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats, summed
from ecip.core.flows import StatedFlow
from ecip.errors import InputError
from ecip.policies.lookahead import Lookahead
from ecip.rolling.flows import Decision, Flows, flow_names
from ecip.rolling.network.graph import Routes
from ecip.rolling.operation.execute import IN_TURN, Stated, broken_limits
from ecip.rolling.operation.whole_boxes import whole_boxes
from ecip.rolling.policy import Decided, RollingPolicy
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.driver import Inventory, Simulation
from ecip.rolling.state import State
from ecip.search.policy import checked


class Outcome(NamedTuple):
    """`fix_cost` is what the fixed flows are expected to cost, over the policy's own choice."""

    flows: Flows
    after: Inventory
    fix_cost: float | None


def decide(
    policy: RollingPolicy, path: SamplePath, before: Inventory, fixed: Sequence[StatedFlow]
) -> Outcome:
    """The path's first period. Where demand is in whole boxes, so is the decision."""
    stated = Stated(path.instance.network.under(path.terms.at(0)), fixed)
    stock, demand = path.opening[0] + path.returns[0], path.demand[0]
    if fixed:
        _check(stated, path, stock)
    simulation = Simulation(_AroundFixed(policy, stated) if fixed else policy, path, before)
    exact = flows = simulation.step()
    if not (demand % 1).any():
        decision = whole_boxes(exact, path.instance.network)
        if fixed:  # rounding up may have taken a box that a fixed flow needs
            decision = _around(stated, decision, stock, demand)
        simulation = Simulation(Decided(decision, policy), path, before)
        flows = simulation.step()
    fix_cost = _cost_over_own_choice(policy, path, before, exact) if fixed else None
    return Outcome(flows, simulation.inventory, fix_cost)


def expected_cost(policy: RollingPolicy, path: SamplePath, before: Inventory) -> float:
    """Of the path's first period, had its demand and returns come as they were forecast."""
    demand, returns = np.split(path.expected(0)[:1], [path.demand.shape[1]], axis=1)
    as_forecast = path.after(0, path.opening, demand, returns)
    flows = Simulation(policy, as_forecast, before).step()
    return float(flows.costs(path.instance)[0])


def _check(fixed: Stated, path: SamplePath, stock: Floats) -> None:
    instance, names = path.instance, flow_names(fixed.network)
    fixed.check(instance.timeline.label(path.start), stock, path.demand[0], instance.stations.names)
    alone = {kind: np.nan_to_num(totals) for kind, totals in fixed.totals.items()}
    if broken := next(broken_limits(fixed.network, alone), None):
        raise InputError(
            f"a fixed flow breaks a limit: {broken}. If the limit has changed, say so with "
            "--calendar."
        )
    for flow in fixed.flows:
        if flow.lead != (name := names[flow.kind][flow.item]).lead_time:
            raise InputError(
                f"the fixed {flow.kind} {name} does not arrive after its lead time. Fix its "
                "quantity, and then give its arrival to `ecip record`."
            )


def _around(fixed: Stated, wishes: Decision, stock: Floats, demand: Floats) -> Decision:
    by_kind = {kind: getattr(wishes, kind)[0] for kind in IN_TURN}
    flows, _ = fixed.around(by_kind, stock, demand, keep_limits=True)
    return Decision(**{kind: values[None] for kind, values in flows.items()})


def _cost_over_own_choice(
    policy: RollingPolicy, path: SamplePath, before: Inventory, chosen: Decision
) -> float:
    """The look-ahead prices both decisions, over this period and all that they lead to."""
    own = Simulation(policy, path, before).step()
    state = Simulation(policy, path, before).state()
    planner = (policy if isinstance(policy, Lookahead) else Lookahead()).planner(state)
    return float(planner.plan(state, fixed=chosen).cost - planner.plan(state, fixed=own).cost)


class _AroundFixed(RollingPolicy):
    """A policy that has the boxes and the limits which the fixed flows leave."""

    def __init__(self, policy: RollingPolicy, fixed: Stated) -> None:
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


def first_decision(policy: RollingPolicy, path: SamplePath) -> Flows:
    """The path's first period in whole boxes, with no type moved both ways between two yards."""
    network = path.instance.network
    exact = Inventory.opening(path).step(policy, path, 0)
    move = one_way(exact.move[0], network.routes)
    kept = summed(exact.move[0] - move, network.routes.source, len(network.pools))
    decision = whole_boxes(replace(exact, move=move[None], stock=exact.stock + kept), network)
    return Inventory.opening(path).step(Decided(decision), path, 0)


def one_way(move: Floats, routes: Routes) -> Floats:
    """Boxes that would pass each other stay where they are, the dearest routes' first."""
    move = move.copy()
    used = [route for route in np.argsort(-routes.rate, kind="stable") if move[route] > 0]
    for there in used:
        for back in used:
            if (routes.source[back], routes.to[back]) == (routes.to[there], routes.source[there]):
                move[[there, back]] -= min(move[there], move[back])
    return move

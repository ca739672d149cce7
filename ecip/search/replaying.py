"""From a plan to the policy that runs it, and from a run's costs to its replay."""

from dataclasses import replace
from typing import Any

import numpy as np

from ecip.core.arrays import Floats, share
from ecip.core.intervals import margin_of
from ecip.core.model import PlanT
from ecip.core.plan import Plan, Replay
from ecip.errors import InputError, check_kind
from ecip.registry import names_a_file
from ecip.search.objective import OBJECTIVES, appraise, find_objective, label_of_aim
from ecip.search.outcome import Outcome
from ecip.search.policy import POLICIES, policy_for
from ecip.search.problem import Bound
from ecip.search.tuned import PolicyParameters


def bind_policy(plan: PlanT, policy: object | None = None) -> tuple[PlanT, Any]:
    """The plan under `policy`, or else its own, and that policy with the plan's parameters.

    Opening a plan never runs a file that it names.
    """
    check_kind("plan", plan, Plan, "ecip.solve makes one, and ecip.load_plan reads one.")
    if policy is None and plan.plugin is not None and plan.plugin.label == plan.policy:
        policy = plan.plugin
    if policy is None and names_a_file(plan.policy):
        raise InputError(
            f"the plan's policy is not installed but comes from a file. To run that file, "
            f"give --policy {plan.policy}"
        )
    if policy is None and plan.policy.partition(":")[0] not in POLICIES.names():
        raise InputError(
            f"unknown policy {plan.policy!r}: the plan names it, but it is not installed. Give it "
            "as --policy FILE.py:Class or, in Python, as policy=."
        )
    plugin = policy_for(plan.instance.model, plan.policy if policy is None else policy)
    parameters, bound = PolicyParameters(plugin.build(), plan.instance).restore(plan.parameters)
    return replace(plan, policy=plugin.label, parameters=parameters, plugin=plugin), bound


def bind_objective(plan: PlanT, objective: object | None = None) -> PlanT:
    """The plan under `objective`, or else its own, which is never a file that the plan names."""
    if objective is None and (plan.value is None or plan.objective_plugin is not None):
        return plan
    if objective is None and plan.objective.partition(":")[0] not in OBJECTIVES.names():
        how = plan.objective if names_a_file(plan.objective) else "FILE.py:Class"
        raise InputError(
            f"the plan was made under {plan.objective}, which is not an installed objective. Give "
            f"--objective {how} to run that file, or --objective paid for the money alone."
        )
    aim = find_objective(plan.objective if objective is None else objective)
    plugin = None if isinstance(aim, str) else aim
    return replace(plan, objective=label_of_aim(aim), objective_plugin=plugin)


def replay_of(plan: Plan, costs: Floats, own: Floats, outcome: Outcome, in_sample: bool) -> Replay:
    """`costs` is by period, and `own` periods × stations. `outcome` is for the plan's objective."""
    demand, valued = outcome.demand, {}
    if plan.objective_plugin is not None:
        valued = appraise(plan.objective_plugin.build(), outcome, 1).of_one()
    utilization = share(own.sum(axis=0), demand.sum(axis=0), plan.target)
    mean, margin = float(costs.mean()), margin_of(costs)
    return Replay(
        cost=mean,
        interval=(mean - margin, mean + margin),
        rmse=float(np.sqrt(np.mean((utilization - plan.target) ** 2))),
        utilization=utilization,
        periods=len(demand),
        in_sample=in_sample,
        costs=costs,
        deliveries=own,
        demand=demand,
        **valued,
    )


def with_bound(replay: Replay, optimum: Bound, floors: Floats) -> Replay:
    """The replay with the optimum of its own demand.

    Boxes that are short of a floor are priced at its shadow price. By duality the cost and that
    charge together are never below the optimum, so that no shortfall pays.
    """
    assert replay.demand is not None
    short = (floors - replay.utilization).clip(0) * replay.demand.mean(axis=0)
    charge = float((short * optimum.floor_prices).sum())
    return replace(replay, optimum=optimum.cost, floor_charge=charge)

"""instance + solver + policy -> Plan."""

from dataclasses import replace

from numpy.typing import ArrayLike

from ecip.errors import InputError, check_count
from ecip.model.demand import History
from ecip.model.instance import Instance
from ecip.model.plan import Plan, Replay
from ecip.model.sample import Sample
from ecip.model.streams import Streams
from ecip.registry import Plugin, names_a_file
from ecip.search.run import Run
from ecip.search.solver import SOLVERS, Reference, Solver, search
from ecip.solvers.exact import Exact
from ecip.steady.policy import POLICIES, Policy
from ecip.steady.problem import ECRM2Problem
from ecip.steady.replay import BATCHES, replay_on

DEFAULT_BUDGET = 10_000
LONG_REPLAY = 1_000  # periods; such a replay is after the mean cost, so it evens out luck


def solve(
    instance: Instance,
    solver: str | Solver | object = "exact",
    policy: str | Policy | object = "savings-first",
    *,
    budget: int = DEFAULT_BUDGET,
    periods: int | None = None,
    seed: int = 0,
    utilization: ArrayLike | None = None,
) -> Plan:
    """The best plan that `solver` finds for `policy`, with its replay.

    With `utilization` nothing is searched: that target is priced. On a distribution, `exact`
    draws a long stratified sample unless `periods` is given, so that the seed hardly matters.

    >>> import ecip
    >>> ecip.solve(ecip.paper_instance(cv=0), periods=1)
    <Plan by exact for savings-first: stock 757.0, cost 295,850, gap 0.00%>
    """
    check_count("budget", budget)
    plugin, rule = SOLVERS.find(solver), POLICIES.find(policy)
    exact = isinstance(plugin.build(), Exact)
    if utilization is not None and not exact:
        raise InputError("give a solver or a utilization to price, not both")
    long_sample = exact and utilization is None and periods is None
    periods = _long_sample_periods(instance) if long_sample else periods
    problem = ECRM2Problem(instance, rule, seed, periods=periods, stratified=long_sample)
    plan = (
        find_plan(problem, plugin, budget)[0] if utilization is None else problem.plan(utilization)
    )
    return replace(plan, replay=fresh_replay(plan, problem.policy, Streams(seed)))


def find_plan(
    problem: ECRM2Problem, solver: Plugin[Solver], budget: int
) -> tuple[Plan, Run | None]:
    """The plan, and the search that found it if there was one."""
    _ = problem.optimum  # floors that cannot be met stop here, before the search
    built = solver.build()
    if isinstance(built, Reference):
        return replace(built.plan(problem), solver=solver.label), None
    run = Run(problem, budget)
    search(built, run)
    if run.best is None:
        raise RuntimeError(f"{solver.label} evaluated no usable candidate")
    return problem.plan(run.best, solver.label), run


def replay(
    plan: Plan,
    history: ArrayLike | History | None = None,
    *,
    policy: str | Policy | object | None = None,
    periods: int | None = None,
    seed: int = 0,
) -> Replay:
    """Operate `plan` on a `history` (periods × stations), or on `periods` of fresh demand.

    A plan made from a history has no fresh demand: its rows are redrawn, which is in-sample.
    """
    rule = operating_policy(plan, policy).build()
    if history is None:
        return fresh_replay(plan, rule, Streams(seed), periods)
    given = history if isinstance(history, History) else History(history)  # type: ignore[arg-type]
    demand = replace(plan.instance, demand=given).sample(None, Streams()).demand
    fitted = plan.instance.history
    same = fitted is not None and fitted.demand.tobytes() == demand.tobytes()
    return replay_on(plan, rule, demand, in_sample=same)


def fresh_replay(
    plan: Plan, policy: Policy, streams: Streams, periods: int | None = None
) -> Replay:
    instance = plan.instance
    if periods is None:
        periods = min(2_000, 4_000_000 // len(plan.stations))
        if instance.history is not None:  # whole passes, so that every row counts alike
            periods = plan.periods * -(-periods // plan.periods)
    check_count("periods", periods, high=20_000_000 // len(plan.stations))
    source, rng = instance.demand, streams.rng("replay")
    if isinstance(source, History) or periods < LONG_REPLAY:
        demand = source.draw(instance.stations, periods, rng)
    else:
        demand = source.draw_batches(instance.stations, periods, rng, BATCHES)
    return replay_on(plan, policy, demand, in_sample=instance.history is not None)


def operating_policy(plan: Plan, policy: object | None = None) -> Plugin[Policy]:
    """`policy`, or else the plan's own. Opening a plan never runs a file that it names."""
    if policy is None and names_a_file(plan.policy):
        raise InputError(
            f"the plan's policy is not installed but comes from a file. To run that file, "
            f"give --policy {plan.policy}"
        )
    return POLICIES.find(plan.policy if policy is None else policy)


def _long_sample_periods(instance: Instance) -> int:
    # Floors need a linear program, which affords far fewer values.
    values = 40_000 if instance.stations.has_floors else 2_000_000
    return min(max(values // len(instance.stations), 200), values // 10)


def sample_behind(plan: Plan, periods: int | None, seed: int) -> Sample:
    """The sample that priced `plan`, given the `periods` and `seed` that `solve` had."""
    stratified = plan.solver == "exact" and periods is None
    return plan.instance.sample(plan.periods, Streams(seed), stratified)

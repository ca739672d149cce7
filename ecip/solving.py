"""instance + solver + policy -> Plan. The one place that picks the model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from ecip.core.backtest import Backtest
from ecip.core.dated import dated_history, returns_beside
from ecip.core.demand import History
from ecip.core.instance import Instance
from ecip.core.labels import in_order
from ecip.core.plan import Plan, Replay
from ecip.core.sample import Sample
from ecip.core.streams import Streams
from ecip.errors import InputError, check_count, counted
from ecip.registry import Plugin
from ecip.rolling.instance import RollingInstance
from ecip.rolling.plan import RollingPlan
from ecip.search.problem import SearchProblem, check_instance
from ecip.search.replaying import bind_policy
from ecip.search.run import Run
from ecip.search.solver import SOLVERS, Reference, Solver, search
from ecip.steady.policy import Policy
from ecip.steady.problem import ECRM2Problem
from ecip.steady.replay import fresh_replay, replay_on

DEFAULT_BUDGET = 10_000
DEFAULT_WINDOW = 24
NO_SOLVER = "none"  # stands for the solver where a policy leaves nothing to search


@dataclass(frozen=True)
class Model:
    """`best` is the solver and policy of `solve`, and of each comparison's first row."""

    problem: Callable[..., SearchProblem]
    best: tuple[str, str]
    compared: str


def _rolling_problem(*arguments: Any, **options: Any) -> SearchProblem:
    from ecip.rolling.problem import RollingProblem  # late: HiGHS and SciPy are slow to import

    return RollingProblem(*arguments, **options)


MODELS = {
    "steady": Model(ECRM2Problem, ("exact", "savings-first"), "debt-first"),
    "rolling": Model(_rolling_problem, ("de-tuned", "lookahead"), "levels"),
}


def model_of(instance: Instance) -> Model:
    check_instance(instance)
    return MODELS[instance.model]


def solve(
    instance: Instance,
    solver: str | Solver | object = "exact",
    policy: str | Policy | object | None = None,
    *,
    budget: int = DEFAULT_BUDGET,
    periods: int | None = None,
    seed: int = 0,
    utilization: ArrayLike | None = None,
    objective: str = "planned",
) -> Plan:
    """The best plan that `solver` finds for `policy`, with its replay.

    With `utilization` nothing is searched: that target is priced. On a distribution, `exact`
    draws a long stratified sample unless `periods` is given, so that the seed hardly matters.
    `objective="paid"` has a search minimise what the policy really ships and leases.

    A rolling instance has no exact plan. Its default policy, `lookahead`, needs no solver, and
    one with tuned figures gets `de-tuned` unless another solver is named.

    >>> import ecip
    >>> ecip.solve(ecip.paper_instance(cv=0), periods=1)
    <Plan by exact for savings-first: stock 757.0, cost 295,850, gap 0.00%>
    """
    check_count("budget", budget)
    model, plugin = model_of(instance), SOLVERS.find(solver)
    policy = model.best[1] if policy is None else policy
    exact = plugin.label == "exact"
    if utilization is not None and not exact:
        raise InputError("give a solver or a utilization to price, not both")
    if isinstance(instance, RollingInstance):
        if utilization is not None:
            raise InputError("a rolling plan has no target utilization to price")
        plugin = SOLVERS.find(model.best[0]) if exact else plugin
        return _solve_rolling(instance, plugin, policy, budget, periods, seed, objective)
    long_sample = exact and utilization is None and periods is None
    periods = _long_sample_periods(instance) if long_sample else periods
    problem = ECRM2Problem(
        instance, policy, seed, periods=periods, stratified=long_sample, objective=objective
    )
    plan = (
        find_plan(problem, plugin, budget)[0] if utilization is None else problem.plan(utilization)
    )
    return replace(plan, replay=fresh_replay(*bind_policy(plan), Streams(seed)))


def _solve_rolling(
    instance: RollingInstance,
    solver: Plugin[Solver],
    policy: object,
    budget: int,
    periods: int | None,
    seed: int,
    objective: str,
) -> Plan:
    from ecip.rolling.problem import RollingProblem, pricing_periods

    problem = RollingProblem(instance, policy, seed, periods=periods, objective=objective)
    if not problem.n_var and periods is None:
        shorter = pricing_periods(instance)
        problem = RollingProblem(instance, policy, seed, periods=shorter, objective=objective)
    plan = find_plan(problem, solver, budget)[0]
    # Where nothing was fitted to the sample, it is as good as fresh demand.
    return replace(
        plan, replay=problem.replay(plan) if problem.n_var else problem.replay_sample(plan)
    )


def find_plan(
    problem: SearchProblem, solver: Plugin[Solver], budget: int
) -> tuple[Plan, Run | None]:
    """The plan, and the search that found it if there was one."""
    _ = problem.optimum  # floors that cannot be met stop here, before the search
    if not problem.n_var:
        return problem.plan([], NO_SOLVER), None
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
    returns_history: ArrayLike | History | None = None,
) -> Replay:
    """Operate `plan` on a `history` (periods × stations), or on `periods` of fresh demand.

    A plan made from a history has no fresh demand: its rows are redrawn, which is in-sample.
    A rolling plan starts from its opening stock, and draws its returns unless it is given a
    `returns_history` (periods × pools). Its frames go by their dates.
    """
    plan, rule = bind_policy(plan, policy)
    names = plan.stations.names
    if isinstance(plan, RollingPlan):
        from ecip.rolling.replay import replay_plan

        past = None if history is None else dated_history("history", history, names, "station")
        returns = returns_beside(past, returns_history, plan.instance.network.pools.names)
        return replay_plan(plan, rule, past, returns, periods, Streams(seed))
    if returns_history is not None:
        raise InputError("returns_history belongs to the rolling model, and this plan is steady")
    if history is None:
        return fresh_replay(plan, rule, Streams(seed), periods)
    given = (
        history if isinstance(history, History) else History(in_order("history", history, names))
    )
    demand = replace(plan.instance, demand=given).sample(None, Streams()).demand
    fitted = plan.instance.history
    same = fitted is not None and fitted.demand.tobytes() == demand.tobytes()
    return replay_on(plan, rule, demand, in_sample=same)


def _long_sample_periods(instance: Instance) -> int:
    # Floors need a linear program, which affords far fewer values.
    values = 40_000 if instance.stations.has_floors else 2_000_000
    return min(max(values // len(instance.stations), 200), values // 10)


def sample_behind(plan: Plan, periods: int | None, seed: int) -> Sample:
    """The sample that priced `plan`, given the `periods` and `seed` that `solve` had."""
    stratified = plan.solver == "exact" and periods is None
    return plan.instance.sample(plan.periods, Streams(seed), stratified)


def backtest(
    instance: Instance,
    window: int = DEFAULT_WINDOW,
    *,
    progress: Callable[[int, int], None] | None = None,
) -> Backtest:
    """Refit each strategy every period on the `window` periods before it.

    The clairvoyant knows each period's demand and ignores contract floors: nothing costs less.
    A rolling instance runs from its opening stock through the periods after the first `window`,
    and tells `progress` how many of them are done.

    >>> instance = Instance.from_arrays(
    ...     lease_rate=[50], transport_rate=[10], history=[[10], [10], [14]], holding_rate=1
    ... )
    >>> # Stock 10 from the first two periods: holding 10, 10 own at 10, and 4 leased at 50.
    >>> {s.name: s.cost for s in backtest(instance, window=2).strategies}["optimal"]
    310.0
    """
    check_instance(instance)
    check_count("window", window)
    history = instance.history
    if history is None:
        raise InputError("a backtest needs a history: give --history FILE")
    if len(history.demand) <= window:
        raise InputError(
            f"a window of {window} leaves nothing to test: the history has "
            f"{counted(len(history.demand), 'period')}. Give a smaller --window."
        )
    if isinstance(instance, RollingInstance):
        from ecip.rolling.planning.backtest import rolling_backtest

        return rolling_backtest(instance, window, progress or (lambda done, total: None))
    from ecip.steady.planning.backtest import steady_backtest

    return steady_backtest(instance, window)

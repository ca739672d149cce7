"""The verbs that make and judge a plan. Each checks its arguments, and hands on to the model."""

from typing import Any

from numpy.typing import ArrayLike

from ecip.core.backtest import Backtest
from ecip.core.demand import History
from ecip.core.instance import Instance
from ecip.core.model import BacktestOptions, Model, Progress, SolveOptions, model_named
from ecip.core.plan import Plan, Replay
from ecip.core.streams import Streams
from ecip.errors import InputError, check_count, counted
from ecip.search.entrants import Entrants, find_all
from ecip.search.objective import BUILT_IN
from ecip.search.plans import NO_SOLVER as NO_SOLVER
from ecip.search.plans import find_plan as find_plan
from ecip.search.policy import POLICIES, policy_for
from ecip.search.problem import check_instance
from ecip.search.replaying import bind_objective, bind_policy
from ecip.search.solver import SOLVERS, Solver
from ecip.search.vetting import warn_of_faults, warn_of_misspelling
from ecip.waiting import say

DEFAULT_BUDGET = 10_000
DEFAULT_WINDOW = 24
REFIT_BUDGET = 2_000


def model_of(instance: Instance) -> Model[Any, Any]:
    check_instance(instance)
    return model_named(instance.model)


def solve(
    instance: Instance,
    solver: str | Solver | object = "exact",
    policy: str | object | None = None,
    *,
    budget: int = DEFAULT_BUDGET,
    periods: int | None = None,
    seed: int = 0,
    utilization: ArrayLike | None = None,
    objective: object = "planned",
) -> Plan:
    """Find the best plan for a policy, and replay it.

    Parameters
    ----------
    instance : Instance
        What to plan for.
    solver : str, Solver or pymoo algorithm
        A rolling instance has no exact plan: there, "exact" stands for "de-tuned", and a policy
        that has nothing to tune needs no solver.
    policy : str, Policy or RollingPolicy, optional
        By default "savings-first", or "lookahead" for a rolling instance; there, under an objective
        plugin, "levels".
    budget : int
        The evaluations that a search may spend.
    periods : int, optional
        How many periods are drawn from a distribution. Without it, "exact" draws a long
        stratified sample, so that the seed hardly matters.
    seed : int
        The same seed gives the same plan.
    utilization : array_like, optional
        A steady target to price. Nothing is searched.
    objective : str, class or Objective
        "paid" has a search minimise what the policy really ships and leases. Under a plugin, such
        as "cvar", the plan has a `value` and no gap, and "exact" stands for "de-tuned".

    Returns
    -------
    Plan
        With its `cost`, its `gap` to the optimum and its `replay`.

    Examples
    --------
    >>> import ecip
    >>> ecip.solve(ecip.paper_instance(cv=0), periods=1)
    <Plan by exact for savings-first: stock 757.0, cost 295,850, gap 0.00%>
    """
    check_count("budget", budget)
    model, plugin = model_of(instance), SOLVERS.find(solver)
    if utilization is not None and plugin.label != "exact":
        raise InputError("give a solver or a utilization to price, not both")
    if policy is not None:
        warn_of_misspelling(policy_for(instance.model, policy))
    options = SolveOptions(budget, periods, seed, utilization, objective)
    if policy is None:
        policy = model.best[1] if objective in BUILT_IN else _tunable(model, instance)
    plan = model.solve(instance, plugin, policy, options)
    if plan.value is not None and plan.solver == NO_SOLVER:
        say(f"Warning: {plan.policy} has nothing to tune, so {plan.objective} only prices it.")
    return plan


def _tunable(model: Model[Any, Any], instance: Instance) -> str:
    """The default policy, unless it has nothing that an objective could steer."""
    if model.problem(instance, model.best[1], periods=1).n_var:
        return model.best[1]
    say(f"{model.best[1]} has nothing to tune to an objective, so the policy is {model.compared}.")
    return model.compared


def replay(
    plan: Plan,
    history: ArrayLike | History | None = None,
    *,
    policy: str | object | None = None,
    periods: int | None = None,
    seed: int = 0,
    returns_history: ArrayLike | History | None = None,
    objective: object | None = None,
) -> Replay:
    """Run a plan on a history or on fresh demand, and pay what it really costs.

    Parameters
    ----------
    plan : Plan
        A rolling one starts from its opening stock.
    history : array_like, optional
        Periods × stations. For a rolling plan, a frame's rows go by their dates.
    policy : str, Policy or RollingPolicy, optional
        To run in place of the plan's own.
    periods : int, optional
        How much fresh demand. A plan that was made from a history has none: its rows are used
        again, which is in-sample.
    seed : int
        For what is drawn.
    returns_history : array_like, optional
        Periods × pools, for a rolling plan. Without it, returns are drawn.
    objective : str, class or Objective, optional
        To give the replay a `value`, in place of the plan's own objective. "paid" gives none.

    Returns
    -------
    Replay
        The mean `cost` with its `interval`, and each station's `utilization`. It also has `rmse`
        against the target, `in_sample`, and by period the `costs`, `demand` and `deliveries`. A
        rolling replay adds hindsight's `optimum`, the `gap` to it, and the `flows`.
    """
    plan, rule = bind_policy(plan, policy)
    plan, model = bind_objective(plan, objective), model_of(plan.instance)
    return model.replay(plan, rule, history, returns_history, periods, Streams(seed))


def backtest(
    instance: Instance,
    window: int = DEFAULT_WINDOW,
    *,
    progress: Progress | None = None,
    policies: Entrants | None = None,
    budget: int = REFIT_BUDGET,
    actual: Any = None,
) -> Backtest:
    """Find what each strategy would have cost over the history, deciding on the past alone.

    The last strategy is the clairvoyant, who knows each period's demand: nothing costs less.

    Parameters
    ----------
    instance : Instance
        It needs a history. A rolling one runs from its opening stock.
    window : int
        How many periods a strategy is fitted on. The test starts after the first so many.
    progress : callable, optional
        Hears how many periods of a rolling backtest are done, and how many there are.
    policies : str, sequence or mapping, optional
        More strategies, named as for `compare`. Every 13 periods, each is tuned by `de-tuned` on
        the `window` periods before.
    budget : int
        The evaluations of each such tuning.
    actual : table or list of dict, optional
        For a rolling instance: the flows that were really made, as for `ecip.record` and each
        with its `period`. They are priced at the same rates, as the strategy "actual".

    Returns
    -------
    Backtest
        Its `strategies` have a cost and a stock for each of its `periods`.

    Examples
    --------
    >>> instance = Instance.from_arrays(
    ...     lease_rate=[50], transport_rate=[10], history=[[10], [10], [14]], holding_rate=1
    ... )
    >>> # Stock 10 from the first two periods: holding 10, 10 own at 10, and 4 leased at 50.
    >>> {s.name: s.cost for s in backtest(instance, window=2).strategies}["optimal"]
    310.0
    """
    model = model_of(instance)
    check_count("window", window)
    if instance.history is None:
        raise InputError("a backtest needs a history: give --history FILE")
    if len(instance.history.demand) <= window:
        raise InputError(
            f"a window of {window} leaves nothing to test: the history has "
            f"{counted(len(instance.history.demand), 'period')}. Give a smaller --window."
        )
    check_count("budget", budget)
    given = [] if policies is None else find_all(POLICIES, policies)
    options = BacktestOptions(
        window=window,
        policies=[policy_for(instance.model, policy) for policy in given],
        budget=budget,
        progress=progress or (lambda done, total: None),
        actual=actual,
    )
    for policy in options.policies:
        warn_of_faults(policy)
    return model.backtest(instance, options)

"""Walk through a history: decide on the past alone, then pay for the next period's real demand.

| Strategy | Stock | Who is served |
| --- | --- | --- |
| `optimal` | the optimum of the window | by `savings-first` |
| `three-sigma` | 0.99 × (mean + 3 std) of each station that saves anything | dearest first |
| `lease-all` | the returns | nobody |
| `own-all` | the highest total demand in the window | everybody, by savings |
| `clairvoyant` | the best for that very period; floors are ignored | by savings |
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.backtest import REFIT, Backtest, Strategy
from ecip.core.cost import total_cost
from ecip.core.demand import History
from ecip.core.model import BacktestOptions
from ecip.core.plan import FLOOR_LAG
from ecip.core.sample import Sample
from ecip.errors import InputError
from ecip.policies.savings_first import SavingsFirst
from ecip.policies.three_sigma import ThreeSigma
from ecip.registry import Plugin
from ecip.search.entrants import not_among
from ecip.search.plans import tune
from ecip.search.policy import AnyPolicy
from ecip.search.replaying import bind_policy
from ecip.steady.instance import SteadyInstance
from ecip.steady.optimum import find_optimum
from ecip.steady.period import AllocationState, Period, check_allocation
from ecip.steady.planning.alternatives import three_sigma_rule, without_floors
from ecip.steady.policy import Policy
from ecip.steady.problem import ECRM2Problem

StockRule = Callable[[Sample], tuple[float, Floats]]  # the stock and target that a sample calls for
Fit = Callable[[Sample], tuple[float, Floats, Policy]]  # those, and the policy that follows them


def steady_backtest(instance: SteadyInstance, options: BacktestOptions) -> Backtest:
    """Refit each strategy on the `window` periods before it: rules every period, policies less."""
    history, window = instance.history, options.window
    assert history is not None
    if options.actual is not None:
        raise InputError("--actual is for a rolling instance, whose stock follows from its flows")
    strategies = [_walk("optimal", instance, window, _by_rule(_optimal, SavingsFirst()))]
    for name, fit in (
        ("three-sigma", _by_rule(three_sigma_rule, ThreeSigma())),
        ("lease-all", _by_rule(_nothing, _ByTarget())),
        ("own-all", _by_rule(_highest_demand, _ByTarget())),
    ):
        strategies.append(replace(_walk(name, instance, window, fit), simple=True))
    taken = [*(strategy.name for strategy in strategies), "clairvoyant"]
    for plugin in not_among(options.policies, taken):
        fit = partial(_tuned, instance, plugin, options.budget)
        strategies.append(_walk(plugin.label, instance, window, fit, every=REFIT))
    unbound = replace(instance, stations=without_floors(instance.stations))
    fit = _by_rule(_optimal, SavingsFirst())
    strategies.append(_walk("clairvoyant", unbound, window, fit, foresight=True))
    demand = history.demand[window:].sum(axis=1)
    return Backtest(window, history.periods[window:], demand, strategies)


def _walk(
    name: str,
    instance: SteadyInstance,
    window: int,
    fit: Fit,
    every: int = 1,
    foresight: bool = False,
) -> Strategy:
    history, stations, yard = instance.history, instance.stations, instance.yard
    assert history is not None
    accounts, rows = AllocationState.opening(1, len(stations)), []
    for t in range(window, len(history.demand)):
        if (t - window) % every == 0:
            known = history.demand[t : t + 1] if foresight else history.demand[t - window : t]
            sample = Sample(known, stations, yard)
            try:
                stock, target, policy = fit(sample)
            except InputError as error:
                raise InputError(f"in the window before {history.periods[t]}, {error}") from None
        demand = history.demand[t]
        own = accounts.serve(policy, sample.stations, target[None], np.array([[stock]]), demand)
        check_allocation(policy, own, demand, stock)
        rows.append((stock, own.sum(), total_cost(stations, yard, stock, own[0], demand)))
    stocks, shipped, costs = np.array(rows).T
    short = accounts.delivered[0] < (stations.min_utilization - FLOOR_LAG) * accounts.demanded
    missed = tuple(stations.names[station] for station in np.flatnonzero(short))
    return Strategy(name, stocks, shipped, costs, missed_floors=missed)


def _by_rule(rule: StockRule, policy: Policy) -> Fit:
    return lambda sample: (*rule(sample), policy)


def _tuned(
    instance: SteadyInstance, plugin: Plugin[AnyPolicy], budget: int, sample: Sample
) -> tuple[float, Floats, Policy]:
    past = replace(instance, demand=History(sample.demand))
    problem = ECRM2Problem(past, plugin, objective="paid")
    plan, policy = bind_policy(problem.plan(tune(problem, budget)))
    return plan.stock, plan.target, policy


class _ByTarget(Policy):
    """Serves every station that has a target, by falling savings."""

    def priority(self, period: Period) -> Floats:
        return np.where(period.target > 0, period.stations.savings, -np.inf)


def _optimal(sample: Sample) -> tuple[float, Floats]:
    optimum = find_optimum(sample)
    return optimum.stock, optimum.utilization


def _nothing(sample: Sample) -> tuple[float, Floats]:
    return sample.yard.returns, np.zeros(len(sample.stations))


def _highest_demand(sample: Sample) -> tuple[float, Floats]:
    return float(sample.yard.limit(sample.totals.max())), np.ones(len(sample.stations))

"""Walk through a history: decide on the past alone, then pay for the next period's real demand."""

from collections.abc import Callable

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.backtest import Backtest, Strategy
from ecip.core.cost import total_cost
from ecip.core.sample import Sample
from ecip.errors import InputError
from ecip.policies.savings_first import SavingsFirst
from ecip.policies.three_sigma import ThreeSigma
from ecip.steady.instance import SteadyInstance
from ecip.steady.optimum import find_optimum
from ecip.steady.period import AllocationState, Period
from ecip.steady.planning.alternatives import three_sigma_rule, without_floors
from ecip.steady.policy import Policy

StockRule = Callable[[Sample], tuple[float, Floats]]  # the stock and target that a sample calls for


def steady_backtest(instance: SteadyInstance, window: int) -> Backtest:
    """Refit each strategy every period on the `window` periods before it."""
    history, stations, yard = instance.history, instance.stations, instance.yard
    assert history is not None
    tested = range(window, len(history.demand))

    def walk(name: str, rule: StockRule, policy: Policy, foresight: bool = False) -> Strategy:
        accounts, rows = AllocationState.opening(1, len(stations)), []
        table = without_floors(stations) if foresight else stations
        for t in tested:
            known = history.demand[t : t + 1] if foresight else history.demand[t - window : t]
            sample = Sample(known, table, yard)
            try:
                stock, target = rule(sample)
            except InputError as error:
                raise InputError(f"in the window before {history.periods[t]}, {error}") from None
            demand = history.demand[t]
            own = accounts.serve(policy, sample.stations, target[None], np.array([[stock]]), demand)
            rows.append((stock, own.sum(), total_cost(table, yard, stock, own[0], demand)))
        return Strategy(name, *np.array(rows).T)

    strategies = [
        walk("optimal", _optimal, SavingsFirst()),
        walk("three-sigma", three_sigma_rule, ThreeSigma()),
        walk("lease-all", _nothing, _ByTarget()),
        walk("own-all", _highest_demand, _ByTarget()),
        walk("clairvoyant", _optimal, SavingsFirst(), foresight=True),
    ]
    return Backtest(
        window, history.periods[window:], history.demand[window:].sum(axis=1), strategies
    )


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

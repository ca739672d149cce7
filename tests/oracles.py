"""Plain definitions to check the fast code against, and instances to check it on.

The definitions use loops and a dense linear program, and call nothing of ecip's.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq, linprog, minimize_scalar

from ecip import Instance


def serve_in_order(priority, demand, stock):
    """Equation (8). Python's sort is stable, so ties go by table order."""
    own = np.zeros(len(demand))
    for i in sorted(range(len(demand)), key=lambda i: -priority[i]):
        if priority[i] > -np.inf:
            own[i] = min(demand[i], stock)
            stock -= own[i]
    return own


def debt_first(demand, target, stock):
    """Equations (7) and (8): each period's own containers, and its priorities."""
    debt, own, priorities = np.zeros(len(target)), [], []
    for period, asked in enumerate(demand):
        priorities.append(debt if period else asked)
        own.append(serve_in_order(priorities[-1], asked, stock))
        debt = debt + (target * demand.mean(axis=0) - own[-1])
    return np.array(own), priorities


def proportional(target, demand, stock):
    """The largest multiple of target × demand, capped at the demand, that the stock covers."""

    def own(multiple):
        return np.minimum(multiple * target * demand, demand)

    if own(1e6).sum() <= stock:
        return own(1e6)
    return own(brentq(lambda multiple: own(multiple).sum() - stock, 0, 1e6, xtol=1e-14))


def least_cost(instance):
    """The optimum on the instance's history, or None where the floors cannot be met."""
    yard = instance.yard
    most = np.inf if yard.capacity is None else yard.capacity
    if hasattr(yard.holding, "tiers"):
        starts, rates = np.transpose(yard.holding.tiers)
        tiers = list(zip(rates, np.diff([*starts, np.inf]), strict=True))
        solved = _linear_program(instance, tiers, yard.returns, most)
        return solved and solved[0]

    def cost_at(stock):
        holding = 20 * stock + max(stock - 500, 0) ** 1.05 / 150
        return holding + _linear_program(instance, [(0, np.inf)], stock, stock)[0]

    least = _linear_program(instance, [(1e7, np.inf)], yard.returns, most)[1]
    most = max(least, min(most, instance.history.demand.sum(axis=1).max()))
    found = minimize_scalar(cost_at, bounds=(least, most), options={"xatol": 1e-6})
    return min(found.fun, cost_at(least), cost_at(most))


def _linear_program(instance, tiers, least, most):
    """(cost, stock). The variables are q[t, i], then the stock held in each (rate, width) tier."""
    stations, yard, demand = instance.stations, instance.yard, instance.history.demand
    periods, count = demand.shape
    extra = stations.transport_rate + stations.handling_rate - stations.lease_rate
    objective = [*np.tile(extra / periods, periods), *(rate for rate, _ in tiers)]
    bounds = [(0, asked) for asked in demand.ravel()] + [(0, width) for _, width in tiers]
    rows, limits = [], []

    def at_most(limit, cells=np.s_[:0], per_cell=0, per_stock=0):
        weights = np.zeros(demand.shape)
        weights[cells] = per_cell
        rows.append([*weights.ravel(), *[per_stock] * len(tiers)])
        limits.append(limit)

    for t in range(periods):
        at_most(0, np.s_[t], per_cell=1, per_stock=-1)
    for i in range(count):
        at_most(-stations.min_utilization[i] * demand[:, i].sum(), np.s_[:, i], per_cell=-1)
    at_most(-least, per_stock=-1)
    at_most(min(most, 1e12), per_stock=1)
    result = linprog(objective, rows, limits, bounds=bounds, method="highs-ds")
    if result.status == 2:
        return None
    fixed = stations.lease_rate @ demand.mean(axis=0) + yard.risk_weight * yard.returns_variance
    return result.fun + fixed, result.x[demand.size :].sum()


CASES = (
    "plain",
    "tied",
    "all-negative",
    "zero-demand",
    "no-demand",
    "one-station",
    "one-period",
    "correlated",
    "unequal",
    "returns",
    "ample-returns",
    "capacity",
    "tiers",
    "handling",
    "free-holding",
    "paper-holding",
)


def generated(case="plain", seed=0, floors=False, periods=24):
    """A small instance with a history. Its last station is cheaper to lease for."""
    rng = np.random.default_rng([seed, CASES.index(case)])
    count, periods = 1 if case == "one-station" else 6, 1 if case == "one-period" else periods
    common = rng.gamma(6, 1 / 6, (periods, 1)) if case == "correlated" else 1
    demand = common * rng.gamma(12, rng.uniform(4, 16, count), (periods, count))
    savings = np.append(rng.uniform(5, 300, count - 1), -80 if count > 1 else 120)
    floor = rng.choice([0, 0.3, 0.6] if case == "capacity" else [0, 0.5, 0.95, 1], count)
    floor[-1] = 0.6
    if case == "tied":
        savings, demand = np.array([100, 100, 20, 20, 0, -80]), demand.round(-1)
    elif case == "all-negative":
        savings = -abs(savings)
    elif case == "zero-demand":
        demand[:, 1] = demand[::3] = 0
    elif case == "no-demand":
        demand[:] = 0
    elif case == "unequal":
        demand *= 10.0 ** rng.permutation(count)
    total = demand.sum(axis=1).mean()
    settings = {
        "returns": {"returns": 0.3 * total, "risk_weight": 2},
        "ample-returns": {"returns": 3 * total},
        "capacity": {"capacity": 0.7 * total},
        "tiers": {"holding_rate": None, "holding_tiers": [(0, 5), (0.6 * total, 40), (total, 90)]},
        "handling": {"handling_rate": 60},
        "free-holding": {"holding_rate": 0},
        "paper-holding": {"holding_rate": None, "holding": "paper"},
    }
    return Instance.from_arrays(
        lease_rate=np.full(count, 400),
        transport_rate=400 - savings,
        history=demand,
        min_utilization=floor if floors else 0,
        **{"holding_rate": 20} | settings.get(case, {}),
    )


def with_floors(instance, floors):
    return replace(instance, stations=replace(instance.stations, min_utilization=floors))

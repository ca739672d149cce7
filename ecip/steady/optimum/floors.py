"""The optimum with contract floors: a linear program on the sample, solved by HiGHS.

Its variables are the own containers q[t, i], the stock, and the holding cost. Tangents bound the
holding cost from below, and are added until they meet it at the solution.
"""

import numpy as np

from ecip.errors import InputError, listing
from ecip.model.arrays import Floats
from ecip.model.sample import Sample


def solve(sample: Sample, start: float) -> tuple[float, Floats, Floats]:
    """The best stock, each station's mean own TEU, and the shadow price of each floor."""
    from scipy import sparse
    from scipy.optimize import linprog

    stations, yard, periods = sample.stations, sample.yard, sample.periods
    served = np.flatnonzero((stations.savings > 0) | (stations.min_utilization > 0))
    unit = float(sample.totals.mean()) / len(stations)  # keeps the numbers near 1 for HiGHS
    demand = sample.demand[:, served] / unit
    most = float(yard.limit(sample.totals.max()))

    objective = np.append(np.tile(-stations.savings[served], periods), [0.0, periods])
    bounds = np.column_stack([np.zeros(demand.size), demand.ravel()])
    bounds = np.vstack([bounds, [yard.returns / unit, most / unit], [0.0, np.inf]])
    by_period = sparse.kron(sparse.eye_array(periods), np.ones((1, len(served))))
    by_station = sparse.kron(np.ones((1, periods)), sparse.eye_array(len(served)))
    owed = stations.min_utilization[served] * demand.sum(axis=0)

    touching = list(np.linspace(start, most, 8))
    while True:
        slopes = np.array([yard.holding.marginal(stock) for stock in touching])
        intercepts = yard.holding.cost(np.array(touching)) - slopes * touching
        rows = [
            [by_period, np.tile([-1.0, 0.0], (periods, 1))],
            [-by_station, None],
            [None, np.column_stack([slopes, -np.ones(len(slopes))])],
        ]
        limits = np.concatenate([np.zeros(periods), -owed, -intercepts / unit])
        # The simplex method takes up to 30 times as long on a long sample.
        matrix = sparse.block_array(rows)
        result = linprog(objective, matrix, limits, bounds=bounds, method="highs-ipm")
        if result.status == 2:
            raise _floors_exceed_capacity(sample)
        if not result.success:
            raise RuntimeError(f"HiGHS could not solve for the contract floors: {result.message}")
        stock, charged = result.x[-2:] * unit
        stock = float(yard.limit(stock))
        holding = float(yard.holding.cost(stock))
        if holding - charged <= 1e-7 * holding or stock in touching:
            break
        touching.append(stock)

    own, prices = np.zeros((2, len(stations)))
    own[served] = result.x[:-2].reshape(demand.shape).mean(axis=0) * unit
    prices[served] = -result.ineqlin.marginals[periods : periods + len(served)]
    return stock, own, prices


def _floors_exceed_capacity(sample: Sample) -> InputError:
    stations = sample.stations
    bound = np.flatnonzero(stations.min_utilization)
    volume = float((stations.min_utilization * stations.mean_demand).sum())
    return InputError(
        f"the yard's capacity of {sample.yard.capacity:,.10g} TEU cannot meet the contract floors "
        f"(min_utilization) of {listing(stations.names[i] for i in bound)}. They take "
        f"{volume:,.1f} TEU in a mean period, and more stock than that where demand varies. "
        "Raise the capacity or lower a floor."
    )

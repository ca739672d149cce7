"""True optima of the lost-sales testbed, by relative value iteration.

The testbed is from Zipkin (2008), "Old and new methods for lost-sales inventory systems". Demand
has mean 5. Closing stock costs 1 a unit, and lost demand costs p. Zipkin orders before he sees a
period's demand, so his `lag` L is ecip's `lead_time` L + 1.

    python experiments/lost_sales_optimum.py CACHE_FOLDER
"""

import os
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from ecip.core.arrays import Floats

MEAN = 5
VARIANCE = {"poisson": 5, "geometric": 30}
_TOLERANCE = 1e-6  # on the long-run cost


class Published(NamedTuple):
    optimum: float
    base_stock: float  # the cost of the best base-stock policy


_TABLES_3_AND_4 = {  # lags 1 to 4
    ("poisson", 4): [(4.04, 4.16), (4.40, 4.64), (4.60, 4.98), (4.73, 5.20)],
    ("poisson", 9): [(5.44, 5.55), (6.09, 6.32), (6.53, 6.86), (6.84, 7.27)],
    ("poisson", 19): [(6.68, 6.73), (7.66, 7.84), (8.36, 8.60), (8.89, 9.23)],
    ("poisson", 39): [(7.84, 7.86), (9.11, 9.19), (10.04, 10.22), (10.79, 11.06)],
    ("geometric", 4): [(9.82, 10.04), (10.24, 10.70), (10.47, 11.13), (10.61, 11.44)],
    ("geometric", 9): [(14.51, 14.73), (15.50, 15.99), (16.14, 16.87), (16.58, 17.54)],
    ("geometric", 19): [(19.22, 19.40), (20.89, 21.31), (22.06, 22.73), (22.95, 23.85)],
    ("geometric", 39): [(23.87, 24.00), (26.21, 26.55), (27.96, 28.51), (29.36, 30.12)],
}
PUBLISHED = {
    (family, p, lag): Published(*costs)
    for (family, p), row in _TABLES_3_AND_4.items()
    for lag, costs in enumerate(row, 1)
}


class OrderTable(NamedTuple):
    """`orders[on hand, due in 1, …, due in lag - 1]`, once the period's order has arrived."""

    orders: NDArray[np.intp]
    p: float


class Optimum(NamedTuple):
    cost: float  # a period, in the long run
    table: OrderTable


def optimal(family: str, p: float, lag: int, cache: Path | str | None = None) -> Optimum:
    """The best policy of one case. It is solved once for each `cache` folder."""
    if family not in VARIANCE or p <= 0 or lag < 1:
        raise ValueError(
            f"a case is {' or '.join(VARIANCE)}, p > 0 and lag ≥ 1, not {(family, p, lag)}"
        )
    if cache is None:
        return _solve(family, p, lag)
    file = Path(cache) / f"{family}-p{p:g}-lag{lag}.npz"
    if not file.exists():
        cost, table = _solve(family, p, lag)
        file.parent.mkdir(parents=True, exist_ok=True)
        unfinished = file.with_suffix(f".{os.getpid()}.npz")
        np.savez_compressed(unfinished, cost=cost, orders=table.orders)
        unfinished.replace(file)
    with np.load(file) as stored:
        return Optimum(float(stored["cost"]), OrderTable(stored["orders"], p))


def path_cost(table: OrderTable, demand: ArrayLike) -> Floats:
    """The policy's cost in each period of a path of whole demands, starting empty.

    As in ecip, the first order follows the first demand, so the first lag + 1 demands are lost.
    """
    path = np.asarray(demand)
    if path.ndim != 1 or (path < 0).any() or (path % 1).any():
        raise ValueError("demand must be one whole number a period, and none below zero")
    stock, due = 0, [0] * table.orders.ndim
    costs = []
    for asked in path.astype(int).tolist():
        costs.append(max(stock - asked, table.p * (asked - stock)))
        stock = max(stock - asked, 0) + due.pop(0)
        due.append(int(table.orders[stock, *due]))
    return np.array(costs, dtype=float)


def _solve(family: str, p: float, lag: int) -> Optimum:
    # Morton's bounds: neither the order nor the position after it need pass the newsvendor's
    # quantity, for the demand of one period and of lag + 1 periods.
    most_ordered = int(_demand(family, 1).ppf(p / (p + 1)))
    most_held = int(_demand(family, lag + 1).ppf(p / (p + 1)))
    demand, stock = _demand(family, 1), np.arange(most_held + 1)
    leaves = demand.pmf(stock[:, None] - stock)  # the chance that a row's stock leaves a column's
    leaves[:, 0] = demand.sf(stock - 1)
    left = leaves @ stock
    period_cost = (left + p * (MEAN - stock + left)).reshape(-1, *[1] * (lag - 1))

    # The axes are the stock on hand, what is due in each period, and last the new order.
    shape = (most_held + 1, *[most_ordered + 1] * lag)
    allowed = sum(np.indices(shape, sparse=True)) <= most_held
    reachable = allowed[..., 0]
    value, ahead = np.zeros(shape[:-1]), np.zeros(shape)
    while True:
        for arriving in range(most_ordered + 1):
            room = most_held + 1 - arriving
            ahead[:room, arriving] = np.tensordot(leaves[:room, :room], value[arriving:], 1)
        updated = period_cost + ahead.min(axis=-1, where=allowed, initial=np.inf)
        # The least and the greatest change enclose the optimal cost.
        change = (updated - value)[reachable]
        if np.ptp(change) < _TOLERANCE:
            orders = np.where(allowed, ahead, np.inf).argmin(axis=-1)
            return Optimum(float(change.mean()), OrderTable(orders, p))
        value = np.where(reachable, updated - updated.flat[0], 0)


def _demand(family: str, periods: int) -> stats.distributions.rv_frozen:
    if family == "poisson":
        return stats.poisson(MEAN * periods)
    return stats.nbinom(periods, 1 / (1 + MEAN))


def main(cache: str) -> None:
    print("family      p  lag   optimum  published  CPU s")
    for (family, p, lag), published in PUBLISHED.items():
        start = time.process_time()
        cost = optimal(family, p, lag, cache).cost
        seconds = time.process_time() - start
        print(f"{family:10}{p:3}{lag:5}{cost:10.4f}{published.optimum:11.2f}{seconds:7.1f}")


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)

"""What a good researcher would write without ecip: NumPy bisection, and HiGHS for the optimum."""

import numpy as np
from pymoo.core.problem import Problem
from scipy import sparse
from scipy.optimize import linprog


def deliveries(demand, quota, stock):
    """Debt-first for a batch of candidates, one sort a period."""
    debt, delivered, own = np.zeros((3, *quota.shape))
    rows = np.arange(len(quota))[:, None]
    for period, asked in enumerate(demand):
        priority = debt if period else np.broadcast_to(asked, debt.shape)
        order = np.argsort(-priority, axis=1, kind="stable")
        queue = asked[order]
        ahead = queue.cumsum(axis=1) - queue
        own[rows, order] = np.minimum(queue, np.maximum(stock[:, None] - ahead, 0))
        debt += quota - own
        delivered += own
    return delivered


class BatchedProblem(Problem):
    """Bisects the whole population at once over the plain bracket, to ecip's resolution."""

    def __init__(self, sample):
        super().__init__(n_var=len(sample.stations), n_obj=1, xl=0.0, xu=0.99)
        self.sample = sample

    def costs(self, target):
        sample, stations = self.sample, self.sample.stations
        quota = target * stations.mean_demand
        low = np.maximum(quota.sum(axis=1), sample.yard.returns)
        high = np.full(len(target), sample.totals.max())
        resolution = 0.0005 * sample.totals.mean()
        while len(rows := np.flatnonzero(high - low > resolution)):
            middle = (low[rows] + high[rows]) / 2
            delivered = deliveries(sample.demand, quota[rows], middle)
            enough = (delivered >= target[rows] * sample.demanded - 1e-9).all(axis=1)
            high[rows[enough]], low[rows[~enough]] = middle[enough], middle[~enough]
        all_leased = stations.lease_rate @ stations.mean_demand
        return sample.yard.holding.cost(high) + all_leased - quota @ stations.savings

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = self.costs(x)


def highs_optimum(sample, holding_rate):
    periods, count = sample.demand.shape
    stations = sample.stations
    by_period = sparse.kron(sparse.eye_array(periods), np.ones((1, count)))
    upper = np.append(sample.demand.ravel(), np.inf)
    lower = np.append(np.zeros(periods * count), sample.yard.returns)
    result = linprog(
        np.append(np.tile(-stations.savings / periods, periods), holding_rate),
        A_ub=sparse.hstack([by_period, -np.ones((periods, 1))]),
        b_ub=np.zeros(periods),
        bounds=np.column_stack([lower, upper]),
    )
    return result.fun + stations.lease_rate @ stations.mean_demand

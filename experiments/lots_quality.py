"""Policies under least loads and charges: `python experiments/lots_quality.py`.

Two cases have an exact answer. A steady demand of 10, with holding at 1 and a charge of 80, costs
35 a period. In Bijvank, Bhulai and Huh's (2015) case of lost sales, demand is Poisson with mean 5,
holding costs 1, a lost sale 14 and an order 5; its optimum is 11.46. Its policies are set against
the optimal one from value iteration, on the same demand.

On the regions, no default was chosen. Each is run through its last 52 weeks. The blind look-ahead
plans as if there were no lots or charges, and the step then drops its short loads.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
from lost_sales import Memoised
from scipy.stats import poisson

import ecip
from ecip.core.streams import Streams
from ecip.policies.lookahead import Lookahead
from ecip.rolling.programs.detail import Detail
from ecip.rolling.programs.lookahead import Planner
from ecip.rolling.sampling import draw_training_path
from ecip.search.plans import tune

REGIONS = [f"random:hubs=2:yards=8:types=2:seed={seed}:lots=1" for seed in range(301, 309)]
STEADY = {"lease_rate": [1000], "mean_demand": [10], "std_demand": [0], "opening": [10]}
STEADY |= {"lead_time": 1, "supply_charge": 80}
LOST_SALES = {"lease_rate": [14], "mean_demand": [5], "std_demand": [5**0.5], "opening": [0]}
LOST_SALES |= {"lead_time": 3, "supply_charge": 5, "distribution": "negative-binomial"}
LOT_COLUMNS = ("min_lot", "trip_charge", "trip_size", "supply_min_lot", "supply_charge")
MOST, TESTED, BUDGET = 40, 20_000, 4_000  # boxes, periods and evaluations


class Blind(Lookahead):
    def planner(self, state, candidate=0):
        if "blind" not in state.workspace:
            instance = state._path.instance
            tables = {
                table: [{k: v for k, v in row.items() if k not in LOT_COLUMNS} for row in rows]
                for table, rows in instance.tables.items()
            }
            plain = instance.rebuilt(tables=tables)
            state.workspace["blind"] = Planner(plain, Detail.full(plain))
        return state.workspace["blind"]


def optimal_orders():
    """The optimum of the lost-sales case, and its order by the next two periods' supplies."""
    boxes = np.arange(MOST)
    chance = poisson.pmf(boxes, 5)
    left = np.maximum(boxes[:, None] - boxes, 0)  # by stock and demand
    cost = (left + 14 * left.T) @ chance
    carried = np.minimum(left[:, :, None] + boxes, MOST - 1)  # and by what arrives
    values = np.zeros((MOST, MOST))
    for _ in range(500):
        by_order = np.einsum("d,sdao->sao", chance, values[carried]) + 5 * (boxes > 0)
        new = cost[:, None] + by_order.min(axis=-1)
        gain, values = new[0, 0] - values[0, 0], (values + new - new[0, 0]) / 2
    return gain, by_order.argmin(axis=-1)


class Optimal(ecip.RollingPolicy):
    gain, orders = optimal_orders()

    def order(self, state):
        first, second, *_ = state.pipeline.ravel().astype(int)
        return self.orders[min(int(state.stock.item()) + first, MOST - 1), second]


def one_yard(case, policy):
    """The policy's cost a period, on a path that it was not tuned on."""
    instance = ecip.Instance.from_arrays(transport_rate=[0], holding_rate=1, **case)
    policy = {"lookahead": Memoised, "optimal": Optimal}.get(policy, policy)
    problem = ecip.RollingProblem(instance, policy, periods=TESTED // 4)
    genes = tune(problem, BUDGET) if problem.n_var else np.empty(0)
    path = replace(draw_training_path(instance, TESTED, Streams(seed=1)), ends=False)
    return problem.figures.bind(genes[None]).simulate(path, 1).cost[0] / TESTED


def region(source, policy):
    problem = ecip.RollingProblem(ecip.load_instance(source), policy, periods=52)
    genes = tune(problem, BUDGET) if problem.n_var else np.empty(0)
    return problem.figures.bind(genes[None]).simulate(problem.course, 1).cost[0] / 52


def main():
    policies, rivals = (
        ("reorder-point", "lookahead"),
        ("lookahead", Blind, "reorder-point", "weeks-of-cover"),
    )
    with ProcessPoolExecutor() as pool:
        exact = pool.map(one_yard, *zip(*product([STEADY, LOST_SALES], policies), strict=True))
        optimal = pool.submit(one_yard, LOST_SALES, "optimal")
        costs = pool.map(region, *zip(*product(REGIONS, rivals), strict=True))
        steady, lost = np.reshape(list(exact), (2, 2)) / [[35], [optimal.result()]] - 1
        costs = np.reshape(list(costs), (len(REGIONS), len(rivals)))
    print("| Above the optimum | `reorder-point` | `lookahead` |\n| --- | --- | --- |")
    print(f"| steady demand | {steady[0]:z.1%} | {steady[1]:z.1%} |")
    print(f"| lost sales, optimum {Optimal.gain:.2f} | {lost[0]:z.1%} | {lost[1]:z.1%} |\n")
    print(
        f"| Above `lookahead`, on {len(REGIONS)} regions | Mean | Least | Most |\n"
        + "| --- " * 4
        + "|"
    )
    names = ("the blind look-ahead", "`reorder-point`, in sample", "`weeks-of-cover`, in sample")
    for name, more in zip(names, (costs[:, 1:] / costs[:, :1] - 1).T, strict=True):
        print(f"| {name} | {more.mean():.1%} | {more.min():.1%} | {more.max():.1%} |")


if __name__ == "__main__":
    main()

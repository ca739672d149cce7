"""Our policies on Zipkin's 32 lost-sales cases: `python experiments/lost_sales.py [POLICY ...]`.

These are the 32 cases of Zipkin (2008): one station with mean demand 5, holding rate 1 and lease
rate p. His lag L is our `lead_time` L + 1. Value iteration gives the optimal policy, and reproduces
every published optimum. A policy is tuned on 50,000 periods, and then run beside the optimal one on
200,000 others.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from lost_sales_optimum import MEAN, PUBLISHED, VARIANCE, optimal, path_cost

import ecip
from ecip.core.streams import Streams
from ecip.policies.lookahead import Lookahead
from ecip.rolling.sampling import draw_training_path
from ecip.search.solver import SOLVERS, search

TUNING, BUDGET = 50_000, 3_000
POLICIES = ["base-stock", "levels"]  # `lookahead` may be named too, and takes far longer
TESTED, LOOKAHEAD_TESTED = 200_000, {1: 30_000, 2: 12_000, 3: 2_500, 4: 2_500}  # periods, by lag


class Memoised(Lookahead):
    """Its futures never change here, so an order depends only on what will arrive and when."""

    def decide(self, state):
        ship, (first, *later) = np.minimum(state.stock, state.demand), state.pipeline.ravel()
        key = ((state.stock - ship).item() + first, *later)
        if key not in state.workspace:
            state.workspace[key] = super().decide(state)
        return replace(state.workspace[key], ship=ship)


def excess(case, policy):
    """The policy's cost over the optimal policy's, less one."""
    family, p, lag = case
    instance = ecip.Instance.from_arrays(
        lease_rate=[p], transport_rate=[0], holding_rate=1, lead_time=lag + 1,
        distribution="negative-binomial", mean_demand=[MEAN], std_demand=[VARIANCE[family] ** 0.5],
    )  # fmt: skip
    periods = TESTED
    if policy == "lookahead":
        policy, periods = Memoised, LOOKAHEAD_TESTED[lag]
    problem, genes = ecip.RollingProblem(instance, policy, periods=TUNING), np.empty(0)
    if problem.n_var:
        run = ecip.Run(problem, BUDGET)
        search(SOLVERS.find("de-tuned").build(), run)
        genes = run.best
    # Both start empty, and neither is told that the path ends.
    path = draw_training_path(instance, periods, Streams(seed=1))
    path = replace(path, opening=np.zeros((1, 1)), ends=False)
    cost = problem.figures.bind(genes[None]).simulate(path, 1).cost[0]
    return cost / path_cost(optimal(*case).table, path.demand[:, 0]).sum() - 1


def main(policies):
    with ProcessPoolExecutor() as pool:
        found = {p: list(pool.map(partial(excess, policy=p), PUBLISHED)) for p in policies}
    by_case = dict(zip(PUBLISHED, zip(*found.values(), strict=True), strict=True))
    print(f"Percent above the optimum: {' / '.join(policies)}\n")
    print("| Demand | p | L = 1 | L = 2 | L = 3 | L = 4 |\n" + "| --- " * 6 + "|")
    for family, p in dict.fromkeys(case[:2] for case in PUBLISHED):
        cells = (
            " / ".join(f"{100 * e:z.1f}" for e in by_case[family, p, lag]) for lag in (1, 2, 3, 4)
        )
        print(f"| {family} | {p} | {' | '.join(cells)} |")
    print()
    for policy, values in found.items():
        print(f"{policy}: mean {np.mean(values):.2%}, worst {max(values):.2%}")
    if "lookahead" in found:
        print(f"lookahead is noisier: it runs on only {list(LOOKAHEAD_TESTED.values())} periods")
    if "base-stock" in found:
        optima, best = np.transpose(list(PUBLISHED.values()))
        off = np.abs(optima * (1 + np.array(found["base-stock"])) / best - 1)
        print(f"base-stock is within {off.max():.2%} of the published best base-stock cost")


if __name__ == "__main__":
    main(sys.argv[1:] or POLICIES)

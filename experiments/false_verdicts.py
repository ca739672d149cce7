"""How often a verdict is false: `python experiments/false_verdicts.py [TRIALS]`.

A verdict should tell apart policies that are equally good in at most 5% of comparisons. Each trial
makes up one case of 10 runs, and passes it through the code that judges a sweep. The runs share
their demand's luck, the noise is skewed, and a tuned policy has three solvers whose luck on the
sample carries over to nothing.
"""

import sys

import numpy as np

from ecip.study.records import Case, RunResult
from ecip.study.results import Results

RUNS = 10
CASE = Case("equal", {}, periods=104, budget=2000, stations=("A",), in_sample=False)


def made_up(policies: int, rng: np.random.Generator) -> Results:
    """The first policy needs no search, and each of the others has three solvers."""
    pairs = [("none", "policy-0")]
    pairs += [(solver, f"policy-{k}") for k in range(1, policies) for solver in "abc"]
    luck, nothing = rng.uniform(90, 110, RUNS), np.zeros(1)
    runs = [
        RunResult(
            CASE.label,
            solver,
            policy,
            run,
            evaluations=0 if solver == "none" else CASE.budget,
            cost=100.0,
            optimum=100.0,
            gap=rng.lognormal(-4, 0.5),
            stock=0.0,
            replay_cost=luck[run] * (1 + rng.lognormal(-4, 0.5)),
            rmse=0.0,
            missed_floors=0,
            seconds=0.0,
            target=nothing,
            utilization=nothing,
            sample_utilization=nothing,
            replay_utilization=nothing,
            trace=np.empty((0, 2)),
        )
        for solver, policy in pairs
        for run in range(RUNS)
    ]
    return Results([CASE], runs, failures=[], missing=0, seed=0, versions=[])


def is_false(results: Results) -> bool:
    return any(test.better for test in results.replay_rankings[0].tests)


def main(trials: int) -> None:
    rng = np.random.default_rng(0)
    print(f"Share of {trials:,} trials with any false verdict on replayed cost\n")
    print("| policies | every pair | `--versus` |\n| --- | --- | --- |")
    for policies in (2, 3, 6):
        cases = [made_up(policies, rng) for _ in range(trials)]
        every_pair = np.mean([is_false(case) for case in cases])
        versus = np.mean([is_false(case.against("policy-1")) for case in cases])
        print(f"| {policies} | {every_pair:.1%} | {versus:.1%} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2_000)

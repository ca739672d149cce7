"""How often a verdict across cases is false: `python experiments/false_verdicts.py [SEEDS]`.

Twins are equally good, so a verdict should tell them apart on at most 5% of seeds. The twin solvers
are one random search, and the twin policies one lottery among the stations, each with other random
numbers. Every seed is a real sweep of six cases and 10 runs, with 30 periods and 100 evaluations.
On a tenth of the seeds, `ga` meets `random` with 500 evaluations, which is a real difference.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import ecip
from ecip.study.sweep_file import spec_of
from ecip.study.sweeping import run_spec

SIZES = {"runs": 10, "budget": 100, "periods": 30, "replay_periods": 30}
VARIANTS = ["", ":cv=0.5", ":capacity=500", ":holding_rate=40", ":returns=100", ":cv=0.1"]
DESIGNS = {
    "a `[vary]` grid": {"vary": {"cv": [0.1, 0.2, 0.3], "holding_rate": [15, 25]}},
    "variants of `paper`": {"instances": [f"paper{variant}" for variant in VARIANTS]},
    "distinct instances": {"vary": {"instance.stations": [10, 20], "instance.seed": [1, 2, 3]}},
}


class RandomSearch(ecip.Solver):
    def __init__(self, twin=0):
        self.twin = twin

    def search(self, run):
        shape = (2, run.budget, run.problem.n_var)
        run.evaluate(run.rng.uniform(run.problem.xl, run.problem.xu, shape)[self.twin])


class Lottery(ecip.Policy):
    def __init__(self, twin=0):
        self.twin = twin

    def priority(self, period):
        return period.rng.random((2, len(period.demand)))[self.twin]


TWIN_SOLVERS = {"solvers": [RandomSearch(0), RandomSearch(1)]}
TWIN_POLICIES = {"solvers": ["fixed:utilization=0.7"], "policies": [Lottery(0), Lottery(1)]}
UNEQUAL = {"solvers": ["ga", "random"], "budget": 500}


def winner(basis, keys, seed):
    """Of the sweep's one test across cases on that basis, or None."""
    results = run_spec(spec_of(SIZES | keys | {"seed": seed}), out=None, jobs=1)
    assert not results.failures, results.failures[0].error
    ((test,),) = [overall.tests for overall in results.overall if overall.basis == basis]
    return test.better


def main(seeds):
    print("| cases | twin solvers told apart | twin policies told apart | `ga` beats `random` |")
    print("| --- | --- | --- | --- |")
    with ProcessPoolExecutor() as pool:
        for name, design in DESIGNS.items():
            cells = [name]
            for basis, twins in (("gap", TWIN_SOLVERS), ("replay_cost", TWIN_POLICIES)):
                found = pool.map(partial(winner, basis, design | twins), range(seeds))
                false = sum(better is not None for better in found)
                cells.append(f"{false} of {seeds} ({false / seeds:.1%})")
            found = list(pool.map(partial(winner, "gap", design | UNEQUAL), range(seeds // 10)))
            print(
                "|", " | ".join([*cells, f"{found.count('ga')} of {len(found)}"]), "|", flush=True
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)

"""The benchmark of the rolling model: `python experiments/benchmark_rolling.py [PART ...]`.

The instances are those of the rolling step. `lookahead` keeps its program and starts from the last
period's solution, where `linprog` starts cold.
"""

import tempfile
from functools import partial
from itertools import count, permutations
from pathlib import Path
from unittest import mock

import highspy
import numpy as np
from benchmark import main, peak_megabytes, race, show, show_ratio
from scipy.optimize import linprog

import ecip
from ecip.forecasting.forecaster import Forecaster
from ecip.policies.lookahead import Lookahead
from ecip.rolling.simulation.driver import Inventory

SIZES = {"1 pool": "paper:lead_time=3", "12 pools": "random:stations=12:yards=4:types=3"}


def simulation(source, periods):
    """`levels` for 50 random candidates."""
    problem = ecip.RollingProblem(ecip.load_instance(source), periods=periods)
    genes = np.random.default_rng(0).uniform(problem.xl, problem.xu, (50, problem.n_var))
    return partial(problem.evaluate, genes)


def levels():
    short, long = (simulation(SIZES["12 pools"], periods) for periods in (180, 1_800))
    short(), long()
    show_ratio("`levels`, 12 pools: 1,800 periods / 180", *race(long, short, rounds=15))


def stepper(source, periods):
    """Each call decides one more period, with the same program."""
    path = ecip.RollingProblem(ecip.load_instance(source), "lookahead", periods=periods).course
    books, policy = Inventory.opening(path), Lookahead()
    return lambda: books.step(policy, path, books.index), books


def lookahead():
    for size, source in SIZES.items():
        decide, books = stepper(source, 40)
        decide()
        (planner,) = books.workspace.values()
        ((flows, _),) = planner.programs.values()
        program = flows.linear
        show_ratio(
            f"a `lookahead` decision, {size}: `linprog` on the same program / ecip",
            *race(partial(solved_cold, program), decide, rounds=15),
        )


def solved_cold(program):
    given, matrix = program.vectors(), program.matrix()
    equal = given.row_low == given.row_high
    most = np.isfinite(given.row_high) & ~equal
    rows = matrix[most], given.row_high[most], matrix[equal], given.row_high[equal]
    assert linprog(given.cost, *rows, np.c_[given.lower, given.upper]).success


def decide_for_60_pools():
    """Every yard can move boxes to every other."""
    base = ecip.load_instance("random:stations=100:yards=20:types=3")
    pairs = permutations(base.network.yards, 2)
    moves = [
        {"from": a, "to": b, "rate": 40 + k % 60, "lead_time": 1 + k % 2}
        for k, (a, b) in enumerate(pairs)
    ]
    instance = base.rebuilt(tables={**base.tables, "moves": moves})
    path = ecip.RollingProblem(instance, "lookahead", periods=20).course
    Inventory.opening(path).step(Lookahead(), path, 0)


def memory():
    code = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r}); "
    peak = peak_megabytes(code + "import benchmark_rolling as b; b.decide_for_60_pools()")
    show("a `lookahead` decision, 20 yards × 3 types, 100 stations: memory", f"{peak:.0f} MB")


def forecasts():
    source = "random:stations=320:yards=14:types=3:season=0.3"
    instance = ecip.load_instance(source)
    past = np.hstack([instance.history.demand, instance.returns.demand])
    decide, _ = stepper(source, 20)
    decide()
    seconds = race(lambda: Forecaster(past, 8, 52.18).scenarios(30), decide, rounds=3)
    work = (
        f"forecasting {past.shape[1]:,} series of 156 periods / one `lookahead` decision for them"
    )
    show_ratio(work, *seconds)


def ledger():
    instance = ecip.load_instance("random:stations=6:lead_time=2:season=0.3")
    plan = ecip.solve(instance, periods=4)
    weeks = np.random.default_rng(0).poisson(plan.stations.mean_demand, (530, 6))
    with tempfile.TemporaryDirectory() as folder:

        def allocate(name, week):
            return ecip.allocate(plan, weeks[week], f"P{week}", Path(folder, name), returns=80)

        for week in range(519):
            allocate("long", week)
        later, fresh = count(519), count()
        for what, part in (("without", "flows"), ("with", "outlook")):
            seconds = race(
                lambda part=part: getattr(allocate("long", next(later)), part),
                lambda part=part: getattr(allocate(str(next(fresh)), 0), part),
                rounds=5,
            )
            show_ratio(f"rolling `allocate` {what} its outlook: period 520 / period 1", *seconds)


def corrections():
    """Each call gives a period other returns, which changes the stock of every later one."""
    instance = ecip.load_instance("random:stations=4:yards=2:types=2")
    plan = ecip.solve(instance, policy="lookahead:futures=2", periods=4)
    weeks = np.random.default_rng(0).poisson(plan.stations.mean_demand, (520, 8))
    returns = count(90)
    with tempfile.TemporaryDirectory() as folder:
        ledger = Path(folder, "ledger.db")
        for period, demand in enumerate(weeks, 1):
            ecip.allocate(plan, demand, str(period), ledger)

        def correct(period):
            return lambda: ecip.record(ledger, period, returns=[next(returns)] * instance.pools)

        with mock.patch.object(highspy.Highs, "run") as solves:
            whole, half, last = race(correct("1"), correct("261"), correct("520"), rounds=5)
    show("`record` of period 1 of 520: linear programs solved", str(solves.call_count))
    show_ratio("`record`: period 1 of 520 / period 261", whole, half)
    show_ratio("`record`: period 1 of 520 / period 520", whole, last)


if __name__ == "__main__":
    main([levels, lookahead, memory, forecasts, ledger, corrections])

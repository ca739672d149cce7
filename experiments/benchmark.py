"""ecip beside its rivals, in one run: `python experiments/benchmark.py [PART ...]`.

Rivals take turns after a warm-up, so a busy moment slows both. Figures are ratios of medians.
"""

import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from baseline import BatchedProblem, highs_optimum
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize
from threadpoolctl import threadpool_limits

import ecip
from ecip.search.solver import SOLVERS
from ecip.solving import find_plan
from ecip.steady.optimum import find_optimum


class PriorityOnly(ecip.Policy):
    """Debt-first as a researcher would write it, so that the baseline does the same work."""

    def priority(self, period):
        return period.debt if period.index else period.demand


def race(*rivals, rounds):
    """Each rival's median seconds."""
    seconds = [[] for _ in rivals]
    for _ in range(rounds):
        for rival, times in zip(rivals, seconds, strict=True):
            started = time.perf_counter()
            rival()
            times.append(time.perf_counter() - started)
    return [median(times) for times in seconds]


def show(work, measured, target, detail=""):
    print(f"{work:<50}{measured:>9}  {target:<12}{detail}", flush=True)


def show_ratio(work, slow, fast, target):
    show(work, f"{slow / fast:.2f}×", target, f"{slow * 1e3:,.1f} ms / {fast * 1e3:,.1f} ms")


def evaluators(stations, periods=180, policy="debt-first"):
    """ecip's and the baseline's pricing of one random population of 50, warmed up."""
    instance = ecip.load_instance("paper" if stations == 20 else f"random:stations={stations}")
    problem = ecip.ECRM2Problem(instance, policy, periods=periods)
    population = np.random.default_rng(0).uniform(0, 0.99, (50, stations))
    ours = partial(problem.evaluate, population)
    theirs = partial(BatchedProblem(problem.sample).evaluate, population)
    # "Enough" is not monotone in the stock, so two bisections may stop a little apart.
    assert np.median(np.abs(ours() / theirs() - 1)) < 1e-3
    return ours, theirs


def whole_run():
    problem = ecip.ECRM2Problem(ecip.paper_instance())
    baseline, solver = BatchedProblem(problem.sample), SOLVERS.find("de")

    def ours(budget=10_000):
        find_plan(problem, solver, budget)

    def theirs(budget=10_000):
        minimize(baseline, DE(pop_size=50), ("n_eval", budget), seed=1)

    ours(100), theirs(100)
    show_ratio("a whole DE run, 20 stations", *race(theirs, ours, rounds=5), "≥ 25×")


def evaluation():
    for stations, rounds, target in ((20, 30, "≥ 12×"), (100, 15, "≥ 6×"), (1000, 5, "≥ 8×")):
        ours, theirs = evaluators(stations)
        show_ratio(f"evaluation, {stations:,} stations", *race(theirs, ours, rounds=rounds), target)
    ours, theirs = evaluators(20)

    def one_at_a_time():
        for candidate in theirs.args[0]:
            theirs.func(candidate[None])

    seconds = race(one_at_a_time, ours, rounds=5)
    show_ratio("evaluation, 20 stations, against one at a time", *seconds, "for scale")
    ours, theirs = evaluators(20, policy=PriorityOnly())
    show_ratio("a policy with only priority, 20 stations", *race(theirs, ours, rounds=30), "≥ 2×")


def scaling():
    def peak(work):
        tracemalloc.start()
        work()
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    small = evaluators(100)[0]
    for name, size in (("stations", (1000, 180)), ("periods", (100, 1800))):
        large = evaluators(*size)[0]
        show_ratio(f"ten times the {name}: time", *race(large, small, rounds=25), "≤ 13×")
        show(f"ten times the {name}: memory", f"{peak(large) / peak(small):.2f}×", "≤ 10×")


def cores():
    def in_python(jobs, runs=10):
        return lambda: ecip.compare(ecip.paper_instance(), runs=runs, jobs=jobs).to_dict()

    def as_command(jobs):
        command = [sys.executable, "-m", "ecip", "compare", "--jobs", str(jobs)]
        return partial(subprocess.run, command, check=True, capture_output=True)

    in_python(1, runs=2)()
    seconds = race(in_python(1), in_python(2), rounds=3)
    show_ratio("the default comparison, two cores against one", *seconds, "≥ 1.7×")
    seconds = race(as_command(1), as_command(2), rounds=3)
    show_ratio("the same as a command, start-up included", *seconds, "for scale")


def optimum():
    sample = ecip.ECRM2Problem(ecip.load_instance("random:stations=200"), periods=260).sample
    assert abs(highs_optimum(sample, 20) / find_optimum(sample).cost - 1) < 1e-6
    seconds = race(partial(highs_optimum, sample, 20), partial(find_optimum, sample), rounds=7)
    show_ratio("the optimum against HiGHS, 200 × 260", *seconds, "≥ 30×")
    peak = peak_megabytes("ecip.solve(ecip.load_instance('random:stations=10000'), periods=520)")
    show("solve, 10,000 × 520: the whole process", f"{peak:.0f} MB", "< 500 MB")


def sweep_memory():
    def peak(runs):
        with tempfile.TemporaryDirectory() as out:
            options = f"runs={runs}, budget=200, periods=30, jobs=2, out={out!r}"
            compare = f"ecip.compare(ecip.paper_instance(), ['de'], {options})"
            return peak_megabytes(f"ecip.write_report({compare}, {out!r})")

    few, many = peak(100), peak(1000)
    show(
        "memory, 1,000 runs against 100",
        f"{many / few:.2f}×",
        "flat",
        f"{many:.0f} MB / {few:.0f} MB",
    )


def ledger():
    plan = ecip.solve(ecip.load_instance("random:stations=1000"))
    weeks = np.random.default_rng(0).poisson(plan.stations.mean_demand, (530, 1000))
    with tempfile.TemporaryDirectory() as folder:

        def allocate(name, week):
            ecip.allocate(plan, weeks[week], str(week), Path(folder, name))

        for week in range(519):
            allocate("long", week)
        later, fresh = iter(range(519, 530)), iter(range(11))
        seconds = race(
            lambda: allocate("long", next(later)), lambda: allocate(str(next(fresh)), 0), rounds=11
        )
    show_ratio("allocate, 1,000 stations: period 520 against 1", *seconds, "about 1×")


def startup():
    command = [sys.executable, "-X", "importtime", "-m", "ecip", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    heavy = loaded & {"numba", "scipy", "matplotlib", "pymoo", "pygad", "pyswarms"}
    show("heavy libraries that ecip --help loads", ", ".join(heavy) or "none", "none")


def peak_megabytes(code):
    """Of a new process that runs `code`. Linux only."""
    script = f"import ecip; {code}; print(open('/proc/self/status').read().split('VmHWM:')[1])"
    status = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    return int(status.split()[0]) / 1000


PARTS = (whole_run, evaluation, scaling, cores, optimum, sweep_memory, ledger, startup)

if __name__ == "__main__":
    parts = {part.__name__: part for part in PARTS}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"unknown part {unknown.pop()!r}. Valid: {', '.join(parts)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    show("work", "measured", "target", "medians")
    with threadpool_limits(1):
        for name in sys.argv[1:] or parts:
            parts[name]()

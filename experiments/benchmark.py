"""ecip beside its rivals, in one run: `python experiments/benchmark.py [PART ...]`.

Rivals take turns after a warm-up, so a busy moment slows both, and each figure is a ratio of
medians. Times are CPU times on one thread, unless a row says elapsed. An evaluation is of 50 random
candidates over 180 periods. Ratios depend on the processor: the kernels gain most from AVX-512.

The policy is `debt-first` unless stated. The baseline, in `experiments/baseline.py`, is pymoo's DE
with a NumPy bisection that prices the whole population at once, to the same resolution. Commands
run on the files of `ecip init`, each in a new process, with bytecode and kernels cached.

ecip gains in four ways. Its kernel does not sort, but finds the priority at which the stock runs
out. Each candidate has one lane of a processor vector. Bisection starts from a tight bound. And
`de` stops pricing a trial that is sure to lose, as `pso` does, which changes no result. `ga` ranks
all its children, so it prices them all.
"""

import os
import resource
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


class TunedAndRemembering(ecip.Policy):
    """The same, with a debt of its own that fades as fast as the solver chooses."""

    keep = ecip.Tuned(0.99, 1)

    def priority(self, period):
        return period.memory if period.index else period.demand

    def remember(self, period, own):
        return self.keep * period.memory + period.target * period.stations.mean_demand - own


class Untraced(ecip.Policy):
    """The same again, made to fall back to NumPy."""

    def priority(self, period):
        return np.asarray(period.debt) if period.index else period.demand


def cpu_seconds():
    """Of this process and of the commands that it has run."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def race(*rivals, rounds, clock=cpu_seconds):
    """Each rival's median seconds."""
    seconds = [[] for _ in rivals]
    for _ in range(rounds):
        for rival, times in zip(rivals, seconds, strict=True):
            started = clock()
            rival()
            times.append(clock() - started)
    return [median(times) for times in seconds]


def show(work, measured, detail=""):
    print(f"| {work} | {measured} | {detail} |", flush=True)


def show_ratio(work, first, second):
    times = (f"{s:.3g} s" if s >= 0.9995 else f"{s * 1e3:.3g} ms" for s in (first, second))
    show(work, f"{first / second:#.3g}".rstrip(".") + "×", " / ".join(times))


def command(*words, folder=None):
    """A new Python process, which may cache its bytecode as an installed package has."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    options = {"cwd": folder, "env": environment, "capture_output": True, "text": True}
    return partial(subprocess.run, [sys.executable, *words], check=True, **options)


def pricing(stations, periods=180, policy="debt-first", objective="planned"):
    """The pricing of one random population of 50, warmed up. Every policy gets the same targets."""
    instance = ecip.load_instance("paper" if stations == 20 else f"random:stations={stations}")
    problem = ecip.ECRM2Problem(instance, policy, periods=periods, objective=objective)
    rng, figures = np.random.default_rng(0), problem.figures
    targets = rng.uniform(0, 0.99, (50, stations))
    genes = rng.uniform(figures.low, figures.high, (50, len(figures.low)))
    price = partial(problem.evaluate, np.hstack([targets, genes]))
    price()
    return price


def evaluators(stations):
    """ecip's pricing and the baseline's."""
    ours = pricing(stations)
    theirs = partial(BatchedProblem(ours.func.__self__.sample).evaluate, *ours.args)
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
    show_ratio("a whole DE run, 20 stations: the baseline / ecip", *race(theirs, ours, rounds=5))


def evaluation():
    for stations, rounds in ((20, 30), (100, 15), (1000, 5)):
        ours, theirs = evaluators(stations)
        seconds = race(theirs, ours, rounds=rounds)
        show_ratio(f"evaluation, {stations:,} stations: the baseline / ecip", *seconds)
    ours, theirs = evaluators(20)

    def one_at_a_time():
        for candidate in theirs.args[0]:
            theirs.func(candidate[None])

    seconds = race(one_at_a_time, ours, rounds=5)
    show_ratio("evaluation, 20 stations: the baseline one candidate at a time / ecip", *seconds)


def plugins():
    for name, policy in (
        ("a plugin with the same rule", PriorityOnly),
        ("the plugin with `Tuned` and `remember`", TunedAndRemembering),
        ("a plugin that falls back to NumPy", Untraced),
    ):
        for stations in (20, 100):
            seconds = race(pricing(stations, policy=policy), pricing(stations), rounds=30)
            show_ratio(f"evaluation, {stations} stations: {name} / `debt-first`", *seconds)

    def singly(price):
        return lambda: [price.func(candidate[None]) for candidate in price.args[0]]

    seconds = race(singly(pricing(20, policy=PriorityOnly)), singly(pricing(20)), rounds=9)
    show_ratio("one candidate at a time, 20 stations: the plugin / `debt-first`", *seconds)


def objectives():
    for objective in ("cvar", "delivery-charge"):
        for stations in (20, 100):
            seconds = race(pricing(stations, objective=objective), pricing(stations), rounds=60)
            show_ratio(
                f"evaluation, {stations} stations: under `{objective}` / `planned`", *seconds
            )


def scaling():
    def peak(work):
        tracemalloc.start()
        work()
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    small = pricing(100)
    for name, size in (("1,000 stations / 100", (1000,)), ("1,800 periods / 180", (100, 1800))):
        large = pricing(*size)
        show_ratio(f"evaluation, time: {name}", *race(large, small, rounds=25))
        show(f"evaluation, memory: {name}", f"{peak(large) / peak(small):.1f}×")


def cores():
    def in_python(jobs, runs=10):
        return lambda: ecip.compare(ecip.paper_instance(), runs=runs, jobs=jobs).to_dict()

    def as_command(jobs):
        return command("-m", "ecip", "compare", "--jobs", str(jobs))

    in_python(1, runs=2)()
    for name, way in (("in Python", in_python), ("as a command", as_command)):
        seconds = race(way(1), way(2), rounds=3, clock=time.perf_counter)
        show_ratio(f"the default comparison {name}, elapsed: one core / two", *seconds)


def optimum():
    sample = ecip.ECRM2Problem(ecip.load_instance("random:stations=200"), periods=260).sample
    assert abs(highs_optimum(sample, 20) / find_optimum(sample).cost - 1) < 1e-6
    seconds = race(partial(highs_optimum, sample, 20), partial(find_optimum, sample), rounds=7)
    show_ratio("the optimum, 200 stations × 260 periods: HiGHS / ecip", *seconds)
    peak = peak_megabytes("ecip.solve(ecip.load_instance('random:stations=10000'), periods=520)")
    show("`solve`, 10,000 stations × 520 periods: memory of the process", f"{peak:.0f} MB")


def sweep_memory():
    def peak(runs):
        with tempfile.TemporaryDirectory() as out:
            options = f"runs={runs}, budget=200, periods=30, jobs=2, out={out!r}"
            compare = f"ecip.compare(ecip.paper_instance(), ['de'], {options})"
            return peak_megabytes(f"ecip.write_report({compare}, {out!r})")

    few, many = peak(100), peak(1000)
    show(
        "a sweep and its report, memory: 1,000 runs / 100",
        f"{many / few:.2f}×",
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
            lambda: allocate("long", next(later)),
            lambda: allocate(str(next(fresh)), 0),
            rounds=11,
            clock=time.perf_counter,
        )
    show_ratio("`allocate`, 1,000 stations, elapsed: period 520 / period 1", *seconds)


def startup():
    allocate = "allocate plan.json --demand bookings.csv --ledger ledger.db --period"
    timed = ("solve instance.toml", f"{allocate} 2 --dry-run", "ledger ledger.db", "list")
    with tempfile.TemporaryDirectory() as folder:

        def ecip_command(words):
            return command("-m", "ecip", *words.split(), folder=folder)

        for words in ("init .", "solve instance.toml --out plan.json", f"{allocate} 1", *timed):
            ecip_command(words)()
        # Elapsed: NumPy's idle threads would add to its CPU time, and flatter the ratios.
        rivals = (command("-c", "import numpy"), *map(ecip_command, timed))
        numpy, *others = race(*rivals, rounds=9, clock=time.perf_counter)
    for words, seconds in zip(timed, others, strict=True):
        show_ratio(
            f"`ecip {words.split()[0]}` on the example, elapsed / importing NumPy", seconds, numpy
        )
    lines = command("-X", "importtime", "-m", "ecip", "--help")().stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    heavy = loaded & {"numba", "scipy", "matplotlib", "pymoo", "pygad", "pyswarms"}
    show("heavy libraries that `ecip --help` loads", ", ".join(heavy) or "none")


def peak_megabytes(code):
    """Of a new process that runs `code`. Linux only."""
    script = f"import ecip; {code}; print(open('/proc/self/status').read().split('VmHWM:')[1])"
    return int(command("-c", script)().stdout.split()[0]) / 1000


def main(every):
    parts = {part.__name__: part for part in every}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"unknown part {unknown.pop()!r}. Valid: {', '.join(parts)}")
    show("Work", "Measured", "Medians")
    show("---", "---", "---")
    with threadpool_limits(1):
        for name in sys.argv[1:] or parts:
            parts[name]()


if __name__ == "__main__":
    pricings = [whole_run, evaluation, plugins, objectives, scaling]
    main([*pricings, cores, optimum, sweep_memory, ledger, startup])

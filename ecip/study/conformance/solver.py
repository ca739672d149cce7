"""The contract of a solver, tried by short searches of a small, awkward instance."""

import inspect
import pickle
import random
import re
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats
from ecip.registry import Plugin
from ecip.search.findings import Check, Findings, awkward_instance, run_checks
from ecip.search.run import BudgetSpent, Run
from ecip.search.solver import RETURNED, Reference, Solver
from ecip.steady.problem import ECRM2Problem

BUDGET = 537  # a multiple of no usual population
_INSTANCE = "one steady instance of 7 stations"


def check_solver(plugin: Plugin[Solver]) -> Findings:
    trial = _Trial(plugin)
    if isinstance(plugin.build(), Reference):
        return run_checks(
            [Check("states a plan", trial.no_plan, "Return `problem.plan(target)`.")], _INSTANCE
        )
    return run_checks(
        [
            Check(
                "leaves the global generators alone",
                trial.uses_global_generator,
                "Draw from `run.rng`, not from `np.random` or `random`. Seed libraries from it.",
            ),
            Check(
                "stays within the bounds",
                trial.strays,
                "Clip with `np.clip(x, run.problem.xl, run.problem.xu)`. Contract floors raise xl.",
            ),
            Check(
                "spends the whole budget",
                trial.stops_early,
                "Loop `while run.remaining:`, and restart when the search has settled.",
                advisory=True,
            ),
            Check(
                "stops when the budget is spent",
                trial.never_stops,
                "Loop `while run.remaining:`.",
                advisory=True,
            ),
            Check(
                "returns nothing",
                trial.returns_something,
                "Pass that candidate to `run.evaluate`, and record other figures with `run.log`.",
                advisory=True,
            ),
            Check(
                "follows the seed",
                trial.ignores_seed,
                "Take all randomness from `run.rng`, make no generator of your own, and keep "
                "nothing between searches.",
            ),
        ],
        f"searches of {BUDGET} evaluations on {_INSTANCE}",
    )


class _WatchedRun(Run):
    def __init__(self, solver: Solver, seed: int) -> None:
        super().__init__(_problem(seed), BUDGET)
        self.proposed: list[bytes] = []
        self.had_to_be_stopped, self.returned = False, None
        unused = self.rng.bit_generator.state
        try:
            self.returned = solver.search(self)  # type: ignore[func-returns-value]
        except BudgetSpent:
            self.had_to_be_stopped = True
        seeds = self.rng.bit_generator.seed_seq
        spawned = getattr(seeds, "n_children_spawned", 0)
        self.used_rng = bool(spawned) or self.rng.bit_generator.state != unused

    def evaluate(self, candidates: ArrayLike) -> Floats:
        rows = np.asarray(candidates, dtype=np.float64)
        if rows.ndim == 2 and self.remaining:
            self.proposed += [row.tobytes() for row in rows]
        return super().evaluate(rows)


class _Trial:
    def __init__(self, plugin: Plugin[Solver]) -> None:
        self.plugin = plugin

    @cached_property
    def first(self) -> _WatchedRun:
        return _WatchedRun(self.plugin.build(), seed=0)

    def no_plan(self) -> str | None:
        plan = self.plugin.build().plan(_problem(0))  # type: ignore[attr-defined]
        return None if hasattr(plan, "gap") else f"plan returned {plan!r}"

    def uses_global_generator(self) -> str | None:
        before = _global_states()
        _ = self.first
        moved = [name for name, state in _global_states().items() if state != before[name]]
        return f"it used or reseeded the generator of {' and '.join(moved)}" if moved else None

    def strays(self) -> str | None:
        count = self.first.strays
        return f"{count} of {BUDGET} candidates were outside the box, or NaN" if count else None

    def stops_early(self) -> str | None:
        run = self.first
        return (
            f"it stopped after {run.evaluations} of {BUDGET} evaluations" if run.remaining else None
        )

    def never_stops(self) -> str | None:
        return "it kept asking for evaluations" if self.first.had_to_be_stopped else None

    def returns_something(self) -> str | None:
        return None if self.first.returned is None else f"it {RETURNED}"

    def ignores_seed(self) -> str | None:
        again, other = (_WatchedRun(self.plugin.build(), seed) for seed in (0, 1))
        if again.proposed != self.first.proposed:
            return "two searches with one seed proposed different candidates"
        if self.first.used_rng or self.first.remaining:
            return None
        # A search may be deterministic, if it at least starts from the run's own population.
        if 2 * len(set(other.proposed) & set(again.proposed)) > len(set(again.proposed)):
            return "searches with different seeds proposed the same candidates"
        if re.search(r"default_rng\(|RandomState\(|Random\(|seed[=(]", _source(self.plugin)):
            return "it seeds a generator of its own and never draws from run.rng"
        return None


def _problem(seed: int) -> ECRM2Problem:
    return ECRM2Problem(awkward_instance(), "debt-first", seed, periods=30)


def _global_states() -> dict[str, bytes]:
    states = {"np.random": np.random.get_state(), "random": random.getstate()}  # noqa: NPY002
    return {name: pickle.dumps(state) for name, state in states.items()}


def _source(plugin: Plugin[Solver]) -> str:
    methods = filter(inspect.isfunction, vars(type(plugin.build())).values())
    try:
        return "".join(map(inspect.getsource, methods))
    except OSError:
        return ""

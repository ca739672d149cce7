"""Runs the sweep files under `experiments/paper`, and looks their runs up by the paper's names."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.files.packaged import packaged
from ecip.study.records import Case, Failure, RunResult, values
from ecip.study.results import Results, gaps_at
from ecip.study.sweep_file import read_spec
from ecip.study.sweeping import Notify, Progress, run_spec

SWEEPS = ("convergence", "periods", "variance", "correlation", "skew")
QUICK = {"runs": 2, "budget": 500}

METHODS = {
    "ecrm": ("de", "debt-first"),
    "classic": ("de", "three-sigma"),
    "scenario-1": ("fixed:utilization=0.99", "debt-first"),
    "scenario-2": ("fixed:utilization=0", "debt-first"),
    "exact": ("exact", "savings-first"),
    "drawn-lists": ("de", "debt-first:judge=drawn"),
}
SOLVERS = {
    "DE": "de",
    "GA": "ga",
    "PSO": "pso",
    "DE, textbook crossover": "de:reading=textbook",
    "PSO, pyswarms' own bounds": "pso:boundary=periodic:clamp=0",
}


@dataclass(frozen=True, eq=False)
class Experiments:
    sweeps: dict[str, Results]
    quick: bool

    @property
    def failures(self) -> list[Failure]:
        return [failure for results in self.sweeps.values() for failure in results.failures]

    @property
    def budget(self) -> int:
        return self.sweeps["convergence"].cases[0].budget

    def levels(self, sweep: str) -> list[Any]:
        """The values of the one setting that a sweep varies."""
        return [_level(case) for case in self.sweeps[sweep].cases]

    def runs(self, sweep: str, method: str) -> list[list[RunResult]]:
        """By level, then by run. `method` is a key of METHODS or SOLVERS."""
        results, pair = self.sweeps[sweep], METHODS.get(method) or (SOLVERS[method], "debt-first")
        return [results.groups(case)[pair] for case in results.cases]

    def values(self, sweep: str, method: str, name: str = "cost") -> Floats:
        """Levels × runs."""
        return np.array([values(runs, name) for runs in self.runs(sweep, method)])

    def sample_rmse(self, method: str) -> Floats:
        """Periods × runs: realised against target utilization on the sample, as in Table 3."""
        realised = self.values("periods", method, "sample_utilization")
        misses = realised - self.values("periods", method, "target")
        return np.asarray(np.sqrt((misses**2).mean(axis=2)))

    def convergence(self, solver: str, evaluations: Floats) -> tuple[Floats, Floats]:
        """Gap and cost of the best so far, runs × `evaluations`, averaged over the periods."""
        gaps = np.array([gaps_at(runs, evaluations) for runs in self.runs("convergence", solver)])
        optimum = self.values("convergence", solver, "optimum")[:, :, None]
        return gaps.mean(axis=0), ((1 + gaps) * optimum).mean(axis=0)


def run_experiments(
    out: Path,
    quick: bool,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
    notify: Notify,
) -> Experiments:
    """Each sweep gets a folder of its own under `out`, and resumes there."""
    sweeps = {}
    for number, name in enumerate(SWEEPS, 1):
        notify(f"Sweep {number} of {len(SWEEPS)}: {name}")
        spec = read_spec(packaged("experiments/paper") / f"{name}.toml", **(QUICK if quick else {}))
        spec = replace(spec, seeks_verdict=False)
        sweeps[name] = run_spec(spec, out / "sweeps" / name, jobs, scheduler, progress, notify)
    return Experiments(sweeps, quick)


def _level(case: Case) -> Any:
    (level,) = case.varied.values()
    return level

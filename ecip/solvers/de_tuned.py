import numpy as np

from ecip.errors import check_count
from ecip.model.arrays import Floats
from ecip.solvers.base import Solver
from ecip.solvers.run import Run


class TunedDifferentialEvolution(Solver):
    """Differential evolution shaped for this problem: an informed start, and small sparse steps.

    It starts from rules of thumb: own containers where they save enough, leasing elsewhere. With
    `informed=false` it does not look at the rates, and is a black-box search like the others.
    """

    def __init__(self, population: int = 48, informed: bool = True) -> None:
        check_count("population", population, low=4)
        self.population, self.informed = population, informed

    def search(self, run: Run) -> None:
        genes = run.population(self.population)
        if self.informed:
            genes = np.vstack([genes, _rules_of_thumb(run, 2 * self.population)])
        costs = run.evaluate(genes)
        while run.remaining:
            # Survivors are the best of parents and trials, without copies.
            costs, ranked = np.unique(costs, return_index=True)
            costs, genes = costs[: self.population], genes[ranked[: self.population]]
            trials = _trials(run, genes, self.population)
            genes, costs = np.vstack([genes, trials]), np.append(costs, run.evaluate(trials))


def _rules_of_thumb(run: Run, count: int) -> Floats:
    """Targets that rise with a station's savings, each from its own threshold at its own pace."""
    low, high = run.problem.bounds()
    savings = run.stations.savings / (np.abs(run.stations.savings).max() or 1.0)
    threshold = run.rng.random((count, 1)) ** 3
    ramp = 10 ** run.rng.uniform(-3, 0, (count, 1))
    return np.asarray(low + (high - low) * np.clip((savings - threshold) / ramp, 0, 1))


def _trials(run: Run, ranked: Floats, count: int) -> Floats:
    """DE/pbest/1, plus a nudge of any size from 0.001 to 1 on a gene or two."""
    rng, (low, high) = run.rng, run.problem.bounds()
    shape = (count, ranked.shape[1])
    base = ranked[rng.integers(max(1, len(ranked) // PB), size=count)]
    first, second = ranked[rng.integers(len(ranked), size=(2, count))]
    trials = base + rng.uniform(F0, F1, (count, 1)) * (first - second)
    nudged = rng.random(shape) < NG / shape[1]
    nudge = rng.standard_normal(shape) * 10 ** rng.uniform(S0, 0, shape)
    return np.asarray(np.clip(trials + nudged * nudge, low, high))


PB = 4
F0 = 0.3
F1 = 0.9
NG = 1.0
S0 = -3

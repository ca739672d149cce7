import numpy as np

from ecip.core.arrays import Floats
from ecip.errors import check_count
from ecip.search.run import Run, check_population
from ecip.search.solver import Solver

FIRST_SPACING = 0.01  # between survivors, in the gene where they differ most
FROM_MUTANT = 0.7  # the chance for each gene of a trial
NUDGED_GENES = 0.6  # in a trial, on average
LEAP_SHARE = 0.25  # of the nudges; the others are of 0.001 to 0.02


class TunedDifferentialEvolution(Solver):
    """Differential evolution shaped for this problem: an informed start, and small sparse steps.

    It starts from the model's rules of thumb, such as own containers where they save enough.
    With `informed=false` it does not look at the rates, and is a black-box search like the others.

    The operator is DE/pbest/1/bin, and survivors are kept apart until the budget runs low.
    """

    def __init__(self, population: int = 48, informed: bool = True) -> None:
        check_count("population", population, low=4)
        check_population(population)
        self.population, self.informed = population, informed

    def search(self, run: Run) -> None:
        genes = run.population(self.population)
        if self.informed:
            genes = np.vstack([genes, run.rules_of_thumb(2 * self.population)])
        costs = run.evaluate(genes)
        while run.remaining:
            # Near the best plan lie many narrow dips. Survivors are kept apart so that several
            # are explored, and close up as the budget runs out so that the deepest is refined.
            spacing = FIRST_SPACING * (run.remaining / run.budget) ** 2
            kept = _survivors(
                genes / run.scale.clip(1e-12), costs, 2 * self.population // 3, spacing
            )
            trials = _trials(run, genes[kept], self.population)
            genes = np.vstack([genes[kept], trials])
            costs = np.append(costs[kept], run.evaluate(trials))


def _survivors(genes: Floats, costs: Floats, count: int, spacing: float) -> list[int]:
    """The cheapest rows, best first, each more than `spacing` away from those before it."""
    kept: list[int] = []
    waiting = np.argsort(costs, kind="stable")
    while len(waiting) and len(kept) < count:
        kept.append(int(waiting[0]))
        waiting = waiting[np.abs(genes[waiting] - genes[waiting[0]]).max(axis=1) > spacing]
    return kept


def _trials(run: Run, ranked: Floats, count: int) -> Floats:
    """DE/pbest/1/bin from the best quarter, then a nudge."""
    rng, (low, high) = run.rng, run.problem.bounds()
    base = ranked[rng.integers(max(1, len(ranked) // 4), size=count)]
    parent, first, second = ranked[rng.integers(len(ranked), size=(3, count))]
    mutants = np.clip(base + rng.uniform(0.3, 0.9, (count, 1)) * (first - second), low, high)
    trials = np.where(rng.random(mutants.shape) < FROM_MUTANT, mutants, parent)

    nudged = rng.random(trials.shape) < NUDGED_GENES / trials.shape[1]
    copies = (trials == base).all(axis=1)
    nudged[np.arange(count), rng.integers(trials.shape[1], size=count)] |= copies
    return np.where(nudged, _moved(run, trials), trials)


def _moved(run: Run, genes: Floats) -> Floats:
    """Each gene after a random step, mostly a small one."""
    rng, (low, high) = run.rng, run.problem.bounds()
    leaps = rng.random(genes.shape) < LEAP_SHARE
    size = 10 ** rng.uniform(np.where(leaps, -1.5, -3.0), np.where(leaps, 0.0, -1.7))
    step = size * run.scale * rng.standard_normal(genes.shape)
    # Most good genes lie on a bound, where a step outwards would only repeat the candidate.
    step = np.where(genes == high, -abs(step), np.where(genes == low, abs(step), step))
    return np.asarray(np.clip(genes + step, low, high))

from ecip.search.run import Run
from ecip.search.solver import Solver


class RandomSearch(Solver):
    """Uniform draws from the box: the floor that any search should beat."""

    def search(self, run: Run) -> None:
        run.evaluate(run.initial)
        while run.remaining:
            run.evaluate(run.rng.uniform(run.problem.xl, run.problem.xu, run.initial.shape))

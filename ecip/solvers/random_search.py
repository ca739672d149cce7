from ecip.solvers.base import Solver
from ecip.solvers.run import Run


class RandomSearch(Solver):
    """Uniform draws from the box: the floor that any search should beat."""

    def search(self, run: Run) -> None:
        run.evaluate(run.initial)
        while run.remaining:
            run.evaluate(run.rng.uniform(run.problem.xl, run.problem.xu, run.initial.shape))

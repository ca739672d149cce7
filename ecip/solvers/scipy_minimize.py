from contextlib import suppress

import numpy as np

from ecip.core.arrays import Floats
from ecip.errors import check_choice, check_number
from ecip.search.run import Run
from ecip.search.solver import Solver

WITH_GRADIENT = ("L-BFGS-B", "TNC", "SLSQP")
METHODS = (*WITH_GRADIENT, "Nelder-Mead", "Powell")  # those that never leave the box


class _Spent(Exception):
    """SciPy's own limits on evaluations are approximate, and differ by method."""


class ScipyMinimize(Solver):
    """SciPy's local search, from each member of the initial population in turn.

    A gradient is by forward differences of `step` times each gene's range. It costs an evaluation
    a gene, which counts against the budget.

    `method` may also be `TNC`, `SLSQP`, `Nelder-Mead` or `Powell`.
    """

    def __init__(self, method: str = "L-BFGS-B", step: float = 0.01) -> None:
        self.method = {name.lower(): name for name in METHODS}.get(str(method).lower(), method)
        check_choice("method", self.method, METHODS)
        check_number("step", step, low=1e-12, high=0.5)
        self.step = step

    def search(self, run: Run) -> None:
        starts = 0
        # A candidate can cost infinity, and differences of such costs are NaN.
        with suppress(_Spent), np.errstate(invalid="ignore"):
            while run.remaining:
                starts += 1
                self._descend(run, run.population(starts)[-1])

    def _descend(self, run: Run, start: Floats) -> None:
        """In the unit cube of the free genes, so that no gene's units set the step."""
        from scipy.optimize import minimize

        low, high = run.problem.bounds()
        free = high > low
        if not free.any():
            run.evaluate(np.tile(low, (min(run.remaining, len(run.initial)), 1)))
            return

        def costs(points: Floats) -> Floats:
            rows = np.tile(low, (len(points), 1))
            rows[:, free] += points * (high - low)[free]
            found = run.evaluate(rows.clip(low, high))
            if not run.remaining:
                raise _Spent
            return found

        def cost_and_slope(point: Floats) -> tuple[float, Floats]:
            steps = np.where(point + self.step <= 1, self.step, -self.step)
            found = costs(np.vstack([point, point + np.diag(steps)]))  # one batch is far faster
            slope = (found[1:] - found[0]) / steps
            return found[0], np.where(np.isfinite(slope), slope, 0.0)

        sloped = self.method in WITH_GRADIENT
        minimize(
            cost_and_slope if sloped else lambda point: costs(point[None])[0],
            (start - low)[free] / (high - low)[free],
            method=self.method,
            jac=sloped or None,
            bounds=[(0, 1)] * free.sum(),
        )

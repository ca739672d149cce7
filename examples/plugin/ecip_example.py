"""A policy and a solver, as a third party would write them."""

import numpy as np

import ecip


class WeightedDebt(ecip.Policy):
    """The largest debt first, counted in periods of the station's own demand."""

    def __init__(self, power: float = 1.0) -> None:
        self.power = power

    def priority(self, period: ecip.Period) -> np.ndarray:
        return period.debt / np.maximum(period.stations.mean_demand, 1e-9) ** self.power


class HillClimb(ecip.Solver):
    """Tries random steps from the best candidate so far."""

    def __init__(self, step: float = 0.2) -> None:
        self.step = step

    def search(self, run: ecip.Run) -> None:
        run.evaluate(run.initial)
        while run.remaining:
            moves = run.rng.random(run.initial.shape) < 0.2
            steps = moves * run.rng.normal(0, self.step, run.initial.shape)
            run.evaluate(np.clip(run.best + steps, run.problem.xl, run.problem.xu))

"""Three policies and a solver, as a third party would write them."""

import numpy as np

import ecip


class WeightedDebt(ecip.Policy):
    """The largest debt first, counted in periods of the station's own demand."""

    def __init__(self, power: float = 1.0) -> None:
        self.power = power

    def priority(self, period: ecip.Period) -> np.ndarray:
        return period.debt / np.maximum(period.stations.mean_demand, 1e-9) ** self.power


class SmoothedDebt(ecip.Policy):
    """The largest fading debt first, with a little chance to part stations that are close."""

    keep = ecip.Tuned(0, 1)
    jitter = ecip.Tuned(0, 5)

    def priority(self, period: ecip.Period) -> np.ndarray:
        # One draw a station, which all candidates share, so that none is luckier than another.
        return period.memory + self.jitter * period.rng.random(len(period.demand))

    def remember(self, period: ecip.Period, own: np.ndarray) -> np.ndarray:
        return self.keep * period.memory + period.target * period.demand - own


class Neural(ecip.Policy):
    """A network of three neurons says who is served first, and who leases.

    The solver trains its 12 weights and the stock. Use it with `--objective paid`.
    """

    hidden = ecip.Tuned(-2, 2, per=3 * 3)
    output = ecip.Tuned(-1, 1, per=3)
    cover = ecip.Tuned(0, 1.5)  # the stock, in periods of mean demand

    def priority(self, period: ecip.Period) -> np.ndarray:
        stations = period.stations
        usual = np.maximum(stations.mean_demand, 1e-9)
        features = np.empty((*period.debt.shape, 3))  # candidates × stations × features
        features[..., 0] = stations.savings / max(np.abs(stations.savings).max(), 1e-9)
        features[..., 1] = (period.stock - period.demand.sum()) / usual.sum()
        features[..., 2] = period.demand / usual - 1
        neurons = np.tanh(features @ self.hidden.reshape(-1, 3, 3))
        score = (neurons @ self.output[..., None])[..., 0]
        return np.where(score > 0, score, -np.inf)

    def stock(self, sample: ecip.Sample, target: np.ndarray) -> np.ndarray:
        return self.cover[:, 0] * sample.stations.mean_demand.sum()


class HillClimb(ecip.Solver):
    """Tries random steps from the best candidate so far."""

    def __init__(self, step: float = 0.2) -> None:
        self.step = step

    def search(self, run: ecip.Run) -> None:
        run.evaluate(run.initial)
        while run.remaining:
            moves = run.rng.random(run.initial.shape) < 0.2
            steps = moves * run.scale * run.rng.normal(0, self.step, run.initial.shape)
            run.evaluate(np.clip(run.best + steps, run.problem.xl, run.problem.xu))

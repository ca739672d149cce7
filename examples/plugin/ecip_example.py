"""Three policies, a solver, an objective and a problem, as a third party would write them."""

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


class MeanAndSpread(ecip.Objective):
    """The mean cost, plus a `weight` times its standard deviation over the periods."""

    def __init__(self, weight: float = 2.0) -> None:
        self.weight = weight

    def value(self, outcome) -> np.ndarray:
        return outcome.cost.mean(axis=1) + self.weight * outcome.cost.std(axis=1)


class LeaseContract(ecip.ECRM2Problem):
    """The paper's model with one more gene: the TEU a period to lease on a contract.

    Each is cheaper by `discount`, and costs `idle_rate` if it is not used.
    """

    def __init__(self, discount: float = 40.0, idle_rate: float = 300.0, **options) -> None:
        super().__init__(**options)
        self.discount, self.idle_rate = discount, idle_rate
        self.n_var += 1
        self.xl = np.append(self.xl, 0)
        self.xu = np.append(self.xu, self.stations.mean_demand.sum())

    def _evaluate(self, x: np.ndarray, out: dict, *args, **kwargs) -> None:
        genes, signed = x[:, :-1], x[:, -1]
        leased = (1 - genes[:, : len(self.stations)]) * self.stations.mean_demand
        used = np.minimum(signed, leased.sum(axis=1))
        out["F"] = self.objective(genes) - self.discount * used + self.idle_rate * (signed - used)

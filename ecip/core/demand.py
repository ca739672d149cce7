"""Where a sample comes from: a recorded history, or a distribution.

| `distribution` | Demand, from each station's mean and standard deviation |
| --- | --- |
| `normal`, the default | negative draws become 0, which raises the mean when the spread is large |
| `gamma`, `lognormal` | positive and skewed, with that mean and standard deviation |
| `negative-binomial` | whole numbers; Poisson where the variance is not above the mean |
| `intermittent` | 0 in `zero_share` of the periods, and else gamma, scaled up to keep the mean |

For `intermittent`, the spread relative to the mean is that of the periods with demand. Periods are
independent, and `correlation` links all stations through a Gaussian copula. Rolling returns are
gamma, or counts where demand is `negative-binomial`.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ecip.core.arrays import LARGEST, Floats, check_size, frozen, share
from ecip.core.stations import Stations
from ecip.core.timeline import Notation, Timeline
from ecip.errors import InputError, check_choice, check_number

FAMILIES = ("normal", "gamma", "lognormal", "negative-binomial", "intermittent")


@dataclass(frozen=True, eq=False)
class History:
    """Recorded demand, periods × stations, in time order. `notation` says how to read `periods`."""

    demand: Floats
    periods: tuple[str, ...] = ()
    notation: Notation = field(default=Notation(), repr=False)

    def __post_init__(self) -> None:
        demand = frozen("the history", self.demand)
        if demand.ndim != 2 or not demand.size:
            raise InputError("a history is periods × stations, with at least one of each")
        check_size(*demand.shape)
        for row, column in np.argwhere(~((demand >= 0) & (demand <= LARGEST))):
            where = f"demand in period {row + 1} at station {column + 1}"
            check_number(where, demand[row, column].item(), high=LARGEST)
        labels = self.periods or tuple(str(period + 1) for period in range(len(demand)))
        if len(labels) != len(demand):
            raise InputError(f"the history has {len(demand)} periods but {len(labels)} labels")
        if not all(isinstance(label, str) for label in labels):
            raise InputError("the label of each period must be text")
        object.__setattr__(self, "demand", demand)
        object.__setattr__(self, "periods", labels)

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline.of(self.periods, self.notation)

    def cut(self, start: int, end: int | None = None) -> "History":
        """Those periods alone."""
        return History(self.demand[start:end], self.periods[start:end], self.timeline.settled)

    def draw(self, stations: Stations, periods: int, rng: np.random.Generator) -> Floats:
        """Shuffled passes over the rows. All count alike, so luck does not move the mean."""
        passes = -(-periods // len(self.demand))
        rows = np.concatenate([rng.permutation(len(self.demand)) for _ in range(passes)])
        return np.asarray(self.demand[rows[:periods]])


@dataclass(frozen=True)
class Distribution:
    """Demand with the stations' mean and standard deviation, independent between periods.

    `correlation` joins every pair of stations through a Gaussian copula. Intermittent demand is
    zero in `zero_share` of the periods and gamma otherwise, scaled up to keep the mean.
    """

    family: str = "normal"
    correlation: float = 0.0
    zero_share: float = 0.3

    def __post_init__(self) -> None:
        check_choice("distribution", self.family, FAMILIES)
        check_number("correlation", self.correlation, high=1)
        check_number("zero_share", self.zero_share, high=0.99)

    def draw(
        self, stations: Stations, periods: int, rng: np.random.Generator, stratified: bool = False
    ) -> Floats:
        """`stratified` gives each station evenly spaced quantiles (a Latin hypercube)."""
        check_size(periods, len(stations))
        # One block of draws, so that a shorter sample is the start of a longer one.
        scores = self._correlated(rng.standard_normal((periods, len(stations) + 1)))
        if stratified:
            from scipy.special import ndtri

            quantiles = ndtri((np.arange(periods) + 0.5) / periods)
            np.put_along_axis(scores, scores.argsort(axis=0), quantiles[:, None], axis=0)
        return self._quantiles(scores, stations.mean_demand, stations.std_demand)

    def draw_batches(
        self, stations: Stations, periods: int, rng: np.random.Generator, batches: int
    ) -> Floats:
        """Independent batches, each with its fair share of high and low demand.

        Each is a random Latin hypercube: every period still follows the distribution exactly,
        but luck hardly moves the mean.
        """
        from scipy.special import ndtri

        check_size(periods, len(stations))
        levels = rng.random((periods, len(stations) + 1))
        for batch in np.array_split(levels, batches):
            batch += np.arange(len(batch))[:, None]
            batch[...] = rng.permuted(batch, axis=0) / len(batch)
        scores = self._correlated(ndtri(levels.clip(1e-15, 1 - 1e-15)))
        return self._quantiles(scores, stations.mean_demand, stations.std_demand)

    def spread(self, stations: Stations) -> Floats:
        """The standard deviation of what is drawn, where the family makes it more than stated."""
        mean, std = stations.mean_demand, stations.std_demand
        if self.family == "negative-binomial":
            return np.maximum(std, np.sqrt(mean))
        zeros = self.zero_share * (self.family == "intermittent")
        return np.asarray(np.sqrt((std**2 + zeros * mean**2) / (1 - zeros)))

    def _correlated(self, noise: Floats) -> Floats:
        """Normal scores a station, from noise whose first column is common to all."""
        scores: Floats = np.sqrt(1 - self.correlation) * noise[:, 1:]
        scores += np.sqrt(self.correlation) * noise[:, :1]
        return scores

    def _quantiles(self, scores: Floats, mean: Floats, std: Floats) -> Floats:
        if self.family == "normal":
            return np.maximum(mean + std * scores, 0.0)
        cv = share(std, mean, 0.0)
        if self.family == "lognormal":
            sigma = np.sqrt(np.log1p(cv**2))
            return np.asarray(mean * np.exp(sigma * scores - sigma**2 / 2))

        from scipy.special import ndtr

        level = np.clip(ndtr(scores), 1e-15, 1 - 1e-15)
        if self.family == "negative-binomial":
            return _counts(level, mean, std)
        if self.family == "gamma":
            return _gamma(level, mean, cv)
        active = 1 - self.zero_share
        size = _gamma(np.maximum(level - self.zero_share, 0) / active, mean / active, cv)
        return np.where(level > self.zero_share, size, 0.0)


def _gamma(level: Floats, mean: Floats, cv: Floats) -> Floats:
    from scipy.special import gammaincinv

    shape = share(np.ones_like(cv), cv**2, 1.0)
    return np.where(cv > 0, mean * gammaincinv(shape, level) / shape, mean)


def _counts(level: Floats, mean: Floats, std: Floats) -> Floats:
    """Negative binomial. Its variance exceeds its mean; below that it becomes Poisson."""
    from scipy import stats

    counts = np.zeros_like(level)
    for station in np.flatnonzero(mean):
        mu, variance = mean[station], std[station] ** 2
        if variance > mu * (1 + 1e-9):
            law = stats.nbinom(mu**2 / (variance - mu), mu / variance)
        else:
            law = stats.poisson(mu)
        values = np.arange(law.ppf(level[:, station].min()), law.ppf(level[:, station].max()) + 1)
        # Looking levels up in the tabulated law is far faster than ppf on each.
        counts[:, station] = values[np.searchsorted(law.cdf(values[:-1]), level[:, station])]
    return counts


@dataclass(frozen=True, eq=False, kw_only=True)
class DrawnHistory(History):
    """A made-up history: draws from `law` for `stations`, times a `wave` with a row a period."""

    law: Distribution
    stations: Stations
    wave: Floats

    def redrawn(self, rng: np.random.Generator) -> History:
        """Another path with the same season."""
        drawn = self.law.draw(self.stations, len(self.demand), rng)
        drawn = np.where(self.stations.std_demand > 0, drawn, self.stations.mean_demand)
        return History((drawn * self.wave).round(), self.periods)

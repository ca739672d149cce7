"""What a backtest finds."""

from dataclasses import dataclass, field
from typing import Any

from ecip.core.arrays import Floats, share
from ecip.core.intervals import margin_of

ACTUAL = "actual"  # the strategy that a company really followed
CLAIRVOYANT = "clairvoyant"
REFIT = 13  # periods after which a tuned policy is tuned again
_BATCH, _MOST_BATCHES = 6, 8  # periods that a batch has at least; and how many there are at most


@dataclass(frozen=True, eq=False)
class Strategy:
    """`stock`, `own` (TEU) and `costs` have a value for each period tested.

    In the rolling model, `stock` closes the period, `parts` splits the mean cost, and
    `missed_floors` names the stations that ended clearly short. A `simple` rule is one that a yard
    might follow without ecip. `long_run` is the same strategy where nobody knows the end, and each
    period pays for the stock that it uses up.
    """

    name: str
    stock: Floats
    own: Floats
    costs: Floats
    parts: dict[str, float] = field(default_factory=dict)
    missed_floors: tuple[str, ...] = ()
    simple: bool = False
    long_run: "Strategy | None" = field(default=None, repr=False)

    @property
    def cost(self) -> float:
        return float(self.costs.mean())


@dataclass(frozen=True, eq=False)
class Saving:
    """What the first strategy saves on the `rival` in the long run, in each period tested."""

    rival: Strategy
    by_period: Floats

    @property
    def per_period(self) -> float:
        return float(self.by_period.mean())

    @property
    def interval(self) -> tuple[float, float] | None:
        """At 95%. None where the periods are too few for two batches."""
        batches = min(len(self.by_period) // _BATCH, _MOST_BATCHES)
        if batches < 2:
            return None
        margin = margin_of(self.by_period, batches)
        return self.per_period - margin, self.per_period + margin

    def to_dict(self) -> dict[str, Any]:
        low, high = self.interval or (None, None)
        return {
            "rival": self.rival.name,
            "per_period": self.per_period,
            "low": low,
            "high": high,
            "by_period": self.by_period.tolist(),
        }


@dataclass(frozen=True, eq=False)
class Backtest:
    """`demand` is the total of each period tested. `strategies` starts with ours.

    The simple rules follow, then any policies that were asked for, and last the clairvoyant,
    unless the network is too large for hindsight.
    `flows` is the rolling model's table of what `lookahead` did. `notices` say how the actual
    flows were read. Only the rolling model has a `saving`.
    """

    window: int
    periods: tuple[str, ...]
    demand: Floats
    strategies: list[Strategy]
    flows: list[dict[str, Any]] | None = field(default=None, repr=False)
    notices: tuple[str, ...] = ()
    saving: Saving | None = None

    @property
    def is_rolling(self) -> bool:
        return self.flows is not None

    @property
    def rival(self) -> Strategy:
        """What was really done, or else the cheapest simple rule of those that keep floors."""
        for strategy in self.strategies:
            if strategy.name == ACTUAL:
                return strategy
        simple = [strategy for strategy in self.strategies if strategy.simple]
        return min(simple, key=lambda strategy: (bool(strategy.missed_floors), strategy.cost))

    @property
    def clairvoyant(self) -> Strategy | None:
        return self.strategies[-1] if self.strategies[-1].name == CLAIRVOYANT else None

    def gap(self, strategy: Strategy) -> float | None:
        """Above the clairvoyant."""
        least = self.clairvoyant and self.clairvoyant.cost
        return strategy.cost / least - 1 if least else None

    def own_share(self, strategy: Strategy) -> float:
        return float(share(strategy.own.sum(), self.demand.sum(), 0.0))

    def to_dict(self) -> dict[str, Any]:
        return {
            "window": self.window,
            "periods": list(self.periods),
            "demand": self.demand.tolist(),
            "rival": self.rival.name,
            "strategies": [self._summary(strategy) for strategy in self.strategies],
        }

    def _summary(self, strategy: Strategy) -> dict[str, Any]:
        return {
            "name": strategy.name,
            "cost": strategy.cost,
            "gap": self.gap(strategy),
            "utilization": self.own_share(strategy),
            "stock": strategy.stock.tolist(),
            "costs": strategy.costs.tolist(),
        }

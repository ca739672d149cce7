"""What stock costs and how much of it the yard can have."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ecip.core.arrays import LARGEST, Floats
from ecip.errors import InputError, check_number


@dataclass(frozen=True)
class PaperHolding:
    """Section 6.1: 20·K, plus (K − 500)^1.05 / 150 above 500."""

    def cost(self, stock: Floats | float) -> Floats:
        return np.asarray(20 * stock + np.maximum(stock - 500, 0) ** 1.05 / 150)

    def marginal(self, stock: float) -> float:
        """The cost of one more TEU."""
        return float(20 + 1.05 * max(stock - 500, 0) ** 0.05 / 150)


@dataclass(frozen=True)
class TieredHolding:
    """(start, rate) pairs: each TEU above a start pays its rate. One tier is a plain rate.

    >>> float(TieredHolding(((0, 20), (500, 30))).cost(600))
    13000.0
    """

    tiers: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        for start, rate in self.tiers:
            check_number("the start of a holding tier", start, high=LARGEST)
            check_number("the holding rate", rate, high=LARGEST)
        if not self.tiers or self.tiers[0][0] != 0:
            raise InputError("the first holding tier must start at 0 TEU")
        if any(b[0] <= a[0] or b[1] < a[1] for a, b in pairwise(self.tiers)):
            # A discount would make the cost non-convex, and the optimum no longer exact.
            raise InputError("holding tiers must rise: a later start, and a rate that is no lower")

    def cost(self, stock: Floats | float) -> Floats:
        total, previous = np.zeros(np.shape(stock)), 0.0
        for start, rate in self.tiers:
            total += (rate - previous) * np.maximum(stock - start, 0)
            previous = rate
        return total

    def marginal(self, stock: float) -> float:
        return max(rate for start, rate in self.tiers if start <= stock)


Holding = PaperHolding | TieredHolding


@dataclass(frozen=True)
class Yard:
    """`returns` is E[Y], `returns_variance` Var[Y] and `risk_weight` ρ in equation (14)."""

    holding: Holding
    returns: float = 0.0
    returns_variance: float = 0.0
    risk_weight: float = 0.0
    capacity: float | None = None

    def __post_init__(self) -> None:
        for name in ("returns", "returns_variance", "risk_weight"):
            check_number(name, getattr(self, name), high=LARGEST)
        if self.capacity is not None:
            check_number("capacity", self.capacity)
            if self.capacity < self.returns:
                raise InputError(
                    f"the capacity of {self.capacity:,g} TEU is below the mean returns of "
                    f"{self.returns:,g}, which the yard always holds"
                )

    @property
    def risk_cost(self) -> float:
        return self.risk_weight * self.returns_variance

    def limit(self, stock: Floats | float) -> Floats:
        """Stock is never below the mean returns nor above the capacity."""
        capacity = math.inf if self.capacity is None else self.capacity
        return np.asarray(np.minimum(np.maximum(stock, self.returns), capacity), dtype=np.float64)

"""What a policy sees of one period, and how one period leads to the next."""

from dataclasses import dataclass, field
from typing import Any, Protocol, Self

import numpy as np

from ecip.core.arrays import Floats, read_only
from ecip.core.stations import Stations
from ecip.core.streams import Streams
from ecip.errors import InputError
from ecip.search.policy import NotFinite, checked


@dataclass(slots=True)
class Period:
    """One period of the steady model, for a batch of candidates.

    The arrays are read-only, and broadcast together.

    Parameters
    ----------
    index : int
        0 for the first period.
    demand : stations
        This period's.
    stock : candidates × 1
        The own TEU in the yard, K.
    target : candidates × stations
        The utilization that is aimed at, β.
    debt : candidates × stations
        Equation (7): the target share of mean demand in each past period, less what was delivered.
    delivered : candidates × stations
        Own containers received before this period.
    demanded : stations
        Demand before this period.
    stations : Stations
        The station table: rates, savings, mean demand and floors.
    memory : candidates × stations
        What `remember` last returned; zero at first.
    streams : Streams
        The source of `rng`.

    Attributes
    ----------
    rng : numpy.random.Generator
        Depends on the run's seed and `index` alone.
    """

    index: int
    demand: Floats
    stock: Floats
    target: Floats
    debt: Floats
    delivered: Floats
    demanded: Floats
    stations: Stations
    memory: Floats = field(default_factory=lambda: np.zeros((1, 1)))
    streams: Streams = field(default_factory=Streams)
    _rng: np.random.Generator | None = field(default=None, init=False, repr=False)

    @property
    def rng(self) -> np.random.Generator:
        if self._rng is None:
            self._rng = self.streams.rng("period", self.index)
        return self._rng


class Allocator(Protocol):
    def allocate(self, period: Period) -> Floats: ...

    def remember(self, period: Period, own: Floats) -> Any: ...


@dataclass(slots=True)
class AllocationState:
    """All that is remembered between periods. Search, replay and weekly operation share it."""

    index: int
    debt: Floats
    delivered: Floats
    demanded: Floats
    memory: Floats
    streams: Streams

    @classmethod
    def opening(cls, candidates: int, stations: int, streams: Streams | None = None) -> Self:
        nothing = read_only(np.zeros((candidates, stations)))
        return cls(0, nothing, nothing, nothing[0], nothing, streams or Streams())

    def serve(
        self, policy: Allocator, stations: Stations, target: Floats, stock: Floats, demand: Floats
    ) -> Floats:
        """Let the policy allocate one period, book it, and return the own containers."""
        totals = (self.debt, self.delivered, self.demanded)
        period = Period(
            self.index, demand, stock, target, *totals, stations, self.memory, self.streams
        )
        own = policy.allocate(period)
        if (kept := policy.remember(period, own)) is not self.memory:
            self.memory = read_only(checked(policy, "remember", kept, target.shape, "stations"))
        self.index += 1
        self.debt = self.debt + (target * stations.mean_demand - own)
        self.delivered = self.delivered + own
        self.demanded = self.demanded + demand
        for total in (self.debt, self.delivered, self.demanded):
            total.setflags(write=False)
        return own


def check_allocation(policy: Allocator, own: Floats, demand: Floats, stock: Floats | float) -> None:
    """Stop a policy that conjures containers: its plans would seem to beat the optimum."""
    slack = 1e-9 * (1 + demand.sum(axis=-1, keepdims=True))
    if not np.isfinite(own).all():
        raise NotFinite(f"{type(policy).__name__} returned NaN or infinite containers")
    if (own < -slack).any():
        fault = "gave a station a negative number of containers"
    elif (own > demand + slack).any():
        fault = "gave a station more than it asked for"
    elif (own.sum(axis=-1, keepdims=True) > stock + slack).any():
        fault = "gave out more than the stock"
    else:
        return
    raise InputError(f"{type(policy).__name__} {fault}. `ecip check` says how to mend it.")

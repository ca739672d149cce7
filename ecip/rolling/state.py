"""What a rolling policy sees."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.stations import Stations
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network import Network
from ecip.rolling.sample_path import SamplePath


@dataclass(slots=True)
class State:
    """One period, for a batch of candidates. The arrays are read-only and broadcast together.

    index      0 for the first period
    remaining  periods after this one; infinite in a yard that goes on
    demand     (stations,)                   this period's
    stock      (candidates, pools)           on hand, after the decisions made so far
    pipeline   (candidates, periods, pools)  row k arrives k + 1 periods from now
    position   (candidates, pools)           the stock, and all that is on its way
    forecast   (periods, stations)           expected demand, from the next period on
    delivered  (candidates, stations)        own boxes received before this period
    demanded   (stations,)                   demand before this period
    memory     (candidates, pools)           what `remember` last returned; zero at first
    network    pools, links and routes with their rates, lead times and limits
    stations   lease rates, floors and mean demand
    rng        a generator that depends on the run's seed and `index` alone
    workspace  a dictionary that lasts for the run, for what only saves time
    """

    index: int
    remaining: float
    demand: Floats
    stock: Floats
    pipeline: Floats
    delivered: Floats
    demanded: Floats
    memory: Floats
    workspace: dict[Any, Any]
    _path: SamplePath
    _seen: int
    _rng: np.random.Generator | None = field(default=None, repr=False)

    @property
    def instance(self) -> RollingInstance:
        return self._path.instance

    @property
    def network(self) -> Network:
        return self._path.instance.network

    @property
    def stations(self) -> Stations:
        return self._path.instance.stations

    @property
    def position(self) -> Floats:
        return np.asarray(self.stock + self.pipeline.sum(axis=1))

    @property
    def expected(self) -> Floats:
        """`forecast` and `expected_returns`, side by side."""
        return self._path.expected(self._seen)

    @property
    def forecast(self) -> Floats:
        return self.expected[:, : len(self.stations)]

    @property
    def expected_returns(self) -> Floats:
        """(periods, pools), from the next period on."""
        return self.expected[:, len(self.stations) :]

    def futures(self, count: int) -> tuple[Floats, Floats]:
        """How demand and returns may go on, each as futures × periods × stations or pools."""
        futures = self._path.futures(self._seen, count)
        return futures[..., : len(self.stations)], futures[..., len(self.stations) :]

    @property
    def arrears(self) -> Floats:
        """(candidates, stations): what each floor asks for by the end of this period."""
        return self.stations.min_utilization * (self.demanded + self.demand) - self.delivered

    @property
    def rng(self) -> np.random.Generator:
        if self._rng is None:
            self._rng = self._path.streams.rng("period", self.index)
        return self._rng

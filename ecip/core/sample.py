"""The demand over which every expectation is taken."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ecip.core.arrays import Floats, read_only
from ecip.core.demand import History
from ecip.core.instance import Instance
from ecip.core.stations import Stations
from ecip.core.streams import Streams
from ecip.core.yard import Yard


@dataclass(frozen=True, eq=False)
class Sample:
    """The demand on which a steady plan is priced.

    Parameters
    ----------
    demand : ndarray
        Periods × stations.
    stations : Stations
        The station table. It takes on the mean and standard deviation of `demand`.
    yard : Yard
        What stock costs, and how much of it there can be.
    streams : Streams, optional
        The source of chance for policies that draw.
    """

    demand: Floats
    stations: Stations
    yard: Yard
    streams: Streams = field(default_factory=Streams)

    def __post_init__(self) -> None:
        demand = read_only(np.ascontiguousarray(self.demand, dtype=np.float64))
        object.__setattr__(self, "demand", demand)
        object.__setattr__(self, "stations", self.stations.observing(demand))

    @property
    def periods(self) -> int:
        return len(self.demand)

    @cached_property
    def demanded(self) -> Floats:
        """Each station's demand, summed over the periods."""
        return read_only(self.demand.sum(axis=0))

    @cached_property
    def totals(self) -> Floats:
        """Each period's demand, summed over the stations."""
        return read_only(self.demand.sum(axis=1))

    @cached_property
    def _volume_by_stock(self) -> tuple[Floats, Floats]:
        stock = np.unique(np.append(self.totals, 0.0))
        periods_above = self.periods - np.searchsorted(np.sort(self.totals), stock[:-1], "right")
        return np.append(0.0, np.cumsum(np.diff(stock) * periods_above)), stock

    def stock_to_deliver(self, volume: Floats) -> Floats:
        """The least stock that ships a volume: (10) for the set of all stations.

        Parameters
        ----------
        volume : ndarray
            TEU over the whole sample.

        Returns
        -------
        ndarray
            A stock for each volume.
        """
        return np.asarray(np.interp(volume, *self._volume_by_stock))


def draw_sample(
    instance: Instance, yard: Yard, periods: int | None, streams: Streams, stratified: bool
) -> Sample:
    """The history itself, or `periods` draws from the distribution."""
    periods, source = instance.sample_periods(periods), instance.demand
    if isinstance(source, History):
        demand = source.demand
    else:
        demand = source.draw(instance.stations, periods, streams.rng("sample"), stratified)
    return Sample(demand, instance.stations, yard, streams)

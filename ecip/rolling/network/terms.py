"""Terms: every rate and limit of a network, by period."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ecip.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Terms:
    """Each array is periods × items, and read-only. A single row stands for every period.

    arc_rate        arcs      money a box
    arc_limit       arcs      boxes; 0 where the arc does not run
    shared_limit    groups    TEU that the arcs of a group may carry together
    min_lot         loads     the least that a load carries, if anything
    trip_charge     loads     money a trip
    trip_size       loads     what a trip carries; infinite where a load is one trip
    transport_rate  links     money a box
    link_open       links     1 where the pool can serve the station, else 0
    lease_rate      stations  money a box
    station_open    stations  1 where the station is a customer, else 0
    holding_rate    pools     money a box of closing stock
    min_stock       pools     boxes
    shortfall_rate  pools     penalty a box below the minimum
    free_pool       yards     TEU that pay no holding rate
    capacity        yards     TEU
    overflow_rate   yards     money a TEU over the capacity; infinite where the excess has to leave
    """

    arc_rate: Floats
    arc_limit: Floats
    shared_limit: Floats
    min_lot: Floats
    trip_charge: Floats
    trip_size: Floats
    transport_rate: Floats
    link_open: Floats
    lease_rate: Floats
    station_open: Floats
    holding_rate: Floats
    min_stock: Floats
    shortfall_rate: Floats
    free_pool: Floats
    capacity: Floats
    overflow_rate: Floats

    def __post_init__(self) -> None:
        for values in vars(self).values():
            values.flags.writeable = False

    def __len__(self) -> int:
        return len(self.arc_rate)

    def between(self, start: int, end: int) -> Self:
        """The rows from `start` up to `end`."""
        if len(self) == 1:
            return self
        return type(self)(**{name: values[start:end] for name, values in vars(self).items()})

    def at(self, row: int) -> Self:
        return self.between(row, row + 1)

    @classmethod
    def joined(cls, periods: Sequence[Self]) -> Self:
        """The terms of consecutive periods, in one."""
        if all(terms is periods[0] for terms in periods):
            return periods[0]
        names = vars(periods[0])
        return cls(**{name: np.vstack([vars(each)[name] for each in periods]) for name in names})

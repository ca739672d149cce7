"""The station table."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ecip.core.arrays import LARGEST, Floats, check_size, frozen, read_only
from ecip.errors import InputError, check_number, listing

COLUMNS = ("lease_rate", "transport_rate", "mean_demand", "std_demand", "min_utilization")


@dataclass(frozen=True, eq=False)
class Stations:
    """The station table, with an entry for each station in the table's order.

    In the rolling model, each type that a station books counts as a station.

    Attributes
    ----------
    names : tuple of str
        As the table writes them.
    lease_rate, transport_rate, savings : ndarray
        For a TEU, or for a box where there are types. Savings are net of handling.
    mean_demand, std_demand : ndarray
        Demand a period. In a run on a history, they are those of the whole tuning history.
    min_utilization : ndarray
        The contract floor; 0 where there is none.
    """

    names: tuple[str, ...]
    lease_rate: Floats
    transport_rate: Floats
    mean_demand: Floats
    std_demand: Floats
    min_utilization: Floats
    handling_rate: float = 0.0

    def __post_init__(self) -> None:
        if not self.names:
            raise InputError("there are no stations")
        check_size(1, len(self.names))
        if repeated := [name for name, count in Counter(self.names).items() if count > 1]:
            raise InputError(f"duplicate stations: {listing(repeated)}")
        check_number("handling_rate", self.handling_rate, high=LARGEST)
        for column in COLUMNS:
            object.__setattr__(self, column, self._checked(column))

    def _checked(self, column: str) -> Floats:
        values = frozen(column, getattr(self, column))
        if values.ndim == 0:
            values = frozen(column, np.full(len(self), values))
        if values.shape != (len(self),):
            raise InputError(f"{column} needs {len(self)} values, one a station, not {values.size}")
        high = 1 if column == "min_utilization" else LARGEST
        for bad in np.flatnonzero(~((values >= 0) & (values <= high))):
            check_number(f"{column} of station {self.names[bad]!r}", values[bad].item(), high=high)
        return values

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def savings(self) -> Floats:
        """w: what an own container saves against a leased one. It can be negative."""
        return read_only(self.lease_rate - self.transport_rate - self.handling_rate)

    @cached_property
    def has_floors(self) -> bool:
        return bool(self.min_utilization.any())

    def observing(self, demand: Floats) -> Self:
        """The same stations with the mean and sample standard deviation of `demand`."""
        std = demand.std(axis=0, ddof=1) if len(demand) > 1 else np.zeros(len(self))
        return replace(self, mean_demand=demand.mean(axis=0), std_demand=std)

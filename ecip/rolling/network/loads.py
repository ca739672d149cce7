"""Loads: boxes that are bought by the departure, with a least load or a charge for each trip.

A departure is all that one service sends in a period. A yard's order is one too, and so is its
evacuation.

- A departure carries nothing, or at least its `min_lot`. A policy's load that is under it stays
  where it is. `--fix` refuses such a load, and `record` takes it with a warning.
- Each trip pays `trip_charge`, on top of the rate. Without a `trip_size`, a departure is one trip.
- In a row without a type, these are in TEU and shared by the types. A row with a type makes that
  type a load of its own, in boxes, whose charge comes on top of any shared one.
- A least load above the limit is an error. So is one for an evacuation that a capacity can force.
- Flows of the kind `charge` have a row for each departure that pays, with its trips as `quantity`.
- A yard's `free_pool` goes to the boxes whose holding rate for a TEU is highest.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats, Indices, summed
from ecip.core.flows import NOISE
from ecip.rolling.network.arcs import Arcs, ReadOnly
from ecip.rolling.network.terms import Terms


@dataclass(frozen=True, eq=False)
class Loads(ReadOnly):
    """The sets of arcs that have a least load or a charge. Those of one type come first.

    Their `min_lot`, `trip_charge` and `trip_size` go by period, and so stand in `Terms`.

    arc, load  by member: an arc, and the load that it is part of, in the order of the loads
    size       by member: what one box adds to the load
    group      by load: the group of arcs in which it lies
    is_shared  by load: whether it is that whole group's, in TEU, or one arc's, in boxes
    """

    arc: Indices
    load: Indices
    size: Floats
    group: Indices
    is_shared: NDArray[np.bool_]

    @classmethod
    def of(cls, arcs: Arcs, single: Indices, groups: Indices) -> "Loads":
        """A load for each of those `single` arcs, and then for each of those `groups`."""
        shared, members = np.nonzero(groups[:, None] == arcs.group)
        return cls(
            arc=np.append(single, members),
            load=np.append(np.arange(len(single)), len(single) + shared),
            size=np.append(np.ones(len(single)), arcs.teu[members]),
            group=np.append(arcs.group[single], groups),
            is_shared=np.arange(len(single) + len(groups)) >= len(single),
        )

    def __len__(self) -> int:
        return len(self.group)

    @cached_property
    def starts(self) -> Indices:
        """The first member of each load, and then the number of members."""
        return np.searchsorted(self.load, np.arange(len(self) + 1))

    @cached_property
    def first_arc(self) -> Indices:
        return np.asarray(self.arc[self.starts[:-1]])

    def carried(self, sent: Floats) -> Floats:
        """The size of each load, from the boxes that are sent on each arc."""
        return summed(sent[..., self.arc] * self.size, self.load, len(self))

    def trips(self, sent: Floats, terms: Terms) -> Floats:
        """The trips that each load takes."""
        carried = self.carried(sent)
        return np.maximum(np.ceil((carried - NOISE) / terms.trip_size), carried > NOISE) + 0.0

    def are_short(self, sent: Floats, terms: Terms) -> NDArray[np.bool_]:
        """Whether each load has boxes, but fewer than its least."""
        carried = self.carried(sent)
        return np.asarray((carried > NOISE) & (carried < terms.min_lot - NOISE))

    def limits(self, terms: Terms) -> Floats:
        """Periods × loads: the most that each can carry."""
        shared = np.where(self.is_shared, terms.shared_limit[:, self.group], np.inf)
        by_arcs = np.add.reduceat(terms.arc_limit[:, self.arc] * self.size, self.starts[:-1], 1)
        return np.asarray(np.minimum(shared, by_arcs))

    def by_arc(self, by_load: Floats, arcs: int) -> Floats:
        """What a box on each arc pays, at that price for a unit of each load."""
        return summed(by_load[..., self.load] * self.size, self.arc, arcs)

"""Arcs: moves, orders and evacuations as one table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats, Indices, share, summed

OUTSIDE = -1  # the source of an order, and the sink of an evacuation
KINDS = ("move", "order", "evacuate")


class ReadOnly:
    """A dataclass whose arrays no plugin can change."""

    def __post_init__(self) -> None:
        for values in vars(self).values():
            if isinstance(values, np.ndarray):
                values.flags.writeable = False


@dataclass(frozen=True, eq=False)
class Arcs(ReadOnly):
    """The moves, then an order for each pool, then an evacuation for each pool.

    Their rates and limits go by period, and so stand in `Terms`.

    source, sink  pools, or `OUTSIDE`
    lead_time     periods until the boxes can be shipped; 0 where they never arrive
    teu           the size of a box
    group         arcs of one group share a limit: a service's types, or a yard's
    exists        false for the order of a pool that can never order, and likewise an evacuation
    service       the name of a move's service, or empty
    """

    source: Indices
    sink: Indices
    lead_time: Indices
    teu: Floats
    group: Indices
    exists: NDArray[np.bool_]
    service: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def orders(self) -> slice:
        first, *_ = ordering = np.flatnonzero(self.source == OUTSIDE).tolist()
        return slice(first, first + len(ordering))

    @property
    def moves(self) -> slice:
        return slice(0, self.orders.start)

    @property
    def evacuations(self) -> slice:
        return slice(self.orders.stop, len(self))

    def of_kind(self, kind: str) -> slice:
        return (self.moves, self.orders, self.evacuations)[KINDS.index(kind)]


@dataclass(frozen=True, eq=False)
class Limits(ReadOnly):
    """One period's limits on some arcs.

    `each` caps an arc, in boxes. The arcs of a `group` also share a cap, in TEU.
    """

    each: Floats
    teu: Floats
    group: Indices
    shared: Floats

    def apply(self, wanted: Floats) -> Floats:
        """Nothing below zero or above a cap. Flows that share one are cut in proportion."""
        flows: Floats = np.minimum(np.maximum(wanted, 0.0), self.each)
        if np.isinf(self.shared).all():
            return flows
        used = summed(flows * self.teu, self.group, len(self.shared))
        return flows * share(np.minimum(used, self.shared), used, 1.0)[..., self.group]

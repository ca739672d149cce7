"""Flows of boxes in either model: their names, and how they fit into what there is."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecip.core.arrays import Floats, Indices, summed

NOISE = 1e-6  # boxes


class FlowName(NamedTuple):
    """What tells a flow from the others of its kind, and its lead time if it has one."""

    type: str
    source: str = ""
    sink: str = ""
    booked: str = ""
    service: str = ""
    lead_time: int = 0

    def cells(self) -> dict[str, str | None]:
        """The name as the cells of a table of flows."""
        return {
            "type": self.type or None,
            "from": self.source or None,
            "to": self.sink or None,
            "booked": self.booked or None,
            "service": self.service or None,
        }

    def __str__(self) -> str:
        """The name in words.

        >>> print(FlowName("40HC", "Dalian", "Harbin", booked="40GP"))
        40HC from Dalian to Harbin as 40GP
        """
        stands_in_for = self.booked if self.booked != self.type else ""
        parts = {"from": self.source, "to": self.sink, "as": stands_in_for, "by": self.service}
        words = [f"{word} {name}" for word, name in parts.items() if name]
        return " ".join([self.type, *words]).strip()


FlowKey = tuple[str, FlowName]  # a kind, and a name of that kind


class StatedFlow(NamedTuple):
    """A flow, or one part of a split flow, as the planner states it.

    `lead` is the periods until the boxes can be shipped, which need not be the lead time. It is 0
    for a kind that does not arrive.
    """

    kind: str
    name: FlowName
    lead: int
    quantity: float

    @property
    def key(self) -> FlowKey:
        return self.kind, self.name


class FlowNames(dict[str, Sequence[FlowName]]):
    """For each kind of flow, a name for each entry of its array.

    News can add to the arrays and reorder them, so whatever outlasts a network goes by name.
    """

    @cached_property
    def places(self) -> dict[FlowKey, int]:
        return {(kind, name): k for kind, names in self.items() for k, name in enumerate(names)}

    def by_name(self, arrays: Mapping[str, Floats]) -> dict[FlowKey, float]:
        """The flows of the arrays that are not zero."""
        return {
            (kind, names[k]): float(arrays[kind][k])
            for kind, names in self.items()
            for k in np.flatnonzero(arrays[kind]).tolist()
        }

    def arrays(self, flows: Mapping[FlowKey, float], absent: float = 0.0) -> dict[str, Floats]:
        """The reverse of `by_name`."""
        arrays = {kind: np.full(len(names), absent) for kind, names in self.items()}
        for (kind, name), quantity in flows.items():
            arrays[kind][self.places[kind, name]] = quantity
        return arrays

    def totals(self, stated: Iterable[StatedFlow]) -> dict[str, Floats]:
        """The stated flows as arrays, with NaN where nothing is stated."""
        totals = defaultdict[FlowKey, float](float)
        for flow in stated:
            totals[flow.key] += flow.quantity
        return self.arrays(totals, absent=np.nan)


class Room(NamedTuple):
    """What is `left` at each of some places, such as pools; each flow's `place`, and its `size`."""

    place: Indices
    left: Floats
    size: Floats | float = 1.0


def cut_back(wanted: Floats, *rooms: Room) -> Floats:
    """As much of each flow as there is room for, the first first. Whole boxes stay whole.

    >>> cut_back(np.array([5.0, 4.0]), Room(np.array([0, 0]), np.array([7.5])))
    array([5., 2.])
    """
    needs = [summed(wanted * room.size, room.place, len(room.left)) for room in rooms]
    if all((need <= room.left + NOISE).all() for need, room in zip(needs, rooms, strict=True)):
        return wanted
    flows = wanted.copy()
    spaces = [(r.place, r.left.copy(), np.broadcast_to(r.size, len(flows))) for r in rooms]
    for item in np.flatnonzero(wanted).tolist():
        most = max(min(left[place[item]] / size[item] for place, left, size in spaces), 0.0)
        if flows[item] > most + NOISE:
            flows[item] = np.floor(most + NOISE) if flows[item] % 1 == 0 else most
        for place, left, size in spaces:
            left[place[item]] -= flows[item] * size[item]
    return flows

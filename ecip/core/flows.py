"""How a flow of boxes is named, in either model.
Fitting assumed flows into what the stated ones leave.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ecip.core.arrays import Floats, Indices, summed


class FlowName(NamedTuple):
    """What tells a flow from the others of its kind, and its lead time if it has one."""

    type: str
    source: str = ""
    sink: str = ""
    booked: str = ""
    service: str = ""
    lead_time: int = 0

    def cells(self) -> dict[str, str | None]:
        """As a table of flows has them."""
        return {
            "type": self.type or None,
            "from": self.source or None,
            "to": self.sink or None,
            "booked": self.booked or None,
            "service": self.service or None,
        }

    def __str__(self) -> str:
        """
        >>> print(FlowName("40HC", "Dalian", "Harbin", booked="40GP"))
        40HC from Dalian to Harbin as 40GP
        """
        stands_in_for = self.booked if self.booked != self.type else ""
        parts = {"from": self.source, "to": self.sink, "as": stands_in_for, "by": self.service}
        words = [f"{word} {name}" for word, name in parts.items() if name]
        return " ".join([self.type, *words]).strip()


FlowNames = Mapping[str, Sequence[FlowName]]  # by kind, a name for each entry of its array


class StatedFlow(NamedTuple):
    """A flow, or one part of a split flow, as the planner states it. A ledger stores this order.

    `item` is its place in the array of its kind. `lead` is the periods until the boxes can be
    shipped, which need not be the lead time; 0 for a kind that does not arrive.
    """

    kind: str
    item: int
    lead: int
    quantity: float


NOISE = 1e-6  # boxes


class Room(NamedTuple):
    """What is `left` at each of some places, such as pools; each flow's `place`, and its `size`."""

    place: Indices
    left: Floats
    size: Floats | float = 1.0


def stated_totals(stated: Sequence[StatedFlow], kind: str, items: int) -> Floats:
    """By item of that kind, with NaN where nothing is stated."""
    totals = np.full(items, np.nan)
    for flow in stated:
        if flow.kind == kind:
            totals[flow.item] = np.nan_to_num(totals[flow.item]) + flow.quantity
    return totals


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

"""How a flow of boxes is named, in either model."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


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

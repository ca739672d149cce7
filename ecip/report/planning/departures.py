"""A period's departures: each service, order and evacuation once, with all its types."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecip.report.blocks import count
from ecip.report.planning.briefing import Briefing
from ecip.rolling.flows import by_arc, flow_names
from ecip.rolling.network.arcs import KINDS

_IN_TURN = ("order", "move", "evacuate")


class Departure(NamedTuple):
    """What a planner books in one go. `yard` sends it, or orders it.

    boxes              by type; the one key is empty where there are no types
    teu, least, limit  its load, and what that must lie between; the last two may be None
    trips              how many it pays for; None where it has no charge
    cost               with the charges
    """

    yard: str
    kind: str
    to: str | None
    service: str | None
    arrives: str | None
    boxes: dict[str, float]
    teu: float
    least: float | None
    limit: float | None
    trips: int | None
    cost: float

    @property
    def by_type(self) -> str:
        return ", ".join(count(n) + (box and f" × {box}") for box, n in self.boxes.items())

    @property
    def load(self) -> str:
        """Its TEU against its limit, in words."""
        return count(self.teu) + ("" if self.limit is None else f" of {count(self.limit)}")


def departures(briefing: Briefing) -> list[Departure]:
    """The departures that carry anything, in the order of their yards."""
    place = {yard: number for number, yard in enumerate(briefing.instance.network.yards)}
    found = _departures(briefing)
    return sorted(found, key=lambda d: (place[d.yard], _IN_TURN.index(d.kind), d.to or ""))


def _departures(briefing: Briefing) -> Iterator[Departure]:
    network, terms = briefing.instance.network, briefing.decided.terms
    arcs, loads, sent = network.arcs, network.loads, by_arc(briefing.decided)[0]
    of_kinds = flow_names(network)
    names = [(kind, name) for kind in KINDS for name in of_kinds[kind]]
    naming = ("kind", "type", "from", "to", "service")
    arrivals = {tuple(row[cell] or "" for cell in naming): row["arrives"] for row in briefing.flows}
    trips = loads.trips(sent, terms)[0] * (terms.trip_charge[0] > 0)
    for group in np.unique(arcs.group[sent > 0]).tolist():
        own, of_loads = arcs.group == group, loads.group == group
        used = [names[arc] for arc in np.flatnonzero(own & (sent > 0))]
        (kind, name), boxes = used[0], sent[own & (sent > 0)].tolist()
        due = (arrivals[kind, n.type, n.source, n.sink, n.service] for _, n in used)
        limit = min(terms.shared_limit[0, group], terms.arc_limit[0, own] @ arcs.teu[own])
        yield Departure(
            yard=name.sink if kind == "order" else name.source,
            kind=kind,
            to=name.sink if kind == "move" else None,
            service=name.service or None,
            arrives=", ".join(dict.fromkeys(filter(None, due))) or None,
            boxes={n.type: each for (_, n), each in zip(used, boxes, strict=True)},
            teu=float(sent[own] @ arcs.teu[own]),
            least=float(terms.min_lot[0, of_loads & loads.is_shared].sum()) or None,
            limit=float(limit) if np.isfinite(limit) else None,
            trips=int(trips[of_loads].sum()) or None,
            cost=float(
                sent[own] @ terms.arc_rate[0, own] + (trips * terms.trip_charge[0])[of_loads].sum()
            ),
        )

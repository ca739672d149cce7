"""A rolling decision in whole boxes, within the stock, the demand and every limit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats, Indices, summed
from ecip.rolling.flows import Decision, Flows, by_arc
from ecip.rolling.network.arcs import Limits
from ecip.rolling.network.graph import Network

_NOISE = 1e-6


class Cap(NamedTuple):
    """A limit on groups of flows: each flow's group and size, and each group's most."""

    group: Indices
    size: Floats
    most: Floats


class Lot(NamedTuple):
    """Loads as the groups of a `cap`, which is what their trips carry; and the `least` of each."""

    cap: Cap
    least: Floats


def whole_boxes(exact: Flows, network: Network) -> Decision:
    """The decision with each flow at the nearest whole box that fits the period's limits.

    No load takes another trip, or ends under its least. The books carry the difference.
    """
    network = network.under(exact.terms)
    decision, stock = _in_turn(exact, network, ("ship", "move", "order", "evacuate"))
    loads, terms = network.loads, network.terms
    lost = loads.trips(by_arc(exact), terms) * (loads.carried(by_arc(decision)) == 0)
    if (lost * terms.min_lot).any():  # a shipment may have taken the box that a least load lacked
        decision, stock = _in_turn(exact, network, ("move", "evacuate", "ship", "order"))
    evacuate = decision.evacuate[0]

    # What the step would force out must be whole too.
    hard = np.where(np.isinf(exact.terms.overflow_rate[0]), network.capacity, np.inf)
    while len(over := np.flatnonzero((network.over_capacity(stock, hard) > _NOISE) & (stock >= 1))):
        pool = over[np.argmax((stock - exact.stock[0])[over])]
        evacuate[pool] += 1
        stock[pool] -= 1
    return decision


def _in_turn(exact: Flows, network: Network, kinds: Sequence[str]) -> tuple[Decision, Floats]:
    """The rounded flows, of which earlier kinds have first call on the stock; and what is left."""
    stock, arcs, links, whole = exact.available[0], network.arcs, network.links, {}
    for kind in kinds:
        flows = getattr(exact, kind)[0]
        ones, lots = np.ones(len(flows)), list[Lot]()
        if kind == "ship":
            source, caps = links.pool, [Cap(links.station, ones, exact.demand[0])]
        else:
            source, caps = arcs.source[arcs.of_kind(kind)], _caps(network.limits(kind))
            lots = _lots(exact, network, kind)
        if kind != "order":
            caps.insert(0, Cap(source, ones, stock))
        whole[kind] = _rounded(flows, caps + [lot.cap for lot in lots], lots)
        if kind != "order":
            stock = stock - summed(whole[kind], source, len(stock))
    return Decision(**{kind: flows[None] for kind, flows in whole.items()}), stock


def _lots(exact: Flows, network: Network, kind: str) -> list[Lot]:
    """The loads of that kind: first those of one type, and then the shared ones."""
    loads, terms, own, lots = network.loads, network.terms, network.arcs.of_kind(kind), []
    trips = loads.trips(by_arc(exact), terms)[0]
    paid_for = np.where(trips > 0, np.maximum(trips, 1) * terms.trip_size[0], 0.0)
    paid_for = np.where((terms.trip_charge[0] > 0) | (trips == 0), paid_for, np.inf)
    for is_shared in (False, True) if len(loads) else ():
        load, size = np.full(len(network.arcs), len(loads)), np.ones(len(network.arcs))
        members = loads.is_shared[loads.load] == is_shared
        load[loads.arc[members]], size[loads.arc[members]] = (
            loads.load[members],
            loads.size[members],
        )
        cap = Cap(load[own], size[own], np.append(paid_for, np.inf))  # the last is for no load
        lots.append(Lot(cap, np.append(terms.min_lot[0] * (trips > 0), 0.0)))
    return lots


def _caps(limits: Limits) -> list[Cap]:
    count = len(limits.each)
    own = Cap(np.arange(count), np.ones(count), limits.each)
    return [own, Cap(limits.group, limits.teu, limits.shared)]


def _rounded(exact: Floats, caps: Sequence[Cap], lots: Sequence[Lot] = ()) -> Floats:
    """Rounds all flows down, and then up again where that is nearer and every cap has room.

    >>> _rounded(np.array([1.6, 1.7, 0.2]), [Cap(np.zeros(3, int), np.ones(3), np.array([3.5]))])
    array([1., 2., 0.])
    """
    whole: Floats = np.floor(exact + _NOISE)
    rooms = [cap.most - summed(whole * cap.size, cap.group, len(cap.most)) for cap in caps]
    for cap, room in zip(caps, rooms, strict=True):
        for flow in np.argsort(exact - whole, kind="stable").tolist():
            group, size = cap.group[flow], cap.size[flow]
            if room[group] < -_NOISE:  # an earlier kind of flow was rounded up
                cut = min(whole[flow], np.ceil(-room[group] / size - _NOISE))
                whole[flow] -= cut
                room[group] += cut * size

    def add_a_box(flow: int) -> bool:
        needs = [(room, c.group[flow], c.size[flow]) for c, room in zip(caps, rooms, strict=True)]
        if fits := all(room[group] >= size - _NOISE for room, group, size in needs):
            whole[flow] += 1
            for room, group, size in needs:
                room[group] -= size
        return fits

    def are_short(lot: Lot) -> NDArray[np.bool_]:
        return summed(whole * lot.cap.size, lot.cap.group, len(lot.least)) < lot.least - _NOISE

    for lot in lots:  # a least load has first call, on the boxes that were nearest to going
        for load in np.flatnonzero(are_short(lot)):
            members = np.flatnonzero((lot.cap.group == load) & (exact > _NOISE))
            while are_short(lot)[load] and any(
                map(add_a_box, members[np.argsort((whole - exact)[members], kind="stable")])
            ):
                pass
    for flow in np.argsort(whole - exact, kind="stable").tolist():
        if exact[flow] - whole[flow] < 0.5 - _NOISE:
            break
        add_a_box(flow)
    for lot in lots:
        whole[are_short(lot)[lot.cap.group]] = 0.0
    return whole

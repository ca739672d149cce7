"""Fitting assumed flows into what the stated ones leave."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecip.core.arrays import Floats, Indices, summed
from ecip.core.flows import StatedFlow
from ecip.ledger.entry import NOISE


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

"""What a correction changes, as the rows that stay on record."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.flows import StatedFlow
from ecip.errors import counted, listing
from ecip.ledger.entry import Entry
from ecip.ledger.plausibility import FAR, unlike_the_plan

VERY_LATE = 13  # periods

Change = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Amendment:
    """An entry with corrected figures. What follows from them is yet to be worked out."""

    entry: Entry
    changes: list[Change]
    warnings: list[str]


def change(
    what: str, name: str, before: float | None, after: float | None, arrives: str | None = None
) -> Change:
    return {"what": what, "name": name, "before": before, "after": after, "arrives": arrives}


def changed_figures(
    what: str, names: Sequence[str], before: Floats, after: Floats
) -> Iterator[Change]:
    for k in np.flatnonzero(before != after).tolist():
        yield change(what, names[k], float(before[k]), float(after[k]))


def restated(entry: Entry, flows: Sequence[StatedFlow]) -> tuple[StatedFlow, ...]:
    """The entry's recorded flows, with those in place of any that they name."""
    named = {(flow.kind, flow.item) for flow in flows}
    return tuple(sorted([*flows, *(f for f in entry.stated if (f.kind, f.item) not in named)]))


def changed_flows(entry: Entry, flows: Sequence[StatedFlow]) -> Iterator[Change]:
    """A row for each part of a flow that is not yet on record just so."""
    differing = set(restated(entry, flows)) ^ set(entry.stated)
    quantities, seen = entry.quantities(), set()
    for flow in flows:
        kind, item = key = flow.kind, flow.item
        if any((other.kind, other.item) == key for other in differing):
            before = 0.0 if key in seen else float(quantities[kind][item])
            arrives = entry.label_after(flow.lead) if flow.lead else None
            yield change(kind, str(entry.flow_names[kind][item]), before, flow.quantity, arrives)
            seen.add(key)


def emptied(names: Sequence[str], before: Floats, after: Floats) -> list[str]:
    return [names[k] for k in np.flatnonzero((before > 0) & (after == 0)).tolist()]


def demand_warnings(entry: Entry, demand: Floats) -> Iterator[str]:
    names = entry.plan.stations.names
    if stations := emptied(names, entry.demand, demand):
        yield (
            f"The demand of {listing(stations)} in {entry.period} becomes 0. Corrected demand "
            "replaces the whole period's, so give every station."
        )
    if raised := [names[k] for k in np.flatnonzero(demand > entry.demand)]:
        yield (
            f"The added demand of {listing(raised)} counts as leased. If own boxes went there, "
            "record those shipments with --flows."
        )
    yield from unlike_the_plan(entry.plan, float(demand.sum()))


def flow_warnings(entry: Entry, flows: Sequence[StatedFlow]) -> Iterator[str]:
    """Of what is more likely a slip of the pen: a digit too many, or another year."""
    advised = entry.advised.quantities()
    largest = max(values.max(initial=0.0) for values in advised.values())
    for kind, item, lead, quantity in flows:
        name = entry.flow_names[kind][item]
        wanted = advised[kind][item] if item < len(advised[kind]) else 0.0
        if quantity > max(FAR * wanted, largest) and largest:
            yield f"Check the {kind} {name}: {quantity:,.10g}, where {wanted:,.10g} were advised."
        if lead > name.lead_time + VERY_LATE:
            late = counted(lead - name.lead_time, "period")
            yield f"Check the {kind} {name}: {entry.label_after(lead)} is {late} late."
    yield from _dropped_arrivals(entry, flows)


def _dropped_arrivals(entry: Entry, flows: Sequence[StatedFlow]) -> Iterator[str]:
    """A row that was meant to correct only the quantity replaces the arrival too."""
    arrivals = defaultdict[tuple[str, int], set[int]](set)
    for flow in flows:
        if flow.quantity:
            arrivals[flow.kind, flow.item].add(flow.lead)
    for kind, item, lead, _ in entry.stated:
        name = entry.flow_names[kind][item]
        if lead != name.lead_time and arrivals[kind, item] == {name.lead_time}:
            yield (
                f"The {kind} {name} now arrives as due, in {entry.label_after(name.lead_time)}. "
                f"If {entry.label_after(lead)} still holds, fill in `arrives` again."
            )

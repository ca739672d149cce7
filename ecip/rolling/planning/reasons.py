"""Why a policy acts as it does: its decision against the one it would make, knowing less."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ecip.core.arrays import Floats
from ecip.errors import InputError
from ecip.rolling.flows import Decision
from ecip.rolling.foresight.learning import OUTLOOK
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.arcs import KINDS
from ecip.rolling.network.building import NetworkRows
from ecip.rolling.network.graph import Network
from ecip.rolling.planning.marks import Mark, marks_ahead
from ecip.rolling.programs.reach import reach
from ecip.rolling.sample_path import SamplePath

MOST_CAUSES = 8  # each costs one more decision
_NOTICED = 0.03  # of the boxes of a kind; less may be no more than rounding
_TABLES = {
    "forecast": "your forecast",
    "returns_forecast": "the returns that you expect",
    "booked": "the bookings already taken",
}


@dataclass(frozen=True)
class Reason:
    """`more` has, by kind of flow, the boxes that this period's decision owes to the `cause`.

    They are negative where the decision would be larger without it.
    """

    cause: str
    more: dict[str, int]


def marks_in_sight(path: SamplePath) -> list[Mark]:
    """From the path's first period to the end of the outlook, or of what the look-ahead plans."""
    ahead = reach(path.instance, path.start, OUTLOOK)
    return marks_ahead(path.instance, path.start, path.start + ahead)


def reasons_for(
    decide: Callable[[SamplePath], Decision], path: SamplePath, marks: Sequence[Mark]
) -> list[Reason]:
    """For the path's first period, the weightiest first. Each cause is taken away by itself.

    Every decision meets the same scenarios, so a difference is not the luck of a draw.
    """
    causes = list(islice(_without_each_cause(path.instance, marks), MOST_CAUSES))
    if not causes:
        return []
    totals, reasons = _totals(decide(path)), []
    for cause, instance in causes:
        try:
            more = (totals - _totals(decide(replace(path, instance=instance)))).round()
        except InputError:  # such as a fixed flow that only those rows allow
            continue
        noticed = np.abs(more) >= np.maximum(2, _NOTICED * totals)
        if noticed.any():
            reasons.append(Reason(cause, {KINDS[k]: int(more[k]) for k in np.flatnonzero(noticed)}))
    return sorted(reasons, key=lambda reason: -sum(map(abs, reason.more.values())))


def _totals(decision: Decision) -> Floats:
    return np.array([getattr(decision, kind).sum() for kind in KINDS])


def _without_each_cause(
    instance: RollingInstance, marks: Sequence[Mark]
) -> Iterator[tuple[str, RollingInstance]]:
    for name in instance.known.figures:
        yield _TABLES[name], replace(instance, **{name: None})  # type: ignore[arg-type]
    for mark in marks:
        if mark.rows and (without := _without(instance, mark)) is not None:
            yield str(mark), without


def _without(instance: RollingInstance, mark: Mark) -> RollingInstance | None:
    """None where the rows found a station or a service: a policy's parameters would not fit."""
    dropped = set(map(id, mark.rows))
    tables = {
        table: [row for row in rows if id(row) not in dropped]
        for table, rows in instance.tables.items()
    }
    try:
        if NetworkRows(tables).series != NetworkRows(instance.tables).series:
            return None
        other = replace(instance, tables=tables).with_news({})
    except InputError:
        return None
    return other if _layout(other.network) == _layout(instance.network) else None


def _layout(network: Network) -> list[list[int]]:
    arcs, links = network.arcs, network.links
    return [a.tolist() for a in (arcs.source, arcs.sink, arcs.exists, links.pool, links.station)]

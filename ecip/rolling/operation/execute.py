"""A period's flows when the planner states some of them. No policy and no program is needed.
A planner's rows of flows, as flows of a rolling network.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecip.core.arrays import Floats, Indices, check_periods, summed
from ecip.core.flows import NOISE, FlowName, Room, StatedFlow, cut_back, stated_totals
from ecip.core.model import Notify
from ecip.errors import InputError
from ecip.rolling.flows import decided_names, flow_names
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.arcs import KINDS
from ecip.rolling.network.graph import Network
from ecip.tables.flows import Row, rows_of_period, stated_flows

IN_TURN = ("ship", "move", "order", "evacuate")

ByKind = Mapping[str, Floats]


class Impossible(InputError):
    """Stated flows send boxes that are not there, or that nobody asked for."""


@dataclass(frozen=True, eq=False)
class Stated:
    """The stated `flows` of a period, on the `network` under that period's terms."""

    network: Network
    flows: Sequence[StatedFlow]

    @cached_property
    def totals(self) -> dict[str, Floats]:
        """By kind, with NaN where nothing is stated."""
        network = self.network
        sizes = len(network.links), len(network.routes), len(network.pools), len(network.pools)
        return {k: stated_totals(self.flows, k, n) for k, n in zip(IN_TURN, sizes, strict=True)}

    def check(self, period: str, stock: Floats, demand: Floats, stations: Sequence[str]) -> None:
        """Refuse what cannot happen."""
        sent, unit = self._reserved(IN_TURN), self.network.unit
        if over := np.flatnonzero(sent > stock + NOISE).tolist():
            pool = over[0]
            raise Impossible(
                f"in {period}, {sent[pool]:,.10g} {unit} would leave "
                f"{self.network.pools.names[pool]}, which has only {stock[pool]:,.10g}"
            )
        if over := np.flatnonzero(self._received > demand + NOISE).tolist():
            station = over[0]
            raise Impossible(
                f"in {period}, {self._received[station]:,.10g} {unit} would go to "
                f"{stations[station]}, which asked for only {demand[station]:,.10g}"
            )

    def around(
        self, wishes: ByKind, stock: Floats, demand: Floats, keep_limits: bool = False
    ) -> tuple[dict[str, Floats], Floats]:
        """The stated flows with as much of the other `wishes` as fits; and the stock then left."""
        flows = {}
        for kind in IN_TURN:
            flows[kind] = self.fitted(kind, wishes[kind], stock, demand, keep_limits)
            stock = np.maximum(stock - self._leaving(kind, flows[kind]), 0.0)
        return flows, stock

    def fitted(
        self, kind: str, wishes: Floats, stock: Floats, demand: Floats, keep_limits: bool
    ) -> Floats:
        """One kind of flow, from the `stock` that the earlier kinds left."""
        stated, rooms = self.totals[kind], []
        if kind != "order":
            still_to_leave = self._reserved(IN_TURN[IN_TURN.index(kind) :])
            rooms.append(Room(self._sources(kind), stock - still_to_leave))
        if kind == "ship":
            rooms.append(Room(self.network.links.station, demand - self._received))
        elif keep_limits:
            limits = self.network.limits(kind)
            taken = summed(np.nan_to_num(stated) * limits.teu, limits.group, len(limits.shared))
            rooms.append(Room(limits.group, limits.shared - taken, limits.teu))
            wishes = np.minimum(wishes, limits.each)
        is_free = np.isnan(stated)
        return np.where(is_free, cut_back(np.where(is_free, wishes, 0.0), *rooms), stated)

    def due_after(self, opening: Floats, closing: Floats, flows: ByKind) -> Floats:
        """Periods × pools, as the next period finds it. Row k of `opening` was due in k periods."""
        arcs = self.network.arcs
        longest = max([self.network.longest_lead, *(flow.lead for flow in self.flows)])
        due = np.zeros((max(len(opening), longest + 1), len(closing)))
        due[: len(opening) - 1] = opening[1:]
        due[0] += closing
        for kind in ("move", "order"):
            sinks, leads = arcs.sink[arcs.of_kind(kind)], arcs.lead_time[arcs.of_kind(kind)]
            np.add.at(
                due, (leads - 1, sinks), np.where(np.isnan(self.totals[kind]), flows[kind], 0)
            )
            for flow in self.flows:
                if flow.kind == kind:
                    due[flow.lead - 1, sinks[flow.item]] += flow.quantity
        return due

    @cached_property
    def _received(self) -> Floats:
        links = self.network.links
        return summed(np.nan_to_num(self.totals["ship"]), links.station, len(self.network.sites))

    def _reserved(self, kinds: Iterable[str]) -> Floats:
        """By pool: what the stated flows of those kinds take."""
        return np.asarray(sum(self._taken[kind] for kind in kinds))

    @cached_property
    def _taken(self) -> dict[str, Floats]:
        return {k: self._leaving(k, np.nan_to_num(totals)) for k, totals in self.totals.items()}

    def _leaving(self, kind: str, flows: Floats) -> Floats:
        pools = len(self.network.pools)
        return np.zeros(pools) if kind == "order" else summed(flows, self._sources(kind), pools)

    def _sources(self, kind: str) -> Indices:
        arcs = self.network.arcs
        return self.network.links.pool if kind == "ship" else arcs.source[arcs.of_kind(kind)]


def broken_limits(network: Network, flows: ByKind) -> Iterator[str]:
    """In words, each limit of the network's period that the flows exceed."""

    def name_of(kind: str, item: int) -> FlowName:
        return flow_names(network)[kind][item]

    for link in np.flatnonzero(flows["ship"] * (network.terms.link_open[0] == 0)).tolist():
        yield f"ship {name_of('ship', link)}, a way that is closed"
    for kind in IN_TURN[1:]:
        sent, limits = flows[kind], network.limits(kind)
        over = sent > limits.each + NOISE
        for arc in np.flatnonzero(over).tolist():
            yield (
                f"{kind} {name_of(kind, arc)}, {sent[arc]:,.10g} against a limit of "
                f"{limits.each[arc]:,.10g}"
            )
        used = summed(sent * limits.teu, limits.group, len(limits.shared))
        for group in np.flatnonzero(used > limits.shared + NOISE).tolist():
            if not over[limits.group == group].any():
                name = name_of(kind, int(np.argmax(limits.group == group)))._replace(type="")
                yield (
                    f"{kind} {name}, {used[group]:,.10g} TEU against a limit of "
                    f"{limits.shared[group]:,.10g}"
                )


def flows_of_period(
    rows: list[Row],
    instance: RollingInstance,
    period: str,
    notify: Notify,
    advised: ByKind | None = None,
) -> tuple[StatedFlow, ...]:
    """The instance's timeline must place `period`."""
    timeline = instance.timeline

    def is_period(label: str) -> bool:
        return timeline.same(label, period)

    rows = rows_of_period(rows, period, is_period, notify)
    return network_flows(rows, instance, period, advised)


def network_flows(
    rows: Sequence[Row], instance: RollingInstance, period: str, advised: ByKind | None = None
) -> tuple[StatedFlow, ...]:
    """Of rows that are all of that period."""
    if not rows:
        return ()
    timeline, arcs, names = (
        instance.timeline,
        instance.network.arcs,
        decided_names(instance.network),
    )
    leads = {timeline.later(period, k): k for k in range(1, instance.network.longest_lead + 1)}

    def periods_until(label: str) -> int:
        if label in leads:  # as ecip wrote it
            return leads[label]
        if label.startswith("+") and label[1:].isdecimal():  # as where labels have no rhythm
            lead = int(label)
        else:
            lead = timeline.number(label) - timeline.number(period)
        if lead < 1:
            raise InputError(
                f"boxes that are sent in {period} can be shipped in {timeline.later(period, 1)} at "
                f"the earliest, not in {label}"
            )
        check_periods(f"the time from {period} to {label}", lead, low=1)
        return lead

    missing = {
        (kind, item)
        for kind in KINDS
        for item in np.flatnonzero(~arcs.exists[arcs.of_kind(kind)]).tolist()
    }
    return tuple(stated_flows(rows, names, periods_until, missing, advised))

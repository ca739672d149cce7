"""Carries out a period's flows, of which the planner may state some.

This runs no policy and no program, and stays off the compiled step: what really happened may break
a limit, which the step would cut.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecip.core.arrays import Floats, Indices, check_periods, summed
from ecip.core.flows import NOISE, FlowKey, FlowNames, Room, StatedFlow, cut_back
from ecip.errors import InputError
from ecip.rolling.flows import Decision, Flows, decided_names, load_names
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.arcs import KINDS
from ecip.rolling.network.graph import Network
from ecip.tables.flows import Row, stated_flows

IN_TURN = ("ship", "move", "order", "evacuate")
_DUST = 1e-9  # boxes that only rounding leaves

ByKind = Mapping[str, Floats]


class Impossible(InputError):
    """Stated flows send boxes that are not there, or that nobody asked for."""


@dataclass(frozen=True, eq=False)
class Opening:
    """A period before anything happens in it.

    instance    with all the news that is in force
    period      its label, for messages; `number` is its place on the instance's timeline
    due         periods × pools: row 0 is on hand, and row k is due in k periods
    difference  periods × pools: a count less the books, where there was a count
    """

    instance: RollingInstance
    period: str
    number: int
    due: Floats
    difference: Floats | None = None

    @cached_property
    def network(self) -> Network:
        """The network under this period's rates and limits."""
        return self.instance.network.under(self.instance.calendar.terms(self.number, 1))


class Observations(NamedTuple):
    """What a period brings: demand by station, and returns by pool."""

    demand: Floats
    returns: Floats


class Closing(NamedTuple):
    """A period that is over.

    due    periods × pools, as the next period finds it
    found  by pool: the boxes that left although the books lacked them
    """

    flows: Flows
    due: Floats
    found: Floats


def execute(
    opening: Opening,
    observed: Observations,
    advised: ByKind,
    stated: Sequence[StatedFlow] = (),
    may_find: Floats | float = 0.0,
) -> Closing:
    """Send the `stated` flows, and as much of the other `advised` ones as there are boxes for.

    Stated flows that lack boxes are `Impossible`, unless each pool `may_find` so many.
    """
    network, demand = opening.network, observed.demand
    commitments, available = Commitments(network, stated), opening.due[0] + observed.returns
    lacking = commitments.leaving - available
    found = np.minimum(np.where(lacking > NOISE, lacking, 0.0), may_find)
    available = available + found
    commitments.check(opening.period, available, demand, opening.instance.stations.names)
    sent, stock = commitments.around(advised, available, demand)
    own = np.minimum(summed(sent["ship"], network.links.station, len(demand)), demand)
    leased = np.where(demand - own > _DUST, demand - own, 0.0)
    rows = {"returns": observed.returns, "available": available, "stock": stock}
    rows |= {"own": own, "leased": leased, **sent}
    flows = Flows(**{name: row[None] for name, row in rows.items()}, terms=network.terms)
    return Closing(flows, commitments.due_after(opening.due, stock, sent), found)


def by_kind(decision: Decision) -> dict[str, Floats]:
    """The flows of a decision for one candidate."""
    return {kind: getattr(decision, kind)[0] for kind in IN_TURN}


@dataclass(frozen=True, eq=False)
class Commitments:
    """A period's stated `flows`, which come before all others. `network` has its terms."""

    network: Network
    flows: Sequence[StatedFlow]

    @cached_property
    def names(self) -> FlowNames:
        return decided_names(self.network)

    @cached_property
    def totals(self) -> dict[str, Floats]:
        """The stated flows by kind, with NaN where nothing is stated."""
        return self.names.totals(self.flows)

    @property
    def leaving(self) -> Floats:
        """The boxes that the stated flows take from each pool."""
        return self._reserved(IN_TURN)

    def check(self, period: str, stock: Floats, demand: Floats, stations: Sequence[str]) -> None:
        """Refuse what cannot happen."""
        sent, unit = self.leaving, self.network.unit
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
            stock = stock - self._leaving(kind, flows[kind])
            stock = np.where(stock > _DUST, stock, 0.0)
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
        """The stock and the pipeline that the next period finds, laid out as `Opening.due`."""
        arcs = self.network.arcs
        longest = max([self.network.longest_lead, *(flow.lead for flow in self.flows)])
        due = np.zeros((max(len(opening), longest + 1), len(closing)))
        due[: len(opening) - 1] = opening[1:]
        due[0] += closing
        for kind in ("move", "order"):
            sinks, leads = arcs.sink[arcs.of_kind(kind)], arcs.lead_time[arcs.of_kind(kind)]
            assumed = np.where(np.isnan(self.totals[kind]), flows[kind], 0)
            np.add.at(due, (leads - 1, sinks), assumed)
            for flow in self.flows:
                if flow.kind == kind:
                    due[flow.lead - 1, sinks[self.names.places[flow.key]]] += flow.quantity
        return due

    @cached_property
    def _received(self) -> Floats:
        links = self.network.links
        return summed(np.nan_to_num(self.totals["ship"]), links.station, len(self.network.sites))

    def _reserved(self, kinds: Iterable[str]) -> Floats:
        """The boxes that the stated flows of those kinds take from each pool."""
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
    """Words for each limit of the network's period that the flows break."""
    names = decided_names(network)
    for link in np.flatnonzero(flows["ship"] * (network.terms.link_open[0] == 0)).tolist():
        yield f"ship {names['ship'][link]}, a way that is closed"
    for kind in IN_TURN[1:]:
        sent, limits = flows[kind], network.limits(kind)
        over = sent > limits.each + NOISE
        for arc in np.flatnonzero(over).tolist():
            yield (
                f"{kind} {names[kind][arc]}, {sent[arc]:,.10g} against a limit of "
                f"{limits.each[arc]:,.10g}"
            )
        used = summed(sent * limits.teu, limits.group, len(limits.shared))
        for group in np.flatnonzero(used > limits.shared + NOISE).tolist():
            if not over[limits.group == group].any():
                name = names[kind][int(np.argmax(limits.group == group))]._replace(type="")
                yield (
                    f"{kind} {name}, {used[group]:,.10g} TEU against a limit of "
                    f"{limits.shared[group]:,.10g}"
                )
    loads, sent = network.loads, np.concatenate([flows[kind] for kind in KINDS])
    for load in np.flatnonzero(loads.are_short(sent, network.terms)).tolist():
        kind, name = load_names(network)[load]
        yield (
            f"{kind} {name}, {loads.carried(sent)[load]:,.10g} against a least load of "
            f"{network.terms.min_lot[0, load]:,.10g}{' TEU' * int(loads.is_shared[load])}"
        )


def network_flows(
    rows: Sequence[Row],
    instance: RollingInstance,
    period: str,
    advised: Mapping[FlowKey, float] | None = None,
) -> tuple[StatedFlow, ...]:
    """A planner's rows of that period, as flows of the instance's network."""
    if not rows:
        return ()
    timeline, network = instance.timeline, instance.network
    leads = {timeline.later(period, k): k for k in range(1, network.longest_lead + 1)}

    def periods_until(label: str) -> int:
        if label in leads:  # as ecip wrote it
            return leads[label]
        if label.startswith("+") and label[1:].isdecimal():  # as where labels have no rhythm
            lead = int(label)
        else:
            timeline.refuse_ambiguous(label)
            timeline.refuse_doubtful_day(label, "the date")
            lead = timeline.bounds(label)[0] - timeline.number(period)
        if lead < 1:
            raise InputError(
                f"boxes that are sent in {period} can be shipped in {timeline.later(period, 1)} "
                f"at the earliest, not in {label}"
            )
        check_periods(f"the time from {period} to {label}", lead, low=1)
        return lead

    missing = {
        (kind, item)
        for kind in KINDS
        for item in np.flatnonzero(~network.arcs.exists[network.arcs.of_kind(kind)]).tolist()
    }
    return tuple(stated_flows(rows, decided_names(network), periods_until, missing, advised))

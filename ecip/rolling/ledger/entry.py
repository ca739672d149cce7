"""A period of a rolling plan in a ledger."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.flows import FlowKey, FlowName, FlowNames, StatedFlow
from ecip.core.timeline import Timeline
from ecip.errors import listing
from ecip.ledger.entry import Entry
from ecip.rolling.flows import Flows, decided_names
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.arcs import KINDS
from ecip.rolling.network.graph import Network
from ecip.rolling.operation.execute import Closing, Opening, by_kind
from ecip.rolling.operation.news import Anchor, News, flag_of, timeline_with, with_calendar
from ecip.rolling.plan import RollingPlan

# Each array's field, and the key under which it is stored.
_STORED = {
    "returns": "returns",
    "available": "available",
    "closing": "stock",
    "due": "due",
    "delivered": "delivered",
    "demanded": "demanded",
    "memory": "memory",
    "expected": "expected",
    "count": "count",
    "difference": "difference",
    "reported": "reported",
    "found": "found",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class RollingEntry(Entry):
    """The period's flows, and the inventory after it. Arrays are by pool, unless said otherwise.

    named_flows   the boxes of each flow that is not zero; `ship` and the like have them as arrays
    available     the stock after arrivals and returns
    closing       the stock at the close
    due           periods × pools; row 0 is what the next period finds on hand
    delivered     by station, as is `demanded`: the totals by which floors are judged
    memory        the policy's, of any shape
    expected      the forecast of this period's demand and returns, side by side
    count         a stock count: one row of what is on hand, or rows like those of `due`;
                  NaN for a pool that was not counted
    difference    periods × pools: that count less the books, and what was `found`
    found         boxes that left although the books lacked them
    reported      the returns, if the planner gave them
    expectation   the period's cost, as it was expected before the bookings
    news          all that is in force; `given` is the part that came with this period
    anchor        where the plan's timeline cannot place the label, what lets it
    real          the confirmed outliers, as `Known` has them
    """

    plan: RollingPlan
    named_flows: Mapping[FlowKey, float]
    returns: Floats
    available: Floats
    closing: Floats
    due: Floats
    delivered: Floats
    demanded: Floats
    memory: Floats
    expected: Floats
    count: Floats | None = None
    difference: Floats | None = None
    reported: Floats | None = None
    found: Floats | None = None
    expectation: float | None = None
    news: News = field(default_factory=News)
    given: News = field(default_factory=News)
    anchor: Anchor | None = None
    real: tuple[str, ...] = ()

    @classmethod
    def read(cls, shared: Mapping[str, Any], document: Mapping[str, Any]) -> Self:
        arrays: dict[str, Any] = {
            name: np.array(document[key], dtype=np.float64)
            for name, key in _STORED.items()
            if key in document
        }
        return cls(
            **shared,
            **arrays,
            named_flows={(kind, FlowName(*name)): n for kind, name, n in document["flows"]},
            expectation=document.get("expected_cost"),
            news=News.read(document.get("news", {})),
            given=News.read(document.get("given", {})),
            anchor=_anchor_in(document),
            real=tuple(document.get("real", ())),
        )

    def document(self) -> dict[str, Any]:
        stored: dict[str, Any] = {key: values.tolist() for key, values in self._arrays.items()}
        stored["flows"] = [[*key, boxes] for key, boxes in self.named_flows.items()]
        stored["expected_cost"] = self.expectation
        optional = {
            "news": self.news.document(),
            "given": self.given.document(),
            "anchor": self.anchor,
            "real": self.real,
        }
        return stored | {key: value for key, value in optional.items() if value}

    @property
    def more(self) -> dict[str, Floats]:
        """All the arrays by name. Released programs may read it; use the fields."""
        return self.quantities() | self._arrays

    @property
    def _arrays(self) -> dict[str, Floats]:
        arrays = {key: getattr(self, name) for name, key in _STORED.items()}
        return {key: values for key, values in arrays.items() if values is not None}

    @cached_property
    def timeline(self) -> Timeline:
        return timeline_with(self.plan.instance, self.anchor, self.label.label_day)

    @cached_property
    def instance(self) -> RollingInstance:
        """The plan's instance, with the dated rows of the news."""
        return with_calendar(self.plan.instance, self.news.calendar, self.timeline)

    @property
    def number(self) -> int:
        """The period's number on its timeline."""
        return self.timeline.number(self.label.plain)

    @cached_property
    def network(self) -> Network:
        """The network under this period's rates and limits."""
        return self.instance.network.under(self.instance.calendar.terms(self.number, 1))

    @cached_property
    def flows(self) -> Flows:
        return Flows(
            **{kind: boxes[None] for kind, boxes in self.quantities().items()},
            returns=self.returns[None],
            available=self.available[None],
            stock=self.closing[None],
            own=self.own[None],
            leased=self.leased[None],
            terms=self.network.terms,
        )

    @property
    def cost(self) -> float:
        return float(self.flows.costs(self.instance)[0])

    @property
    def expected_cost(self) -> float:
        """What the period was expected to cost; the plan's mean where that was not kept."""
        return self.plan.cost.total if self.expectation is None else self.expectation

    @cached_property
    def flow_names(self) -> FlowNames:
        return decided_names(self.instance.network)

    def sent(self) -> Mapping[FlowKey, float]:
        return self.named_flows

    @property
    def ship(self) -> Floats:
        return self.quantities()["ship"]

    @property
    def move(self) -> Floats:
        return self.quantities()["move"]

    @property
    def order(self) -> Floats:
        return self.quantities()["order"]

    @property
    def evacuate(self) -> Floats:
        return self.quantities()["evacuate"]

    def rates(self) -> dict[str, Floats]:
        network, links = self.network, self.network.links
        rates = {kind: network.terms.arc_rate[0, network.arcs.of_kind(kind)] for kind in KINDS}
        return rates | {"ship": links.transport_rate + links.handling_rate}

    def lost_if_replaced_by(self, other: Entry) -> Iterator[str]:
        yield from super().lost_if_replaced_by(other)
        again = other.given.document() if isinstance(other, RollingEntry) else {}
        if flags := [flag_of(table) for table in self.given.document() if table not in again]:
            yield (
                f"The {listing(flags)} that came with {self.period} went with its replaced "
                "version. Give it again to keep it."
            )

    def flow_rows(self) -> Iterator[dict[str, Any]]:
        """The tidy table of flows, with a row for each part of a split."""
        arrivals = defaultdict[tuple[object, ...], list[StatedFlow]](list)
        for flow in self.stated:
            if flow.lead:
                arrivals[flow.kind, *flow.name.cells().values()].append(flow)
        coming = map(self.label_after, range(1, self.network.longest_lead + 1))
        for row in self.flows.rows(self.instance, [self.period, *coming]):
            key = (row["kind"], row["type"], row["from"], row["to"], row["booked"], row["service"])
            if key not in arrivals:
                yield row
                continue
            for part in arrivals[key]:
                cost = row["cost"] * part.quantity / row["quantity"]
                arrives = self.label_after(part.lead)
                yield row | {"quantity": part.quantity, "cost": cost, "arrives": arrives}

    def stock_rows(self) -> Iterator[dict[str, Any]]:
        """A row for each pool. The `counted` columns are a count less the books."""
        network = self.instance.network
        difference = (
            np.zeros((1, len(network.pools))) if self.difference is None else self.difference
        )
        columns = {
            "on_hand": self.available - self.returns,
            "returns": self.returns,
            "closing": self.closing,
            "on_its_way": self.due.sum(axis=0) - self.closing,
            "counted_on_hand": difference[0],
            "counted_due": difference[1:].sum(axis=0),
        }
        for pool, yard in enumerate(network.pool_yards):
            place = {"period": self.period, "yard": yard, "type": network.pools.type[pool] or None}
            boxes = {name: float(values[pool]) for name, values in columns.items()}
            yield place | boxes | {"returns_assumed": self.reported is None}

    def totals(self) -> dict[str, float | None]:
        """The period's totals in TEU. `counted` is a count less the books."""
        network = self.instance.network
        teu = network.pools.teu
        return {
            "returns": float(self.returns @ teu),
            "order": float(self.order @ teu),
            "move": float(self.move @ teu[network.routes.source]),
            "evacuate": float(self.evacuate @ teu),
            "stock": float(self.closing @ teu),
            "counted": None if self.difference is None else float((self.difference @ teu).sum()),
        }


def closing_fields(opening: Opening, closing: Closing) -> dict[str, Any]:
    """The fields of an entry that follow from carrying its period out."""
    flows, network, difference = closing.flows, opening.network, opening.difference
    if closing.found.any():
        difference = np.zeros((1, len(closing.found))) if difference is None else difference.copy()
        difference[0] += closing.found
    return {
        "named_flows": decided_names(network).by_name(by_kind(flows)),
        "stock": float(flows.available[0] @ network.pools.teu),
        "own": flows.own[0],
        "available": flows.available[0],
        "closing": flows.stock[0],
        "due": closing.due,
        "difference": difference,
        "found": closing.found if closing.found.any() else None,
    }


def names_under(plan: RollingPlan, document: Mapping[str, Any]) -> FlowNames:
    """The plan's flows under the news of an entry's document."""
    timeline = timeline_with(plan.instance, _anchor_in(document), None)
    calendar = News.read(document.get("news", {})).calendar
    return decided_names(with_calendar(plan.instance, calendar, timeline).network)


def _anchor_in(document: Mapping[str, Any]) -> Anchor | None:
    anchor = document.get("anchor")
    return (anchor[0], anchor[1]) if anchor else None

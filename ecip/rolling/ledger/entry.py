"""A period of a rolling plan in a ledger."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.flows import FlowNames, StatedFlow
from ecip.errors import listing
from ecip.ledger.entry import Entry
from ecip.rolling.flows import Flows, decided_names
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.arcs import KINDS
from ecip.rolling.network.graph import Network
from ecip.rolling.operation.news import Anchor, News, flag_of, with_calendar
from ecip.rolling.plan import RollingPlan

# Each array's field, and the key under which it is stored.
_STORED = {
    "ship": "ship",
    "move": "move",
    "order": "order",
    "evacuate": "evacuate",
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
    "forecast": "forecast",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class RollingEntry(Entry):
    """The period's flows, and the inventory after it. Arrays are by pool, unless said otherwise.

    ship, move    by link, and by route
    available     the stock after arrivals and returns
    closing       the stock at the close
    due           periods × pools; row 0 is what the next period finds on hand
    delivered     by station, as is `demanded`: the totals by which floors are judged
    memory        the policy's, of any shape
    expected      the forecast of this period's demand and returns, side by side
    count         a stock count: one row of what is on hand, or rows like those of `due`;
                  NaN for a pool that was not counted
    difference    periods × pools: that count less the books
    reported      the returns, if the planner gave them
    forecast      format 2 only: the planner's own from this period on, with −1 for no figure
    expectation   the period's cost, as it was expected before the bookings
    news          all that is in force; `given` is the part that came with this period
    anchor        where the plan's timeline cannot place the label, what lets it
    real          figures that are no outliers, as `Known` marks them
    """

    plan: RollingPlan
    ship: Floats
    move: Floats
    order: Floats
    evacuate: Floats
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
    forecast: Floats | None = None
    expectation: float | None = None
    news: News = field(default_factory=News)
    given: News = field(default_factory=News)
    anchor: Anchor | None = None
    real: tuple[str, ...] = ()

    @classmethod
    def read(cls, shared: Mapping[str, Any], figures: Mapping[str, Any]) -> Self:
        fields: dict[str, Any] = {
            name: np.array(figures[key], dtype=np.float64)
            for name, key in _STORED.items()
            if key in figures
        }
        if anchor := figures.get("anchor"):
            fields["anchor"] = (anchor[0], anchor[1])
        elif (timeline := shared["plan"].instance.timeline).find(shared["period"]) is None:
            fields["anchor"] = (
                shared["period"],
                timeline.next + shared["position"] - 1,
            )  # format 2
        return cls(
            **shared,
            **fields,
            expectation=figures.get("expected_cost"),
            news=News.read(figures.get("news", {})),
            given=News.read(figures.get("given", {})),
            real=tuple(figures.get("real", ())),
        )

    @property
    def more(self) -> dict[str, Floats]:
        """The arrays by their stored keys. Released programs may read it; use the fields."""
        arrays = {key: getattr(self, name) for name, key in _STORED.items()}
        return {key: values for key, values in arrays.items() if values is not None}

    def figures(self) -> dict[str, Any]:
        stored = {key: values.tolist() for key, values in self.more.items()}
        stored["expected_cost"] = self.expectation
        optional = {
            "news": self.news.document(),
            "given": self.given.document(),
            "anchor": self.anchor,
            "real": self.real,
        }
        return stored | {key: value for key, value in optional.items() if value}

    @cached_property
    def instance(self) -> RollingInstance:
        """The plan's, with the dated rows of the news."""
        return with_calendar(self.plan.instance, self.news.calendar, self.anchor)

    @cached_property
    def number(self) -> int:
        """Of the period, on the instance's timeline."""
        return self.instance.timeline.number(self.period)

    @cached_property
    def network(self) -> Network:
        """With this period's rates and limits."""
        return self.instance.network.under(self.instance.calendar.terms(self.number, 1))

    @cached_property
    def flows(self) -> Flows:
        return Flows(
            ship=self.ship[None],
            move=self.move[None],
            order=self.order[None],
            evacuate=self.evacuate[None],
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
        """Format 2 knows only the plan's mean."""
        return self.plan.cost.total if self.expectation is None else self.expectation

    @cached_property
    def flow_names(self) -> FlowNames:
        return decided_names(self.instance.network)

    def quantities(self) -> dict[str, Floats]:
        return {
            "order": self.order,
            "move": self.move,
            "evacuate": self.evacuate,
            "ship": self.ship,
        }

    def rates(self) -> dict[str, Floats]:
        network, links = self.network, self.network.links
        rates = {kind: network.terms.arc_rate[0, network.arcs.of_kind(kind)] for kind in KINDS}
        return rates | {"ship": links.transport_rate + links.handling_rate}

    def label_after(self, periods: int) -> str:
        return self.instance.timeline.later(self.period, periods)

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
                cells = self.flow_names[flow.kind][flow.item].cells()
                arrivals[flow.kind, *cells.values()].append(flow)
        for row in self.flows.rows(self.instance, [self.period]):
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
            figures = {name: float(values[pool]) for name, values in columns.items()}
            yield place | figures | {"returns_assumed": self.reported is None}

    def totals(self) -> dict[str, float | None]:
        """In TEU. `counted` is a count less the books."""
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

"""A period of a rolling plan in a ledger."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ecip.core.arrays import Floats
from ecip.ledger.entry import Entry
from ecip.rolling.flows import Flows
from ecip.rolling.instance import RollingInstance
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
    memory        the policy's
    expected      the forecast of this period's demand and returns, side by side
    count         a stock count: one row of what is on hand, or rows like those of `due`
    difference    periods × pools: that count less the books
    reported      the returns, if the planner gave them
    forecast      the planner's own, from this period on; −1 where there is no figure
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

    @classmethod
    def read(cls, shared: Mapping[str, Any], figures: Mapping[str, Any]) -> Self:
        arrays: dict[str, Any] = {
            name: np.array(figures[key], dtype=np.float64)
            for name, key in _STORED.items()
            if key in figures
        }
        return cls(**shared, **arrays)

    def figures(self) -> dict[str, Any]:
        arrays = {key: getattr(self, name) for name, key in _STORED.items()}
        return {key: values.tolist() for key, values in arrays.items() if values is not None}

    @property
    def instance(self) -> RollingInstance:
        return self.plan.instance

    @cached_property
    def flows(self) -> Flows:
        number = period_number(self.instance, self.period, self.position)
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
            terms=self.instance.calendar.terms(number, 1),
        )

    @property
    def cost(self) -> float:
        return float(self.flows.costs(self.instance)[0])

    def flow_rows(self) -> Iterator[dict[str, Any]]:
        return self.flows.rows(self.instance, [self.period])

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


def period_number(instance: RollingInstance, period: str, position: int) -> int:
    """On the instance's clock. Where the label does not tell, a ledger follows the history."""
    number = instance.clock.find(period)
    return instance.clock.next + position - 1 if number is None else number

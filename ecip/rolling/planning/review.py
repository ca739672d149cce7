"""What a ledger adds under a rolling plan: stock, flows and forecast error."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecip.ledger.store import Entry
from ecip.rolling.instance import RollingInstance
from ecip.rolling.planning.recorded import flows_of

_VOLUMES = ("returns", "order", "move", "evacuate", "stock")


@dataclass(frozen=True, eq=False)
class RollingRecord:
    """The periods in force that a rolling plan decided, each with that plan's instance."""

    periods: list[tuple[Entry, RollingInstance]]

    def flows(self) -> Iterator[dict[str, Any]]:
        for entry, instance in self.periods:
            yield from flows_of(entry, instance).rows(instance, [entry.period])

    def stock(self) -> Iterator[dict[str, Any]]:
        """A row for each period and pool. The `counted` columns are a count less the books."""
        for entry, instance in self.periods:
            more, network = entry.more, instance.network
            difference = more.get("difference", np.zeros((1, instance.pools)))
            columns = {
                "on_hand": more["available"] - more["returns"],
                "returns": more["returns"],
                "closing": more["stock"],
                "on_its_way": more["due"].sum(axis=0) - more["stock"],
                "counted_on_hand": difference[0],
                "counted_due": difference[1:].sum(axis=0),
            }
            for pool, yard in enumerate(network.pool_yards):
                place = {
                    "period": entry.period,
                    "yard": yard,
                    "type": network.pools.type[pool] or None,
                }
                figures = {name: float(values[pool]) for name, values in columns.items()}
                yield place | figures | {"returns_assumed": "reported" not in more}

    def totals(self) -> list[dict[str, Any]]:
        """By period, in TEU."""
        rows = []
        for entry, instance in self.periods:
            teu, routes = instance.network.pools.teu, instance.network.routes
            sizes = dict.fromkeys(_VOLUMES, teu) | {"move": teu[routes.source]}
            row: dict[str, Any] = {name: float(entry.more[name] @ sizes[name]) for name in _VOLUMES}
            counted = entry.more.get("difference")
            rows.append(
                row | {"counted": None if counted is None else float((counted @ teu).sum())}
            )
        return rows

    def forecast_error(self) -> dict[str, dict[str, float | None]]:
        """One period ahead, as shares of what came. Returns that were assumed do not count."""
        sums = {"demand": Counter[str](), "returns": Counter[str]()}
        for entry, _ in self.periods:
            expected = np.split(entry.more["expected"], [len(entry.demand)])
            for total, forecast, came in zip(
                sums.values(), expected, (entry.demand, entry.more.get("reported")), strict=True
            ):
                if came is not None:
                    missed = forecast - came
                    total.update(came=came.sum(), error=np.abs(missed).sum(), bias=missed.sum())
        return {
            of: {
                k: float(total[k] / total["came"]) if total["came"] else None
                for k in ("error", "bias")
            }
            for of, total in sums.items()
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            "stock": list(self.stock()),
            "flows": list(self.flows()),
            "forecast_error": self.forecast_error(),
        }

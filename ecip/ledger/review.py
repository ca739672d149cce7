"""What a ledger shows: targets against deliveries, planned against actual cost, and drift.

Drift is reported when, over the last 3 to 13 periods of the current plan, a mean is more than 5%
from what the plan assumed, and beyond chance at the 1% level.
"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.demand import History
from ecip.core.model import model_named
from ecip.core.names import name_key
from ecip.core.plan import Plan
from ecip.core.stations import Stations
from ecip.errors import counted, listing
from ecip.ledger.entry import Entry
from ecip.ledger.store import open_ledger

RECENT = 13  # periods in which drift is looked for


def drift(plan: Plan, stations: Stations, recent: Floats) -> list[str]:
    """Sentences on the means that moved by over 5%, and by more than chance allows.

    `stations` has the demand that the plan assumed, and `recent` is periods × stations.
    """
    if len(recent) < 3:
        return []
    from scipy.special import stdtrit

    assumed = np.append(stations.mean_demand, stations.mean_demand.sum())
    observed = np.append(recent.mean(axis=0), recent.sum(axis=1).mean())
    spread = np.append(stations.std_demand, _spread_of_total(plan))
    error = spread * np.sqrt(1 / len(recent) + 1 / plan.periods)
    limit = -stdtrit(max(plan.periods - 1, 1), 0.005 / len(assumed))
    # A station that the plan took for steady is judged by its spread since.
    since = np.column_stack([recent, recent.sum(axis=1)]).std(axis=0, ddof=1)
    error = np.where(spread > 0, error, since / np.sqrt(len(recent)))
    moved = np.abs(observed - assumed) > np.maximum(limit * error, 0.05 * assumed)

    found, lately = [], f"over the last {counted(len(recent), 'period')}"
    if moved[-1]:
        found.append(
            f"Total demand has drifted: {observed[-1]:,.1f} TEU a period {lately}, where the plan "
            f"assumed {assumed[-1]:,.1f}."
        )
    if moved[:-1].any():
        each = (
            f"{stations.names[i]} ({observed[i]:,.1f} against {assumed[i]:,.1f})"
            for i in np.flatnonzero(moved[:-1]).tolist()
        )
        found.append(f"Demand has drifted {lately} at {listing(each)}.")
    return found


def _spread_of_total(plan: Plan) -> float:
    demand, std = plan.instance.demand, plan.stations.std_demand
    if isinstance(demand, History):
        return float(demand.demand.sum(axis=1).std(ddof=min(1, plan.periods - 1)))
    together = demand.correlation
    return float(np.sqrt((1 - together) * (std**2).sum() + together * std.sum() ** 2))


@dataclass(frozen=True)
class StationRecord:
    """A station over all periods. `target` is the mean of its plans', weighted by demand."""

    station: str
    retired: bool
    demand: float
    own: float
    leased: float
    target: float
    utilization: float | None
    debt: float


@dataclass(frozen=True)
class PeriodRecord:
    """One period, in TEU. `plan` numbers the plans in the order in which they came into force.

    planned_cost   the plan's mean
    expected_cost  for this period, before its bookings were known
    advised_cost   of the advice, on the demand and stock that it was given
    assumed        how many flows are only taken to be as advised; `recorded` counts the others
    """

    period: str
    plan: int
    stock: float
    demand: float
    own: float
    leased: float
    planned_cost: float
    actual_cost: float
    expected_cost: float
    advised_cost: float
    assumed: int
    recorded: int


@dataclass(frozen=True, eq=False)
class Review:
    """A whole ledger. `entries` includes the replaced ones, and the rest only those in force."""

    entries: list[Entry]
    stations: list[StationRecord]
    periods: list[PeriodRecord]
    drift: list[str]
    corrections: list[dict[str, Any]]

    def actions(self) -> Iterator[dict[str, Any]]:
        """Advised against actual, for the periods in force."""
        for entry in self.entries:
            if entry.replaced_at is None:
                yield from entry.actions()

    def mean(self, name: str) -> float:
        return float(np.mean([getattr(period, name) for period in self.periods]))

    def to_dict(self) -> dict[str, Any]:
        return {
            "planned_cost": self.mean("planned_cost"),
            "actual_cost": self.mean("actual_cost"),
            "expected_cost": self.mean("expected_cost"),
            "advised_cost": self.mean("advised_cost"),
            "drift": self.drift,
            "stations": [asdict(station) for station in self.stations],
            "periods": [asdict(period) for period in self.periods],
            "actions": list(self.actions()),
            "corrections": self.corrections,
        }


def review_ledger(path: Path) -> Review:
    with open_ledger(path) as ledger:
        entries, corrections = ledger.entries(), ledger.corrections()
    in_force = [entry for entry in entries if entry.replaced_at is None]
    periods = [_period(entry) for entry in in_force]
    review = Review(
        entries, _by_station(in_force), periods, _drift(in_force[-RECENT:]), corrections
    )
    for name in dict.fromkeys(entry.plan.instance.model for entry in in_force):
        review = model_named(name).bookkeeper().review(review)
    return review


def _drift(recent: list[Entry]) -> list[str]:
    """The drift in the periods under the plan that is in force."""
    plan = recent[-1].plan
    assumed = model_named(plan.instance.model).bookkeeper().assumed_demand(plan)
    if assumed is None:
        return []
    return drift(plan, assumed, np.array([entry.demand for entry in recent if entry.plan is plan]))


def _period(entry: Entry) -> PeriodRecord:
    teu = entry.plan.instance.booked_teu
    recorded = len({flow.key for flow in entry.stated})
    return PeriodRecord(
        period=entry.period,
        plan=entry.plan_id,
        stock=entry.stock,
        demand=float((entry.demand * teu).sum()),
        own=float((entry.own * teu).sum()),
        leased=float((entry.leased * teu).sum()),
        planned_cost=entry.plan.cost.total,
        actual_cost=entry.cost,
        expected_cost=entry.expected_cost,
        advised_cost=entry.advised.cost,
        assumed=len(entry.parts()) - recorded,
        recorded=recorded,
    )


def _by_station(entries: list[Entry]) -> list[StationRecord]:
    plans = {entry.plan_id: entry.plan for entry in reversed(entries)}  # the latest first
    names: dict[str, str] = {}
    columns = {}
    for plan_id, plan in plans.items():
        for name in plan.stations.names:
            names.setdefault(name_key(name), name)
        place = {key: index for index, key in enumerate(names)}
        columns[plan_id] = np.array([place[name_key(n)] for n in plan.stations.names])
    demand, own, aimed, target, debt = np.zeros((5, len(names)))
    for entry in entries:
        at, plan = columns[entry.plan_id], entry.plan
        demand[at] += entry.demand
        own[at] += entry.own
        aimed[at] += plan.target * entry.demand
        target[at], debt[at] = plan.target, entry.debt
    active = len(columns[entries[-1].plan_id])
    return [
        StationRecord(
            station=name,
            retired=i >= active,
            demand=float(demand[i]),
            own=float(own[i]),
            leased=float(demand[i] - own[i]),
            target=float(aimed[i] / demand[i] if demand[i] else target[i]),
            utilization=float(own[i] / demand[i]) if demand[i] else None,
            debt=float(debt[i]),
        )
        for i, name in enumerate(names.values())
    ]

"""What a ledger shows: targets against deliveries, planned against actual cost, and drift."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.cost import total_cost
from ecip.core.demand import History
from ecip.core.names import name_key
from ecip.core.plan import Plan
from ecip.errors import counted, listing
from ecip.ledger.store import Entry, open_ledger
from ecip.rolling.instance import RollingInstance

if TYPE_CHECKING:
    from ecip.rolling.planning.review import RollingRecord

RECENT = 13  # periods in which drift is looked for


@dataclass(frozen=True)
class StationRecord:
    """Over all periods. Where plans changed, `target` is their mean, weighted by demand."""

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
    """`plan` numbers the plans in the order in which they came into force."""

    period: str
    plan: int
    stock: float
    demand: float
    own: float
    leased: float
    planned_cost: float
    actual_cost: float


@dataclass(frozen=True, eq=False)
class Review:
    """`entries` includes the replaced ones; `stations` and `periods` count only those in force."""

    entries: list[Entry]
    plans: dict[int, Plan]
    stations: list[StationRecord]
    periods: list[PeriodRecord]
    drift: list[str]
    rolling: "RollingRecord | None" = None

    def mean(self, name: str) -> float:
        return float(np.mean([getattr(period, name) for period in self.periods]))

    def to_dict(self) -> dict[str, Any]:
        return {
            "planned_cost": self.mean("planned_cost"),
            "actual_cost": self.mean("actual_cost"),
            "drift": self.drift,
            "stations": [asdict(station) for station in self.stations],
            "periods": [asdict(period) for period in self.periods],
        } | (self.rolling.to_dict() if self.rolling else {})


def review_ledger(path: Path) -> Review:
    with open_ledger(path) as ledger:
        entries = ledger.entries()
        plans = {entry.plan_id: ledger.plan(entry.plan_id) for entry in entries}
    in_force = [entry for entry in entries if entry.replaced_at is None]
    current = in_force[-1].plan_id
    recent = [entry.demand for entry in in_force[-RECENT:] if entry.plan_id == current]
    rolling = [
        (entry, instance)
        for entry in in_force
        if isinstance(instance := plans[entry.plan_id].instance, RollingInstance)
    ]
    record = None
    if rolling:
        from ecip.rolling.planning.review import RollingRecord

        record = RollingRecord(rolling)
    # A rolling plan that learns from its history follows a drift by itself.
    learns = bool(in_force[-1].more and plans[current].instance.history)
    return Review(
        entries,
        plans,
        _by_station(in_force, plans),
        [_period(entry, plans[entry.plan_id]) for entry in in_force],
        [] if learns else _drift(plans[current], np.array(recent)),
        record,
    )


def _period(entry: Entry, plan: Plan) -> PeriodRecord:
    instance, teu = plan.instance, np.ones(len(entry.demand))
    if isinstance(instance, RollingInstance):
        from ecip.rolling.planning.recorded import flows_of

        actual, teu = flows_of(entry, instance).costs(instance)[0], instance.network.booked_teu
    else:
        actual = total_cost(plan.stations, instance.yard, entry.stock, entry.own, entry.demand)
    demand, own, leased = (float((v * teu).sum()) for v in (entry.demand, entry.own, entry.leased))
    return PeriodRecord(
        entry.period,
        entry.plan_id,
        entry.stock,
        demand,
        own,
        leased,
        plan.cost.total,
        float(actual),
    )


def _by_station(entries: list[Entry], plans: dict[int, Plan]) -> list[StationRecord]:
    names: dict[str, str] = {}
    columns = {}
    for plan_id in dict.fromkeys(entry.plan_id for entry in reversed(entries)):  # latest first
        for name in plans[plan_id].stations.names:
            names.setdefault(name_key(name), name)
        place = {key: index for index, key in enumerate(names)}
        columns[plan_id] = np.array([place[name_key(n)] for n in plans[plan_id].stations.names])
    demand, own, aimed, target, debt = np.zeros((5, len(names)))
    for entry in entries:
        at, plan = columns[entry.plan_id], plans[entry.plan_id]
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


def _drift(plan: Plan, recent: Floats) -> list[str]:
    """Means that moved by over 5%, and by more than chance allows at 1% over all stations."""
    if len(recent) < 3:
        return []
    from scipy.special import stdtrit

    stations = plan.instance.stations if plan.instance.model == "rolling" else plan.stations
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

"""A period's dispatch list, and the ledger."""

from collections.abc import Iterator
from typing import Any

from ecip.core.documents import by_station
from ecip.errors import counted
from ecip.ledger.review import RECENT, Review
from ecip.ledger.week import Allocation
from ecip.report.blocks import (
    Block,
    Grid,
    Heading,
    Text,
    count,
    money,
    percent,
    shortened,
    teu,
)
from ecip.steady.planning.entry import SteadyEntry

_DEBT = "Debt is the own TEU that a station is still due under the plan; below zero, it is ahead."
FLOOR_DEBT = "Under a rolling plan, debt is what a station is still due under its contract floor."


def dispatch_view(allocation: Allocation) -> list[Block]:
    volumes = (allocation.demand, allocation.own, allocation.leased)
    rows = [
        [name, *map(count, figures), teu(debt)]
        for name, debt, *figures in zip(allocation.stations, allocation.debt, *volumes, strict=True)
    ]
    totals = [count(volume.sum()) for volume in volumes]
    lead = (
        f"{allocation.period}: send {totals[1]} own TEU from a stock of {count(allocation.stock)}, "
        f"and lease {totals[2]}."
    )
    grid = Grid(["station", "demand", "own", "leased", "debt"], rows, total=["total", *totals, ""])
    return [Text(lead, "lead"), *shortened(grid), Text(_DEBT, "note")]


def ledger_view(review: Review, debt_note: str = _DEBT) -> list[Block]:
    periods = review.periods
    planned, actual = review.mean("planned_cost"), review.mean("actual_cost")
    apart = f" ({actual / planned - 1:+.1%})" if planned else ""
    lead = (
        f"{counted(len(periods), 'period')}, {periods[0].period} to {periods[-1].period}, cost "
        f"{money(actual)} a period against {money(planned)} planned{apart}."
    )
    replaced = len(review.entries) - len(periods)
    again = "To plan again from the recorded periods, give `ecip solve` this ledger as --history."
    blocks: list[Block] = [Text(lead, "lead"), *(Text(drift, "warning") for drift in review.drift)]
    blocks += [Text(again)] if review.drift else []
    blocks += [Text(f"Replaced and kept on record: {counted(replaced, 'version')}.")] * bool(
        replaced
    )

    stations = [
        [
            row.station + " (retired)" * row.retired,
            *map(count, (row.demand, row.own, row.leased)),
            percent(row.target, 1),
            "–" if row.utilization is None else percent(row.utilization, 1),
            teu(row.debt),
        ]
        for row in review.stations
    ]
    latest = [
        [
            row.period,
            str(row.plan),
            *map(count, (row.stock, row.demand, row.own, row.leased)),
            *map(money, (row.planned_cost, row.actual_cost)),
        ]
        for row in periods[-RECENT:]
    ]
    volumes = ["demand", "own", "leased"]
    return [
        *blocks,
        Heading("By station, over all periods"),
        *shortened(Grid(["station", *volumes, "target", "realised", "debt"], stations)),
        Text(debt_note, "note"),
        Heading("By period" if len(periods) <= RECENT else f"The latest {RECENT} periods"),
        Grid(["period", "plan", "stock", *volumes, "planned cost", "actual cost"], latest),
    ]


def ledger_rows(review: Review) -> Iterator[dict[str, Any]]:
    """A row for each period and station. Those with a `replaced_at` no longer count."""
    for entry in review.entries:
        if not isinstance(entry, SteadyEntry):  # a rolling period has its flows instead
            continue
        plan = entry.plan
        table = plan.stations
        rows = by_station(
            table.names,
            demand=entry.demand,
            own=entry.own,
            leased=entry.leased,
            debt=entry.debt,
            target=plan.target,
            transport_cost=entry.own * (table.transport_rate + table.handling_rate),
            leasing_cost=entry.leased * table.lease_rate,
        )
        whole_period = {
            "stock": entry.stock,
            "holding_cost": float(plan.instance.yard.holding.cost(entry.stock)),
            "planned_cost": plan.cost.total,
            "plan": entry.plan_id,
            "policy": plan.policy,
            "recorded_at": entry.recorded_at,
            "replaced_at": entry.replaced_at,
        }
        yield from ({"period": entry.period} | row | whole_period for row in rows)

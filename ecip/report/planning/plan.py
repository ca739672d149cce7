"""A plan and its replay in a planner's words."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ecip.core.cost import Cost
from ecip.core.documents import by_station
from ecip.core.plan import Plan, Replay
from ecip.errors import counted, listing
from ecip.report.blocks import (
    Block,
    Grid,
    Heading,
    Text,
    money,
    percent,
    saving,
    shortened,
    teu,
)
from ecip.steady.plan import SteadyPlan
from ecip.steady.planning.advice import SteadyAdvice


def plan_view(advice: SteadyAdvice) -> list[Block]:
    return [*decision(advice), *stations(advice.plan), *costs(advice)]


def decision(advice: SteadyAdvice) -> list[Block]:
    plan = advice.plan
    returns = plan.instance.yard.returns
    sources = f"a steady supply of {teu(plan.steady_supply)} TEU"
    sources += f" plus {teu(returns)} of returns" if returns else ", with no returns"
    lead = (
        f"Stock {teu(plan.stock)} TEU each period: {sources}. Lease the rest, "
        f"{teu(plan.leased.sum())} TEU in a mean period. Planned cost: {money(plan.cost.total)} a "
        "period."
    )
    standing = f"It is {percent(plan.gap)} above the optimum of {money(plan.optimum)}."
    if plan.missed_floors:
        standing = f"The optimum that meets the floors costs {money(plan.optimum)}."
    elif plan.solver == "exact":
        standing = "It is the optimum."
    source = "history" if plan.instance.history else "drawn demand"
    basis = (
        f"Planned by solver {plan.solver} on {counted(plan.periods, 'period')} of {source}, to be "
        f"run by policy {plan.policy}. {standing}{tuned_sentence(plan)}"
    )
    return [Text(lead, "lead"), Text(basis), *(Text(text, "warning") for text in advice.warnings)]


def tuned_sentence(plan: Plan) -> str:
    shown = [
        f"{name} = {listing(f'{v:,.4g}' for v in np.ravel(value))}"
        for name, value in plan.parameters.items()
    ]
    return f" Its figures: {'; '.join(shown)}." if shown else ""


def stations(plan: SteadyPlan) -> list[Block]:
    table = plan.stations
    columns = zip(
        table.names, table.savings, table.mean_demand, plan.own, plan.leased, plan.utilization,
        strict=True,
    )  # fmt: skip
    rows = [
        [
            name,
            money(savings),
            teu(demand),
            teu(own),
            teu(leased),
            percent(share, 1) if demand else "–",
        ]
        for name, savings, demand, own, leased, share in columns
    ]
    demand, own = table.mean_demand.sum(), plan.own.sum()
    overall = percent(own / demand, 1) if demand else "–"
    total = ["total", "", teu(demand), teu(own), teu(demand - own), overall]
    header = ["station", "savings a TEU", "mean demand", "own TEU", "leased TEU", "utilization"]
    return [Heading("Own and leased by station"), *shortened(Grid(header, rows, total=total))]


def costs(advice: SteadyAdvice) -> list[Block]:
    plan = advice.plan
    total = plan.cost.total
    rivals = [
        [rival.name, teu(rival.stock), money(rival.cost), saving(total, rival.cost)]
        for rival in advice.alternatives
    ]
    blocks: list[Block] = [
        Heading("Where the cost goes"),
        cost_grid(plan.cost),
        *([Text(replay_sentence(plan.replay))] if plan.replay else []),
        Heading("Against the usual rules"),
        Grid(["rule", "stock", "cost", "this plan saves"], rivals),
    ]
    return blocks + _floors(advice) if plan.stations.has_floors else blocks


def cost_grid(paid: Cost) -> Grid:
    parts = [
        [name, money(cost), percent(cost / paid.total if paid.total else 0, 1)]
        for name, cost in asdict(paid).items()
        if cost or name in ("holding", "transport", "leasing")
    ]
    return Grid(["part", "cost", "share"], parts, total=["total", money(paid.total), ""])


def _floors(advice: SteadyAdvice) -> list[Block]:
    together, each = advice.floors
    rows = [
        [
            floor.station,
            percent(floor.floor, 1),
            ("" if floor.exact else "up to ") + money(floor.cost),
        ]
        for floor in each
    ]
    note = (
        f"Together the floors cost {money(together)} a period. Each figure is what lifting that "
        "floor alone would save. Leasing everything would break them."
    )
    grid = Grid(["station", "floor", "cost a period"], rows)
    return [Heading("What the contract floors cost"), *shortened(grid), Text(note)]


def replay_sentence(replay: Replay, demand: str = "fresh demand") -> str:
    low, high = map(money, replay.interval)
    interval = f" (95% interval {low} to {high})" if replay.periods > 1 else ""
    source = "its own history (in-sample)" if replay.in_sample else demand
    test = " A backtest is the out-of-sample test." * replay.in_sample
    return (
        f"Replayed on {counted(replay.periods, 'period')} of {source}, the plan costs "
        f"{money(replay.cost)} a period{interval}.{test}"
    )


def replay_view(plan: Plan, replay: Replay, demand: str) -> list[Block]:
    columns = zip(plan.stations.names, plan.target, replay.utilization, strict=True)
    rows = [[name, percent(target, 1), percent(realised, 1)] for name, target, realised in columns]
    return [
        Text(replay_sentence(replay, demand), "lead"),
        Text(f"It was planned to cost {money(plan.cost.total)} at {teu(plan.stock)} TEU of stock."),
        *shortened(Grid(["station", "target", "realised"], rows)),
        Text(f"Realised utilization is {replay.rmse:.3f} from the target (RMSE)."),
    ]


def plan_tables(advice: SteadyAdvice) -> Mapping[str, list[dict[str, Any]]]:
    plan, table = advice.plan, advice.plan.stations
    together, each = advice.floors
    floor_cost = {floor.station: floor.cost for floor in each}
    rows = by_station(
        table.names,
        mean_demand=table.mean_demand,
        own=plan.own,
        leased=plan.leased,
        utilization=plan.utilization,
        lease_rate=table.lease_rate,
        transport_rate=table.transport_rate,
        min_utilization=table.min_utilization,
    )
    facts = {"stock": plan.stock, "steady_supply": plan.steady_supply}
    facts |= {f"{name}_cost": cost for name, cost in asdict(plan.cost).items()}
    facts |= {"total_cost": plan.cost.total, "optimum": plan.optimum, "floors_cost": together}
    facts |= {"replay_cost": plan.replay.cost} if plan.replay else {}
    facts |= {f"{rival.name}_cost": rival.cost for rival in advice.alternatives}
    items = [*facts.items(), ("solver", plan.solver), ("policy", plan.policy)]
    items += [("warning", warning) for warning in advice.warnings]
    return {
        "stations": [row | {"floor_cost": floor_cost.get(row["station"])} for row in rows],
        "summary": [{"item": item, "value": value} for item, value in items],
    }

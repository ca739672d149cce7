"""A plan and its replay in a planner's words."""

from collections.abc import Iterable, Iterator, Mapping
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
    amount,
    in_currency,
    money,
    percent,
    saving,
    shortened,
    teu,
)
from ecip.steady.plan import SteadyPlan
from ecip.steady.planning.advice import SteadyAdvice

SHORTFALL = "shortfall (a penalty)"


def plan_view(advice: SteadyAdvice) -> list[Block]:
    return [*decision(advice), *stations(advice.plan), *costs(advice)]


def decision(advice: SteadyAdvice) -> list[Block]:
    plan = advice.plan
    returns, currency = plan.instance.yard.returns, plan.instance.currency
    sources = f"a steady supply of {teu(plan.steady_supply)} TEU"
    sources += f" plus {teu(returns)} of returns" if returns else ", with no returns"
    lead = (
        f"Stock {teu(plan.stock)} TEU each period: {sources}. Lease the rest, "
        f"{teu(plan.leased.sum())} TEU in a mean period. Planned cost: "
        f"{money(plan.cost.total, currency)} a period."
    )
    source = "history" if plan.instance.history else "drawn demand"
    basis = (
        f"Planned by solver {plan.solver} on {counted(plan.periods, 'period')} of {source}, to be "
        f"run by policy {plan.policy}. {_standing(plan)}{tuned_sentence(plan)}"
    )
    return [Text(lead, "lead"), Text(basis), *(Text(text, "warning") for text in advice.warnings)]


def _standing(plan: Plan) -> str:
    if plan.optimum is None or plan.gap is None:
        return value_sentence(plan)
    optimum = money(plan.optimum, plan.instance.currency)
    if plan.missed_floors:
        return f"The optimum that meets the floors costs {optimum}."
    if plan.solver == "exact":
        return "It is the optimum."
    return f"It is {percent(plan.gap)} above the optimum of {optimum}."


def value_sentence(plan: Plan) -> str:
    return (
        f"Under {plan.objective} its value is {amount(plan.value)}, and no optimum is known. The "
        "costs here are the money alone."
    )


def tuned_sentence(plan: Plan) -> str:
    shown = [
        f"{name} = {listing(f'{v:,.4g}' for v in np.ravel(value))}"
        for name, value in plan.parameters.items()
    ]
    return f" Its figures: {'; '.join(shown)}." if shown else ""


def stations(plan: SteadyPlan) -> list[Block]:
    table = plan.stations
    volumes = (table.mean_demand, plan.own, plan.leased)
    savings, shares = table.savings, plan.utilization
    rows = [
        [
            name,
            money(savings[k]),
            *(teu(volume[k]) for volume in volumes),
            percent(shares[k], 1) if table.mean_demand[k] else "–",
        ]
        for k, name in enumerate(table.names)
    ]
    demand, own = table.mean_demand.sum(), plan.own.sum()
    overall = percent(own / demand, 1) if demand else "–"
    total = ["total", "", teu(demand), teu(own), teu(demand - own), overall]
    saved = in_currency("savings a TEU", plan.instance.currency)
    header = ["station", saved, "mean demand", "own TEU", "leased TEU", "utilization"]
    return [Heading("Own and leased by station"), *shortened(Grid(header, rows, total=total))]


def costs(advice: SteadyAdvice) -> list[Block]:
    plan = advice.plan
    total, currency = plan.cost.total, plan.instance.currency
    rivals = [
        [rival.name, teu(rival.stock), money(rival.cost), saving(total, rival.cost)]
        for rival in advice.alternatives
    ]
    blocks: list[Block] = [
        Heading("Where the cost goes"),
        cost_grid(plan.cost, currency),
        *([Text(replay_sentence(plan.replay, currency))] if plan.replay else []),
    ]
    if rivals:
        header = ["rule", "stock", in_currency("cost", currency), "this plan saves"]
        blocks += [Heading("Against the usual rules"), Grid(header, rivals)]
    return blocks + _floors(advice) if plan.stations.has_floors else blocks


def cost_grid(paid: Cost, currency: str) -> Grid:
    """A shortfall is no money paid, so it stands below the bill."""
    parts = asdict(paid)
    shortfall = parts.pop("shortfall", 0.0)
    bill = paid.total - shortfall
    rows = [
        [name, money(cost), percent(cost / bill if bill else 0, 1)]
        for name, cost in parts.items()
        if cost or name in ("holding", "transport", "leasing")
    ]
    if shortfall:
        rows += [["the bill", money(bill), ""], [SHORTFALL, money(shortfall), ""]]
    header = ["part", in_currency("cost", currency), "share"]
    return Grid(header, rows, total=["total", money(paid.total), ""])


def _floors(advice: SteadyAdvice) -> list[Block]:
    (together, each), currency = advice.floors, advice.plan.instance.currency
    rows = [
        [
            floor.station,
            percent(floor.floor, 1),
            ("" if floor.exact else "up to ") + money(floor.cost),
        ]
        for floor in each
    ]
    note = (
        f"Together the floors cost {money(together, currency)} a period. Each figure is what "
        "lifting that floor alone would save. Leasing everything would break them."
    )
    grid = Grid(["station", "floor", in_currency("cost a period", currency)], rows)
    return [Heading("What the contract floors cost"), *shortened(grid), Text(note)]


def replay_sentence(replay: Replay, currency: str, demand: str = "fresh demand") -> str:
    low, high = map(money, replay.interval)
    interval = f" (95% interval {low} to {high})" if replay.periods > 1 else ""
    source = "its own history (in-sample)" if replay.in_sample else demand
    test = " A backtest is the out-of-sample test." if replay.in_sample else ""
    return (
        f"Replayed on {counted(replay.periods, 'period')} of {source}, the plan costs "
        f"{money(replay.cost, currency)} a period{interval}.{_replay_value(replay)}{test}"
    )


def _replay_value(replay: Replay) -> str:
    if replay.value is None:
        return ""
    broken = f", and it breaks a constraint by {replay.violation:,.4g}" if replay.violation else ""
    return f" Its value there is {amount(replay.value)}{broken}."


def replay_view(plan: Plan, replay: Replay, demand: str) -> list[Block]:
    columns = zip(plan.stations.names, plan.target, replay.utilization, strict=True)
    rows = [[name, percent(target, 1), percent(realised, 1)] for name, target, realised in columns]
    currency = plan.instance.currency
    planned = money(plan.cost.total, currency)
    return [
        Text(replay_sentence(replay, currency, demand), "lead"),
        Text(f"It was planned to cost {planned} at {teu(plan.stock)} TEU of stock."),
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
    facts: dict[str, Any] = {"stock": plan.stock, "steady_supply": plan.steady_supply}
    facts |= {f"{name}_cost": cost for name, cost in asdict(plan.cost).items()}
    facts |= {"total_cost": plan.cost.total, "optimum": plan.optimum, "floors_cost": together}
    facts |= {"replay_cost": plan.replay.cost} if plan.replay else {}
    facts |= {f"{rival.name}_cost": rival.cost for rival in advice.alternatives}
    return {
        "stations": [row | {"floor_cost": floor_cost.get(row["station"])} for row in rows],
        "summary": list(summary_rows(plan, facts, advice.warnings)),
    }


def summary_rows(
    plan: Plan, facts: Mapping[str, Any], warnings: Iterable[str]
) -> Iterator[dict[str, Any]]:
    items = [*facts.items(), ("solver", plan.solver), ("policy", plan.policy)]
    if plan.value is not None:
        items += [("objective", plan.objective), ("value", plan.value)]
    if plan.instance.currency:
        items.append(("currency", plan.instance.currency))
    items += [("warning", warning) for warning in warnings]
    return ({"item": item, "value": value} for item, value in items)

"""What a rolling plan rests on: the worth of a box, the forecast, and its cost."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from ecip.errors import counted, listing
from ecip.report.blocks import Block, Folded, Grid, Text, in_currency, money, percent
from ecip.report.planning.briefing import Row
from ecip.report.planning.plan import (
    cost_grid,
    replay_sentence,
    summary_rows,
    tuned_sentence,
    value_sentence,
)
from ecip.rolling.advice.plan import RollingAdvice
from ecip.rolling.plan import RollingPlan
from ecip.rolling.replay import RollingReplay

HINDSIGHT = (
    "Hindsight knows every period in advance, so that gap includes the price of not knowing the "
    "future, and no policy can close it."
)
_GIVEN = {
    "forecast": "Your own forecast takes its place",
    "returns_forecast": "Known returns are taken into account",
    "booked": "Bookings are taken into account",
}


def cost_sentence(advice: RollingAdvice) -> str:
    plan, (cost, shortfall, periods) = advice.plan, advice.long_run
    policy = plan.policy if plan.solver == "none" else f"{plan.policy}, tuned by {plan.solver},"
    sentence = f"Policy {policy} costs {money(cost, plan.instance.currency)} a period"
    sentence += f" in the long run, judged on {_sample(plan, periods)}"
    if shortfall:
        sentence += f". Of that, {money(shortfall)} is a penalty for stock under its minimum"
    return f"{sentence}." if plan.value is None else f"{sentence}. {value_sentence(plan)}"


def _sample(plan: RollingPlan, periods: int) -> str:
    source = "its history" if plan.instance.history else "drawn demand"
    return f"{counted(periods, 'period')} of {source}"


def basis(advice: RollingAdvice) -> list[Block]:
    plan, network = advice.plan, advice.plan.instance.network
    currency, types = plan.instance.currency, list(dict.fromkeys(network.pools.type))
    worth = {(row["yard"], row["type"] or ""): money(row["worth"]) for row in advice.worth}
    rows = [[yard, *(worth.get((yard, box), "") for box in types)] for yard in network.yards]
    header = ["yard", *(in_currency(box or "a TEU", currency) for box in types)]
    standing = against_hindsight(plan.gap, plan.optimum, currency, plan.optimum_is_bound) * (
        plan.value is None
    )
    costs: list[Block] = [
        Text(f"From the opening stock to the end of {_sample(plan, plan.periods)}:", "note"),
        cost_grid(plan.cost, currency),
    ]
    if text := (standing + tuned_sentence(plan)).strip():
        costs.append(Text(text))
    if plan.instance.history:
        costs.append(Text("`ecip backtest` sets it beside other rules, out of sample.", "note"))
    elif plan.replay and plan.solver != "none":
        costs.append(Text(replay_sentence(plan.replay, currency)))
    return [
        Folded("Where the cost goes", costs),
        Folded("What one more box is worth", [Grid(header, rows)]),
        Folded("Forecast", list(map(Text, _forecast_sentences(advice)))),
    ]


def against_hindsight(
    gap: float | None, optimum: float | None, currency: str, is_bound: bool
) -> str:
    if optimum is None:
        return "Hindsight has no figure: it cannot meet the floors either, or the run is too long."
    if not optimum or gap is None:
        return "Hindsight costs nothing, so there is no gap."
    if is_bound:
        return (
            f"That is at most {percent(gap)} above hindsight: its integer program was not solved "
            f"to the end, and {money(optimum, currency)} is a proven lower bound. {HINDSIGHT}"
        )
    return f"That is {percent(gap)} above hindsight's {money(optimum, currency)}. {HINDSIGHT}"


def replay_view(replay: RollingReplay, demand: str) -> list[Block]:
    currency = replay.instance.currency
    hindsight = Text(
        against_hindsight(replay.gap, replay.optimum, currency, replay.optimum_is_bound)
    )
    return [
        Text(replay_sentence(replay, currency, demand), "lead"),
        *([hindsight] if replay.value is None else []),
        cost_grid(replay.happened.mean_cost(replay.instance), currency),
    ]


def basis_tables(advice: RollingAdvice) -> dict[str, list[Row]]:
    plan = advice.plan
    facts = {f"{name}_cost": cost for name, cost in asdict(plan.cost).items() if name != "risk"}
    facts |= {"total_cost": plan.cost.total, "hindsight": plan.optimum, "mean_stock": plan.stock}
    facts["long_run_cost"] = advice.long_run.cost
    return {
        "worth": list(advice.worth),
        "forecasts": list(advice.forecasts),
        "summary": list(summary_rows(plan, facts, advice.warnings)),
    }


def _forecast_sentences(advice: RollingAdvice) -> Iterator[str]:
    for of in ("demand", "returns"):
        rows = [row for row in advice.forecasts if row["of"] == of]
        if any(row["method"] != "distribution" for row in rows):
            yield f"{of.capitalize()}: {_methods(rows)}"
        elif any(row["next"] for row in rows):
            yield f"{of.capitalize()}: drawn from the given mean and spread."
    known = advice.plan.instance.known
    for name, table in known.figures.items():
        figures = counted(int(np.isfinite(table.demand).sum()), "figure")
        yield f"{_GIVEN[name]}: {figures} from {table.periods[0]} on."
    if known.events:
        names = listing(dict.fromkeys(event.name for event in known.events))
        yield f"It learns the effect of {names} from the past dates."


def _methods(rows: list[dict[str, Any]]) -> str:
    methods = Counter(row["method"] for row in rows).most_common()
    chosen = ", ".join(f"a {name} for {n} series" for name, n in methods)
    if len(rows) == 1:
        chosen = f"a {rows[0]['method']}"
    judged = [row for row in rows if row["relative_error"]]
    if not judged:
        return f"{chosen}."
    size = sum(row["error"] / row["relative_error"] for row in judged)
    wrong = percent(sum(row["error"] for row in judged) / size, 0)
    return f"{chosen}. One period ahead, that has been off by {wrong} on average."

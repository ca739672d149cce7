"""A rolling plan in a planner's words: what to do now, what is at risk, and the coming periods."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ecip.errors import counted, listing
from ecip.report.blocks import Block, Grid, Heading, Text, count, money, percent, shortened
from ecip.report.planning.plan import cost_grid, replay_sentence, tuned_sentence
from ecip.rolling.flows import COLUMNS
from ecip.rolling.instance import RollingInstance
from ecip.rolling.planning.advice import RollingAdvice
from ecip.rolling.planning.outlook import Outlook
from ecip.rolling.replay import RollingReplay

AT_RISK = 0.25  # chance of leasing from which a pool is named
IN_FULL = 4  # pools up to which the terminal has a table for each
HINDSIGHT = (
    "Hindsight knows every period in advance, so that gap includes the price of not knowing the "
    "future, and no policy can close it."
)

Row = Mapping[str, Any]


def plan_view(advice: RollingAdvice) -> list[Block]:
    return [*decision(advice), *coming_periods(advice.outlook), *basis(advice)]


def coming_periods(outlook: Outlook) -> list[Block]:
    tables = by_pool(outlook) if outlook.instance.pools <= IN_FULL else at_a_glance(outlook)
    return [Heading("Outlook"), *tables]


def decision(advice: RollingAdvice) -> list[Block]:
    outlook, instance = advice.outlook, advice.plan.instance
    flows = expected_flows(outlook)
    lead = f"{outlook.periods[0]}: {in_brief(flows, instance)}"
    note = "These are expected figures. `ecip allocate` settles them once the bookings are known."
    return [
        Text(lead, "lead"),
        risk(outlook),
        *(Text(text, "warning") for text in advice.warnings),
        *actions(flows, instance, "What to do now"),
        Text(note, "note"),
    ]


def expected_flows(outlook: Outlook) -> list[Row]:
    """The first period's mean flows, in whole boxes."""
    rows = outlook.mean.rows(outlook.instance, outlook.periods[:1])
    return [
        row | {"quantity": boxes, "cost": row["cost"] * boxes / row["quantity"]}
        for row in rows
        if (boxes := round(row["quantity"]))
    ]


def in_brief(flows: Iterable[Row], instance: RollingInstance) -> str:
    total = Counter[str]()
    for row in flows:
        total[row["kind"]] += row["quantity"]
    parts = [f"order {count(total['order'])} {instance.network.unit}"]
    parts += [f"{kind} {count(total[kind])}" for kind in ("move", "evacuate") if total[kind]]
    return f"{', '.join(parts)}, ship {count(total['ship'])} and lease {count(total['lease'])}."


def actions(flows: Iterable[Row], instance: RollingInstance, title: str) -> list[Block]:
    """Orders, moves and evacuations. The lead sentence says it all for a single pool."""
    typed = instance.network.has_types
    rows = [
        [
            row["kind"],
            *[row["type"]] * typed,
            row["from"] or "",
            row["to"] or "",
            count(row["quantity"]),
            money(row["cost"]),
        ]
        for row in flows
        if row["kind"] in ("order", "move", "evacuate")
    ]
    header = ["", *["type"] * typed, "from", "to", instance.network.unit, "cost"]
    grid = Grid(header, rows, labels=3 + typed)
    return [Heading(title), *shortened(grid)] if rows and instance.pools > 1 else []


def risk(outlook: Outlook) -> Text:
    names, chance = outlook.instance.network.pools.names, outlook.chance
    worst = np.argsort(-chance.max(axis=0), kind="stable").tolist()
    named = [
        f"{names[pool]} in " * (len(names) > 1) + f"{outlook.periods[chance[:, pool].argmax()]} "
        f"({percent(chance[:, pool].max(), 0)})"
        for pool in worst
        if chance[:, pool].max() >= AT_RISK
    ]
    if not named:
        return Text(
            f"Nothing is at risk: in the next {len(outlook.periods)} periods, the chance of "
            f"leasing for want of boxes is at most {percent(chance.max(), 0)}."
        )
    return Text(f"At risk of leasing for want of boxes: {listing(named, 4)}.")


def by_pool(outlook: Outlook) -> list[Block]:
    columns, blocks = outlook.columns(), list[Block]()
    figures = list(columns)[: list(columns).index("closing") + 1]
    for pool, name in enumerate(outlook.instance.network.pools.names):
        used = [
            c
            for c in figures
            if c in ("opening", "demand", "closing") or columns[c][:, pool].round().any()
        ]
        rows = [[column, *map(_whole, columns[column][:, pool])] for column in used]
        rows += [["80% band, low", *map(_whole, outlook.low[:, pool])]]
        rows += [["80% band, high", *map(_whole, outlook.high[:, pool])]]
        rows += [["chance of leasing", *(percent(p, 0) for p in outlook.chance[:, pool])]]
        blocks.append(Grid([name, *outlook.periods], rows))
    return [*blocks, _method(outlook)]


def at_a_glance(outlook: Outlook) -> list[Block]:
    rows = [
        [
            name,
            *(
                _whole(boxes) + (" !" if p >= AT_RISK else "  ")
                for boxes, p in zip(stock, chance, strict=True)
            ),
        ]
        for name, stock, chance in zip(
            outlook.instance.network.pools.names,
            outlook.mean.stock.T,
            outlook.chance.T,
            strict=True,
        )
    ]
    note = (
        f"Mean closing stock. ! marks a chance of leasing of {percent(AT_RISK, 0)} or more. "
        "--out FILE.xlsx or FILE.html gives every figure, with its band."
    )
    return [*shortened(Grid(["closing stock", *outlook.periods], rows)), Text(note, "note")]


def basis(advice: RollingAdvice) -> list[Block]:
    plan, network = advice.plan, advice.plan.instance.network
    types = list(dict.fromkeys(network.pools.type))
    worth = {(row["yard"], row["type"] or ""): money(row["worth"]) for row in advice.worth}
    rows = [[yard, *(worth.get((yard, box), "") for box in types)] for yard in network.yards]
    source = "its history" if plan.instance.history else "drawn demand"
    tuned = f", tuned by {plan.solver}," * (plan.solver != "none")
    cost = (
        f"Policy {plan.policy}{tuned} costs {money(plan.cost.total)} a period on "
        f"{counted(plan.periods, 'period')} of {source}. "
        f"{against_hindsight(plan.gap, plan.optimum)}"
    )
    blocks: list[Block] = [
        Heading("What one more box is worth now"),
        Grid(["yard", *(box or "a TEU" for box in types)], rows),
        Heading("Forecast"),
        *map(Text, _forecast_sentences(advice)),
        Heading("Cost"),
        Text(cost + tuned_sentence(plan)),
        cost_grid(plan.cost),
    ]
    if plan.instance.history:
        blocks.append(Text("`ecip backtest` sets it beside other rules, out of sample.", "note"))
    elif plan.replay and plan.solver != "none":
        blocks.append(Text(replay_sentence(plan.replay)))
    return blocks


def against_hindsight(gap: float | None, optimum: float | None) -> str:
    if optimum is None:
        return "Hindsight has no figure: it cannot meet the floors either, or the run is too long."
    if not optimum or gap is None:
        return "Hindsight costs nothing, so there is no gap."
    return f"That is {percent(gap)} above hindsight's {money(optimum)}. {HINDSIGHT}"


def replay_view(replay: RollingReplay, demand: str) -> list[Block]:
    return [
        Text(replay_sentence(replay, demand), "lead"),
        Text(against_hindsight(replay.gap, replay.optimum)),
        cost_grid(replay.happened.mean_cost(replay.instance)),
    ]


def flow_tables(flows: list[Row], outlook: Outlook) -> dict[str, list[Row]]:
    """The sheets that a planner works from."""
    return {
        "orders": _of_kinds(flows, "order", "move", "evacuate"),
        "dispatch": _of_kinds(flows, "ship", "lease"),
        "outlook": list(outlook.rows()),
    }


def plan_tables(advice: RollingAdvice) -> Mapping[str, list[Row]]:
    plan = advice.plan
    facts = {f"{name}_cost": cost for name, cost in asdict(plan.cost).items() if name != "risk"}
    facts |= {"total_cost": plan.cost.total, "hindsight": plan.optimum, "mean_stock": plan.stock}
    items = [*facts.items(), ("solver", plan.solver), ("policy", plan.policy)]
    items += [("warning", warning) for warning in advice.warnings]
    tables = flow_tables(expected_flows(advice.outlook), advice.outlook)
    return (
        {"outlook": tables["outlook"]}
        | tables
        | {
            "worth": list(advice.worth),
            "forecasts": list(advice.forecasts),
            "summary": [{"item": item, "value": value} for item, value in items],
        }
    )


def _of_kinds(flows: list[Row], *kinds: str) -> list[Row]:
    """An empty sheet keeps its header."""
    return [row for row in flows if row["kind"] in kinds] or [dict.fromkeys(COLUMNS)]


def _forecast_sentences(advice: RollingAdvice) -> list[str]:
    sentences = []
    for of in ("demand", "returns"):
        rows = [row for row in advice.forecasts if row["of"] == of]
        methods = Counter(row["method"] for row in rows)
        if set(methods) == {"distribution"}:
            sentences += [f"{of.capitalize()}: drawn from the given mean and spread."] * any(
                row["next"] for row in rows
            )
            continue
        chosen = [
            f"a {name}" + f" for {n} series" * (len(rows) > 1) for name, n in methods.most_common()
        ]
        judged = [row for row in rows if row["relative_error"]]
        size = sum(row["error"] / row["relative_error"] for row in judged)
        wrong = percent(sum(row["error"] for row in judged) / (size or 1), 0)
        record = f" One period ahead, that has been off by {wrong} on average." * bool(judged)
        sentences.append(f"{of.capitalize()}: {', '.join(chosen)}.{record}")
    if given := advice.plan.instance.forecast:
        figures = counted(int(np.isfinite(given.demand).sum()), "figure")
        sentences.append(
            f"Your own forecast takes its place in {figures}, from {given.periods[0]} on."
        )
    known = advice.plan.instance.known
    for what, table in (("Known returns", known.returns_forecast), ("Bookings", known.booked)):
        if table is not None:
            figures = counted(int(np.isfinite(table.demand).sum()), "figure")
            sentences.append(
                f"{what} are taken into account: {figures} from {table.periods[0]} on."
            )
    if known.events:
        names = listing(dict.fromkeys(event.name for event in known.events))
        sentences.append(f"It learns the effect of {names} from the past dates.")
    return sentences


def _method(outlook: Outlook) -> Text:
    return Text(
        f"Means over {outlook.futures} futures, in {outlook.instance.network.unit}. The band is "
        "for the closing stock. Leasing that is cheaper anyway is no part of the chance.",
        "note",
    )


def _whole(boxes: float) -> str:
    return f"{boxes:z,.0f}"

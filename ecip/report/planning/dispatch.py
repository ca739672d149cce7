"""A period of a steady plan: who gets own containers, and who leases."""

from pathlib import Path
from typing import Any

from ecip.ledger.allocate import Allocation
from ecip.report.blocks import Block, Grid, Text, count, largest, money, period_title, section, teu
from ecip.report.planning.action_sheet import add_actions
from ecip.report.spreadsheets import workbook

DEBT = "Debt is the own TEU that a station is still due under the plan; below zero, it is ahead."
_MOST_STATIONS = 20


def dispatch_blocks(week: Allocation) -> list[Block]:
    volumes = (week.demand, week.own, week.leased)
    rows = [
        [name, *map(count, figures), teu(debt)]
        for name, debt, *figures in zip(week.stations, week.debt, *volumes, strict=True)
    ]
    demand, own, leased = (count(volume.sum()) for volume in volumes)
    lead = (
        f"{period_title(week.period)}: send {own} own TEU from a stock of {count(week.stock)}, "
        f"and lease {leased}."
    )
    header = ["station", "demand", "own", "leased", "debt"]
    grid = Grid(header, rows, total=["total", demand, own, leased, ""])
    shown = largest(week.leased.tolist(), _MOST_STATIONS)
    return [
        Text(lead, "lead"),
        *map(Text, fix_sentences(week)),
        *section("Dispatch", grid, shown, "largest leases"),
        Text(DEBT, "note"),
    ]


def fix_sentences(week: Allocation) -> list[str]:
    """What the planner's own decisions cost, if there are any."""
    if week.fix_cost is None:
        return []
    amount = money(abs(week.fix_cost), week.entry.plan.instance.currency)
    price = f"{amount} {'more' if week.fix_cost > 0 else 'less'} than"
    if abs(week.fix_cost) < 0.005:
        price = "the same as"
    return [f"Your fixed decisions are expected to cost {price} the plan's own choice."]


def dispatch_rows(week: Allocation) -> list[dict[str, Any]]:
    return [{"period": week.period} | row for row in week.to_dict()["stations"]]


def write_dispatch(path: Path, week: Allocation) -> None:
    """Every station has a row, so that one which was to get nothing can be filled in too."""
    stations = dispatch_rows(week)
    actions = [
        {"period": week.period, "kind": "ship", "to": row["station"], "quantity": row["own"]}
        | {"actual": None}
        for row in stations
    ]
    with workbook(path) as book:
        add_actions(book, actions)
        book.table("dispatch", stations)

"""The exceptions in an outlook: what is overdue, what may run out, and what is full."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecip.errors import counted
from ecip.report.blocks import Block, Grid, Text, count, percent, section
from ecip.report.planning.briefing import Briefing


class Risk(NamedTuple):
    """`boxes` says how grave it is."""

    where: str
    when: str
    what: str
    boxes: float


def risks(briefing: Briefing) -> list[Risk]:
    """The gravest first."""
    found = [*_overdue(briefing), *_leasing(briefing), *_below_minimum(briefing), *_full(briefing)]
    return sorted(found, key=lambda risk: -risk.boxes)


def risk_blocks(briefing: Briefing, most: int) -> list[Block]:
    if found := risks(briefing):
        grid = Grid(["where", "when", "what"], [risk[:3] for risk in found], labels=3)
        return section("Risks", grid, range(min(most, len(found))), "gravest")
    return [Text(no_risk(briefing))]


def no_risk(briefing: Briefing) -> str:
    outlook = briefing.outlook
    return (
        f"Nothing is at risk up to {outlook.periods[-1]}: the chance of leasing for want of boxes "
        f"is at most {percent(outlook.chance.max(), 0)}."
    )


def _overdue(briefing: Briefing) -> Iterator[Risk]:
    for row in briefing.overdue:
        where = f"{row['to']} {row['type'] or ''}".rstrip()
        source = f"from {row['from']}" if row["from"] else "on order"
        what = f"{count(row['quantity'])} {source}: {counted(row['late'], 'period')} late"
        yield Risk(where, f"due {row['due']}", f"{what}, now {row['arrives']}", row["quantity"])


def _leasing(briefing: Briefing) -> Iterator[Risk]:
    outlook, names = briefing.outlook, briefing.instance.network.pools.names
    leased = outlook.columns()["leased"]
    for pool in np.flatnonzero(briefing.may_lease.any(axis=0)):
        periods = briefing.may_lease[:, pool]
        chance, boxes = percent(outlook.chance[:, pool].max(), 0), leased[periods, pool].sum()
        if periods.sum() > 1:
            chance = f"up to {chance}"
        what = f"may have to lease ({chance}), about {max(boxes, 1):,.0f} in all"
        yield Risk(names[pool], _when(briefing, periods), what, boxes)


def _below_minimum(briefing: Briefing) -> Iterator[Risk]:
    names, decided = briefing.instance.network.pools.names, briefing.decided
    lacking = briefing.minimum - briefing.stock
    for pool in np.flatnonzero((lacking > 0).any(axis=0)):
        worst = lacking[:, pool].argmax()
        stock, minimum = briefing.stock[worst, pool], briefing.minimum[worst, pool]
        what = f"stock down to {count(stock)}, under its minimum of {count(minimum)}"
        yield Risk(names[pool], _when(briefing, lacking[:, pool] > 0), what, minimum - stock)
    if briefing.period not in briefing.outlook.periods:
        for pool in np.flatnonzero(decided.short[0] >= 0.5):
            stock, minimum = decided.stock[0, pool], decided.terms.min_stock[0, pool].round()
            what = f"stock {count(stock)}, under its minimum of {count(minimum)}"
            yield Risk(names[pool], briefing.period, what, minimum - stock)


def _full(briefing: Briefing) -> Iterator[Risk]:
    network, decided = briefing.instance.network, briefing.decided

    def risk(yard: int, when: str, stock: float, capacity: float) -> Risk:
        what = f"full: stock {count(stock)} TEU, capacity {count(capacity)}"
        return Risk(network.yards[yard], when, what, stock - capacity)

    for yard in np.flatnonzero(briefing.is_full.any(axis=0)).tolist():
        stock, capacity = briefing.yard_stock[:, yard], briefing.capacity[:, yard]
        worst, when = (stock - capacity).argmax(), _when(briefing, briefing.is_full[:, yard])
        yield risk(yard, when, stock[worst], capacity[worst])
    if briefing.period not in briefing.outlook.periods:
        stock, capacity = network.by_yard(decided.stock)[0], decided.terms.capacity[0]
        for yard in np.flatnonzero(stock > capacity + 0.5).tolist():
            yield risk(yard, briefing.period, stock[yard], capacity[yard])


def _when(briefing: Briefing, chosen: NDArray[np.bool_]) -> str:
    """Those periods of the outlook, as runs."""
    pairs = zip(briefing.outlook.periods, chosen, strict=True)
    runs = [[p for p, _ in run] for is_chosen, run in groupby(pairs, lambda p: p[1]) if is_chosen]
    if len(runs) > 2 or (len(runs) == 2 and chosen.sum() > 2):
        return f"{chosen.sum()} periods from {runs[0][0]}"
    return ", ".join(" to ".join(dict.fromkeys([run[0], run[-1]])) for run in runs)

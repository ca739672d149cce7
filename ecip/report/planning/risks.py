"""The exceptions in an outlook: what is overdue, what may run out, and what is full."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecip.errors import counted
from ecip.report.blocks import Block, Grid, Text, count, percent, section
from ecip.report.planning.briefing import Briefing

_SLIGHT = 0.1  # share of a minimum by which the stock may miss it without being named


class Risk(NamedTuple):
    """`boxes` says how grave it is."""

    where: str
    when: str
    what: str
    boxes: float


def risks(briefing: Briefing) -> list[Risk]:
    """The gravest first."""
    found = [*_overdue(briefing), *_leasing(briefing), *_stock_limits(briefing)]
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
        yield Risk(names[pool], _when(outlook.periods, periods), what, boxes)


def _stock_limits(briefing: Briefing) -> Iterator[Risk]:
    """A period that is decided counts too, where the outlook starts after it."""
    network, decided = briefing.instance.network, briefing.decided
    periods, stock = briefing.outlook.periods, briefing.stock
    minimum, held, capacity = briefing.minimum, briefing.yard_stock, briefing.capacity
    if briefing.period not in periods:
        periods = (briefing.period, *periods)
        stock = np.vstack([decided.stock.round(), stock])
        minimum = np.vstack([decided.terms.min_stock.round(), minimum])
        held = np.vstack([network.by_yard(decided.stock).round(), held])
        capacity = np.vstack([decided.terms.capacity, capacity])

    lacking, is_full = minimum - stock, held >= np.floor(capacity)
    for pool in np.flatnonzero((lacking > _SLIGHT * minimum).any(axis=0)):
        worst = lacking[:, pool].argmax(), pool
        what = f"stock down to {count(stock[worst])}, under its minimum of {count(minimum[worst])}"
        when = _when(periods, lacking[:, pool] > 0)
        yield Risk(network.pools.names[pool], when, what, lacking[worst])
    for yard in np.flatnonzero(is_full.any(axis=0)):
        worst = (held - capacity)[:, yard].argmax(), yard
        what = f"full: stock {count(held[worst])} TEU, capacity {count(capacity[worst])}"
        when = _when(periods, is_full[:, yard])
        yield Risk(network.yards[yard], when, what, held[worst] - capacity[worst])


def _when(periods: Sequence[str], chosen: NDArray[np.bool_]) -> str:
    """Those periods in a few words."""
    first, *later = np.flatnonzero(chosen).tolist()
    if not later:
        return periods[first]
    if later[-1] - first == len(later):
        return f"{periods[first]} to {periods[later[-1]]}"
    if len(later) == 1:
        return f"{periods[first]} and {periods[later[0]]}"
    return f"{periods[first]} and {len(later)} later periods"

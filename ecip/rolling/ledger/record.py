"""A rolling period as it really happened: the planner's corrections, and what follows from them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ecip.core.arrays import Floats, Indices, summed
from ecip.core.flows import NOISE
from ecip.core.model import Notify
from ecip.errors import InputError, listing
from ecip.ledger.entry import Entry
from ecip.ledger.inputs import PeriodInputs
from ecip.ledger.record import (
    Amendment,
    Change,
    change,
    changed_flows,
    changed_quantities,
    demand_warnings,
    demand_with,
    every_shipment,
    flow_warnings,
    largest_first,
    refuse_two_accounts,
    restated,
)
from ecip.rolling.ledger.entry import RollingEntry, closing_fields
from ecip.rolling.ledger.inputs import Release, read_inputs
from ecip.rolling.ledger.opening import counted, padded, reopen
from ecip.rolling.ledger.warnings import emptied_pools, emptied_returns
from ecip.rolling.network.rows import Tables
from ecip.rolling.network.spans import refuse_doubtful_days
from ecip.rolling.operation.execute import (
    Impossible,
    Observations,
    broken_limits,
    execute,
    network_flows,
)
from ecip.rolling.operation.news import for_one_period, plain_rows, with_later_rows


def amend(
    entry: RollingEntry, previous: Entry | None, inputs: PeriodInputs, notify: Notify
) -> Amendment:
    """The entry with the planner's corrections read, checked and put in."""
    given = read_inputs(entry.instance, entry.label, inputs, notify)
    new, found = _with_rows(replace(entry, original=entry.advised), given.calendar)
    warnings: list[str] = []
    if found:
        warnings.append(
            f"These dated rows hold for {entry.period} alone. For coming periods, give them to "
            "`ecip allocate` too."
        )
    flows = network_flows(given.flows, new.instance, entry.label.plain, entry.advised.sent())
    refuse_two_accounts(inputs, flows)
    doubts, demand = list(flow_warnings(new, flows)), given.demand
    if given.released is not None:
        shipped = _shipments(new, given.released, demand)
        own = summed(shipped, new.network.links.station, len(entry.demand))
        flows += tuple(every_shipment(new, shipped))
        demand, more = demand_with(entry, own, demand)
        new, warnings = replace(new, released=True), warnings + more
    elif demand is not None:
        warnings += demand_warnings(entry, demand)
    if demand is not None:
        new.instance.refuse_closed_demand(demand[None], new.number, "the period's demand")
        found += changed_quantities("demand", entry.plan.stations.names, entry.demand, demand)
        new = replace(new, demand=demand)
    if given.returns is not None:
        found += _changed_returns(entry, given.returns)
        warnings += emptied_returns(entry, given.returns)
        new = replace(new, returns=given.returns, reported=given.returns)
    if given.count is not None:
        books = reopen(entry, previous, count=None).due
        count = _over_the_earlier(given.count, entry.count, books)
        found += _changed_count(entry, books, count)
        warnings += emptied_pools(entry.instance, given.unlisted, counted(books, count)[1])
        new = replace(new, count=count)
    confirmed = [outlier for outlier in given.real if outlier not in entry.real]
    found += (change("real", outlier, None, None) for outlier in confirmed)
    found += changed_flows(new, flows)
    new = replace(new, real=(*entry.real, *confirmed), stated=restated(entry, flows))
    return Amendment(new, found, warnings + doubts)


def rework(entry: RollingEntry, previous: Entry | None, finds_boxes: bool) -> RollingEntry:
    """The entry carried out again; itself if nothing changes.

    Assumed flows start from the advice each time, so corrections may come in any order.
    """
    opening, observed = (
        reopen(entry, previous, entry.count),
        Observations(entry.demand, entry.returns),
    )
    advised = entry.flow_names.arrays(entry.advised.sent())
    may_find = np.inf if finds_boxes else _beyond_doubt(entry)
    try:
        closing = execute(opening, observed, advised, entry.stated, may_find)
    except Impossible as error:
        raise InputError(
            f"{error}. Nothing was recorded. Correct the flows of {entry.period}, or give its "
            "--stock, --returns or --demand."
        ) from None
    new = replace(entry, **closing_fields(opening, closing), original=entry.advised)
    arrays = ("ship", "move", "order", "evacuate", "available", "own", "due", "difference", "found")
    return entry if all(_same(getattr(new, a), getattr(entry, a)) for a in arrays) else new


def oddities(entry: RollingEntry) -> Iterator[str]:
    """Warnings of boxes that the books lacked, and of each limit that was broken."""
    network = entry.network
    if entry.found is not None:
        lacking = (
            f"{name} ({n:,.10g})" for name, n in largest_first(network.pools.names, entry.found)
        )
        yield (
            f"In {entry.period}, more boxes left than the books had at {listing(lacking)}. They "
            "are on record as a difference in stock. Check the returns, or give a count."
        )
    broken = list(broken_limits(network, entry.quantities()))
    held, may_overflow = network.by_yard(entry.closing), np.isfinite(network.terms.overflow_rate[0])
    for yard in np.flatnonzero((held > network.capacity + NOISE) & ~may_overflow).tolist():
        broken.append(
            f"{network.yards[yard]} closes with {held[yard]:,.10g} TEU against a capacity of "
            f"{network.capacity[yard]:,.10g}"
        )
    for words in broken:
        yield f"{entry.period} breaks a limit: {words}."


def _beyond_doubt(entry: RollingEntry) -> Floats:
    """The boxes of each pool that surely left, whatever the books say: a gate log shows them."""
    shipped = np.nan_to_num(entry.flow_names.totals(entry.stated)["ship"]) * entry.released
    logged = summed(shipped, entry.network.links.pool, entry.instance.pools)
    return logged if entry.found is None else np.maximum(logged, entry.found)


def _shipments(entry: RollingEntry, released: Sequence[Release], booked: Floats | None) -> Floats:
    """The released boxes by link.

    A log does not say which type was asked for. So a box is a substitute only where that was
    advised, or where the final bookings are given and leave it no other use.
    """
    network, links = entry.network, entry.network.links
    advised = entry.flow_names.arrays(entry.advised.sent())["ship"]
    names, shipped = entry.flow_names["ship"], np.zeros(len(links))
    left = entry.advised.available.copy()
    needed = np.zeros(len(entry.demand)) if booked is None else booked.copy()
    is_closed, stands_in = (
        network.terms.link_open[0] == 0,
        np.array([n.type != n.booked for n in names]),
    )
    ways: dict[tuple[str, str], list[int]] = {}
    for link in np.lexsort((-links.savings, stands_in, is_closed)).tolist():
        ways.setdefault((names[link].sink, names[link].type), []).append(link)

    def send(boxes: float, link: int, most: float) -> float:
        """Puts up to `most` of the boxes on the link, and gives the rest."""
        taken = max(min(boxes, most), 0.0)
        shipped[link] += taken
        left[links.pool[link]] -= taken
        needed[links.station[link]] -= taken
        return boxes - taken

    rest: list[list[Any]] = []  # the boxes that are yet to be placed, and their links
    for yard, site, box, boxes in released:
        fitting = [k for k in ways.get((site, box), []) if yard in (None, names[k].source)]
        if not fitting:
            raise InputError(
                f"{boxes:,.10g} {box or 'TEU'} left {yard or 'a yard'} for {site}, but the plan "
                "has no rate for that. Give it with --calendar, as a row of station, yard, "
                "transport_rate and period."
            )
        rest.append([boxes, fitting])

    def in_stock(link: int) -> float:
        return 0.0 if is_closed[link] else float(np.floor(left[links.pool[link]]))

    def lacking(link: int) -> float:
        return float(needed[links.station[link]])

    def as_advised(link: int) -> float:
        return float(advised[link] - shipped[link])

    for_the_bookings: list[Callable[[int], float]] = [
        lambda link: 0.0 if stands_in[link] else min(as_advised(link), lacking(link)),
        lambda link: 0.0 if stands_in[link] else min(in_stock(link), lacking(link)),
        lambda link: min(as_advised(link), lacking(link)),
        lambda link: 0.0 if is_closed[link] else lacking(link),
    ]
    rooms = [as_advised] if booked is None else for_the_bookings
    for room in [*rooms, in_stock, lambda link: np.inf]:
        for each in rest:
            for link in each[1]:
                each[0] = send(each[0], link, room(link))
    return shipped


def _with_rows(entry: RollingEntry, calendar: Tables) -> tuple[RollingEntry, list[Change]]:
    """The entry with those dated rows, which hold in its period whatever else it says."""
    refuse_doubtful_days((row for rows in calendar.values() for row in rows), entry.timeline)
    own = for_one_period(calendar, entry.timeline, entry.label.plain)
    had = plain_rows(entry.news.calendar)
    new = [t for t, rows in plain_rows(own).items() if had.get(t, [])[-len(rows) :] != rows]
    if not new:
        return entry, []
    later = with_later_rows(entry.news.calendar, {table: own[table] for table in new})
    found = [
        change("calendar", listing((f"{k} {v}" for k, v in row.items()), 20), None, None)
        for table in new
        for row in plain_rows(calendar)[table]
    ]
    return replace(entry, news=replace(entry.news, calendar=later)), found


def _changed_returns(entry: RollingEntry, returns: Floats) -> list[Change]:
    pools = entry.instance.network.pools.names
    found = list(changed_quantities("returns", pools, entry.returns, returns))
    if not found and entry.reported is None:  # they were assumed, and are confirmed
        return [change("returns", "all", float(returns.sum()), float(returns.sum()))]
    return found


def _over_the_earlier(count: Floats, earlier: Floats | None, books: Floats) -> Floats:
    """The count, with an earlier one of the same period where this one is silent."""
    if earlier is None:
        return count
    if count.ndim == earlier.ndim == 1:
        return np.where(np.isnan(count), earlier, count)
    stock, _ = counted(counted(books, earlier)[0], count)
    pools = np.union1d(_counted_pools(count), _counted_pools(earlier))
    both = np.full(stock.shape, np.nan)
    both[:, pools] = stock[:, pools]
    return both


def _changed_count(entry: RollingEntry, books: Floats, count: Floats) -> list[Change]:
    pools = entry.instance.network.pools.names
    before, after = counted(books, entry.count)[0], counted(books, count)[0]
    rows, found = max(len(before), len(after)), list[Change]()
    for wait, pair in enumerate(zip(padded(before, rows), padded(after, rows), strict=True)):
        arrives = entry.label_after(wait) if wait else None
        found += (c | {"arrives": arrives} for c in changed_quantities("stock", pools, *pair))
    if found:
        return found
    # A count that agrees with the books is kept too, since it holds when they are corrected.
    new = np.setdiff1d(_counted_pools(count), _counted_pools(entry.count)).tolist()
    return [change("stock", pools[k], before[0, k], after[0, k]) for k in new]


def _counted_pools(count: Floats | None) -> Indices:
    return np.flatnonzero([] if count is None else ~np.isnan(np.atleast_2d(count)[0]))


def _same(values: Floats | None, before: Floats | None) -> bool:
    if values is None or before is None:
        return values is before
    if values.ndim == 2:
        rows = max(len(values), len(before))
        values, before = padded(values, rows), padded(before, rows)
    return bool(np.abs(values - before).max(initial=0.0) <= NOISE / 10)

"""A rolling period as it really happened: the planner's corrections, and what follows from them."""

from collections.abc import Iterator
from dataclasses import replace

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
    changed_figures,
    changed_flows,
    demand_warnings,
    flow_warnings,
    restated,
)
from ecip.rolling.ledger.entry import RollingEntry
from ecip.rolling.ledger.inputs import read_figures
from ecip.rolling.ledger.opening import books_before, counted, padded
from ecip.rolling.ledger.warnings import emptied, emptied_returns
from ecip.rolling.network.rows import Tables
from ecip.rolling.operation.execute import Impossible, Stated, flows_of_period
from ecip.rolling.operation.execute import broken_limits as broken_flow_limits
from ecip.rolling.operation.news import plain_rows, with_later_rows


def amend(
    entry: RollingEntry, previous: Entry | None, given: PeriodInputs, notify: Notify
) -> Amendment:
    figures = read_figures(entry.instance, entry.period, given, notify)
    new, found = _with_rows(replace(entry, original=entry.advised), figures.calendar)
    warnings: list[str] = []
    if found:
        warnings.append(
            f"These dated rows hold for {entry.period} alone. For coming periods, give them to "
            "`ecip allocate` too."
        )
    if figures.demand is not None:
        new.instance.refuse_closed_demand(figures.demand[None], new.number, "the period's demand")
        stations = entry.plan.stations.names
        found += changed_figures("demand", stations, entry.demand, figures.demand)
        warnings += demand_warnings(entry, figures.demand)
        new = replace(new, demand=figures.demand)
    if figures.returns is not None:
        found += _changed_returns(entry, figures.returns)
        warnings += emptied_returns(entry, figures.returns)
        new = replace(new, returns=figures.returns, reported=figures.returns)
    if figures.count is not None:
        books = books_before(entry, previous)
        count = _over_the_earlier(figures.count, entry.count, books)
        found += _changed_count(entry, books, count)
        warnings += emptied(entry.instance, figures.unlisted, counted(books, count)[1])
        new = replace(new, count=count)
    marks = [mark for mark in figures.real if mark not in entry.real]
    found += (change("real", mark, None, None) for mark in marks)
    advised = entry.advised.quantities()
    flows = flows_of_period(figures.flows, new.instance, entry.period, notify, advised)
    found += changed_flows(new, flows)
    warnings += flow_warnings(new, flows)
    new = replace(new, real=(*entry.real, *marks), stated=restated(entry, flows))
    return Amendment(new, found, warnings)


def rework(entry: RollingEntry, previous: Entry | None) -> RollingEntry:
    """Assumed flows start from the advice each time, so corrections may come in any order."""
    network = entry.network
    opening, difference = counted(books_before(entry, previous), entry.count)
    available, stated = opening[0] + entry.returns, Stated(network, entry.stated)
    try:
        stated.check(entry.period, available, entry.demand, entry.plan.stations.names)
    except Impossible as error:
        raise InputError(
            f"{error}. Nothing was recorded. Correct the flows of {entry.period}, or give its "
            "--stock, --returns or --demand."
        ) from None
    advised = entry.advised.quantities()
    advised["move"] = _widened(advised["move"], len(network.routes))
    flows, closing = stated.around(advised, available, entry.demand)
    own = summed(flows["ship"], network.links.station, len(entry.demand))
    arrays = flows | {
        "available": available,
        "closing": closing,
        "own": np.minimum(own, entry.demand),
        "due": stated.due_after(opening, closing, flows),
    }
    if difference is not None:
        arrays["difference"] = difference
    if all(_same(values, getattr(entry, name)) for name, values in arrays.items()):
        return entry
    stock = float(available @ network.pools.teu)
    return replace(entry, **arrays, stock=stock, original=entry.advised)  # type: ignore[arg-type]


def broken_limits(entry: RollingEntry) -> Iterator[str]:
    network = entry.network
    broken = list(broken_flow_limits(network, entry.quantities()))
    held, may_overflow = network.by_yard(entry.closing), np.isfinite(network.terms.overflow_rate[0])
    for yard in np.flatnonzero((held > network.capacity + NOISE) & ~may_overflow).tolist():
        broken.append(
            f"{network.yards[yard]} closes with {held[yard]:,.10g} TEU against a capacity of "
            f"{network.capacity[yard]:,.10g}"
        )
    for words in broken:
        yield f"{entry.period} breaks a limit: {words}."


def _with_rows(entry: RollingEntry, calendar: Tables) -> tuple[RollingEntry, list[Change]]:
    had = plain_rows(entry.news.calendar)
    new = {
        t: rows for t, rows in plain_rows(calendar).items() if had.get(t, [])[-len(rows) :] != rows
    }
    if not new:
        return entry, []
    later = with_later_rows(entry.news.calendar, {table: calendar[table] for table in new})
    entry = replace(entry, news=replace(entry.news, calendar=later))
    found = [
        change("calendar", listing((f"{k} {v}" for k, v in row.items()), 20), None, None)
        for rows in new.values()
        for row in rows
    ]
    return replace(entry, move=_widened(entry.move, len(entry.network.routes))), found


def _changed_returns(entry: RollingEntry, returns: Floats) -> list[Change]:
    pools = entry.instance.network.pools.names
    found = list(changed_figures("returns", pools, entry.returns, returns))
    if not found and entry.reported is None:  # they were assumed, and are confirmed
        return [change("returns", "all", float(returns.sum()), float(returns.sum()))]
    return found


def _over_the_earlier(count: Floats, earlier: Floats | None, books: Floats) -> Floats:
    """Where a count is silent, an earlier one of the same period holds."""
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
        found += (c | {"arrives": arrives} for c in changed_figures("stock", pools, *pair))
    if found:
        return found
    # A count that agrees with the books is kept too, since it holds when they are corrected.
    new = np.setdiff1d(_counted_pools(count), _counted_pools(entry.count)).tolist()
    return [change("stock", pools[k], before[0, k], after[0, k]) for k in new]


def _counted_pools(count: Floats | None) -> Indices:
    return np.flatnonzero([] if count is None else ~np.isnan(np.atleast_2d(count)[0]))


def _widened(moves: Floats, routes: int) -> Floats:
    return np.append(moves, np.zeros(routes - len(moves)))


def _same(values: Floats, before: Floats | None) -> bool:
    if before is None:
        return False
    if values.ndim == 2:
        rows = max(len(values), len(before))
        values, before = padded(values, rows), padded(before, rows)
    return bool(np.abs(values - before).max(initial=0.0) <= NOISE / 10)

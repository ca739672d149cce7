"""A rolling instance as it stands after a ledger's latest period, to plan again from.
A ledger's returns and stock, as tables to plan from.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.demand import History
from ecip.core.names import name_key
from ecip.errors import InputError, counted
from ecip.ledger.entry import Entry
from ecip.ledger.history import by_name, history_notice, longer_history, new_periods
from ecip.ledger.store import open_ledger
from ecip.rolling.foresight.known import Known
from ecip.rolling.instance import NO_OPENING, RollingInstance, assembled
from ecip.rolling.ledger.entry import RollingEntry
from ecip.rolling.ledger.opening import padded, pools_of, standing_news
from ecip.rolling.network.graph import Network
from ecip.rolling.network.rows import Row


def continued(instance: RollingInstance, entries: Sequence[Entry], source: str) -> RollingInstance:
    """With the ledger's periods in its history, and the stock and the news that they left."""
    last, notices = entries[-1], [notice for notice in instance.notices if notice != NO_OPENING]
    demand, returns, tables = instance.demand, instance.returns, dict(instance.tables)
    if isinstance(demand, History):
        periods = new_periods(demand, entries)
        notices.append(history_notice(demand, periods, source))
        if not periods and not demand.timeline.same(demand.periods[-1], last.period):
            raise InputError(
                f"the history goes on to {demand.periods[-1]}, beyond {last.period}, with which "
                f"{source} ends, so its stock is out of date. Allocate the periods between."
            )
        demand = longer_history(instance, periods)
        if returns is not None:
            rows = [_returns(entry, instance) for entry in periods.values()]
            returns = History(np.vstack([returns.demand, *rows]), demand.periods)
    if isinstance(last, RollingEntry):
        own = np.zeros((1, instance.pools)) if instance.opening is None else instance.opening
        rows_due, pools = max(len(own), len(last.due)), instance.network.pools.names
        due = by_name(
            padded(last.due, rows_due), pools_of(last, instance), pools, padded(own, rows_due)
        )
        tables["opening"] = opening_rows(instance.network, due, source)
        notices.append(f"The opening stock is what {last.period} left, with all that is due.")
    handling_rate = instance.stations.handling_rate
    longer = assembled(tables, demand, instance.yard, handling_rate, returns, instance.name)
    longer = longer.knowing(instance.known.from_period(longer.timeline.next, longer.timeline))
    if isinstance(last, RollingEntry):
        longer, told = _with_news(longer, entries, last)
        notices += told
    return replace(longer, notices=tuple(notices), currency=instance.currency)


def _returns(entry: Entry, instance: RollingInstance) -> Floats:
    usual = instance.returners.mean_demand
    if not isinstance(entry, RollingEntry):
        return usual
    return by_name(entry.returns, pools_of(entry, instance), instance.network.pools.names, usual)


def _with_news(
    instance: RollingInstance, entries: Sequence[Entry], last: RollingEntry
) -> tuple[RollingInstance, list[str]]:
    """The ledger goes on applying its news to any plan. Here it also reaches the outlook."""
    timeline, coming = instance.timeline, last.label_after(1)
    marks = tuple(mark for e in entries if isinstance(e, RollingEntry) for mark in e.real)
    if timeline.find(coming) != timeline.next:
        note = (
            "The ledger's news is for `ecip allocate` alone: this instance cannot place its dates."
        )
        return instance, [note] if last.news.document() else []
    standing = standing_news(instance, coming, last, {}, Known())
    told = [*standing.news.sentences(), *standing.warnings]
    return standing.instance.knowing(Known(real=marks)), told


def read_ledger_returns(path: Path, names: Sequence[str]) -> tuple[History, str]:
    """Of the periods under a rolling plan. A pool that a plan did not have got none."""
    with open_ledger(path) as ledger:
        entries = [e for e in ledger.entries() if isinstance(e, RollingEntry) and not e.replaced_at]
    if not entries:
        raise InputError(f"{path} has no returns: none of its periods had a rolling plan")
    rows = []
    for entry in entries:
        had = map(name_key, entry.instance.network.pools.names)
        came = dict(zip(had, entry.returns.tolist(), strict=True))
        rows.append([came.get(name_key(name), 0.0) for name in names])
    notice = f"Read {path}: the returns of {counted(len(entries), 'period')}."
    if assumed := sum(entry.reported is None for entry in entries):
        notice += f" In {assumed:,} of them they are the forecast."
    return History(np.array(rows), tuple(entry.period for entry in entries)), notice


def ledger_stock(path: Path) -> list[Row]:
    """What the latest period left, as rows of `opening`. None unless its plan was rolling."""
    with open_ledger(path) as ledger:
        last = ledger.entry_at(ledger.latest_position())
    if not isinstance(last, RollingEntry):
        return []
    return opening_rows(last.instance.network, last.due, str(path))


def opening_rows(network: Network, due: Floats, where: str) -> list[Row]:
    """Row k of `due` is due in k periods."""
    return [
        {"where": where, "stock": stock, "due": wait}
        | ({"yard": network.pool_yards[pool]} if len(network.yards) > 1 else {})
        | ({"type": network.pools.type[pool]} if network.has_types else {})
        for wait, row in enumerate(due.tolist())
        for pool, stock in enumerate(row)
        if stock or not wait
    ]

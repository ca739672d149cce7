"""A ledger's periods, stock and news as part of a rolling instance, to plan again from."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.demand import History
from ecip.core.names import name_key
from ecip.core.timeline import PeriodLabel
from ecip.errors import InputError, counted
from ecip.ledger.entry import Entry
from ecip.ledger.history import by_name, history_notice, history_of, longer_history, new_periods
from ecip.ledger.store import open_ledger
from ecip.rolling.foresight.known import Known
from ecip.rolling.instance import NO_OPENING, RollingInstance
from ecip.rolling.ledger.entry import RollingEntry
from ecip.rolling.ledger.opening import news_in_force, padded, pools_of
from ecip.rolling.network.closures import open_stations
from ecip.rolling.network.graph import Network
from ecip.rolling.network.rows import Row


def continued(instance: RollingInstance, entries: Sequence[Entry], source: str) -> RollingInstance:
    """The instance with the entries in its history, and the stock and the news that they left."""
    last, notices = entries[-1], [notice for notice in instance.notices if notice != NO_OPENING]
    demand, returns, tables = instance.demand, instance.returns, dict(instance.tables)
    if isinstance(demand, History):
        periods = new_periods(demand, entries)
        notices.append(history_notice(demand, periods, source))
        if not periods and not demand.timeline.same(demand.periods[-1], last.label.plain):
            raise InputError(
                f"the history goes on to {demand.periods[-1]}, beyond {last.period}, with which "
                f"{source} ends, so its stock is out of date. Allocate the periods between."
            )
        demand = longer_history(instance, periods)
        is_open = open_stations(instance.calendar, instance.timeline.first, len(demand.demand))
        demand = replace(demand, demand=demand.demand * is_open)  # no mean stands in before that
        if returns is not None:
            rows = [_returns(entry, instance) for entry in periods.values()]
            returns = History(np.vstack([returns.demand, *rows]), demand.periods, demand.notation)
    if isinstance(last, RollingEntry):
        own = np.zeros((1, instance.pools)) if instance.opening is None else instance.opening
        rows_due, pools = max(len(own), len(last.due)), instance.network.pools.names
        due = by_name(
            padded(last.due, rows_due), pools_of(last, instance), pools, padded(own, rows_due)
        )
        tables["opening"] = opening_rows(instance.network, due, source)
        notices.append(f"The opening stock is what {last.period} left, with all that is due.")
    past = {"demand": demand, "returns": returns} if instance.history else {}
    longer = instance.rebuilt(tables=tables, **past)
    longer = longer.knowing(instance.known.from_period(longer.timeline.next, longer.timeline))
    if isinstance(last, RollingEntry):
        longer, told = _with_news(longer, entries, last)
        notices += told
    return replace(longer, notices=tuple(notices))


def _returns(entry: Entry, instance: RollingInstance) -> Floats:
    usual = instance.returners.mean_demand
    if not isinstance(entry, RollingEntry):
        return usual
    return by_name(entry.returns, pools_of(entry, instance), instance.network.pools.names, usual)


def _with_news(
    instance: RollingInstance, entries: Sequence[Entry], last: RollingEntry
) -> tuple[RollingInstance, list[str]]:
    """The instance with the ledger's news, so that its outlook shows them; and notices."""
    timeline, coming = instance.timeline, last.label_after(1)
    outliers = tuple(outlier for e in entries if isinstance(e, RollingEntry) for outlier in e.real)
    if timeline.find(coming) != timeline.next:
        note = (
            "The ledger's news is for `ecip allocate` alone: this instance cannot place its dates."
        )
        return instance, [note] if last.news.document() else []
    period = PeriodLabel(coming, coming, last.label.label_day)
    in_force = news_in_force(instance, period, last, {}, Known())
    told = [*in_force.news.sentences(), *in_force.warnings]
    return in_force.instance.knowing(Known(real=outliers)), told


def read_ledger_returns(path: Path, names: Sequence[str]) -> tuple[History, str]:
    """The returns of a ledger's rolling periods. A pool that a plan did not have got none."""
    with open_ledger(path) as ledger:
        entries = [e for e in ledger.entries() if isinstance(e, RollingEntry) and not e.replaced_at]
    if not entries:
        raise InputError(f"{path} has no returns: none of its periods had a rolling plan")
    rows = []
    for entry in entries:
        had = map(name_key, entry.plan.instance.network.pools.names)
        came = dict(zip(had, entry.returns.tolist(), strict=True))
        rows.append([came.get(name_key(name), 0.0) for name in names])
    notice = f"Read {path}: the returns of {counted(len(entries), 'period')}."
    if assumed := sum(entry.reported is None for entry in entries):
        notice += f" In {assumed:,} of them they are the forecast."
    return history_of(np.array(rows), entries), notice


def ledger_stock(path: Path) -> list[Row]:
    """What the latest period left, as rows of `opening`. None unless its plan was rolling."""
    with open_ledger(path) as ledger:
        last = ledger.latest()
    if not isinstance(last, RollingEntry):
        return []
    return opening_rows(last.instance.network, last.due, str(path))


def opening_rows(network: Network, due: Floats, where: str) -> list[Row]:
    """The rows of a table `opening`, from stock whose row k is due in k periods."""
    return [
        {"where": where, "stock": stock, "due": wait}
        | ({"yard": network.pool_yards[pool]} if len(network.yards) > 1 else {})
        | ({"type": network.pools.type[pool]} if network.has_types else {})
        for wait, row in enumerate(due.tolist())
        for pool, stock in enumerate(row)
        if stock or not wait
    ]

"""A rolling instance as it stands after a ledger's latest period, to plan again from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.demand import History
from ecip.errors import InputError
from ecip.ledger.continuing import by_name, history_notice, longer_history, new_periods
from ecip.ledger.entry import Entry
from ecip.ledger.format import period_key
from ecip.rolling.foresight.known import Known
from ecip.rolling.instance import NO_OPENING, RollingInstance, assembled
from ecip.rolling.planning.entry import RollingEntry
from ecip.rolling.planning.ledger_tables import opening_rows
from ecip.rolling.planning.standing import standing_news
from ecip.rolling.planning.stock import padded, pools_of


def continued(instance: RollingInstance, entries: Sequence[Entry], source: str) -> RollingInstance:
    """With the ledger's periods in its history, and the stock and the news that they left."""
    last, notices = entries[-1], [notice for notice in instance.notices if notice != NO_OPENING]
    demand, returns, tables = instance.demand, instance.returns, dict(instance.tables)
    if isinstance(demand, History):
        periods = new_periods(demand, entries)
        notices.append(history_notice(demand, periods, source))
        if not periods and period_key(demand.periods[-1]) != period_key(last.period):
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
    longer = longer.knowing(instance.known.from_period(longer.clock.next, longer.clock))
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
    clock, coming = instance.clock, last.label_after(1)
    marks = tuple(mark for e in entries if isinstance(e, RollingEntry) for mark in e.real)
    if clock.find(coming) != clock.next:
        note = (
            "The ledger's news is for `ecip allocate` alone: this instance cannot place its dates."
        )
        return instance, [note] if last.news.document() else []
    standing = standing_news(instance, coming, last, {}, Known())
    told = [*standing.news.sentences(), *standing.warnings]
    return standing.instance.knowing(Known(real=marks)), told

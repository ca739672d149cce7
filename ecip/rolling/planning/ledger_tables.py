"""A ledger's returns and stock, as tables to plan from."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.demand import History
from ecip.core.names import name_key
from ecip.errors import InputError, counted
from ecip.ledger.store import open_ledger
from ecip.rolling.network.graph import Network
from ecip.rolling.network.rows import Row
from ecip.rolling.planning.entry import RollingEntry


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

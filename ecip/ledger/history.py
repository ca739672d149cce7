"""The periods of a ledger as a history to plan from."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.demand import History
from ecip.core.names import labelled, name_key
from ecip.errors import InputError, counted, listing
from ecip.ledger.store import open_ledger
from ecip.tables.history import read_history
from ecip.tables.named import NamedTable
from ecip.tables.options import ReadOptions
from ecip.tables.sites import no_history


def load_history(
    table: NamedTable,
    names: Sequence[str],
    options: ReadOptions,
    assumed: Floats | None = None,
    types: Sequence[str] | None = None,
    optional: Collection[str] = (),
) -> tuple[History, str]:
    """Demand from a table or a ledger, and a notice. A table may lack the `optional` names."""
    if table.path is not None and table.is_ledger:
        return read_ledger_history(
            table.path, labelled(names, types), assumed, table.options(options)
        )
    return read_history(table.source, names, table.options(options), types=types, optional=optional)


def read_ledger_history(
    path: Path, names: Sequence[str], assumed: Floats | None, options: ReadOptions
) -> tuple[History, str]:
    """Where a station was not yet in the plan, its demand is unknown, not zero.

    Those periods get its recorded mean, or, for a new station, its `assumed` mean demand.
    """
    if options.per is not None:
        raise InputError(f"{path} is a ledger, whose periods --per cannot add up")
    if options.conditions or options.scale is not None:
        raise InputError(f"{path} is a ledger, whose figures --where and --scale cannot change")
    with open_ledger(path) as ledger:
        entries = [entry for entry in ledger.entries() if entry.replaced_at is None]
        entries = entries[-(options.window or 0) :]
        recorded = {entry.plan_id: entry.plan.stations.names for entry in entries}

    stations = {name_key(name): index for index, name in enumerate(names)}
    columns = {
        plan: np.array([stations.get(name_key(name), -1) for name in plan_names])
        for plan, plan_names in recorded.items()
    }
    demand = np.full((len(entries), len(names) + 1), np.nan)  # retired stations land in the last
    for row, entry in enumerate(entries):
        demand[row, columns[entry.plan_id]] = entry.demand
    demand = demand[:, :-1]
    unknown = np.isnan(demand)
    seen = (~unknown).sum(axis=0)
    mean = np.nansum(demand, axis=0) / np.maximum(seen, 1)
    mean = np.where(seen > 0, mean, np.nan if assumed is None else assumed)

    retired = dict.fromkeys(
        n for old in recorded.values() for n in old if name_key(n) not in stations
    )
    if missing := [names[k] for k in np.flatnonzero(np.isnan(mean)).tolist()]:
        error = no_history(str(path), missing, retired)
        raise InputError(f"{error} Give a new station its mean_demand in the station table.")
    notice = (
        f"Read {path}: {counted(len(names), 'station')}, {counted(len(entries), 'period')}, "
        f"{entries[0].period} to {entries[-1].period}."
    )
    if retired:
        notice += f" Left out: {listing(retired)}, not in the station table."
    if unknown.any():
        partial = listing(names[k] for k in np.flatnonzero(unknown.any(axis=0)).tolist())
        notice += (
            f" Periods that were not recorded for {partial} take the station's recorded mean, or "
            "its mean_demand while it has no record."
        )
    return History(np.where(unknown, mean, demand), tuple(e.period for e in entries)), notice

"""A ledger's periods as a history to plan from, alone or after an instance's own.

From one rolling plan to the next, pools keep their stock. New pools start from the plan's
`opening`, and so do all after a steady period, which keeps no stock: give a count then. News that
the new plan has no place for is dropped, with a warning.

| A station that is | Its steady debt under the new plan | Its demand in `--history ledger.db` |
| --- | --- | --- |
| kept | carries over, and grows by the new target | as recorded |
| added | starts at zero | its recorded mean, or its `mean_demand` until it has a record |
| retired | stays on record, and resumes if the station returns | left out |
| given another floor | carries over; arrears on the floor start from zero | as recorded |
"""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.demand import History
from ecip.core.instance import Instance
from ecip.core.model import model_named
from ecip.core.names import labelled, name_key
from ecip.core.timeline import Notation, label_key
from ecip.errors import InputError, counted, listing
from ecip.ledger.entry import Entry
from ecip.ledger.store import open_ledger
from ecip.tables.history import read_history
from ecip.tables.named import NamedTable
from ecip.tables.options import ReadOptions
from ecip.tables.sites import no_history


def with_ledger(instance: Instance, path: Path) -> Instance:
    """The instance as it stands after the ledger's latest period."""
    with open_ledger(path) as ledger:
        entries = list(ledger.after(0))
    recorded = {name_key(name) for entry in entries for name in entry.plan.stations.names}
    if not recorded & set(map(name_key, instance.stations.names)):
        raise InputError(
            f"{path} has none of this instance's stations: its own are "
            f"{listing(entries[-1].plan.stations.names)}"
        )
    return model_named(instance.model).bookkeeper().continued(instance, entries, str(path))


def new_periods(history: History, entries: Sequence[Entry]) -> dict[str, Entry]:
    """The entries that the history does not have yet, by the labels that they take in it."""
    timeline, end = history.timeline, history.periods[-1]
    if all(label.isdecimal() and len(label) < 6 for label in (end, *(e.period for e in entries))):
        # Bare numbers may count from anywhere, so only the same demand shows the same period.
        totals = dict(zip(map(label_key, history.periods), history.demand.sum(axis=1), strict=True))
        new = [e for e in entries if totals.get(label_key(e.period)) != e.demand.sum()]
        return {str(number): entry for number, entry in enumerate(new, int(end) + 1)}
    periods: dict[str, Entry] = {}
    for entry in entries:
        number = timeline.with_label_day(entry.label.label_day).find(entry.label.plain)
        if number is not None and timeline.first <= number < timeline.next:
            periods.clear()  # the history has this one, and so all before it
        elif number is not None and timeline.is_dated:
            periods[timeline.label(number)] = entry
        else:
            periods[entry.label.plain] = entry
    return periods


def longer_history(instance: Instance, periods: dict[str, Entry]) -> History:
    """The history with those periods. A station that a period's plan lacked gets its mean."""
    history, stations = instance.history, instance.stations
    assert history is not None
    rows = [
        by_name(entry.demand, entry.plan.stations.names, stations.names, stations.mean_demand)
        for entry in periods.values()
    ]
    timeline = history.timeline
    for entry in periods.values():
        timeline = timeline.with_label_day(entry.label.label_day)
    labels = (*history.periods, *periods)
    return History(np.vstack([history.demand, *rows]), labels, timeline.settled)


def history_notice(history: History, periods: dict[str, Entry], source: str) -> str:
    if not periods:
        return f"Read {source}: the history has its periods already."
    first, last = next(iter(periods)), next(reversed(periods))
    notice = f"Read {source}: the history gains {counted(len(periods), 'period')}, up to {last}."
    if not history.timeline.follows(history.periods[-1], first):
        notice += f" But {first} does not follow {history.periods[-1]}, with which it ended."
    return notice


def by_name(values: Floats, had: Sequence[str], names: Sequence[str], otherwise: Floats) -> Floats:
    """The `values` in the order of `names`, from a last axis that follows `had`."""
    if had == names:
        return values
    places = {name_key(name): index for index, name in enumerate(had)}
    found = np.array([places.get(name_key(name), -1) for name in names])
    return np.where(found >= 0, values[..., found], otherwise) if had else otherwise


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
    """The demand that a ledger holds, and a notice.

    Where a station was not yet in the plan, its demand is unknown, not zero. Those periods get
    its recorded mean, or, for a new station, its `assumed` mean demand.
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
    return history_of(np.where(unknown, mean, demand), entries), notice


def history_of(quantities: Floats, entries: Sequence[Entry]) -> History:
    """A history with a row for each of the entries."""
    latest = entries[-1].timeline.settled
    notation = Notation(latest.date_order, latest.label_day)
    return History(quantities, tuple(entry.label.plain for entry in entries), notation)

"""An instance's history, carried on by the periods of a ledger.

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

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.demand import History
from ecip.core.instance import Instance
from ecip.core.model import model_named
from ecip.core.names import name_key
from ecip.errors import InputError, counted, listing
from ecip.ledger.entry import Entry
from ecip.ledger.format import period_key
from ecip.ledger.plausibility import could_follow
from ecip.ledger.store import open_ledger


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
    totals = dict(zip(map(period_key, history.periods), history.demand.sum(axis=1), strict=True))
    labels = [history.periods[-1], *(entry.period for entry in entries)]
    if not all(label.isdecimal() and len(label) < 6 for label in labels):
        known = [k for k, entry in enumerate(entries) if period_key(entry.period) in totals]
        return {entry.period: entry for entry in entries[max(known, default=-1) + 1 :]}
    # Bare numbers may count from anywhere, so only the same demand shows the same period.
    new = [entry for entry in entries if totals.get(period_key(entry.period)) != entry.demand.sum()]
    return {str(number): entry for number, entry in enumerate(new, int(labels[0]) + 1)}


def longer_history(instance: Instance, periods: dict[str, Entry]) -> History:
    """A station that a period's plan did not have gets its mean."""
    history, stations = instance.history, instance.stations
    assert history is not None
    rows = [
        by_name(entry.demand, entry.plan.stations.names, stations.names, stations.mean_demand)
        for entry in periods.values()
    ]
    return History(np.vstack([history.demand, *rows]), (*history.periods, *periods))


def history_notice(history: History, periods: dict[str, Entry], source: str) -> str:
    if not periods:
        return f"Read {source}: the history has its periods already."
    first, last = next(iter(periods)), next(reversed(periods))
    notice = f"Read {source}: the history gains {counted(len(periods), 'period')}, up to {last}."
    if not could_follow(history.periods[-1], first):
        notice += f" But {first} does not follow {history.periods[-1]}, with which it ended."
    return notice


def by_name(values: Floats, had: Sequence[str], names: Sequence[str], otherwise: Floats) -> Floats:
    """`values`, whose last axis follows `had`, for `names`."""
    if had == names:
        return values
    places = {name_key(name): index for index, name in enumerate(had)}
    found = np.array([places.get(name_key(name), -1) for name in names])
    return np.where(found >= 0, values[..., found], otherwise) if had else otherwise

"""The stock with which a period opens: what the last one left, or a count."""

import numpy as np

from ecip.core.arrays import Floats
from ecip.ledger.continuing import by_name
from ecip.ledger.entry import Entry
from ecip.rolling.instance import RollingInstance
from ecip.rolling.plan import RollingPlan
from ecip.rolling.planning.entry import RollingEntry
from ecip.rolling.planning.period_labels import PeriodLabels


def pools_of(entry: Entry | None, instance: RollingInstance) -> tuple[str, ...]:
    """The entry's, if its plan was rolling. A single pool takes the name that `instance` has."""
    if not isinstance(entry, RollingEntry):
        return ()
    had, names = entry.plan.instance.network.pools.names, instance.network.pools.names
    return names if len(had) == len(names) == 1 else had


def on_the_books(plan: RollingPlan, period: str, last: Entry | None, in_boxes: bool) -> Floats:
    """Row k is due in k periods. A new pool takes the plan's opening stock."""
    instance = plan.instance
    is_made_up = instance.opening is None
    opening = plan.opening.round() if is_made_up and in_boxes else plan.opening
    if not isinstance(last, RollingEntry):
        return opening
    # What was due in skipped periods has arrived.
    steps = max(PeriodLabels.of(instance).steps(last.period, period) or 1, 1)
    due = np.vstack([last.due[:steps].sum(axis=0), last.due[steps:]])
    rows, names = max(len(last.due), len(opening)), instance.network.pools.names
    return by_name(padded(due, rows), pools_of(last, instance), names, padded(opening, rows))


def books_before(entry: RollingEntry, previous: Entry | None) -> Floats:
    in_boxes = not (entry.advised.demand % 1).any()
    return on_the_books(entry.plan, entry.period, previous, in_boxes)


def counted(books: Floats, count: Floats | None) -> tuple[Floats, Floats | None]:
    """The stock by that count, and the count less the books.

    A count of one row leaves what is due as it is booked. NaN marks a pool that was not counted.
    """
    if count is None:
        return books, None
    rows = np.vstack([count, books[1:]]) if count.ndim == 1 else count
    length = max(len(rows), len(books))
    books = padded(books, length)
    opening = np.where(np.isnan(rows[0]), books, padded(rows, length))
    return opening, opening - books


def padded(due: Floats, rows: int) -> Floats:
    return np.vstack([due, np.zeros((rows - len(due), due.shape[1]))])

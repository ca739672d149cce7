"""How far the look-ahead must plan period by period, to prepare for what the calendar holds."""

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats, Indices
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.terms import Terms
from ecip.rolling.programs.usable import usable

_NOTICE = 4  # periods to prepare for each period of a closure, where limits let stock grow slowly
_LONGEST_RHYTHM = 4  # periods


def reach(instance: RollingInstance, now: int, least: int) -> int:
    """How many single periods to plan after number `now`: `least`, or past each setback's end.

    A setback is a run of periods in which a limit is lower, or an arc's rate higher, than usual or
    than before. It counts once preparing for it cannot wait, and as far as boxes are worth storing.
    A longer stage would not do: it is open if any of its periods is.
    """
    if not instance.calendar.is_dated:
        return least
    network, usual = instance.network, instance.network.terms
    holding_rate = max(float(network.pools.holding_rate.min()), 1e-12)
    storable, lead = usable(instance).storable, usable(instance).longest_lead
    terms = instance.calendar.terms(now, least + int(storable) + 1)

    limits = _limits(terms)
    cut = limits < np.maximum(np.maximum.accumulate(limits), _limits(usual))
    surcharge = terms.arc_rate - np.minimum(np.minimum.accumulate(terms.arc_rate), usual.arc_rate)
    # Periods × items: for how many periods a box is worth holding to avoid that.
    worth_storing = np.hstack([cut * storable, np.minimum(surcharge / holding_rate, storable)])
    items, starts, ends = _runs(worth_storing > 0)
    storing = worth_storing[starts, items]
    lengths = np.minimum(ends - starts, np.ceil(storing))

    limit_before = np.hstack([limits, terms.arc_limit])[np.maximum(starts - 1, 0), items]
    order_limits = usual.arc_limit[0, network.arcs.orders][network.pools.lead_time > 0]
    slow = np.isfinite(limit_before) | np.isfinite(order_limits).any()
    notice = lead + 1 + np.where(slow, _NOTICE * (lengths - 1), 0)
    for_good = (starts == 0) & (ends == len(terms))  # nothing is left to prepare
    counts = (starts <= np.minimum(notice, storing)) & ~for_good
    return int((starts + lengths + lead)[counts].max(initial=least))


def rhythm(instance: RollingInstance) -> int:
    """The periods after which the slowest of the frequent timetables repeats; 1 without any."""
    short = [s.every for s, _ in instance.calendar.dated_rows if s.every <= _LONGEST_RHYTHM]
    return max(short, default=1)


def _limits(terms: Terms) -> Floats:
    return np.hstack([terms.arc_limit, terms.shared_limit, terms.capacity])


def _runs(marked: NDArray[np.bool_]) -> tuple[Indices, Indices, Indices]:
    """The column, the first row and the end of each run of marked rows."""
    columns, rows = np.nonzero(np.diff(marked.T, axis=1, prepend=False, append=False))
    return columns[::2], rows[::2], rows[1::2]

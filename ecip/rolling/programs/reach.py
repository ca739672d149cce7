"""How far the look-ahead must see, to prepare for what the calendar holds."""

import numpy as np

from ecip.core.arrays import Floats
from ecip.rolling.instance import RollingInstance

FARTHEST = 520  # periods
_NOTICE = 4  # periods to prepare for each period of a closure: limits may let stock grow but slowly


def reach(instance: RollingInstance, now: int, least: int) -> int:
    """How many periods after number `now` to plan: `least`, or past the end of each setback.

    A setback is a run of periods in which a limit is lower, or an arc's rate higher, than usual or
    than before. It counts once it is near enough that boxes might be worth storing for it.
    """
    if not instance.calendar.is_dated:
        return least
    network, usual = instance.network, instance.network.terms
    holding_rate = max(float(network.pools.holding_rate.min()), 1e-12)
    storable = min(float(network.links.savings.max(initial=0)) / holding_rate, FARTHEST)
    terms = instance.calendar.terms(now, least + int(storable) + 1)

    limits, usual_limits = (
        np.hstack([each.arc_limit, each.shared_limit, each.capacity]) for each in (terms, usual)
    )
    cut = limits < np.maximum(np.maximum.accumulate(limits), usual_limits)
    surcharge = terms.arc_rate - np.minimum(np.minimum.accumulate(terms.arc_rate), usual.arc_rate)
    worth_storing = np.hstack([cut * storable, np.minimum(surcharge / holding_rate, storable)])

    starts, lengths = _setbacks(worth_storing, least)
    if not len(starts):
        return least
    return max(least, int((starts + lengths).max()) + network.longest_lead + 1)


def _setbacks(worth_storing: Floats, least: int) -> tuple[Floats, Floats]:
    """The start of each setback that counts, and for how many of its periods to plan.

    `worth_storing` is periods × items: for how many periods a box is worth holding to avoid it.
    """
    by_item = worth_storing[:, worth_storing.any(axis=0)].T
    edges = np.diff(by_item > 0, axis=1, prepend=False, append=False)
    items, periods = np.nonzero(edges)
    starts, ends = periods[::2], periods[1::2]
    storing = by_item[items[::2], starts]
    lengths = np.minimum(ends - starts, np.ceil(storing))
    near = starts <= np.minimum(storing, least + _NOTICE * lengths)
    for_good = (starts == 0) & (ends == len(worth_storing))  # nothing is left to prepare
    counts = near & ~for_good
    return starts[counts].astype(np.float64), lengths[counts]

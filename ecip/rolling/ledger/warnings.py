"""What a planner is told of a rolling period: what was assumed, and what looks like a slip."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.names import name_key
from ecip.errors import listing
from ecip.ledger.entry import Entry
from ecip.ledger.inputs import FAR, unlike_the_plan
from ecip.ledger.record import largest_first, now_zero
from ecip.rolling.instance import RollingInstance
from ecip.rolling.ledger.entry import RollingEntry


def period_notices(entry: RollingEntry, had: tuple[str, ...]) -> Iterator[str]:
    """Notices of what was assumed, and of a count. `had` are the pools of the period before."""
    plan = entry.plan
    network, known = plan.instance.network, set(map(name_key, had))
    new = [name for name in network.pools.names if name_key(name) not in known]
    if entry.count is not None:
        uncounted = set(compress(network.pools.names, np.isnan(np.atleast_2d(entry.count)[0])))
        new = [name for name in new if name in uncounted]
    if new:
        start = "the plan's opening stock"
        if plan.instance.opening is None:
            start = "a made-up stock, that of the mean flows"
        which = f" of {listing(new)}" if len(new) < len(network.pools) or had else ""
        yield f"The books{which} start from {start}. --stock gives a count instead."
    if entry.reported is None and entry.returns.any():
        yield (
            f"Without --returns, the forecast of {entry.returns.sum():,.0f} {network.unit} is "
            "booked as this period's returns."
        )
    if entry.count is not None and entry.difference is not None:
        rows = {"on hand": entry.difference[0], "due": entry.difference[1:].sum(axis=0)}
        words = [
            f"{name} {boxes:+,.10g} {what}"
            for what, row in rows.items()
            for name, boxes in zip(network.pools.names, row.round(6), strict=True)
        ]
        odd = [each for each, _ in largest_first(words, np.concatenate([*rows.values()]))]
        told = f"replaces the books, and the difference is on record: {listing(odd)}"
        kept = " What is due stays as booked." if entry.count.ndim == 1 else ""
        yield f"The count {told if odd else 'agrees with the books'}.{kept}"


def period_warnings(entry: RollingEntry, last: Entry | None, had: tuple[str, ...]) -> Iterator[str]:
    """Warnings of what looks like a slip. `last` is the period before, and `had` its pools."""
    instance, timeline, label = entry.plan.instance, entry.timeline, entry.label.plain
    yield from unlike_the_plan(entry.plan, float(entry.demand.sum()))
    came = entry.returns.sum()
    usual = max(entry.expected[len(entry.demand) :].sum(), instance.returners.mean_demand.sum())
    if came > FAR * (usual + 1) and usual:
        yield (
            f"Returns are {came:,.0f} {instance.network.unit}, and {usual:,.0f} were expected. If "
            "that is a slip, correct it with `ecip record`: they are on the books as stock."
        )
    if last is not None and not timeline.follows(last.label.plain, label):
        yield f"{entry.period} does not follow {last.period}, the period before it in the ledger."
    if last is None and instance.history is not None:
        latest, own = (
            instance.history.periods[-1],
            instance.timeline.with_label_day(entry.label.label_day),
        )
        if own.names_a_time(latest) and not own.follows(latest, label):
            yield f"{entry.period} does not follow {latest}, with which the plan's history ends."
    if isinstance(last, RollingEntry):
        kept = set(map(name_key, instance.network.pools.names))
        boxes = largest_first(had, last.due.sum(axis=0))
        if gone := [f"{name} ({n:,.0f})" for name, n in boxes if name_key(name) not in kept]:
            yield f"The plan no longer has {listing(gone)}, whose boxes leave the books."


def emptied_pools(
    instance: RollingInstance, unlisted: Sequence[int], difference: Floats | None
) -> Iterator[str]:
    """A warning of stock that a full count does not list. `difference` is it less the books."""
    if difference is None:
        return
    names = [instance.network.pools.names[pool] for pool in unlisted]
    lost = largest_first(names, -difference.sum(axis=0)[list(unlisted)])
    if pools := [f"{name} ({boxes:,.10g})" for name, boxes in lost if boxes > 0]:
        yield (
            f"The count has no row for {listing(pools)}, so those boxes leave the books. If it "
            "covers only some pools, give --partial-count."
        )


def emptied_returns(entry: RollingEntry, returns: Floats) -> Iterator[str]:
    """A warning of yards that corrected returns leave out altogether."""
    network = entry.instance.network
    before, after = network.by_yard(entry.returns), network.by_yard(returns)
    if len(network.yards) > 1 and (yards := now_zero(network.yards, before, after)):
        yield (
            f"The returns of {listing(yards)} in {entry.period} become 0. Corrected returns "
            "replace the whole period's, so give every yard."
        )

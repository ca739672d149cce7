"""What a planner is told of a rolling period: what was assumed, and what looks like a slip."""

from collections.abc import Iterator

from ecip.errors import listing
from ecip.files.ledger_file import Entry
from ecip.model.names import name_key
from ecip.model.rolling_plan import RollingPlan
from ecip.planning.slips import could_follow, unlike_the_plan


def notices(plan: RollingPlan, entry: Entry, is_first: bool) -> Iterator[str]:
    network, more = plan.instance.network, entry.more
    if is_first and "count" not in more:
        yield "The books start from the plan's opening stock. --stock gives a count instead."
    if "reported" not in more and more["returns"].any():
        yield (
            f"Without --returns, the forecast of {more['returns'].sum():,.0f} {network.unit} is "
            "booked as this period's returns."
        )
    if "count" in more:
        difference = {"on hand": more["difference"][0], "due": more["difference"][1:].sum(axis=0)}
        odd = [
            f"{name} {boxes:+,.10g} {what}"
            for what, row in difference.items()
            for name, boxes in zip(network.pools.names, row.round(6), strict=True)
            if boxes
        ]
        told = f"replaces the books, and the difference is on record: {listing(odd)}"
        kept = " What is due stays as booked." * (more["count"].ndim == 1)
        yield f"The count {told if odd else 'agrees with the books'}.{kept}"


def warnings(
    plan: RollingPlan, entry: Entry, last: Entry | None, had: tuple[str, ...]
) -> Iterator[str]:
    """`last` is the period before, and `had` its pools."""
    yield from unlike_the_plan(plan, float(entry.demand.sum()))
    if last is not None and not could_follow(last.period, entry.period):
        yield f"{entry.period} does not follow {last.period}, the period before it in the ledger."
    if last is not None and had:
        kept = set(map(name_key, plan.instance.network.pools.names))
        boxes = zip(had, last.more["due"].sum(axis=0), strict=True)
        if gone := [name for name, count in boxes if count and name_key(name) not in kept]:
            yield f"The plan no longer has {listing(gone)}, whose boxes leave the books."

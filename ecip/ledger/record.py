"""`ecip.record`: what really happened in a period, and the periods after it worked out again."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats
from ecip.core.flows import NOISE, FlowKey, StatedFlow
from ecip.core.model import Notify, model_named
from ecip.core.timeline import Timeline
from ecip.errors import InputError, counted, listing
from ecip.ledger.entry import Balances, Entry, accounts_of, added, with_accounts
from ecip.ledger.inputs import FAR, PeriodInputs, read_period, unlike_the_plan
from ecip.ledger.store import Ledger, open_ledger
from ecip.tables.options import ReadOptions

if TYPE_CHECKING:
    from ecip.ledger.bookkeeper import Bookkeeper

MOST_ODDITIES = 6  # that are named; a yard may stay over its capacity for long
VERY_LATE = 13  # periods

Change = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Amendment:
    """An entry with its corrections put in. What follows from them is yet to be worked out."""

    entry: Entry
    changes: list[Change]
    warnings: list[str]


def change(
    what: str, name: str, before: float | None, after: float | None, arrives: str | None = None
) -> Change:
    return {"what": what, "name": name, "before": before, "after": after, "arrives": arrives}


def changed_quantities(
    what: str, names: Sequence[str], before: Floats, after: Floats
) -> Iterator[Change]:
    for k in np.flatnonzero(before != after).tolist():
        yield change(what, names[k], float(before[k]), float(after[k]))


def restated(entry: Entry, flows: Sequence[StatedFlow]) -> tuple[StatedFlow, ...]:
    """The entry's recorded flows, with those in place of any that they name."""
    named = {flow.key for flow in flows}
    return tuple(sorted([*flows, *(flow for flow in entry.stated if flow.key not in named)]))


def changed_flows(entry: Entry, flows: Sequence[StatedFlow]) -> Iterator[Change]:
    """A row for each part of a flow that is not yet on record just so."""
    differing = {flow.key for flow in set(restated(entry, flows)) ^ set(entry.stated)}
    before = dict(entry.sent())
    for flow in flows:
        if flow.key in differing:
            arrives = entry.label_after(flow.lead) if flow.lead else None
            was = before.pop(flow.key, 0.0)  # the first part of a split stands for all of it
            yield change(flow.kind, str(flow.name), was, flow.quantity, arrives)


def every_shipment(entry: Entry, boxes: Floats) -> list[StatedFlow]:
    """Those shipments, in the order of the entry's names, and 0 for each other one that it has."""
    had = {*entry.advised.sent(), *(flow.key for flow in entry.stated)}
    shipped = zip(entry.flow_names["ship"], boxes.tolist(), strict=True)
    return [StatedFlow("ship", name, 0, n) for name, n in shipped if n or ("ship", name) in had]


def demand_with(entry: Entry, own: Floats, given: Floats | None) -> tuple[Floats, list[str]]:
    """The demand that follows from the `own` boxes which really left; and warnings.

    Without a `given` demand, it is those boxes and the leases. A lease that was never advised, and
    stood only for boxes that the books did not send, gives way to the ones that left.
    """
    if given is not None:
        return np.maximum(given, own), []
    more = np.maximum(own - entry.own, 0.0)
    unadvised = np.maximum(entry.leased - entry.advised.leased, 0.0)
    leased = entry.leased - np.minimum(more, unadvised)
    warnings = list(unlike_the_plan(entry.plan, float((own + leased).sum())))
    is_both = (more > unadvised + NOISE) & (leased > NOISE)
    if both := largest_first(entry.plan.stations.names, leased * is_both):
        warnings.append(
            f"More own boxes than advised went to {listing(name for name, _ in both)}, whose "
            "leases stay on record. If those boxes took their place, give the bookings as "
            "--demand too."
        )
    return own + leased, warnings


def refuse_two_accounts(given: PeriodInputs, flows: Sequence[StatedFlow]) -> None:
    if given.released is not None and any(flow.kind == "ship" for flow in flows):
        raise InputError(
            "--released gives all of the period's shipments, and --flows states some too. Leave "
            "out its `ship` rows, or record it afterwards."
        )


def largest_first(names: Sequence[str], boxes: Floats) -> list[tuple[str, float]]:
    """Each name with its boxes, where those are not zero, in falling order of their size."""
    order = np.argsort(-np.abs(boxes), kind="stable").tolist()
    return [(names[k], round(float(boxes[k]), 6)) for k in order if abs(boxes[k]) > NOISE]


def now_zero(names: Sequence[str], before: Floats, after: Floats) -> list[str]:
    """The names whose boxes a correction takes away altogether."""
    return [name for name, _ in largest_first(names, before * (after == 0))]


def demand_warnings(entry: Entry, demand: Floats) -> Iterator[str]:
    names = entry.plan.stations.names
    if stations := now_zero(names, entry.demand, demand):
        yield (
            f"The demand of {listing(stations)} in {entry.period} becomes 0. Corrected demand "
            "replaces the whole period's, so give every station."
        )
    if raised := [names[k] for k in np.flatnonzero(demand > entry.demand)]:
        yield (
            f"The added demand of {listing(raised)} counts as leased. If own boxes went there, "
            "record those shipments with --released or --flows."
        )
    yield from unlike_the_plan(entry.plan, float(demand.sum()))


def flow_warnings(entry: Entry, flows: Sequence[StatedFlow]) -> Iterator[str]:
    """Warnings of what is more likely a slip of the pen: a digit too many, or another year."""
    advised = entry.advised.sent()
    largest = max(advised.values(), default=0.0)
    for kind, name, lead, quantity in flows:
        wanted = advised.get((kind, name), 0.0)
        if quantity > max(FAR * wanted, largest) and largest:
            yield f"Check the {kind} {name}: {quantity:,.10g}, where {wanted:,.10g} were advised."
        if lead > name.lead_time + VERY_LATE:
            late = counted(lead - name.lead_time, "period")
            yield f"Check the {kind} {name}: {entry.label_after(lead)} is {late} late."
    yield from _dropped_arrivals(entry, flows)


def _dropped_arrivals(entry: Entry, flows: Sequence[StatedFlow]) -> Iterator[str]:
    """Warnings where a row that corrects a quantity also undoes a recorded delay."""
    arrivals = defaultdict[FlowKey, set[int]](set)
    for flow in flows:
        if flow.quantity:
            arrivals[flow.key].add(flow.lead)
    for kind, name, lead, _ in entry.stated:
        if lead != name.lead_time and arrivals[kind, name] == {name.lead_time}:
            yield (
                f"The {kind} {name} now arrives as due, in {entry.label_after(name.lead_time)}. "
                f"If {entry.label_after(lead)} still holds, fill in `arrives` again."
            )


@dataclass(frozen=True, eq=False)
class Correction:
    """What `ecip.record` did.

    Attributes
    ----------
    period : str
        The period that was corrected, as the ledger spells it.
    status : {"recorded", "repeated", "dry-run"}
        "repeated" if the ledger had all of it already.
    changes : list of dict
        A row for each change: `what`, `name`, `before`, `after` and `arrives`.
    periods : list of dict
        A row for this period and for each later one whose cost or stock changed: `period`,
        `cost_before`, `cost`, `stock_before` and `stock`, which is the TEU to give out.
    notices : tuple of str
        The assumed flows that were cut back, since their boxes were not there.
    warnings : tuple of str
        Limits that were broken, and what looks like a slip.
    currency : str
        What the plan calls money, if anything.
    """

    period: str
    status: Literal["recorded", "repeated", "dry-run"]
    changes: list[Change]
    periods: list[dict[str, Any]]
    notices: tuple[str, ...]
    warnings: tuple[str, ...]
    currency: str

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def record(
    ledger: str | Path,
    period: str,
    *,
    flows: Any = None,
    demand: Mapping[str, float] | ArrayLike | None = None,
    returns: Mapping[str, float] | ArrayLike | None = None,
    stock: Any = None,
    partial_count: bool = False,
    calendar: Any = None,
    real: Any = None,
    dry_run: bool = False,
    released: Any = None,
    date_order: str | None = None,
    label_day: str | None = None,
) -> Correction:
    """Record what really happened in any period of a ledger.

    The advice stays on record, and so does each correction. Later periods are worked out again:
    a flow that was only assumed is cut back if its boxes were not there. If a recorded flow would
    be, nothing changes.

    Parameters
    ----------
    ledger : str or Path
        As given to `ecip.allocate`.
    period : str
        A period that has been allocated.
    flows : str, Path, data frame or list of dict, optional
        The week's workbook, or rows of `kind` and `quantity` with as much of `type`, `from`,
        `to`, `booked` and `service` as tells the flow. `arrives` is the period in which an order
        or a move can first be shipped. A flow that has no row stays as it is.
    demand : mapping, array_like or path, optional
        The whole period's bookings, by station.
    returns : mapping, array_like or path, optional
        The whole period's returns, by pool. For a rolling plan.
    stock : optional
        A count at the start of the period, as for `ecip.allocate`.
    partial_count : bool
        Whether the count replaces only the pools that it lists.
    calendar : str, Path or data frame, optional
        Dated rows, for a rate or a service that the plan did not know. For a rolling plan.
    real : str or sequence of str, optional
        Wild figures that are no slips, so that the forecast learns them: each as "NAME@PERIOD",
        a name for this period, or a period for all its figures. For a rolling plan.
    dry_run : bool
        Say what would change, and change nothing.
    released : mapping, array_like, path or data frame, optional
        All own boxes that really left in the period, by station: a gate log, or any layout of
        bookings. They are its shipments, and its demand becomes those and the leases.
    date_order, label_day : str, optional
        As for `ecip.allocate`.

    Returns
    -------
    Correction
        What changed, in this period and in later ones.
    """
    given = PeriodInputs(
        flows=flows,
        demand=demand,
        returns=returns,
        stock=stock,
        partial_count=partial_count,
        calendar=calendar,
        real=real,
        released=released,
        options=ReadOptions(date_order=date_order, label_day=label_day),
    )
    return correct(Path(ledger), period, given, dry_run, notify=lambda notice: None)


def correct(
    path: Path, period: str, given: PeriodInputs, dry_run: bool, notify: Notify
) -> Correction:
    """Record a correction, in one transaction. `notify` hears what was read from files."""
    if not given.names():
        raise InputError(
            "nothing to record: give --flows, --released, --demand, --returns or --stock"
        )
    with open_ledger(path, write=not dry_run) as book:
        entry = _find(book, period, given.options, path)
        given = replace(given, recorded=Timeline.of([label.plain for label in book.labels]))
        amendment = _keeper(entry).amend(entry, given, book, notify)
        currency = entry.plan.instance.currency
        if not amendment.changes:
            return Correction(entry.period, "repeated", [], [], (), (), currency)
        versions, shifts = _rework(book, entry, amendment.entry, given.released is not None)
        if not dry_run:
            book.add_correction(amendment.changes, [new for _, new in versions])
            for position, shift in shifts.items():
                book.set_balances(position, added(book.balances(position), shift))
    return Correction(
        period=entry.period,
        status="dry-run" if dry_run else "recorded",
        changes=amendment.changes,
        periods=list(_changed_periods(versions)),
        notices=tuple(notice for old, new in versions for notice in _cut_backs(old, new)),
        warnings=(*amendment.warnings, *islice(_new_oddities(versions), MOST_ODDITIES)),
        currency=currency,
    )


def _keeper(entry: Entry) -> "Bookkeeper[Any, Any]":
    return model_named(entry.plan.instance.model).bookkeeper()


def _find(book: Ledger, period: object, options: ReadOptions, path: Path) -> Entry:
    """The entry of that period, with the --label-day that is in force."""
    latest = book.latest()
    assert latest is not None
    label = read_period(period, latest.plan.instance, options, book, is_next=False)
    timeline = latest.plan.instance.timeline.with_label_day(label.label_day)
    if (entry := book.find(label, timeline)) is not None:
        return replace(entry, label=entry.label._replace(label_day=label.label_day))
    ends = dict.fromkeys([book.labels[0].text, latest.period])
    raise InputError(
        f"{path} has no period {label.text!r}: it holds {' to '.join(ends)}. A period is "
        "allocated first, with `ecip allocate`."
    )


def _rework(
    book: Ledger, first: Entry, amended: Entry, is_gate_log: bool
) -> tuple[list[tuple[Entry, Entry]], dict[int, Balances]]:
    """Each period that changes, before and after; and what to add to the stored balances.

    Running totals are sums, so a change to them is carried forward as balances of its own.
    """
    latest, previous = book.latest_position(), book.entry_at(first.position - 1)
    versions, shifts, shift = [], {}, Balances()
    for old in chain([first], book.after(first.position)):
        keeper, stations = _keeper(old), old.plan.stations
        # A gate log is never refused for what it leaves to later periods.
        finds_boxes = is_gate_log and old is not first
        new = keeper.rework(amended if old is first else old, previous, finds_boxes)
        change = accounts_of(shift, stations)
        change = change._replace(
            debt=change.debt - (new.own - old.own),
            delivered=change.delivered + (new.own - old.own),
            demanded=change.demanded + (new.demand - old.demand),
        )
        if any(total.any() for total in (change.debt, change.delivered, change.demanded)):
            new, change = keeper.with_totals(new, change)
        shift = with_accounts(shift, stations, change)
        if new is not old:
            versions.append((old, new))
        if old.position >= latest - 1:
            shifts[old.position] = shift
        previous = new
    return versions, shifts


def _changed_periods(versions: list[tuple[Entry, Entry]]) -> Iterator[dict[str, Any]]:
    for old, new in versions:
        moved = abs(new.cost - old.cost) + abs(new.stock - old.stock) > NOISE
        if moved or old is versions[0][0]:
            yield {
                "period": new.period,
                "cost_before": old.cost,
                "cost": new.cost,
                "stock_before": old.stock,
                "stock": new.stock,
            }


def _new_oddities(versions: list[tuple[Entry, Entry]]) -> Iterator[str]:
    for old, new in versions:
        if found := list(_keeper(new).oddities(new)):
            before = set(_keeper(old).oddities(old))
            yield from (warning for warning in found if warning not in before)


def _cut_backs(old: Entry, new: Entry) -> Iterator[str]:
    """Notices of the assumed flows that changed. One that was cut back earlier can come back."""
    before, after, recorded = old.sent(), new.sent(), {flow.key for flow in new.stated}
    assumed = [key for key in {**before, **after} if key not in recorded]
    pairs = np.reshape([(before.get(key, 0.0), after.get(key, 0.0)) for key in assumed], (-1, 2))
    words = [
        f"{kind} {name}: {was:,g} to {now:,g}"
        for (kind, name), (was, now) in zip(assumed, pairs, strict=True)
    ]
    changed = largest_first(words, pairs[:, 1] - pairs[:, 0])
    if cut := [each for each, more in changed if more < 0]:
        yield f"In {new.period}, these assumed flows were cut back: {listing(cut)}."
    if restored := [each for each, more in changed if more > 0]:
        yield f"In {new.period}, these are again as advised, or nearer: {listing(restored)}."

"""What a correction changes, as the rows that stay on record.
Recording what really happened in a period, and working out the periods after it again.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats
from ecip.core.flows import NOISE, StatedFlow
from ecip.core.model import Notify, model_named
from ecip.errors import InputError, counted, listing
from ecip.ledger.entry import Balances, Entry, accounts_of, added, with_accounts
from ecip.ledger.inputs import FAR, PeriodInputs, unlike_the_plan
from ecip.ledger.store import Ledger, open_ledger

VERY_LATE = 13  # periods

Change = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Amendment:
    """An entry with corrected figures. What follows from them is yet to be worked out."""

    entry: Entry
    changes: list[Change]
    warnings: list[str]


def change(
    what: str, name: str, before: float | None, after: float | None, arrives: str | None = None
) -> Change:
    return {"what": what, "name": name, "before": before, "after": after, "arrives": arrives}


def changed_figures(
    what: str, names: Sequence[str], before: Floats, after: Floats
) -> Iterator[Change]:
    for k in np.flatnonzero(before != after).tolist():
        yield change(what, names[k], float(before[k]), float(after[k]))


def restated(entry: Entry, flows: Sequence[StatedFlow]) -> tuple[StatedFlow, ...]:
    """The entry's recorded flows, with those in place of any that they name."""
    named = {(flow.kind, flow.item) for flow in flows}
    return tuple(sorted([*flows, *(f for f in entry.stated if (f.kind, f.item) not in named)]))


def changed_flows(entry: Entry, flows: Sequence[StatedFlow]) -> Iterator[Change]:
    """A row for each part of a flow that is not yet on record just so."""
    differing = set(restated(entry, flows)) ^ set(entry.stated)
    quantities, seen = entry.quantities(), set()
    for flow in flows:
        kind, item = key = flow.kind, flow.item
        if any((other.kind, other.item) == key for other in differing):
            before = 0.0 if key in seen else float(quantities[kind][item])
            arrives = entry.label_after(flow.lead) if flow.lead else None
            yield change(kind, str(entry.flow_names[kind][item]), before, flow.quantity, arrives)
            seen.add(key)


def now_zero(names: Sequence[str], before: Floats, after: Floats) -> list[str]:
    return [names[k] for k in np.flatnonzero((before > 0) & (after == 0)).tolist()]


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
            "record those shipments with --flows."
        )
    yield from unlike_the_plan(entry.plan, float(demand.sum()))


def flow_warnings(entry: Entry, flows: Sequence[StatedFlow]) -> Iterator[str]:
    """Of what is more likely a slip of the pen: a digit too many, or another year."""
    advised = entry.advised.quantities()
    largest = max(values.max(initial=0.0) for values in advised.values())
    for kind, item, lead, quantity in flows:
        name = entry.flow_names[kind][item]
        wanted = advised[kind][item] if item < len(advised[kind]) else 0.0
        if quantity > max(FAR * wanted, largest) and largest:
            yield f"Check the {kind} {name}: {quantity:,.10g}, where {wanted:,.10g} were advised."
        if lead > name.lead_time + VERY_LATE:
            late = counted(lead - name.lead_time, "period")
            yield f"Check the {kind} {name}: {entry.label_after(lead)} is {late} late."
    yield from _dropped_arrivals(entry, flows)


def _dropped_arrivals(entry: Entry, flows: Sequence[StatedFlow]) -> Iterator[str]:
    """A row that was meant to correct only the quantity replaces the arrival too."""
    arrivals = defaultdict[tuple[str, int], set[int]](set)
    for flow in flows:
        if flow.quantity:
            arrivals[flow.kind, flow.item].add(flow.lead)
    for kind, item, lead, _ in entry.stated:
        name = entry.flow_names[kind][item]
        if lead != name.lead_time and arrivals[kind, item] == {name.lead_time}:
            yield (
                f"The {kind} {name} now arrives as due, in {entry.label_after(name.lead_time)}. "
                f"If {entry.label_after(lead)} still holds, fill in `arrives` again."
            )


if TYPE_CHECKING:
    from ecip.ledger.bookkeeper import Bookkeeper

MOST_BROKEN = 6  # limits that are named; a yard may stay over its capacity for long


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
        A row for each figure: `what`, `name`, `before`, `after` and `arrives`.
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
    )
    return correct(Path(ledger), period, given, dry_run, notify=lambda notice: None)


def correct(
    path: Path, period: str, given: PeriodInputs, dry_run: bool, notify: Notify
) -> Correction:
    """In one transaction. `notify` hears what was read from files."""
    if not given.names():
        raise InputError("nothing to record: give --flows, --demand, --returns or --stock")
    with open_ledger(path, write=not dry_run) as book:
        entry = _find(book, str(period).strip(), path)
        amendment = _keeper(entry).amend(entry, given, book, notify)
        currency = entry.plan.instance.currency
        if not amendment.changes:
            return Correction(entry.period, "repeated", [], [], (), (), currency)
        versions, shifts = _rework(book, entry, amendment.entry)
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
        warnings=(*amendment.warnings, *islice(_newly_broken(versions), MOST_BROKEN)),
        currency=currency,
    )


def _keeper(entry: Entry) -> "Bookkeeper[Any, Any]":
    return model_named(entry.plan.instance.model).bookkeeper()


def _find(book: Ledger, period: str, path: Path) -> Entry:
    if (entry := book.find(period)) is not None:
        return entry
    labels = dict.fromkeys([book.label_at(1), book.label_at(book.latest_position())])
    raise InputError(
        f"{path} has no period {period!r}: it holds {' to '.join(map(str, labels))}. A period is "
        "allocated first, with `ecip allocate`."
    )


def _rework(
    book: Ledger, first: Entry, amended: Entry
) -> tuple[list[tuple[Entry, Entry]], dict[int, Balances]]:
    """Each period that changes, before and after; and what to add to the stored balances.

    Running totals are sums, so a change to them is carried forward as balances of its own.
    """
    latest, previous = book.latest_position(), book.entry_at(first.position - 1)
    versions, shifts, shift = [], {}, Balances()
    for old in chain([first], book.after(first.position)):
        keeper, stations = _keeper(old), old.plan.stations
        new = keeper.rework(amended if old is first else old, previous)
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


def _newly_broken(versions: list[tuple[Entry, Entry]]) -> Iterator[str]:
    for old, new in versions:
        if broken := list(_keeper(new).broken_limits(new)):
            before = set(_keeper(old).broken_limits(old))
            yield from (warning for warning in broken if warning not in before)


def _cut_backs(old: Entry, new: Entry) -> Iterator[str]:
    """Of assumed flows. One that an earlier correction cut back can also come back."""
    recorded = {(flow.kind, flow.item) for flow in new.stated}
    before, cut, restored = old.quantities(), list[str](), list[str]()
    for kind, after in new.quantities().items():
        was = before[kind]
        for item in (abs(after[: len(was)] - was) > NOISE).nonzero()[0].tolist():
            if (kind, item) not in recorded:
                words = f"{kind} {new.flow_names[kind][item]}: {was[item]:,g} to {after[item]:,g}"
                (cut if after[item] < was[item] else restored).append(words)
    if cut:
        yield f"In {new.period}, these assumed flows were cut back: {listing(cut)}."
    if restored:
        yield f"In {new.period}, these are again as advised, or nearer: {listing(restored)}."

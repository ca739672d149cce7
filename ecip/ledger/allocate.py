"""What a period in operation is, whichever model decides it.
One period of a plan in operation, recorded in a ledger.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats
from ecip.core.documents import by_station
from ecip.core.model import Notify, model_named
from ecip.core.plan import Plan
from ecip.errors import InputError
from ecip.ledger.entry import Balances, Entry
from ecip.ledger.inputs import PeriodInputs
from ecip.ledger.store import Ledger, open_ledger
from ecip.search.replaying import bind_policy

Status = Literal["recorded", "replaced", "repeated", "dry-run"]


@dataclass(frozen=True, eq=False)
class Allocation:
    """What `ecip.allocate` advises for a period.

    Attributes
    ----------
    period : str
        As the ledger spells it.
    status : {"recorded", "replaced", "repeated", "dry-run"}
        What became of it in the ledger.
    stock : float
        The TEU that there were to give out.
    stations : tuple of str
        The order of the arrays.
    demand, own, leased, debt : ndarray
        By station. `debt` is what the station is still due after this period.
    actions : list of dict
        A row for each shipment, order, move and evacuation.
    fix_cost : float or None
        What the decisions in `fix` are expected to cost, over the policy's own choice.
    warnings, notices : tuple of str
        What looks like a slip, such as a week out of turn; and what was assumed.
    """

    period: str
    status: Status
    stock: float
    stations: tuple[str, ...]
    demand: Floats
    own: Floats
    debt: Floats
    warnings: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    entry: Entry = field(repr=False, kw_only=True)

    @classmethod
    def of(cls, entry: Entry, status: Status, **more: Any) -> Self:
        return cls(
            period=entry.period,
            status=status,
            stock=entry.stock,
            stations=entry.plan.stations.names,
            demand=entry.demand,
            own=entry.own,
            debt=entry.debt,
            entry=entry,
            **more,
        )

    @property
    def leased(self) -> Floats:
        return self.demand - self.own

    @property
    def actions(self) -> list[dict[str, Any]]:
        return list(self.entry.actions())

    @property
    def fix_cost(self) -> float | None:
        return self.entry.fix_cost

    def to_dict(self) -> dict[str, Any]:
        columns = {name: getattr(self, name) for name in ("demand", "own", "leased", "debt")}
        stations = by_station(self.stations, **columns)
        return {
            "period": self.period,
            "stock": self.stock,
            "stations": stations,
            "actions": self.actions,
            "expected_cost": self.entry.expected_cost,
            "fix_cost": self.fix_cost,
        }


@dataclass(frozen=True, eq=False)
class Week:
    """A request to allocate. Without a ledger, `book` is None."""

    plan: Plan
    policy: Any
    period: str
    demand: Floats

    def differs_from(self, entry: Entry, book: Ledger) -> str | None:
        """In words, how a recorded period is not this request. None for a repeat."""
        if book.plan_id(self.plan) != entry.plan_id:
            return "another plan"
        return None if np.array_equal(self.demand, entry.demand) else "other demand"

    def serve(self, position: int, book: Ledger | None) -> tuple[Entry, Balances]:
        """Let the policy decide: the period's entry, and the balances after it."""
        raise NotImplementedError

    def answer(self, entry: Entry, status: Status, book: Ledger | None) -> Allocation:
        raise NotImplementedError

    def balances(self, position: int, book: Ledger | None) -> Balances:
        """Before that period."""
        return book.balances(position - 1) if book else {}


def has_same_rule(plan: Plan, last: Entry | None) -> bool:
    """As in the period before. One policy's memory means nothing to another."""
    return last is None or _rule(last.plan) == _rule(plan)


def _rule(plan: Plan) -> str:
    """The policy's name or class, without its options or the folder of its file."""
    return plan.policy.rpartition(".py:")[2].partition(":")[0]


def allocate(
    plan: Plan,
    demand: Mapping[str, float] | ArrayLike,
    period: str,
    ledger: str | Path,
    *,
    stock: Any = None,
    policy: str | object | None = None,
    replace: bool = False,
    instead_of: str | None = None,
    dry_run: bool = False,
    returns: Mapping[str, float] | ArrayLike | None = None,
    forecast: Any = None,
    partial_count: bool = False,
    fix: Any = None,
    calendar: Any = None,
    returns_forecast: Any = None,
    booked: Any = None,
    events: Any = None,
    real: Any = None,
) -> Allocation:
    """Apply a plan's policy to one period, and record the advice in a ledger.

    Its flows are taken to be as advised until `ecip.record` says otherwise. A period that is on
    record with the same figures gets its recorded answer. A table is a file or a data frame.

    Parameters
    ----------
    plan : Plan
        From `ecip.solve` or `ecip.load_plan`.
    demand : mapping, array_like or path
        The period's bookings, by station name or in the plan's order.
    period : str
        A label, such as "2026-W51".
    ledger : str or Path
        It is made if it does not exist.
    stock : optional
        For a steady plan, the TEU that are really in the yard. A rolling plan takes its stock from
        the ledger, and this is a count that replaces it: a table laid out as `opening`, or what
        is on hand by pool.
    policy : str, Policy or RollingPolicy, optional
        To run in place of the plan's own.
    replace : bool
        Decide the latest period again, with other figures.
    instead_of : str, optional
        A latest period that was recorded under a wrong label, and is replaced.
    dry_run : bool
        Record nothing.
    returns : mapping, array_like or path, optional
        The period's returns by pool; by default their forecast. For a rolling plan, as are all
        the following but `fix`.
    forecast, returns_forecast, booked, events, calendar : table, optional
        What is known ahead. The ledger keeps each figure until its period is over, or a later
        table replaces it.
    partial_count : bool
        Whether the count replaces only the pools that it lists. Else the others have no stock.
    fix : table or list of dict, optional
        Flows that are already decided, as for `ecip.record`. The rest is decided around them.
    real : str or sequence of str, optional
        Wild figures that are no slips, so that the forecast learns them: each as "NAME@PERIOD",
        a name for this period, or a period for all its figures.

    Returns
    -------
    Allocation
        `own`, `leased` and `debt` by station, with the `status` and any `warnings`. For a rolling
        plan it also has `notices`, and the `flows` and the `outlook` as lists of rows.
    """
    given = PeriodInputs(
        demand=demand,
        stock=stock,
        returns=returns,
        forecast=forecast,
        partial_count=partial_count,
        fix=fix,
        calendar=calendar,
        returns_forecast=returns_forecast,
        booked=booked,
        events=events,
        real=real,
    )
    request = week_of(plan, policy, period, given, notify=lambda notice: None)
    return settle(request, Path(ledger), replace, instead_of, dry_run)


def week_of(
    plan: Plan, policy: object | None, period: str, given: PeriodInputs, notify: Notify
) -> Week:
    """The request to allocate. `notify` hears what was read from files."""
    period = str(period).strip()
    if not period:
        raise InputError("the period needs a label, such as 2026-W51")
    if given.demand is None:
        raise InputError("the period's demand is missing")
    plan, rule = bind_policy(plan, policy)
    return model_named(plan.instance.model).bookkeeper().week(plan, rule, period, given, notify)


def settle(
    request: Week, path: Path, replace: bool, instead_of: str | None, dry_run: bool
) -> Allocation:
    """Decide the period and record it, in one transaction. A repeat gets the recorded answer."""
    if dry_run and instead_of is None and not (path.exists() and path.stat().st_size):
        return request.answer(request.serve(1, None)[0], "dry-run", None)
    if instead_of is not None and not path.exists():
        raise InputError(f"there is no ledger {path} that could hold {instead_of!r}")
    with open_ledger(path, write=not dry_run, create=not dry_run) as book:
        earlier, latest = book.find(request.period), book.latest_position()
        if earlier is not None:
            change = request.differs_from(earlier.advised, book)
            if change is not None and earlier.original is not None and not replace:
                change = request.differs_from(earlier, book)
            if change is None:
                return _repeated(request, earlier, book)
            if earlier.position < latest or not replace:
                raise _refusal(earlier, change, path, is_latest=earlier.position == latest)
        if instead_of is not None:
            earlier = book.find(instead_of)
            if earlier is None or earlier.position < latest:
                raise InputError(
                    f"{instead_of!r} is not the latest period of {path}, which is "
                    f"{book.label_at(latest)!r}. Only the latest can be replaced."
                )
        entry, balances = request.serve(latest + 1 if earlier is None else latest, book)
        status: Status = "recorded" if earlier is None else "replaced"
        allocation = request.answer(entry, "dry-run" if dry_run else status, book)
        if not dry_run:
            book.add_period(entry, balances)
    lost = () if earlier is None else earlier.lost_if_replaced_by(entry)
    return dataclasses.replace(allocation, warnings=(*allocation.warnings, *lost))


def _repeated(request: Week, entry: Entry, book: Ledger) -> Allocation:
    allocation = request.answer(entry.advised, "repeated", book)
    if entry.original is None:
        return allocation
    notice = f"This is the advice as it was given. `ecip ledger` shows {entry.period} as corrected."
    return dataclasses.replace(allocation, notices=(*allocation.notices, notice))


def _refusal(entry: Entry, change: str, path: Path, is_latest: bool) -> InputError:
    remedy = "Give --replace to decide it again, or correct it with `ecip record`."
    if not is_latest:
        remedy = "Later periods build on it: only the latest can be replaced. Use `ecip record`."
    return InputError(f"period {entry.period!r} is already in {path}, with {change}. {remedy}")

"""`ecip.allocate`: one period of a plan in operation, decided and put on record.

| You give `allocate` | It |
| --- | --- |
| a period again, with the same figures | prints the advice as it was given |
| the latest period with other figures | refuses, unless you add `--replace` |
| an earlier period with other figures | refuses; use `record` |
| `--instead-of LABEL` | replaces a mislabelled latest period |
| `--dry-run` | answers, and records nothing |

What is replaced stays on record.
"""

import dataclasses
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats
from ecip.core.documents import by_station
from ecip.core.model import Notify, model_named
from ecip.core.plan import Plan
from ecip.core.timeline import PeriodLabel, Timeline
from ecip.errors import InputError
from ecip.ledger.entry import Balances, Entry
from ecip.ledger.inputs import PeriodInputs, read_period
from ecip.ledger.store import EmptyLedger, Ledger, open_ledger
from ecip.search.replaying import bind_policy
from ecip.tables.options import ReadOptions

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
class Request:
    """A request to allocate. Without a ledger, `book` is None."""

    plan: Plan
    policy: Any
    period: PeriodLabel
    demand: Floats

    @property
    def timeline(self) -> Timeline:
        return self.plan.instance.timeline.with_label_day(self.period.label_day)

    def differs_from(self, entry: Entry, book: Ledger) -> str | None:
        """How a recorded period differs from this request, in words. None for a repeat."""
        if book.plan_id(self.plan) != entry.plan_id:
            return "another plan"
        return None if np.array_equal(self.demand, entry.demand) else "other demand"

    def decide(self, position: int, book: Ledger | None) -> tuple[Entry, Balances]:
        """Let the policy decide: the period's entry, and the balances after it."""
        raise NotImplementedError

    def result(self, entry: Entry, status: Status, book: Ledger | None) -> Allocation:
        """What the planner is told of the entry."""
        raise NotImplementedError

    def balances(self, position: int, book: Ledger | None) -> Balances:
        """The balances before that period."""
        return book.balances(position - 1) if book else {}


def has_same_rule(plan: Plan, last: Entry | None) -> bool:
    """Whether the period before had this policy. One policy's memory means nothing to another."""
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
    date_order: str | None = None,
    label_day: str | None = None,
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
        A label such as "2026-W51", or a date within the period.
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
    date_order, label_day : str, optional
        "dmy" or "mdy", and "first" or "last", where the plan's timeline has not settled them.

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
        options=ReadOptions(date_order=date_order, label_day=label_day),
    )
    request = request_for(plan, policy, period, given, Path(ledger), notify=lambda notice: None)
    return commit(request, Path(ledger), replace, instead_of, dry_run)


def request_for(
    plan: Plan,
    policy: object | None,
    period: object,
    given: PeriodInputs,
    path: Path,
    notify: Notify,
) -> Request:
    """The request to allocate, with its tables read. `notify` hears what was read from files."""
    if given.demand is None:
        raise InputError("the period's demand is missing")
    with ExitStack() as stack:
        book = None
        with suppress(EmptyLedger):
            book = stack.enter_context(open_ledger(path)) if path.exists() else None
        label = read_period(period, plan.instance, given.options, book, is_next=True)
    plan, rule = bind_policy(plan, policy)
    return model_named(plan.instance.model).bookkeeper().request(plan, rule, label, given, notify)


def commit(
    request: Request, path: Path, replace: bool, instead_of: str | None, dry_run: bool
) -> Allocation:
    """Decide the period and record it, in one transaction. A repeat gets the recorded answer."""
    if dry_run and instead_of is None and not (path.exists() and path.stat().st_size):
        return request.result(request.decide(1, None)[0], "dry-run", None)
    if instead_of is not None and not path.exists():
        raise InputError(f"there is no ledger {path} that could hold {instead_of!r}")
    with open_ledger(path, write=not dry_run, create=not dry_run) as book:
        earlier, latest = book.find(request.period, request.timeline), book.latest_position()
        if earlier is not None:
            change = request.differs_from(earlier.advised, book)
            if change is not None and earlier.original is not None and not replace:
                change = request.differs_from(earlier, book)
            if change is None:
                return _repeated(request, earlier, book)
            if earlier.position < latest or not replace:
                raise _refusal(earlier, change, path, is_latest=earlier.position == latest)
        if instead_of is not None:
            wrong = read_period(instead_of, request.plan.instance, ReadOptions(), book, False)
            earlier = book.find(wrong, request.timeline)
            if earlier is None or earlier.position < latest:
                raise InputError(
                    f"{instead_of!r} is not the latest period of {path}, which is "
                    f"{book.labels[-1].text if latest else ''!r}. Only the latest can be replaced."
                )
        entry, balances = request.decide(latest + 1 if earlier is None else latest, book)
        status: Status = "recorded" if earlier is None else "replaced"
        allocation = request.result(entry, "dry-run" if dry_run else status, book)
        if not dry_run:
            book.add_period(entry, balances)
    lost = () if earlier is None else earlier.lost_if_replaced_by(entry)
    return dataclasses.replace(allocation, warnings=(*allocation.warnings, *lost))


def _repeated(request: Request, entry: Entry, book: Ledger) -> Allocation:
    allocation = request.result(entry.advised, "repeated", book)
    if entry.original is None:
        return allocation
    notice = f"This is the advice as it was given. `ecip ledger` shows {entry.period} as corrected."
    return dataclasses.replace(allocation, notices=(*allocation.notices, notice))


def _refusal(entry: Entry, change: str, path: Path, is_latest: bool) -> InputError:
    remedy = "Give --replace to decide it again, or correct it with `ecip record`."
    if not is_latest:
        remedy = "Later periods build on it: only the latest can be replaced. Use `ecip record`."
    return InputError(f"period {entry.period!r} is already in {path}, with {change}. {remedy}")

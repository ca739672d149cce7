"""One period of a plan in operation, recorded in a ledger."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ecip.core.model import Notify, model_named
from ecip.core.plan import Plan
from ecip.errors import InputError
from ecip.ledger.entry import Entry
from ecip.ledger.inputs import PeriodInputs
from ecip.ledger.store import open_ledger
from ecip.ledger.week import Allocation, Week
from ecip.search.replaying import bind_policy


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
) -> Allocation:
    """Apply the plan's policy to one period's `demand`, and record it in `ledger`.

    `demand` is by station name, or an array in the plan's order. `stock` is what is really in the
    yard. A period that is on record with the same figures gets its recorded answer. With other
    figures it is refused, unless it is the latest and `replace` is true. `instead_of` names a
    latest period that was recorded under a wrong label, and replaces it.

    A rolling plan takes its stock from the ledger. There, `stock` is a count that replaces the
    books: a table laid out as `opening`, or what is on hand by pool. `returns` are by pool, and
    `forecast` is a table that takes the place of the plan's own.
    """
    given = PeriodInputs(demand=demand, stock=stock, returns=returns, forecast=forecast)
    request = week_of(plan, policy, period, given, notify=lambda notice: None)
    return settle(request, Path(ledger), replace, instead_of, dry_run)


def week_of(
    plan: Plan, policy: object | None, period: str, given: PeriodInputs, notify: Notify
) -> Week:
    """The request to allocate. `notify` hears what was read from files."""
    period = str(period).strip()
    if not period:
        raise InputError("the period needs a label, such as 2026-W51")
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
    with open_ledger(path, write=not dry_run) as book:
        earlier, latest = book.find(request.period), book.latest_position()
        if earlier is not None:
            if (change := request.differs_from(earlier, book)) is None:
                return request.answer(earlier, "repeated", book)
            if earlier.position < latest or not replace:
                raise _refusal(earlier, change, path, is_latest=earlier.position == latest)
        if instead_of is not None:
            earlier = book.find(instead_of)
            if earlier is None or earlier.position < latest:
                raise InputError(
                    f"{instead_of!r} is not the latest period of {path}, which is "
                    f"{book.label_at(latest)!r}. Only the latest can be replaced."
                )
        position = latest + 1 if earlier is None else latest
        entry, balances = request.serve(position, book)
        if dry_run:
            return request.answer(entry, "dry-run", book)
        book.record(dataclasses.replace(entry, plan_id=book.keep_plan(request.plan)), balances)
        return request.answer(entry, "recorded" if earlier is None else "replaced", book)


def _refusal(entry: Entry, change: str, path: Path, is_latest: bool) -> InputError:
    remedy = "Give --replace to correct it."
    if not is_latest:
        remedy = "Later periods build on it: only the latest can be replaced."
    return InputError(f"period {entry.period!r} is already in {path}, with {change}. {remedy}")

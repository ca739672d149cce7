"""Histories from arrays or frames, where time matters: rows go by their dates if they have any."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

from ecip.core.arrays import frozen
from ecip.core.demand import History
from ecip.core.labels import in_order
from ecip.core.names import name_key
from ecip.core.timeline import index_label, time_order
from ecip.errors import InputError, listing


def dated_history(what: str, given: Any, names: Sequence[str], noun: str) -> History:
    """Periods × `names`; for one name, a plain list or a series will do."""
    if isinstance(given, History):
        return given
    is_series = hasattr(given, "to_numpy") and not hasattr(given, "columns")
    values = frozen(what, given if is_series else in_order(what, given, names, noun))
    values = values[:, None] if values.ndim == 1 and len(names) == 1 else values
    if values.ndim != 2 or values.shape[1] != len(names) or not len(values):
        raise InputError(f"{what} must be periods × {len(names)} {noun}s, not {values.shape}")
    index = list(given.index) if hasattr(given, "to_numpy") else []
    labels = list(map(index_label, index))
    order = time_order(labels) if not any(isinstance(label, Real) for label in index) else None
    if order is None:
        return History(values)
    if len(set(labels)) < len(labels):
        raise InputError(f"{what} has several rows for one period: add them up first")
    return History(values[order], tuple(labels[row] for row in order))


def for_periods(returns: History, periods: Sequence[str], source: object, remedy: str) -> History:
    """The returns of exactly those periods."""
    rows = {name_key(period): row for row, period in enumerate(returns.periods)}
    if missing := [period for period in periods if name_key(period) not in rows]:
        raise InputError(
            f"{source} has no returns for {listing(missing, 3)}, which the demand has; its periods "
            f"are {returns.periods[0]} to {returns.periods[-1]}. {remedy}"
        )
    return History(
        returns.demand[[rows[name_key(p)] for p in periods]], tuple(periods), returns.notation
    )


def returns_beside(history: History | None, given: Any, pools: Sequence[str]) -> History | None:
    """By period where both have labels, and else by position."""
    if given is None:
        return None
    if history is None:
        raise InputError("returns_history needs a history of demand too: give --history")
    returns = dated_history("returns_history", given, pools, "pool")
    if "1" in (returns.periods[0], history.periods[0]):
        if len(returns.demand) != len(history.demand):
            raise InputError(
                f"returns_history has {len(returns.demand):,} periods and the history "
                f"{len(history.demand):,}. Without dates in both, they must be as long."
            )
        return History(returns.demand, history.periods, history.notation)
    return for_periods(returns, history.periods, "returns_history", "Add them.")

"""A rolling period's figures, read from whatever form the planner gave them in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.model import Notify
from ecip.errors import InputError
from ecip.ledger.inputs import PeriodInputs, in_plan_order, read_demand
from ecip.rolling.instance import RollingInstance
from ecip.rolling.known import Forecast
from ecip.rolling.reading import load_count, refuse_twins
from ecip.rolling.reading_known import load_known
from ecip.tables.choosing import shared
from ecip.tables.history import read_bookings
from ecip.tables.named import NamedTable
from ecip.tables.options import ReadOptions
from ecip.tables.sources import is_frame


@dataclass(frozen=True, eq=False)
class PeriodFigures:
    """None where nothing was given.

    `count` is by pool if it covers only what is on hand, and else laid out as `opening`.
    """

    demand: Floats
    count: Floats | None
    returns: Floats | None
    forecast: Forecast | None


def read_figures(
    instance: RollingInstance, period: str, given: PeriodInputs, notify: Notify
) -> PeriodFigures:
    _refuse_one_number("stock", given.stock, instance)
    _refuse_one_number("returns", given.returns, instance)
    with shared(given.options) as options:
        own = partial(given.options_for, common=options)
        demand = read_demand(given.demand, instance, period, own("demand"), notify)
        count = _count(given.stock, instance, own("stock"), notify)
        for_returns = replace(own("returns"), where=given.returns_where or options.where)
        returns = _returns(given.returns, instance, for_returns, notify)
        forecast = given.forecast
        if forecast is not None and not isinstance(forecast, Forecast):
            named = {"forecast": NamedTable.of("forecast", forecast)}
            known, notices = load_known(named, instance, period, own("forecast"), running=True)
            forecast = known.forecast
            notify("\n".join(notices))
    if returns is not None and isinstance(given.returns, Path) and given.returns == given.demand:
        remedy = "Choose its rows of returns with --returns-where, as move=in."
        refuse_twins(given.demand, demand, returns, remedy)
    return PeriodFigures(demand, count, returns, forecast)


def _count(
    given: Any, instance: RollingInstance, options: ReadOptions, notify: Notify
) -> Floats | None:
    pools = instance.network.pools.names
    if given is None:
        return None
    if isinstance(given, str | Path) or is_frame(given):
        count, notice = load_count(NamedTable.of("stock", given), instance, options)
        notify(notice)
        return count
    if not isinstance(given, Mapping) and np.ndim(given) == 2:
        return np.array([in_plan_order("stock", row, pools, "pool") for row in given])
    return in_plan_order("stock", given, pools, "pool")


def _returns(
    given: Any, instance: RollingInstance, options: ReadOptions, notify: Notify
) -> Floats | None:
    if given is None:
        return None
    if isinstance(given, str | Path):
        yards, types = instance.network.pool_series
        given, notice = read_bookings(Path(given), yards, options, types=types, kind="returns")
        notify(notice)
    return in_plan_order("returns", given, instance.network.pools.names, "pool")


def _refuse_one_number(name: str, given: Any, instance: RollingInstance) -> None:
    if isinstance(given, int | float) and instance.pools > 1:
        columns = "yard, type" if instance.network.has_types else "yard"
        raise InputError(
            f"--{name} takes a number only where there is one pool, and this plan has "
            f"{instance.pools}. Give a table of {columns}, {name}."
        )

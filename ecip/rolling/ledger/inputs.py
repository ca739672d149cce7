"""A rolling period's figures, read from whatever form the planner gave them in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.model import Notify
from ecip.errors import InputError
from ecip.ledger.inputs import PeriodInputs, in_plan_order, read_demand
from ecip.rolling.foresight.known import Forecast, Known
from ecip.rolling.foresight.learning import series_marked
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.building import NetworkRows
from ecip.rolling.network.rows import Tables
from ecip.rolling.reading_known import load_known, load_real
from ecip.tables.flows import Row, read_flows
from ecip.tables.history import read_bookings, refuse_twins
from ecip.tables.named import KNOWN_TABLES, NamedTable
from ecip.tables.options import ReadOptions
from ecip.tables.records import read_calendar
from ecip.tables.sources import is_frame
from ecip.tables.stock import read_stock


@dataclass(frozen=True, eq=False)
class PeriodFigures:
    """A figure is None, and a table is empty, where nothing was given.

    count     by pool if it covers only what is on hand, and else laid out as `opening`;
              in a partial count, NaN for a pool that is not listed
    unlisted  the pools of which a full count says nothing, so that they have no stock
    flows     the rows of `flows` or `fix`
    real      marks of figures that are no outliers
    """

    demand: Floats | None
    count: Floats | None
    unlisted: list[int]
    returns: Floats | None
    flows: list[Row]
    calendar: Tables
    known: Known
    real: tuple[str, ...]


def read_figures(
    instance: RollingInstance, period: str, given: PeriodInputs, notify: Notify
) -> PeriodFigures:
    """The instance's timeline must place `period`."""
    _refuse_one_number("stock", given.stock, instance)
    _refuse_one_number("returns", given.returns, instance)
    demand, flows = None, []
    with given.reading() as own:
        if given.demand is not None:
            demand = read_demand(given.demand, instance, period, own("demand"), notify)
        count = _count(given.stock, instance, own("stock"), notify)
        for_returns = replace(own("returns"), where=given.returns_where or given.options.where)
        returns = _returns(given.returns, instance, for_returns, notify)
        for name in {"flows", "fix"}.intersection(given.names()):
            flows = read_flows(getattr(given, name), own(name), notify)
        calendar = _calendar(given.calendar, own("calendar"), notify)
        known = _known(given, instance, period, own, notify)
    is_one_file = isinstance(given.returns, Path) and given.returns == given.demand
    if is_one_file and demand is not None and returns is not None:
        remedy = "Choose its rows of returns with --returns-where, as move=in."
        refuse_twins(given.demand, demand, returns, remedy)
    unlisted = []
    if count is not None and not given.partial_count:
        unlisted = np.flatnonzero(np.isnan(np.atleast_2d(count)[0])).tolist()
        count = np.nan_to_num(count)
    real = _real(given.real, instance, period)
    return PeriodFigures(demand, count, unlisted, returns, flows, calendar, known, real)


def _count(
    given: Any, instance: RollingInstance, options: ReadOptions, notify: Notify
) -> Floats | None:
    """With NaN for a pool that it does not list."""
    pools = instance.network.pools.names
    if given is None:
        return None
    if isinstance(given, str | Path) or is_frame(given):
        count, notice = load_count(NamedTable.of("stock", given), instance, options)
        notify(notice)
        return count
    if isinstance(given, Mapping):
        listed = in_plan_order("stock", dict.fromkeys(given, 1), pools, "pool")
        return np.where(listed, in_plan_order("stock", given, pools, "pool"), np.nan)
    if np.ndim(given) == 2:
        return np.array([in_plan_order("stock", row, pools, "pool") for row in given])
    return in_plan_order("stock", given, pools, "pool")


def load_count(
    table: NamedTable, instance: RollingInstance, options: ReadOptions
) -> tuple[Floats, str]:
    """A stock count, laid out as `opening`. If it is silent on what is due, it is one row.

    A pool that it does not list has NaN.
    """
    yards, types = instance.network.pool_series
    rows, notice = read_stock(table.source, yards, table.options(options, scale=None), types)
    if not rows:
        raise InputError(f"{table.path or 'the count'} has no rows of stock")
    network = NetworkRows(instance.tables)
    listed = network.opening([row | {"stock": 0.5} for row in rows], instance.stations).any(axis=0)
    stock = np.where(listed, network.opening(rows, instance.stations), np.nan)
    return (stock if any("due" in row for row in rows) else stock[0]), notice


def _calendar(given: Any, options: ReadOptions, notify: Notify) -> Tables:
    if given is None:
        return {}
    table = NamedTable.of("calendar", given)
    tables, notice = read_calendar(table.source, table.options(options))
    notify(notice)
    return {kind: rows for kind, rows in tables.items() if rows}


def _known(
    given: PeriodInputs,
    instance: RollingInstance,
    period: str,
    own: Callable[[str], ReadOptions],
    notify: Notify,
) -> Known:
    known = Known()
    for name in given.names():
        table = getattr(given, name)
        if name == "forecast" and isinstance(table, Forecast):
            known = replace(known, forecast=table)
        elif name in KNOWN_TABLES:
            named = {name: NamedTable.of(name, table)}
            more, notices = load_known(named, instance, period, own(name), running=True)
            known = more.over(known, instance.timeline)
            notify("\n".join(notices))
    return known


def _real(given: Any, instance: RollingInstance, period: str) -> tuple[str, ...]:
    """A name alone is of this period."""
    if given is None:
        return ()
    marks = [str(mark).strip() for mark in (given if isinstance(given, list | tuple) else [given])]
    for k, mark in enumerate(marks):
        is_name = series_marked(instance, f"{mark}@{period}")
        if is_name or ("@" not in mark and instance.timeline.find(mark) is None):
            marks[k] = f"{mark}@{period}"
    return load_real(marks, instance).real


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

"""A rolling period's quantities and tables, read from whatever form the planner gave them in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.model import Notify
from ecip.core.timeline import PeriodLabel
from ecip.errors import InputError
from ecip.ledger.inputs import PeriodInputs, in_plan_order, read_demand
from ecip.rolling.flows import decided_names
from ecip.rolling.foresight.known import Forecast, Known
from ecip.rolling.foresight.learning import series_named
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.building import NetworkRows
from ecip.rolling.network.rows import Tables
from ecip.rolling.reading_known import load_known, load_real
from ecip.tables.fleet import Fleet
from ecip.tables.flows import Row, read_flows, rows_of_period
from ecip.tables.gate_log import read_gate_log
from ecip.tables.history import read_bookings, refuse_twins
from ecip.tables.named import KNOWN_TABLES, NamedTable
from ecip.tables.options import ReadOptions
from ecip.tables.records import read_calendar
from ecip.tables.sites import Series
from ecip.tables.sources import is_frame
from ecip.tables.stock import read_stock


class Release(NamedTuple):
    """Own boxes of one type that left for a site. `yard` is None where the log does not say."""

    yard: str | None
    site: str
    type: str
    boxes: float


@dataclass(frozen=True, eq=False)
class Given:
    """A period's inputs, read and checked. What was not given is None, or an empty table.

    count     by pool if it covers only what is on hand, and else laid out as `opening`;
              in a partial count, NaN for a pool that is not listed
    unlisted  the pools of which a full count says nothing, so that they have no stock
    flows     this period's rows of `flows` or `fix`
    real      the confirmed outliers, each as NAME@PERIOD or PERIOD
    """

    demand: Floats | None
    released: list[Release] | None
    count: Floats | None
    unlisted: list[int]
    returns: Floats | None
    flows: list[Row]
    calendar: Tables
    known: Known
    real: tuple[str, ...]


def read_inputs(
    instance: RollingInstance, label: PeriodLabel, given: PeriodInputs, notify: Notify
) -> Given:
    """Read all that was given for a period, which the instance's timeline must place."""
    _refuse_one_number("stock", given.stock, instance)
    _refuse_one_number("returns", given.returns, instance)
    period, timeline = label.plain, instance.timeline
    demand, released, flows = None, None, []
    with given.reading(label, timeline) as own:
        if given.demand is not None:
            demand = read_demand(given.demand, instance, label, own("demand"), notify)
        if given.released is not None:
            released = _released(given, instance, period, own("released"), notify)
        count = _count(given.stock, instance, own("stock"), notify)
        for_returns = replace(own("returns"), where=given.returns_where or given.options.where)
        returns = _returns(given, instance, period, for_returns, notify)
        for name in {"flows", "fix"}.intersection(given.names()):
            flows = read_flows(getattr(given, name), own(name), notify)
            flows = rows_of_period(flows, period, timeline, notify)
        calendar = _calendar(given.calendar, instance, own("calendar"), notify)
        known = _known(given, instance, period, own, notify)
    outgoing = demand if released is None else np.array([each.boxes for each in released])
    source = given.demand if released is None else given.released
    is_one_file = isinstance(given.returns, Path) and given.returns == source
    if is_one_file and outgoing is not None and returns is not None:
        remedy = "Choose its rows of returns with --returns-where, as move=in."
        refuse_twins(source, outgoing, returns, remedy)
    unlisted = []
    if count is not None and not given.partial_count:
        unlisted = np.flatnonzero(np.isnan(np.atleast_2d(count)[0])).tolist()
        count = np.nan_to_num(count)
    real = _real(given.real, instance, period)
    return Given(demand, released, count, unlisted, returns, flows, calendar, known, real)


def _count(
    given: Any, instance: RollingInstance, options: ReadOptions, notify: Notify
) -> Floats | None:
    """The stock count, with NaN for a pool that it does not list."""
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


def _calendar(
    given: Any, instance: RollingInstance, options: ReadOptions, notify: Notify
) -> Tables:
    if given is None:
        return {}
    table = NamedTable.of("calendar", given)
    fleet = Fleet.of(*NetworkRows(instance.tables).series[1])
    tables, notice = read_calendar(table.source, table.options(options), fleet)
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
    """The confirmed outliers. A name alone is of this period."""
    if given is None:
        return ()
    outliers = [
        str(each).strip() for each in (given if isinstance(given, list | tuple) else [given])
    ]
    for k, outlier in enumerate(outliers):
        is_name = series_named(instance, f"{outlier}@{period}")
        if is_name or ("@" not in outlier and instance.timeline.find(outlier) is None):
            outliers[k] = f"{outlier}@{period}"
    return load_real(outliers, instance).real


def _released(
    inputs: PeriodInputs,
    instance: RollingInstance,
    period: str,
    options: ReadOptions,
    notify: Notify,
) -> list[Release]:
    """The boxes that left, those whose yard is known first."""
    given, network = inputs.released, instance.network
    ends = list(zip(network.sites, network.booked, strict=True))
    if isinstance(given, str | Path) or is_frame(given):
        stand_ins = ((name.sink, name.type) for name in decided_names(network)["ship"])
        ends = list(dict.fromkeys([*ends, *stand_ins]))
        series = Series([site for site, _ in ends], [box for _, box in ends], "demand")
        table = NamedTable.of("released", given)
        boxes, notice = read_gate_log(
            table.source,
            series,
            network.yards,
            period,
            inputs.timeline_of_logs(instance.timeline),
            table.options(options),
        )
        notify(notice)
    else:
        boxes = np.zeros((len(network.yards) + 1, len(ends)))
        boxes[-1] = in_plan_order("released", given, instance.stations.names, "station")
    yards = [*network.yards, None]
    return [
        Release(yards[y], ends[k][0], ends[k][1], float(boxes[y, k])) for y, k in np.argwhere(boxes)
    ]


def _returns(
    inputs: PeriodInputs,
    instance: RollingInstance,
    period: str,
    options: ReadOptions,
    notify: Notify,
) -> Floats | None:
    given, (yards, types) = inputs.returns, instance.network.pool_series
    if given is None:
        return None
    if isinstance(given, str | Path):
        if isinstance(inputs.released, str | Path) and Path(inputs.released) == Path(given):
            series = Series(yards, types, "returns")
            (given,), notice = read_gate_log(
                Path(given), series, (), period, inputs.timeline_of_logs(instance.timeline), options
            )
        else:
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

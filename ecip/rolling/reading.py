"""The tables of a rolling instance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ecip.core.dated import for_periods
from ecip.core.demand import History
from ecip.core.instance import Series
from ecip.core.names import labelled
from ecip.core.settings import Settings
from ecip.core.timeline import Notation, Timeline
from ecip.errors import InputError, listing
from ecip.ledger.history import load_history
from ecip.rolling.instance import (
    RollingInstance,
    rolling_instance,
)
from ecip.rolling.ledger.history import ledger_stock, read_ledger_returns
from ecip.rolling.network.building import NetworkRows
from ecip.rolling.network.closures import open_stations
from ecip.rolling.network.rows import Tables
from ecip.rolling.network.setting_rows import with_settings
from ecip.rolling.network.spans import refuse_doubtful_days
from ecip.rolling.reading_known import load_known
from ecip.tables.fleet import Fleet
from ecip.tables.history import read_history, refuse_twins
from ecip.tables.named import NamedTable
from ecip.tables.options import ReadOptions
from ecip.tables.records import Reading, check_currency, read_network_table
from ecip.tables.stock import read_stock

Named = Mapping[str, NamedTable]


def read_instance(
    named: Named, options: ReadOptions, settings: Settings, name: str
) -> RollingInstance:
    """The history shows how long a period is, but needs the names in the other tables.

    So stations and yards are read first for their types, then for their names, and last in periods.
    """
    untimed = replace(options, timeline=None)
    places = {kind: _table(named, kind, untimed) for kind in ("stations", "yards") if kind in named}
    types = Fleet(list(dict.fromkeys(box for each in places.values() for box in each.types)))
    names = NetworkRows(
        with_settings({k: t.again(types).records for k, t in places.items()}, settings)
    )
    of_history: list[str] = []
    history, returns = _histories(named, names, options, of_history)

    options = replace(options, timeline=history.timeline if history else Timeline())
    read: dict[str, Reading] = {}
    for kind, table in places.items():
        days = table.options.period_days or options.period_days
        read[kind] = table.again(types, timeline=options.timeline, period_days=days)
        options = replace(options, period_days=options.period_days or read[kind].period_days)
    if "moves" in named:
        read["moves"] = _table(named, "moves", options, Fleet.of(*names.series[1], types.types))
    notices = [each.notice for each in read.values()]
    notices += check_currency(read.values(), settings.currency)
    tables = with_settings({kind: each.records for kind, each in read.items()}, settings)
    tables = {**tables, **_opening(named, tables, options, notices)}

    notation = Notation(options.date_order, options.label_day)
    instance = rolling_instance(tables, settings, history, returns, name, notation)
    written = {usual: own for each in [*read.values()][::-1] for usual, own in each.types.items()}
    type_names = {usual: own for usual, own in written.items() if usual != own}
    return _with_known(
        replace(instance, type_names=type_names), named, options, notices + of_history
    )


def extended(instance: RollingInstance, named: Named, options: ReadOptions) -> RollingInstance:
    """A built-in instance with the user's own histories, opening stock or forecast."""
    if not named:
        return instance
    notices: list[str] = []
    history, returns = _histories(named, NetworkRows(instance.tables), options, notices)
    options = replace(options, timeline=(history or instance).timeline)
    tables = {**instance.tables, **_opening(named, instance.tables, options, notices)}
    demand = {} if history is None else {"demand": history, "returns": returns}
    instance = instance.rebuilt(tables=tables, **demand)
    return _with_known(instance, named, options, notices)


def load_returns(
    table: NamedTable, pools: Series, periods: Sequence[str], options: ReadOptions
) -> tuple[History, str]:
    """The returns of exactly those periods."""
    if table.path is not None and table.is_ledger:
        returns, notice = read_ledger_returns(table.path, labelled(*pools))
    else:
        own = table.options(options, window=None)
        returns, notice = read_history(table.source, pools[0], own, types=pools[1], kind="returns")
    remedy = "Add them, or keep only the latest demand with --window N."
    return for_periods(returns, periods, table.path or "the table of returns", remedy), notice


def _table(named: Named, kind: str, options: ReadOptions, fleet: Fleet | None = None) -> Reading:
    """Unless a table has a `sheet`, it takes the one that bears its name."""
    sheet, flag = None, f'{kind} = {{ file = "…", sheet = "…" }}'
    if kind == "stations":
        sheet, flag = options.stations_sheet, "--stations-sheet"
    own = named[kind].network_options(options, kind, sheet)
    return read_network_table(named[kind].source, own, kind, flag, fleet)


def _opening(named: Named, tables: Tables, options: ReadOptions, notices: list[str]) -> Tables:
    """The table `opening`, from its file or from a ledger. None if there is neither."""
    if "opening" in named:
        # A scale that is given for all is meant for the demand, if there is a table of that.
        scale = None if named.keys() & {"history", "forecast"} else options.scale
        own = named["opening"].options(options, scale=scale)
        yards, types = NetworkRows(tables).series[1]
        rows, notice = read_stock(named["opening"].source, yards, own, types)
        notices.append(notice)
        return {"opening": rows}
    ledger = named["history"].path if "history" in named and named["history"].is_ledger else None
    if ledger and (rows := ledger_stock(ledger)):
        notices.append(f"The opening stock is what the latest period of {ledger} left.")
        return {"opening": rows}
    return {}


def _histories(
    named: Named, rows: NetworkRows, options: ReadOptions, notices: list[str]
) -> tuple[History | None, History | None]:
    if "history" not in named:
        if "returns_history" in named:
            raise InputError("returns_history needs a history of demand too: give --history")
        return None, None
    (sites, booked), (yards, types) = rows.series
    means = rows.stations(0.0).mean_demand
    assumed = np.where(means > 0, means, np.nan)
    past = named["history"]
    history, notice = load_history(
        past, sites, options, assumed, booked if booked[0] else None, rows.dated_sites
    )
    for label in history.periods:  # the season and every coming date depend on their order
        history.timeline.refuse_ambiguous(label, str(past.path or "the history"))
    notices.append(notice)
    if "returns_history" not in named:
        return history, None
    pools = yards, types if types[0] else None
    returns, notice = load_returns(named["returns_history"], pools, history.periods, options)
    if past.path == named["returns_history"].path is not None:
        remedy = 'Give each its own rows: returns_history = { file = "…", where = "move=in" }.'
        refuse_twins(past.path, history.demand, returns.demand, remedy)
    notices.append(notice)
    return history, returns


def _with_known(
    instance: RollingInstance, named: Named, options: ReadOptions, notices: list[str]
) -> RollingInstance:
    latest = None
    if instance.history is not None:
        latest = instance.history.periods[-1]
        refuse_doubtful_days((row for _, row in instance.calendar.dated_rows), instance.timeline)
        if "history" in named and instance.has_closures:
            instance = _true_to_closures(instance, named["history"], notices)
    known, of_known = load_known(named, instance, latest, options)
    return replace(instance.knowing(known), notices=(*notices, *of_known, *instance.notices))


def _true_to_closures(
    instance: RollingInstance, table: NamedTable, notices: list[str]
) -> RollingInstance:
    """Refuse a history in which a closed station has demand."""
    assert instance.history is not None
    demand, first = instance.history.demand, instance.timeline.first
    is_open = open_stations(instance.calendar, first, len(demand))
    unknown = ~is_open.any(axis=0) & (instance.stations.mean_demand == 0)
    if unknown.any():
        names = listing(compress(instance.stations.names, unknown))
        notices.append(
            f"{names}: closed throughout the history. Until a ledger has demand there, only a "
            "--forecast, or mean_demand and std_demand in the table of stations, can tell what "
            "to expect."
        )
    if (idle := is_open.any(axis=0) & ~is_open.all(axis=0) & ~demand.any(axis=0)).any():
        names = listing(instance.stations.names[k] for k in np.flatnonzero(idle))
        notices.append(f"{names}: open in part of the history, but without any demand there.")
    if table.is_ledger:  # its reader fills in the periods before a station was known
        return replace(instance, demand=replace(instance.history, demand=demand * is_open))
    instance.refuse_closed_demand(demand, first, table.path or "the history")
    return instance

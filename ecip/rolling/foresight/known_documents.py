"""The planner's own tables as JSON, for plans and ledgers."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ecip.core.arrays import LARGEST, frozen, read_only
from ecip.core.names import name_key
from ecip.errors import InputError
from ecip.rolling.foresight.known import FIGURE_TABLES, Event, Forecast, Known
from ecip.rolling.instance import RollingInstance


def known_document(known: Known, instance: RollingInstance) -> dict[str, Any]:
    """Only what is given. Each table names its series, so it outlasts a change of stations."""
    document: dict[str, Any] = {
        table: forecast_document(figures) | {"names": list(_names(table, instance))}
        for table, figures in known.figures.items()
    }
    if known.events:
        document["events"] = [{"event": name, "period": period} for name, period in known.events]
    if known.real:
        document["real"] = list(known.real)
    return document


def known_from_document(document: Mapping[str, Any], instance: RollingInstance) -> Known:
    """For the instance's own stations and pools. Figures of any others are left out."""
    tables = {
        table: _read_figures(table, document[table], _names(table, instance))
        for table in FIGURE_TABLES
        if document.get(table)
    }
    events = (Event(str(row["event"]), str(row["period"])) for row in document.get("events", ()))
    return Known(**tables, events=tuple(events), real=tuple(map(str, document.get("real", ()))))


def forecast_document(forecast: Forecast) -> dict[str, Any]:
    rows = forecast.demand.tolist()
    return {
        "periods": list(forecast.periods),
        "demand": [[None if math.isnan(figure) else figure for figure in row] for row in rows],
    }


def _names(table: str, instance: RollingInstance) -> tuple[str, ...]:
    return instance.network.pools.names if table == "returns_forecast" else instance.stations.names


def _read_figures(table: str, stored: Mapping[str, Any], names: tuple[str, ...]) -> Forecast:
    had, periods = stored.get("names", names), tuple(map(str, stored["periods"]))
    figures = frozen(table, stored["demand"]).reshape(len(periods), len(had))
    if ((figures < 0) | (figures > LARGEST)).any():
        raise InputError(f"the figures of {table} must be from 0 to {LARGEST:g}")
    columns = {name_key(name): column for column, name in enumerate(had)}
    padded = np.column_stack([figures, np.full(len(periods), np.nan)])
    wanted = [columns.get(name_key(name), -1) for name in names]
    return Forecast(periods, read_only(padded[:, wanted]))

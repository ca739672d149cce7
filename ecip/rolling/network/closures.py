"""Stations that open and close. A closed station has no demand, and its zeros say nothing.

A station's closed periods are gaps for the forecast, in which a season keeps its phase. They are
left out of its mean demand. Until a station has been open, it goes by the `mean_demand` and
`std_demand` of the station table, or by `forecast`. Demand at a closed station is an error in a
history or in bookings, and gets a notice in `forecast`.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats
from ecip.core.stations import Stations
from ecip.rolling.network.calendar import Calendar


def open_stations(calendar: Calendar, start: int, periods: int) -> NDArray[np.bool_]:
    """Periods × stations, from period number `start` on."""
    terms = calendar.terms(start, periods) if calendar.closes_stations else calendar.usual
    is_open = terms.station_open > 0
    return np.broadcast_to(is_open, (periods, is_open.shape[1]))


def observed_while_open(assumed: Stations, demand: Floats, is_open: NDArray[np.bool_]) -> Stations:
    """With the mean and deviation of each station's open periods. Without any, as `assumed`."""
    mean, std = assumed.mean_demand.copy(), assumed.std_demand.copy()
    for station in np.flatnonzero(is_open.any(axis=0)):
        figures = demand[is_open[:, station], station]
        mean[station] = figures.mean()
        std[station] = figures.std(ddof=1) if len(figures) > 1 else 0.0
    return replace(assumed, mean_demand=mean, std_demand=std)


def closed_demand(calendar: Calendar, stations: Stations, demand: Floats, start: int) -> str | None:
    """Words for the first figure that a closed station has, from period number `start` on."""
    found = np.argwhere((demand > 0) & ~open_stations(calendar, start, len(demand)))
    if not len(found):
        return None
    row, station = found[0].tolist()
    more = f" (and {len(found) - 1:,} more like it)" if len(found) > 1 else ""
    return (
        f"{demand[row, station]:,.10g} for {stations.names[station]} in "
        f"{calendar.timeline.label(start + row)}, when that station is closed{more}"
    )

"""The forecaster of a rolling instance: what it learns from, and which figures it doubts."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats
from ecip.core.names import name_key
from ecip.errors import InputError, listing, suggestion
from ecip.forecasting.forecaster import Forecaster
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.closures import open_stations

OUTLOOK = 8  # periods
LONGEST_GAP = 260  # unrecorded periods through which a season keeps its phase
_NAMED_IN_FULL = 3  # wild figures


def horizon(instance: RollingInstance) -> int:
    """How many periods are forecast: enough to see what becomes of an order."""
    return max(OUTLOOK, instance.network.longest_lead + 4)


def learner_of(
    instance: RollingInstance, demand: Floats, returns: Floats, first: int | None = None
) -> Forecaster | None:
    """A forecaster that has seen those periods. None for a distribution.

    `first` is the number of the first, by default the history's. NaN is what nobody recorded.
    """
    if instance.history is None:
        return None
    first = instance.timeline.first if first is None else first
    past, observed = learnable(instance, demand, returns, first)
    dates = defaultdict[str, list[int]](list)
    for event in instance.known.events:
        if (number := instance.timeline.find(event.period)) is not None:
            dates[name_key(event.name)].append(number - first)
    real = [(number - first, series) for number, series in _real_figures(instance)]
    return Forecaster(
        past,
        horizon(instance),
        season(instance),
        observed=observed,
        events=list(dates.values()),
        real=real,
        groups=[slice(demand.shape[1]), slice(demand.shape[1], None)],
    )


def learnable(
    instance: RollingInstance, demand: Floats, returns: Floats, first: int
) -> tuple[Floats, NDArray[np.bool_]]:
    """The series that are forecast, from period number `first` on, and which figures count.

    Returns that have no history keep their distribution as their forecast.
    """
    figures = demand if instance.returns is None else np.hstack([demand, returns])
    observed = ~np.isnan(figures)
    observed[:, : demand.shape[1]] &= open_stations(instance.calendar, first, len(demand))
    return np.where(observed, figures, 0.0), observed


def season(instance: RollingInstance) -> float | None:
    """The periods in a year, or in a week of days, where the history's labels tell."""
    return instance.history.timeline.season if instance.history else None


@dataclass(frozen=True)
class WildFigure:
    """An outlier, in the planner's words."""

    of: str  # "demand" or "returns"
    name: str
    period: str
    figure: float
    usual: float

    @property
    def setting(self) -> str:
        """As the setting `real` takes it."""
        return f"{self.name}@{self.period}"

    def __str__(self) -> str:
        quoted = f'"{self.setting}"' if " " in self.setting else self.setting
        return (
            f"The {self.of} of {self.name} in {self.period}, {self.figure:,.6g}, is far from the "
            f"usual {self.usual:,.6g}, so the forecast leaves it out. If it is a slip, correct it. "
            f"If it is real, give --real {quoted}. A change that lasts is followed unasked."
        )


def wild_warnings(figures: Sequence[WildFigure]) -> list[str]:
    """A sentence for each of the latest few, and one for all the others."""
    earlier, latest = figures[:-_NAMED_IN_FULL], figures[-_NAMED_IN_FULL:]
    warnings = [str(figure) for figure in latest]
    if earlier:
        outliers = listing(
            (f"{each.setting} ({each.figure:,.6g})" for each in reversed(earlier)), 12
        )
        warnings.append(f"For the same reason the forecast leaves out {outliers}.")
    return warnings


def series_names(instance: RollingInstance) -> tuple[str, ...]:
    """The stations, and then the pools."""
    return (*instance.stations.names, *instance.network.pools.names)


def series_named(instance: RollingInstance, outlier: str) -> list[int]:
    """The series that `NAME@PERIOD` means: all of them without a name, and a site's every type."""
    name, names = outlier.rpartition("@")[0], series_names(instance)
    if not name:
        return list(range(len(names)))
    sites = (*instance.network.sites, *instance.network.pool_yards)
    both = zip(map(name_key, names), map(name_key, sites), strict=True)
    return [series for series, spellings in enumerate(both) if name_key(name) in spellings]


def check_outliers(instance: RollingInstance, outliers: tuple[str, ...]) -> None:
    """Refuse a confirmed outlier that names no series, or no period."""
    for outlier in outliers:
        name, _, period = outlier.rpartition("@")
        if not series_named(instance, outlier):
            nearest = suggestion(name, series_names(instance))
            raise InputError(f"real: there is no station or yard {name!r}.{nearest}")
        try:
            instance.timeline.number(period.strip())
        except InputError as error:
            raise InputError(f"real takes NAME@PERIOD, or a period alone, and {error}") from None


def _real_figures(instance: RollingInstance) -> list[tuple[int, int]]:
    """The period number and the series of each."""
    figures = []
    for outlier in instance.known.real:
        number = instance.timeline.find(outlier.rpartition("@")[2].strip())
        if number is not None:
            figures += [(number, series) for series in series_named(instance, outlier)]
    return figures

"""How the planner's figures and the stations' closures change what is expected, or drawn."""

from dataclasses import dataclass

import numpy as np

from ecip.core.arrays import Floats
from ecip.rolling.foresight.known import Known
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.closures import open_stations


@dataclass(frozen=True, eq=False)
class Adjustments:
    """Each array is periods × (stations, then pools).

    given  the planner's expected figure; 0 for a closed station, and else NaN where there is none
    least  what is booked
    """

    given: Floats
    least: Floats

    def between(self, start: int, end: int) -> "Adjustments":
        return Adjustments(self.given[start:end], self.least[start:end])

    def mean(self, usual: Floats) -> Floats:
        """What is expected, where it would have been `usual`."""
        return np.asarray(np.maximum(np.where(np.isnan(self.given), usual, self.given), self.least))

    def draws(self, drawn: Floats, usual: Floats) -> Floats:
        """Draws around `usual`, moved to lie around what is expected.

        A higher figure keeps their errors. A lower one shrinks them, so that none goes negative.
        """
        wanted = self.mean(usual)
        lower = wanted < usual
        shrunk = drawn * wanted / np.where(lower, usual, 1.0)
        moved = np.where(lower, shrunk, drawn + (wanted - usual))
        return np.asarray(np.maximum(moved, self.least))


def look_up(
    instance: RollingInstance, known: Known, start: int, periods: int
) -> Adjustments | None:
    """The adjustments of that many periods from number `start` on. None if they change nothing."""
    is_open = open_stations(instance.calendar, start, periods)
    if not known.figures and is_open.all():
        return None
    numbers, stations = range(start, start + periods), len(instance.stations)
    given = np.full((periods, stations + instance.pools), np.nan)
    least = np.zeros(given.shape)
    if known.forecast is not None:
        given[:, :stations] = known.forecast.at(numbers, instance.timeline)
    if known.returns_forecast is not None:
        given[:, stations:] = known.returns_forecast.at(numbers, instance.timeline)
    if known.booked is not None:
        least[:, :stations] = np.nan_to_num(known.booked.at(numbers, instance.timeline))
    given[:, :stations][~is_open] = least[:, :stations][~is_open] = 0.0
    return Adjustments(given, least)


def usual_means(instance: RollingInstance) -> Floats:
    """Mean demand by station, and then mean returns by pool."""
    return np.append(instance.stations.mean_demand, instance.returners.mean_demand)


def adjust_draws(
    instance: RollingInstance, demand: Floats, returns: Floats, start: int
) -> tuple[Floats, Floats]:
    """Draws from the distributions for the periods from `start` on, true to what is known."""
    adjustments = look_up(instance, instance.known, start, len(demand))
    if adjustments is None:
        return demand, returns
    drawn = np.hstack([demand, returns])
    moved = adjustments.draws(drawn, usual_means(instance))
    if instance.counts_boxes:
        whole = np.maximum(moved.round(), np.ceil(adjustments.least))
        moved = np.where(drawn % 1 == 0, whole, moved)
    return moved[:, : demand.shape[1]], moved[:, demand.shape[1] :]

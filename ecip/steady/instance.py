"""An instance of the steady model, in which every period starts with the same stock."""

from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from ecip.core.demand import Distribution, History
from ecip.core.instance import Instance
from ecip.core.sample import Sample, draw_sample
from ecip.core.settings import Settings
from ecip.core.stations import Stations
from ecip.core.streams import Streams
from ecip.core.yard import Yard
from ecip.errors import InputError


@dataclass(frozen=True, eq=False)
class SteadyInstance(Instance):
    """Stations that one yard serves."""

    model: ClassVar[str] = "steady"

    yard: Yard

    def sample(self, periods: int | None, streams: Streams, stratified: bool = False) -> Sample:
        """The demand on which a steady plan is priced: the history, or draws.

        Parameters
        ----------
        periods : int or None
            How many periods to draw; None is 180. A history sets its own.
        streams : Streams
            The source of chance, such as a plan's `streams`.
        stratified : bool
            Spread the draws evenly over the distribution.

        Returns
        -------
        Sample
        """
        return draw_sample(self, self.yard, periods, streams, stratified)

    @classmethod
    def _with_one_yard(
        cls,
        stations: Stations,
        demand: History | Distribution,
        settings: Settings,
        name: str,
        returns_history: ArrayLike | None,
        opening: ArrayLike | None,
    ) -> Instance:
        if returns_history is not None or opening is not None:
            raise InputError(
                "returns_history and opening are for the rolling model: give lead_time"
            )
        return cls(stations, demand, settings.yard(), name=name)

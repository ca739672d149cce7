"""What the instances of both models have: stations and their demand."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats, frozen
from ecip.core.dated import dated_history
from ecip.core.demand import Distribution, History
from ecip.core.labels import in_order, shared_labels
from ecip.core.model import model_named
from ecip.core.settings import Settings
from ecip.core.stations import Stations
from ecip.core.timeline import Timeline
from ecip.errors import InputError, check_count

DEFAULT_PERIODS = 180

Series = tuple[Sequence[str], Sequence[str] | None]  # names, and their types if there are any


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem to solve. Each model adds its own account of the yards.

    `notices` say what was read, and what was left out, when it came from files. `currency` only
    labels money.
    """

    model: ClassVar[str] = ""
    periods_cut_history: ClassVar[bool] = False  # else a history is always used whole

    stations: Stations
    demand: History | Distribution
    _: KW_ONLY
    name: str = "instance"
    notices: tuple[str, ...] = ()
    currency: str = ""

    def __post_init__(self) -> None:
        if isinstance(self.demand, History):
            columns = self.demand.demand.shape[1]
            if columns != len(self.stations):
                raise InputError(
                    f"the history has {columns} columns for {len(self.stations)} stations"
                )
            object.__setattr__(self, "stations", self.stations.observing(self.demand.demand))

    @classmethod
    def from_arrays(
        cls,
        *,
        lease_rate: ArrayLike,
        transport_rate: ArrayLike,
        names: Sequence[str] | None = None,
        history: ArrayLike | History | None = None,
        mean_demand: ArrayLike | None = None,
        std_demand: ArrayLike | None = None,
        min_utilization: ArrayLike = 0.0,
        name: str = "instance",
        returns_history: ArrayLike | None = None,
        opening: ArrayLike | None = None,
        **settings: Any,
    ) -> "Instance":
        """Make an instance from arrays, with one value a station.

        Frames, series and mappings go by their labels where those are `names`, and else by
        position.

        Parameters
        ----------
        lease_rate, transport_rate : array_like
            What a leased TEU costs at each station, and what it costs to send an own one there.
        names : sequence of str, optional
            The stations. By default they are numbered from 1.
        history : array_like, optional
            Past demand, periods × stations.
        mean_demand, std_demand : array_like, optional
            Demand a period, where there is no history. The setting `cv` can stand for `std_demand`.
        min_utilization : array_like
            The share of each station's demand that own containers must serve.
        name : str
            What reports call the instance.
        returns_history : array_like, optional
            Past returns by period. For the rolling model.
        opening : array_like, optional
            The stock on hand, and then what is due in each later period. For the rolling model.
        **settings
            Those of an instance file, such as `holding_rate` and `capacity`.

        Returns
        -------
        Instance
            Rolling if `lead_time` is given, and else steady.

        Notes
        -----
        These rules hold for every argument in ecip that is by station.

        - With types, a label is "Harbin 40HC" or a pair.
        - Labels that match the stations only in part are an error. The exception is a dict of
          demand in `allocate`, where a station that is left out asked for nothing.
        - In the rolling model, rows go by their index where it holds dates or labels such as
          "2024-W03". They are put in time order, and returns are matched to demand by period.
        - Without `names`, the first text labels line up the other arguments.

        Examples
        --------
        >>> instance = Instance.from_arrays(
        ...     lease_rate=[500, 340], transport_rate=[381, 150],
        ...     mean_demand=[62, 27], cv=0.2, holding_rate=20,
        ... )
        >>> instance.stations.savings.tolist()
        [119.0, 190.0]
        """
        chosen = Settings.of(settings)
        columns = {
            "lease_rate": lease_rate,
            "transport_rate": transport_rate,
            "history": history,
            "mean_demand": mean_demand,
            "std_demand": std_demand,
            "min_utilization": min_utilization,
        }
        order = shared_labels(*columns.values()) if names is None else list(map(str, names))
        if chosen.lead_time is not None and history is not None:
            count = frozen("lease_rate", in_order("lease_rate", lease_rate, order)).size
            sites = order or list(map(str, range(1, count + 1)))
            columns["history"] = dated_history("history", history, sites, "station")
        lease_rate, transport_rate, history, mean_demand, std_demand, min_utilization = (
            in_order(column, values, order) for column, values in columns.items()
        )
        lease = frozen("lease_rate", lease_rate)
        demand: History | Distribution
        if history is not None:
            chosen.refuse_distribution()
            demand = (
                history if isinstance(history, History) else History(frozen("history", history))
            )
            mean_demand = std_demand = 0.0  # taken from the history
        elif mean_demand is None or (std_demand is None and chosen.cv is None):
            raise InputError(
                "demand is missing: give a history (--history), or mean_demand with "
                "std_demand or --cv"
            )
        else:
            demand = chosen.demand()
        mean = frozen("mean_demand", mean_demand)
        stations = Stations(
            names=tuple(map(str, range(1, lease.size + 1) if names is None else names)),
            lease_rate=lease,
            transport_rate=frozen("transport_rate", transport_rate),
            mean_demand=mean,
            std_demand=frozen("std_demand", std_demand) if chosen.cv is None else chosen.cv * mean,
            min_utilization=frozen("min_utilization", min_utilization),
            handling_rate=chosen.handling_rate or 0.0,
        )
        model = "steady" if chosen.lead_time is None else "rolling"
        kind: type[Instance] = cls if cls.model == model else model_named(model).instance_type
        instance = kind._with_one_yard(stations, demand, chosen, name, returns_history, opening)
        return replace(instance, currency=chosen.currency) if chosen.currency else instance

    @classmethod
    def _with_one_yard(
        cls,
        stations: Stations,
        demand: History | Distribution,
        settings: Settings,
        name: str,
        returns_history: ArrayLike | None,
        opening: ArrayLike | None,
    ) -> "Instance":
        """The model's part of `from_arrays`."""
        raise NotImplementedError

    @property
    def history(self) -> History | None:
        return self.demand if isinstance(self.demand, History) else None

    @property
    def timeline(self) -> Timeline:
        return self.history.timeline if self.history else Timeline.of()

    @property
    def pools(self) -> int:
        return 1

    @property
    def unit(self) -> str:
        """What demand is counted in."""
        return "TEU"

    @property
    def booked_teu(self) -> Floats:
        """The TEU in one unit of each station's demand."""
        return np.ones(len(self.stations))

    @property
    def station_series(self) -> Series:
        """The stations as a user's table names them."""
        return self.stations.names, None

    def sample_periods(self, periods: int | None) -> int:
        """The length of a sample.

        Parameters
        ----------
        periods : int or None
            The length that is asked for.

        Returns
        -------
        int
            The length of the history if there is one. Else `periods`, or 180.
        """
        if periods is not None:
            check_count("periods", periods)
        if self.history is not None:
            return len(self.history.demand)
        return periods or DEFAULT_PERIODS

"""A problem to solve: stations, their demand and the yard."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from ecip.core.arrays import frozen
from ecip.core.dated import dated_history, returns_beside
from ecip.core.demand import Distribution, History
from ecip.core.labels import in_order, shared_labels
from ecip.core.sample import Sample
from ecip.core.settings import Settings
from ecip.core.stations import Stations
from ecip.core.streams import Streams
from ecip.core.yard import Yard
from ecip.errors import InputError, check_count

DEFAULT_PERIODS = 180


@dataclass(frozen=True, eq=False)
class Instance:
    """`notices` say what was read, and what was left out, when it came from files."""

    model: ClassVar[str] = "steady"

    stations: Stations
    demand: History | Distribution
    yard: Yard
    name: str = "instance"
    notices: tuple[str, ...] = ()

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
        """Give a `history` (periods × stations), or `mean_demand` with `std_demand` or `cv`.

        Frames, series and mappings go by their labels where those are `names`, and else by
        position. `settings` are those of an instance file, such as `holding_rate` and `capacity`.
        With `lead_time` the instance is rolling, and may have `returns_history` (by period) and
        `opening` (on hand, then due in each later period).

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
        if chosen.lead_time is None and not (returns_history is None and opening is None):
            raise InputError(
                "returns_history and opening are for the rolling model: give lead_time"
            )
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
        if chosen.lead_time is None:
            return cls(stations, demand, chosen.yard(), name)
        from ecip.rolling import instance as rolling

        due = [] if opening is None else frozen("opening", opening).ravel().tolist()
        on_the_way = [{"where": "opening", "stock": n, "due": k} for k, n in enumerate(due)]
        rows = {"stations": rolling.station_rows(stations), "opening": on_the_way}
        tables = rolling.with_settings(rows, chosen)
        past = demand if isinstance(demand, History) else None
        return rolling.rolling_instance(
            tables, chosen, past, returns_beside(past, returns_history, ["yard"]), name
        )

    @property
    def history(self) -> History | None:
        return self.demand if isinstance(self.demand, History) else None

    @property
    def pools(self) -> int:
        return 1

    def sample_periods(self, periods: int | None) -> int:
        """How long a sample is when `periods` is asked for."""
        if periods is not None:
            check_count("periods", periods)
        if self.history is not None:
            return len(self.history.demand)
        return periods or DEFAULT_PERIODS

    def sample(self, periods: int | None, streams: Streams, stratified: bool = False) -> Sample:
        """The history itself, or `periods` draws from the distribution."""
        periods = self.sample_periods(periods)
        if isinstance(self.demand, History):
            demand = self.demand.demand
        else:
            demand = self.demand.draw(self.stations, periods, streams.rng("sample"), stratified)
        return Sample(demand, self.stations, self.yard, streams)

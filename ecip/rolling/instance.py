"""An instance of the rolling model, in which stock carries over."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats, frozen
from ecip.core.dated import returns_beside
from ecip.core.demand import Distribution, History
from ecip.core.instance import Instance, Series
from ecip.core.names import labelled
from ecip.core.sample import Sample, draw_sample
from ecip.core.settings import Settings
from ecip.core.stations import Stations
from ecip.core.streams import Streams
from ecip.core.timeline import Notation, Timeline
from ecip.core.yard import TieredHolding, Yard
from ecip.errors import InputError, listing
from ecip.rolling.foresight.known import Event, Forecast, Known
from ecip.rolling.network.building import NetworkRows
from ecip.rolling.network.calendar import Calendar
from ecip.rolling.network.closures import closed_demand, observed_while_open, open_stations
from ecip.rolling.network.graph import Network
from ecip.rolling.network.rows import NEWS, Tables, is_dated
from ecip.rolling.network.setting_rows import station_rows, with_drawn_demand, with_settings

NO_OPENING = "No opening stock is given, so runs start from the mean flows, with a full pipeline."
REOPEN = "Correct the figure, or open the station for that period in the table of stations."


@dataclass(frozen=True, eq=False, kw_only=True)
class RollingInstance(Instance):
    """Yards whose stock carries over. `network` is made from `tables`, which a plan file keeps.

    `returns` is the recorded returns by pool, for the periods of the history. Row k of `opening`
    is the stock that is due in k periods. `yard` only carries the holding tiers above the first.
    """

    model: ClassVar[str] = "rolling"
    periods_cut_history: ClassVar[bool] = True

    yard: Yard = field(repr=False)
    network: Network
    calendar: Calendar = field(repr=False, compare=False)  # follows from the tables
    tables: Tables = field(repr=False)
    returns: History | None = None
    opening: Floats | None = None
    # The planner's own tables, as `Known` describes them.
    forecast: Forecast | None = None
    returns_forecast: Forecast | None = None
    booked: Forecast | None = None
    events: tuple[Event, ...] = ()
    real: tuple[str, ...] = ()
    type_names: Mapping[str, str] = field(default_factory=dict, repr=False)  # usual: the planner's

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.history is not None and self.has_closures:
            demand = self.history.demand
            is_open = open_stations(self.calendar, self.timeline.first, len(demand))
            object.__setattr__(self, "stations", observed_while_open(self.assumed, demand, is_open))
        if self.returns is not None:
            if self.history is None:
                raise InputError("returns_history needs a history of demand too: give --history")
            shape = (len(self.history.demand), self.pools)
            if self.returns.demand.shape != shape:
                raise InputError(
                    f"the returns must be periods × pools {shape}, not {self.returns.demand.shape}"
                )

    @property
    def pools(self) -> int:
        return len(self.network.pools)

    @property
    def unit(self) -> str:
        return self.network.unit

    @property
    def booked_teu(self) -> Floats:
        return self.network.booked_teu

    @property
    def station_series(self) -> Series:
        return self.network.station_series

    @property
    def timeline(self) -> Timeline:
        return self.calendar.timeline

    clock = timeline  # its released name

    @cached_property
    def known(self) -> Known:
        return Known(**{each.name: getattr(self, each.name) for each in fields(Known)})

    @property
    def has_closures(self) -> bool:
        """Whether any station is open in only some periods."""
        return self.calendar.closes_stations

    @cached_property
    def assumed(self) -> Stations:
        """The stations with the demand that their table gives, whatever the history says."""
        return NetworkRows(self.tables).stations(self.stations.handling_rate)

    @cached_property
    def returners(self) -> Stations:
        """The pools' returns in the form of demand, so that they are drawn as it is."""
        pools, none = self.network.pools, np.zeros(self.pools)
        table = Stations(pools.names, none, none, pools.returns, pools.returns_variance**0.5, none)
        return table if self.returns is None else table.observing(self.returns.demand)

    @cached_property
    def counts_boxes(self) -> bool:
        """Whether demand comes in whole numbers."""
        if isinstance(self.demand, History):
            return bool((self.demand.demand % 1 == 0).all())
        return self.demand.family == "negative-binomial"

    @property
    def returns_law(self) -> Distribution:
        """Gamma, or counts where demand is."""
        counts = isinstance(self.demand, Distribution) and self.counts_boxes
        return Distribution("negative-binomial" if counts else "gamma")

    def draw_returns(
        self, periods: int, rng: np.random.Generator, stratified: bool = False
    ) -> Floats:
        """Periods × pools."""
        law, table = self.returns_law, self.returners
        if not table.std_demand.any():
            return np.tile(table.mean_demand, (periods, 1))
        drawn = law.draw(table, periods, rng, stratified)
        return np.where(table.std_demand > 0, drawn, table.mean_demand)

    def sample(self, periods: int | None, streams: Streams, stratified: bool = False) -> Sample:
        """Demand alone: the history itself, or `periods` draws from the distribution."""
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
        due = [] if opening is None else frozen("opening", opening).ravel().tolist()
        on_the_way = [{"where": "opening", "stock": n, "due": k} for k, n in enumerate(due)]
        tables = with_settings(
            {"stations": station_rows(stations), "opening": on_the_way}, settings
        )
        history = demand if isinstance(demand, History) else None
        returns = returns_beside(history, returns_history, ["yard"])
        return rolling_instance(tables, settings, history, returns, name)

    def rebuilt(self, **changes: Any) -> "RollingInstance":
        """The instance assembled anew, with other `tables`, `demand`, `returns` or `timeline`.

        The planner's own tables are left out, since they may not fit it.
        """
        own: dict[str, Any] = {
            "tables": self.tables,
            "demand": self.demand,
            "returns": self.returns,
            "timeline": None if "demand" in changes else self.timeline,
        }
        handling_rate, parts = self.stations.handling_rate, own | changes
        instance = assembled(yard=self.yard, handling_rate=handling_rate, name=self.name, **parts)
        return replace(instance, currency=self.currency, type_names=self.type_names)

    def in_own_words(self, text: str) -> str:
        """The text with the planner's own names of container types, such as 40DC."""
        return (
            self._usual_names.sub(lambda box: self.type_names[box[0]], text)
            if self.type_names
            else text
        )

    @cached_property
    def _usual_names(self) -> re.Pattern[str]:
        """Finds the types that have another name, but none that is also part of a place's."""
        network = self.network
        places = " ".join((*network.yards, *network.sites, *network.arcs.service))
        boxes = [re.escape(box) for box in self.type_names if box not in places]
        return re.compile(rf"\b({'|'.join(boxes)})\b" if boxes else "(?!)")

    def between(self, start: int, end: int) -> "RollingInstance":
        """The instance that those periods of the history would have made, knowing no others."""
        assert self.history is not None
        past, returns = self.history.cut(start, end), self.returns and self.returns.cut(start, end)
        part = self.rebuilt(
            demand=past, returns=returns, timeline=self.timeline.between(start, end)
        )
        return part.knowing(self.known.without_figures())

    def knowing(self, newer: Known) -> "RollingInstance":
        """The instance with more of the planner's tables, laid over its own figure by figure."""
        return replace(self, **vars(newer.over(self.known, self.timeline))) if newer else self

    def refuse_closed_demand(self, demand: Floats, start: int, source: object) -> None:
        """`demand` is periods × stations, from period number `start` on."""
        if found := closed_demand(self.calendar, self.stations, demand, start):
            raise InputError(f"{source} has {found}. {REOPEN}")

    def with_news(self, news: Tables, timeline: Timeline | None = None) -> "RollingInstance":
        """The instance with more dated rows, which replace earlier ones of the same reach.

        New services come after the old ones, so every route keeps its number. `timeline` is needed
        only where the instance's own cannot place the dates: see `Timeline.knowing`.
        """
        serial = 1 + max(row.get(NEWS, 0) for rows in self.tables.values() for row in rows)
        tables = dict(self.tables)
        for table, rows in news.items():
            if undated := [row for row in rows if not is_dated(row)]:
                raise InputError(
                    f"{undated[0].get('where', table)}: news needs a period, or valid_from and "
                    "valid_to. For a lasting change, give valid_from alone."
                )
            tables[table] = [
                *tables.get(table, []),
                *(row | {NEWS: serial + row.get(NEWS, 0)} for row in rows),
            ]
        rows_with_news = NetworkRows(tables)
        if added := set(labelled(*rows_with_news.series[0])) - set(self.stations.names):
            raise InputError(
                f"the plan has no station {listing(sorted(added))}, and news cannot add one, since "
                "nothing is known of its demand. Add it to the table of stations, and solve again."
            )
        network, calendar = rows_with_news.network(
            self.stations, self.network.tiers, timeline or self.timeline
        )
        return replace(self, network=network, calendar=calendar, tables=_without_where(tables))


def rolling_instance(
    tables: Tables,
    settings: Settings,
    history: History | None = None,
    returns: History | None = None,
    name: str = "instance",
    notation: Notation = Notation(),
) -> RollingInstance:
    """`tables` are as `with_settings` leaves them. A history has its own `notation`."""
    if settings.risk_weight:
        raise InputError("risk_weight belongs to the steady model: here, returns really vary")
    rows = tables["stations"]
    if history is not None:
        settings.refuse_distribution()
    else:
        rows = with_drawn_demand(rows, settings.cv)
    tiers = settings.tiers() if settings.holding_tiers is not None else ((0.0, 0.0),)
    return assembled(
        tables={**tables, "stations": rows},
        demand=history or settings.demand(),
        yard=Yard(TieredHolding(tiers)),
        handling_rate=settings.handling_rate or 0.0,
        returns=returns,
        name=name,
        timeline=None if history else Timeline.of((), notation),
    )


def assembled(
    tables: Tables,
    demand: History | Distribution,
    yard: Yard,
    handling_rate: float,
    returns: History | None,
    name: str,
    timeline: Timeline | None = None,
) -> RollingInstance:
    """Of `yard`, only the tiers above the first count: the rest is in the tables."""
    rows = NetworkRows(tables)
    stations = Instance(rows.stations(handling_rate), demand).stations
    assert isinstance(yard.holding, TieredHolding)
    starts, rates = np.transpose(yard.holding.tiers)
    timeline = timeline or (demand.timeline if isinstance(demand, History) else Timeline.of())
    tiers = np.column_stack([starts[1:], np.diff(rates)])
    network, calendar = rows.network(stations, tiers, timeline)
    opening, notices = None, list(calendar.doubtful_rows(timeline.first))
    if tables.get("opening"):
        opening = frozen("stock", rows.opening(tables["opening"], stations))
    else:
        notices.append(NO_OPENING)
    return RollingInstance(
        stations=stations,
        demand=demand,
        yard=yard,
        name=name,
        notices=tuple(notices),
        network=network,
        calendar=calendar,
        tables=_without_where(tables),
        returns=returns,
        opening=opening,
    )


def _without_where(tables: Tables) -> Tables:
    """The rows as a plan keeps them: a file's name is no part of an instance."""
    return {
        table: [{name: cell for name, cell in row.items() if name != "where"} for row in rows]
        for table, rows in tables.items()
    }

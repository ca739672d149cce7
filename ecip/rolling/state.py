"""What a rolling policy sees. It holds no period that is still to come."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ecip.core.arrays import Floats, read_only
from ecip.core.demand import History
from ecip.core.schema import ATTRIBUTES, Unit
from ecip.core.stations import Stations
from ecip.errors import check_choice, check_count
from ecip.rolling.guidance import first_choices
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.graph import Network
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.engine import Engine
from ecip.rolling.simulation.memory import Memory, first_memory

T = TypeVar("T")

_VARYING = {attribute.name: attribute for attribute in ATTRIBUTES if attribute.varies}
_MOST_DERIVED = 2_000  # things that are kept for one path


class State:
    """One period of the rolling model, for a batch of candidates.

    Each attribute is worked out when it is read. The arrays broadcast together, and are yours to
    keep, but copy one before you change it. A state that is kept goes on showing the close of its
    period.

    Parameters
    ----------
    engine, memory, period, first_index
        The simulation's own. A policy is handed its state, and never makes one.

    Attributes
    ----------
    index : int
        0 for the first period.
    remaining : float
        Periods after this one; infinite in a yard that goes on.
    demand : stations
        This period's.
    stock : candidates × pools
        On hand, after the decisions made so far.
    pipeline : candidates × periods × pools
        Row k arrives k + 1 periods from now.
    position : candidates × pools
        The stock, and all that is on its way.
    history, returns_history : periods × stations, periods × pools
        Demand and returns so far, this period's last.
    forecast, expected_returns : periods × stations, periods × pools
        What is expected in the next 8 periods, or in the longest lead time and 4 more.
    expected_demand : periods × pools
        `forecast`, with each station's demand at the pool that saves it most.
    delivered, demanded : candidates × stations, stations
        Own boxes received, and demand, before this period.
    arrears : candidates × stations
        What each floor asks for by the end of this period.
    memory : candidates × anything
        What `remember` last returned.
    network : Network
        Its `pools`, `links` and `routes` have this period's rates and limits.
    stations : Stations
        This period's lease rates, the floors and the mean demand.
    instance : Instance
        Its history ends with this period, or before it.
    rng : numpy.random.Generator
        Depends on the run's seed and `index` alone.
    workspace : dict
        Lasts for the run, for what only saves time.
    """

    __slots__ = ("_engine", "_first_index", "_memory", "_period", "_rng")

    def __init__(self, engine: Engine, memory: Memory, period: int, first_index: int) -> None:
        self._engine, self._memory, self._period = engine, memory, period
        self._first_index = first_index
        self._rng: tuple[int, np.random.Generator] | None = None  # with the period that it is for

    def _freeze(self) -> None:
        """Stay as it is now, while the simulation goes on."""
        self._engine, self._memory = self._engine.snapshot(), replace(self._memory)

    @property
    def index(self) -> int:
        return self._first_index + self._period

    @property
    def _path(self) -> SamplePath:
        return self._engine.path

    @property
    def _seen(self) -> int:
        return self._period + 1

    @property
    def remaining(self) -> float:
        path = self._engine.path
        return path.periods - 1 - self._period if path.ends else math.inf

    @property
    def demand(self) -> Floats:
        return _own_copy(self._engine.path.demand[self._period])

    @property
    def stock(self) -> Floats:
        return _own_copy(self._engine.arrays.stock.T)

    @property
    def pipeline(self) -> Floats:
        return read_only(self._engine.due(self._period)[:, 1:])

    @property
    def position(self) -> Floats:
        return self._engine.position.copy()

    @property
    def history(self) -> Floats:
        return _own_copy(self._so_far()[:, : self._engine.arrays.stations])

    @property
    def returns_history(self) -> Floats:
        return _own_copy(self._so_far()[:, self._engine.arrays.stations :])

    @property
    def expected(self) -> Floats:
        """`forecast` and `expected_returns`, side by side."""
        return self._engine.path.expected(self._period + 1)

    @property
    def forecast(self) -> Floats:
        return self.expected[:, : self._engine.arrays.stations]

    @property
    def expected_returns(self) -> Floats:
        return self.expected[:, self._engine.arrays.stations :]

    @property
    def expected_demand(self) -> Floats:
        return np.asarray(self.forecast @ first_choices(self._path.instance))

    def futures(self, count: int) -> tuple[Floats, Floats]:
        """Scenarios: equally likely ways in which demand and returns may go on.

        Parameters
        ----------
        count : int
            How many.

        Returns
        -------
        demand, returns : scenarios × periods × stations, scenarios × periods × pools
            From the next period on.
        """
        scenarios, stations = self._path.futures(self._seen, count), self._engine.arrays.stations
        return scenarios[..., :stations], scenarios[..., stations:]

    def ahead(self, name: str, periods: int | None = None) -> Floats:
        """A rate or limit in this period and the coming ones, as the calendar has it.

        Parameters
        ----------
        name : str
            A column that may be dated, such as "supply_limit" or "lease_rate". Those of moves are
            "rate" and "limit". A limit is in boxes: 0 where nothing can be sent, and infinite
            where there is none. "min_lot", "trip_charge" and the like are those of an item's whole
            departure, in TEU, unless its type has its own.
        periods : int, optional
            How many. By default, this one and those of `forecast`.

        Returns
        -------
        periods × items
            The items are pools, but yards for "capacity", "overflow_rate" and "free_pool", routes
            for moves, stations for "lease_rate" and links for "transport_rate".
        """
        check_choice("rate or limit", name, _VARYING)
        periods = len(self.expected) + 1 if periods is None else periods
        check_count("periods", periods, high=10_000)
        instance, attribute = self._path.instance, _VARYING[name]
        terms = instance.calendar.terms(self._path.start + self._period, periods)
        if attribute.arc is None:
            values = getattr(terms, name)
        elif attribute.term is not None:
            loads, arcs = instance.network.loads, instance.network.arcs
            values = np.full((len(terms), len(arcs)), np.inf if name == "trip_size" else 0.0)
            # A type's own load comes first, so it is written last.
            values[:, loads.arc[::-1]] = getattr(terms, attribute.term)[:, loads.load[::-1]]
            values = values[:, arcs.of_kind(attribute.arc)]
        else:
            of_arcs = terms.arc_limit if attribute.unit is Unit.LIMIT else terms.arc_rate
            values = of_arcs[:, instance.network.arcs.of_kind(attribute.arc)]
        return np.broadcast_to(values, (periods, values.shape[1]))

    @property
    def delivered(self) -> Floats:
        return _own_copy(self._engine.arrays.delivered.T)

    @property
    def demanded(self) -> Floats:
        return self._memory.demanded_before(self._path, self._period)

    @property
    def arrears(self) -> Floats:
        floors = self._path.instance.stations.min_utilization
        return floors * (self.demanded + self.demand) - self.delivered

    @property
    def memory(self) -> Floats:
        memory, engine = self._memory, self._engine
        if memory.kept is None:
            memory.kept = first_memory(memory.policy, self, engine.candidates, engine.arrays.pools)
        return memory.kept

    @property
    def workspace(self) -> dict[Any, Any]:
        return self._memory.workspace

    @property
    def network(self) -> Network:
        instance = self._engine.path.instance
        if not instance.calendar.is_dated:
            return instance.network
        return self._derived(
            "network", lambda: instance.network.under(self._path.terms.at(self._period))
        )

    @property
    def stations(self) -> Stations:
        instance = self._engine.path.instance
        if not instance.calendar.is_dated:
            return instance.stations
        rates = self.network.terms.lease_rate[0]
        return self._derived("stations", lambda: replace(instance.stations, lease_rate=rates))

    @property
    def instance(self) -> RollingInstance:
        path = self._engine.path
        if path.instance.history is None or path.start >= path.instance.timeline.next:
            return path.instance
        return self._derived("instance", self._instance_so_far)

    @property
    def rng(self) -> np.random.Generator:
        if self._rng is None or self._rng[0] != self._period:
            self._rng = self._period, self._path.streams.rng("period", self.index)
        return self._rng[1]

    def __repr__(self) -> str:
        shown = {name: getattr(self, name) for name in ("demand", "stock", "pipeline")}
        arrays = ", ".join(f"{name}={values!r}" for name, values in shown.items())
        return f"State(index={self.index}, remaining={self.remaining}, {arrays})"

    def _so_far(self) -> Floats:
        path, derived = self._path, self._engine.tables.derived
        if (whole := derived.get("record")) is None:
            whole = derived["record"] = path.so_far(path.periods)
        return np.asarray(whole[: len(whole) - path.periods + self._seen])

    def _instance_so_far(self) -> RollingInstance:
        """A policy that is tuned on a history runs through that very history."""
        whole, history, end = self._path.instance, self.history, self._path.start + self._seen
        labels = tuple(map(whole.timeline.label, range(end - len(history), end)))
        notation = whole.timeline.settled
        returns = None if whole.returns is None else History(self.returns_history, labels, notation)
        instance = copy.copy(whole)
        vars(instance).update(demand=History(history, labels, notation), returns=returns)
        return instance

    def _derived(self, name: str, make: Callable[[], T]) -> T:
        """What is the same for every candidate is kept for the search's next batch."""
        derived = self._engine.tables.derived
        if (found := derived.get((name, self._period))) is None:
            if len(derived) > _MOST_DERIVED:
                derived.clear()
            found = derived[name, self._period] = make()
        return found


def _own_copy(values: Floats) -> Floats:
    """Not a view: the engine's arrays change, and the path's go on into the future."""
    copied = values.copy()
    copied.setflags(write=False)
    return copied

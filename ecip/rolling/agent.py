"""The rolling model as a learning agent sees it: a vector of observations, and one of actions."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecip.core.arrays import Floats, summed
from ecip.errors import InputError, counted
from ecip.rolling.flows import Decision
from ecip.rolling.guidance import first_choices, spread_of
from ecip.rolling.instance import RollingInstance
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.state import State

MOST = 1_000.0  # of an observation, which is in a pool's usual quantities

Vector = NDArray[np.float32]
Act = Callable[[Vector], ArrayLike]


class Spaces:
    """Turns one candidate's state into an observation, and an action into its decisions.

    An observation has rows by pool: the stock after shipping, each period of the pipeline, and the
    demand and the returns that are expected in each period of the longest lead time. Its last value
    says how near the run is to its end.

    Actions run from −1 to 1: an order a pool, a move a route, an evacuation for each pool that can.
    An order runs from none to twice the usual quantity. The others are shares of the stock, and
    none below zero.
    """

    def __init__(self, instance: RollingInstance) -> None:
        network, self._serves = instance.network, first_choices(instance)
        self._pools, self._lead, self._sources = (
            instance.pools,
            network.longest_lead,
            network.routes.source,
        )
        self._evacuating = np.flatnonzero(network.pools.can_evacuate)
        self.actions = self._pools + len(self._sources) + len(self._evacuating)
        self.observations = (1 + 3 * self._lead) * self._pools + 1
        # A pool's usual quantity is a period's net demand and one standard deviation.
        need = instance.stations.mean_demand @ self._serves - instance.returners.mean_demand
        self._usual = np.maximum(np.abs(need) + spread_of(instance, self._serves), 1.0)
        self._scale = np.append(np.tile(self._usual, 1 + 3 * self._lead), self._lead + 1)
        self._most = np.append(np.full(self.observations - 1, MOST), 1.0)

    def __str__(self) -> str:
        pools, actions = counted(self._pools, "pool"), counted(self.actions, "action")
        return f"{pools}, {actions} and lead times up to {self._lead}"

    def foreseen(self, expected: Floats) -> Floats:
        """The part of an observation that comes from the expected demand and returns."""
        demand, returns = np.hsplit(expected[: self._lead], [len(self._serves)])
        return np.append(demand @ self._serves, returns)

    def observation(
        self, stock: Floats, pipeline: Floats, foreseen: Floats, remaining: float
    ) -> Vector:
        if len(pipeline) > self._lead:  # an opening stock may be due later than any order
            pipeline = np.add.reduceat(pipeline, np.arange(self._lead))
        values = np.concatenate([stock, pipeline.ravel(), foreseen, [remaining]])
        return np.asarray(np.minimum(values / self._scale, self._most), dtype=np.float32)

    def decisions(self, action: ArrayLike, stock: Floats) -> Floats:
        """By arc: the moves, orders and evacuations, given the stock after shipping."""
        given = np.asarray(action, dtype=np.float64).ravel()
        if len(given) != self.actions:
            raise InputError(f"an action needs {self.actions} values, not {len(given)}")
        pools, routes = self._pools, len(self._sources)
        given = np.minimum(given, 1.0)
        shares, by_arc = np.maximum(given[pools:], 0.0), np.zeros(routes + 2 * pools)
        if routes:
            leaving = np.bincount(self._sources, shares[:routes], pools)
            per_share = stock / np.maximum(leaving, 1.0)
            by_arc[:routes] = shares[:routes] * per_share[self._sources]
            stock = stock - leaving * per_share
        by_arc[routes : routes + pools] = (given[:pools] + 1.0) * self._usual
        if len(self._evacuating):
            by_arc[routes + pools :][self._evacuating] = shares[routes:] * stock[self._evacuating]
        return by_arc


spaces_of = lru_cache(maxsize=8)(Spaces)


class Agent(RollingPolicy):
    """Ships by the usual rule, and lets `act(observation)` order, move and evacuate."""

    def __init__(self, act: Act, trained_on: RollingInstance) -> None:
        self._act, self.trained_on = act, trained_on

    def decide(self, state: State) -> Decision:
        instance = state._path.instance
        spaces, network = spaces_of(instance), instance.network
        if str(spaces) != str(made_for := spaces_of(self.trained_on)):
            raise InputError(f"the agent was made for {made_for}, and this instance has {spaces}")
        ship, foreseen = np.asarray(self.ship(state)), spaces.foreseen(state.expected)
        left = (state.stock - summed(ship, network.links.pool, instance.pools)).clip(0)
        decided = []
        for stock, pipeline in zip(left, state.pipeline, strict=True):
            action = self._act(spaces.observation(stock, pipeline, foreseen, state.remaining))
            decided.append(spaces.decisions(action, stock))
        by_arc, arcs = np.array(decided), network.arcs
        return Decision(
            ship, by_arc[:, arcs.moves], by_arc[:, arcs.orders], by_arc[:, arcs.evacuations]
        )

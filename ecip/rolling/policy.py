"""The contract of a rolling policy."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats, Indices
from ecip.rolling.flows import Decision, Flows
from ecip.rolling.network import Network
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.state import State
from ecip.rolling.step import walk
from ecip.search.policy import AnyPolicy

METHODS = ("decide", "ship", "move", "order", "evacuate")


class Totals(NamedTuple):
    """Over a course, by candidate: the cost, TEU held at the closes, and own boxes by station."""

    cost: Floats
    stock: Floats
    delivered: Floats


class RollingPolicy(AnyPolicy):
    """Decides a period of the rolling model. Most policies define only `order`.

    The methods are asked in the order in which they stand here, and each sees the stock that the
    last one left. What is negative counts as none, and limits are applied. A policy keeps no
    state: the `State` carries all that is remembered.

    >>> import ecip
    >>> class TopUp(RollingPolicy):
    ...     level = ecip.Tuned(0, 40, per="pool")
    ...     def order(self, state):
    ...         return self.level - state.position
    """

    model = "rolling"

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # An inherited kernel computes the parent's rule, not the new one.
        if "simulate" not in vars(cls) and vars(cls).keys() & set(METHODS):
            cls.simulate = RollingPolicy.simulate  # type: ignore[method-assign]

    def decide(self, state: State) -> Decision | None:
        """All four decisions at once, for a policy that makes them together."""
        return None

    def ship(self, state: State) -> ArrayLike:
        """Candidates × links. What floors are owed goes first, and the rest by falling savings."""
        return ship_in_turn(state, saving_links(state.network))

    def move(self, state: State) -> ArrayLike:
        """Candidates × routes."""
        return 0.0

    def order(self, state: State) -> ArrayLike:
        """Candidates × pools."""
        return 0.0

    def evacuate(self, state: State) -> ArrayLike:
        """Candidates × pools. What is still over capacity afterwards leaves anyway."""
        return 0.0

    def remember(self, state: State, flows: Flows) -> ArrayLike:
        """The next period's `memory`, candidates × pools, given what happened in this one."""
        return state.memory

    def simulate(self, course: SamplePath, candidates: int) -> Totals:
        """Override it only with a faster kernel that gives the same numbers."""
        instance = course.instance
        cost, stock = np.zeros((2, candidates))
        delivered = np.zeros((candidates, len(instance.stations)))
        for flows in walk(self, course, candidates):
            cost += flows.costs(instance)
            stock += (flows.stock * instance.network.pools.teu).sum(axis=1)
            delivered += flows.own
        return Totals(cost, stock, delivered)


class Decided(RollingPolicy):
    """Carries out a decision that was made elsewhere. `policy` does the remembering."""

    def __init__(self, decision: Decision, policy: RollingPolicy | None = None) -> None:
        self._decision, self._policy = decision, policy

    def decide(self, state: State) -> Decision:
        return self._decision

    def remember(self, state: State, flows: Flows) -> ArrayLike:
        return self._policy.remember(state, flows) if self._policy else state.memory


def saving_links(network: Network) -> Indices:
    return np.flatnonzero(network.links.savings > 0)


def ship_in_turn(state: State, turns: Indices, reserves: Floats | None = None) -> Floats:
    """First what floors are owed. Then each link of `turns` takes what stands above its reserve."""
    links = state.network.links
    stock = state.stock.T.copy()
    wanted = np.repeat(state.demand[:, None], stock.shape[1], axis=1)
    ship = np.zeros((len(links), stock.shape[1]))

    def send(link: int, most: Floats, spare: Floats) -> Floats:
        boxes: Floats = np.maximum(np.minimum(most, spare), 0.0)
        ship[link] += boxes
        stock[links.pool[link]] -= boxes
        wanted[links.station[link]] -= boxes
        return boxes

    if state.stations.has_floors:
        owed = np.minimum(state.arrears.T, wanted)
        for link in np.flatnonzero(state.stations.min_utilization[links.station]).tolist():
            owed[links.station[link]] -= send(
                link, owed[links.station[link]], stock[links.pool[link]]
            )
    for turn, link in enumerate(turns.tolist()):
        held = stock[links.pool[link]]
        send(
            link,
            wanted[links.station[link]],
            held if reserves is None else held - reserves[:, turn],
        )
    return ship.T

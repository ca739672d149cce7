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

Act = Callable[[NDArray[np.float32]], ArrayLike]


class Agent(RollingPolicy):
    """Ships by the usual rule, and lets `act(observation)` order, move and evacuate."""

    def __init__(self, act: Act, trained_on: RollingInstance) -> None:
        self._act, self.trained_on = act, trained_on

    def observe(self, state: State) -> NDArray[np.float32]:
        """Candidates × observations: rows by pool, and last how near the run is to its end.

        The rows are the stock after shipping, each period of the pipeline, and the demand and the
        returns that are expected in each period of the longest lead time.
        """
        instance, lead = state.instance, state.network.longest_lead
        pipeline = np.add.reduceat(state.pipeline, np.arange(lead), axis=1)
        expected = [state.forecast[:lead] @ first_choices(instance), state.expected_returns[:lead]]
        shared = np.broadcast_to(np.vstack(expected), (len(pipeline), 2 * lead, instance.pools))
        rows = np.concatenate([self._shipped(state)[1][:, None], pipeline, shared], axis=1)
        left = np.full((len(rows), 1), min(state.remaining / (lead + 1), 1.0))
        scaled = (rows / _usual(instance)).reshape(len(rows), -1)
        return np.hstack([scaled, left]).clip(0, MOST).astype(np.float32)

    def decide(self, state: State) -> Decision:
        """Actions run from −1 to 1: an order a pool, a move a route, an evacuation a pool.

        An order runs from none to twice the usual quantity. The others are shares of the stock,
        and none below zero.
        """
        pools, routes = state.instance.pools, state.network.routes
        if _layout(state.instance) != _layout(self.trained_on):
            raise InputError(
                f"the agent was made for {_layout(self.trained_on)}, and this instance has "
                f"{_layout(state.instance)}"
            )
        actions = np.array([np.ravel(self._act(seen)) for seen in self.observe(state)], np.float64)
        if actions.shape[1] != actions_of(state.instance):
            raise InputError(
                f"an action needs {actions_of(state.instance)} values, not {actions.shape[1]}"
            )
        order, move, evacuate = np.hsplit(actions.clip(-1, 1), [pools, pools + len(routes)])
        ship, stock = self._shipped(state)
        move = (
            move.clip(0)
            * (stock / summed(move.clip(0), routes.source, pools).clip(1))[:, routes.source]
        )
        shares = np.zeros(stock.shape)
        shares[:, state.network.pools.can_evacuate > 0] = evacuate.clip(0)
        left = (stock - summed(move, routes.source, pools)).clip(0)
        return Decision(ship, move, (order + 1) * _usual(state.instance), shares * left)

    def _shipped(self, state: State) -> tuple[Floats, Floats]:
        ship = np.asarray(self.ship(state))
        return ship, (
            state.stock - summed(ship, state.network.links.pool, state.instance.pools)
        ).clip(0)


def actions_of(instance: RollingInstance) -> int:
    return (
        instance.pools
        + len(instance.network.routes)
        + int(instance.network.pools.can_evacuate.sum())
    )


def _layout(instance: RollingInstance) -> str:
    pools, actions = counted(instance.pools, "pool"), counted(actions_of(instance), "action")
    return f"{pools}, {actions} and lead times up to {instance.network.longest_lead}"


@lru_cache(maxsize=8)
def _usual(instance: RollingInstance) -> Floats:
    """By pool: a period's net demand and one standard deviation."""
    serves = first_choices(instance)
    need = np.abs(instance.stations.mean_demand @ serves - instance.returners.mean_demand)
    return np.asarray(np.maximum(need + spread_of(instance, serves), 1.0))

"""The rolling model as a Gymnasium environment, on the step that everything else takes."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import gymnasium
import numpy as np

from ecip.core.arrays import Floats
from ecip.core.streams import Streams
from ecip.errors import InputError, check_count
from ecip.rolling.agent import MOST, Act, Agent, Vector, spaces_of
from ecip.rolling.instance import RollingInstance
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.programs.fluid import opening_stock
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.sampling import draw_replay_path
from ecip.rolling.simulation.driver import Simulation
from ecip.rolling.simulation.phases import EVACUATE, MOVE, ORDER, PHASES

_BY_THE_AGENT = 1 << MOVE | 1 << ORDER | 1 << EVACUATE


class RollingEnv(gymnasium.Env[Vector, Vector]):
    """`reset(seed=k)` gives the periods of `ecip.replay(plan, periods=periods, seed=k)`.

    If the run `ends`, its last period terminates the episode. Otherwise the yard goes on, and the
    episode is only truncated.
    """

    def __init__(self, instance: RollingInstance, periods: int, ends: bool = True) -> None:
        check_count("periods", periods)
        if instance.history is not None and periods > len(instance.history.demand):
            raise InputError(
                f"an episode of {periods:,} periods is longer than the history, which has "
                f"{len(instance.history.demand):,}"
            )
        self._instance, self._periods, self._ends = instance, periods, ends
        self._spaces = spaces_of(instance)
        self.action_space = gymnasium.spaces.Box(-1, 1, (self._spaces.actions,))
        self.observation_space = gymnasium.spaces.Box(0, MOST, (self._spaces.observations,))
        self._period = 0
        self._begin(0)

    def policy(self, act: Act) -> Agent:
        """A policy for `compare`, from a function that takes an observation and gives an action."""
        return Agent(act, self._instance)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        super().reset(seed=seed)
        self._begin(int(self.np_random.integers(2**62)) if seed is None else seed)
        return self._observation(), {}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        if self._period == self._periods:
            raise gymnasium.error.ResetNeeded("the episode is over: call reset")
        simulation, period = self._simulation, self._period
        engine, arrays = simulation.engine, simulation.engine.arrays
        arrays.arc_wish[:, 0] = self._spaces.decisions(action, arrays.stock[:, 0])
        simulation.advance((period + 1) * PHASES, _BY_THE_AGENT)
        if not arrays.live[0, 0]:
            self._period = self._periods
            raise InputError("the action has NaN. Call reset to begin again.")
        parts = engine.take_costs(period)
        self._period += 1
        if self._period < engine.path.periods:
            simulation.advance(self._period * PHASES + MOVE)
        is_over = self._period == self._periods
        terminated, truncated = is_over and self._ends, is_over and not self._ends
        return self._observation(), -sum(parts.values()), terminated, truncated, parts

    def __getstate__(self) -> dict[str, Any]:
        """A simulation cannot be copied, but its books can."""
        engine = self._simulation.engine
        return vars(self) | {"_simulation": (engine.path, engine.books, self._simulation.tick)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        path, books, tick = state["_simulation"]
        vars(self).update(state, _simulation=Simulation(RollingPolicy(), path))
        self._simulation.engine.books[...], self._simulation.tick = books, tick

    def _begin(self, seed: int) -> None:
        """Draws the episode, and runs its first period up to the agent's decisions."""
        path = self._drawn(seed)
        if not self._ends:  # a learner values the state after the last period, so there is one
            demand, returns = np.hsplit(
                self._first_path.expected(self._periods)[:1], [path.demand.shape[1]]
            )
            demand, returns = np.vstack([path.demand, demand]), np.vstack([path.returns, returns])
            path = replace(path, demand=demand, returns=returns, ends=False)
        self._simulation, self._period = Simulation(RollingPolicy(), path), 0
        self._simulation.advance(MOVE)

    def _drawn(self, seed: int) -> SamplePath:
        instance = self._instance
        return draw_replay_path(instance, self._periods, opening_stock(instance), Streams(seed))

    @cached_property
    def _first_path(self) -> SamplePath:
        return self._drawn(0)

    @cached_property
    def _foreseen(self) -> list[Floats]:
        """By period. What is expected is the same in every episode."""
        path = self._first_path
        rows = [self._spaces.foreseen(expected) for expected in path.expectations]
        return rows + rows[-1:] * (self._periods + 1 - len(rows))

    def _observation(self) -> Vector:
        """After a run's end: the closing stock and what is next due, as if nothing more came."""
        engine, period = self._simulation.engine, self._period
        stock, due = engine.arrays.stock[:, 0], engine.arrays.due[engine.pipeline_rows(period), 0]
        if period == engine.path.periods:
            stock = stock + due[0]
        remaining = max(self._periods - 1 - period, 0) if self._ends else np.inf
        return self._spaces.observation(stock, due[1:], self._foreseen[period], remaining)

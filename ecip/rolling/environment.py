"""The rolling model as a Gymnasium environment, on the step that everything else takes."""

from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from ecip.core.streams import Streams
from ecip.rolling.agent import MOST, Act, Agent, actions_of
from ecip.rolling.instance import RollingInstance
from ecip.rolling.programs.fluid import opening_stock
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.sampling import draw_replay_path
from ecip.rolling.step import Books

Vector = NDArray[np.float32]


class RollingEnv(gymnasium.Env[Vector, Vector]):
    """`reset(seed=k)` gives the periods of `ecip.replay(plan, periods=periods, seed=k)`."""

    def __init__(self, instance: RollingInstance, periods: int) -> None:
        self._instance, self._periods = instance, periods
        self._path = self._drawn(0)
        self._books = Books.opening(self._path)
        self.action_space = gymnasium.spaces.Box(-1, 1, (actions_of(instance),))
        self.observation_space = gymnasium.spaces.Box(0, MOST, self._observation().shape)

    def policy(self, act: Act) -> Agent:
        """A policy for `compare`, from a function that takes an observation and gives an action."""
        return Agent(act, self._instance)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        super().reset(seed=seed)
        self._path = self._drawn(int(self.np_random.integers(2**62)) if seed is None else seed)
        self._books = Books.opening(self._path)
        return self._observation(), {}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        books, path = self._books, self._path
        if books.index == path.periods:
            raise gymnasium.error.ResetNeeded("the episode is over: call reset")
        flows = books.step(self.policy(lambda _: action), path, books.index)
        parts = {name: float(cost[0]) for name, cost in flows.parts(self._instance).items()}
        return (
            self._observation(),
            -sum(parts.values()),
            books.index == path.periods,
            False,
            parts,
        )

    def _drawn(self, seed: int) -> SamplePath:
        return draw_replay_path(
            self._instance, self._periods, opening_stock(self._instance), Streams(seed)
        )

    def _observation(self) -> Vector:
        """After the last period, the closing stock as if nothing more came."""
        books, path, t = self._books, self._path, self._books.index
        if t == path.periods:
            path, t = replace(path, demand=0 * path.demand, returns=0 * path.returns), t - 1
        observation: Vector = self.policy(np.zeros_like).observe(books.state(path, t))[0]
        return observation

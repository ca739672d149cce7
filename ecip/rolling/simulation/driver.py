"""Drives the step: the kernel runs on until it comes to a decision that is made in Python."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from sys import getrefcount
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats, read_only
from ecip.rolling.flows import Flows
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.engine import Engine, Totals
from ecip.rolling.simulation.memory import Memory, shape_to_keep
from ecip.rolling.simulation.phases import CARRY, DECISIONS, PHASES, SHIP
from ecip.rolling.state import State
from ecip.search.policy import NotFinite, WrongResult, checked

Method = TypeVar("Method", bound=Callable[..., Any])

_ITEMS = {"ship": "links", "move": "routes", "order": "pools", "evacuate": "pools"}


def left_to_the_step(method: Method) -> Method:
    """Marks a policy's method as one that need not be called, since the step does the same."""
    method.is_left_to_the_step = True  # type: ignore[attr-defined]
    return method


def decides_itself(policy: object, name: str) -> bool:
    return not getattr(getattr(policy, name), "is_left_to_the_step", False)


@dataclass(slots=True)
class Inventory:
    """The inventory state: all that carries over from one period to the next.

    index      how many periods are over
    due        candidates × periods × pools; row 0 is on hand
    delivered  candidates × stations: own boxes so far
    demanded   stations: demand so far
    memory     what the policy last remembered; None before its first period
    workspace  the policy's own, for what only saves time
    """

    index: int
    due: Floats
    delivered: Floats
    demanded: Floats
    memory: Floats | None = None
    workspace: dict[Any, Any] = field(default_factory=dict)

    @classmethod
    def opening(cls, path: SamplePath, candidates: int = 1) -> Self:
        due = path.opening[None].repeat(candidates, axis=0)
        delivered = np.zeros((candidates, len(path.instance.stations)))
        return cls(0, due, delivered, delivered[0])

    def step(self, policy: Any, path: SamplePath, period: int) -> Flows:
        """Let the policy decide that period of the path, and book what happened."""
        simulation = Simulation(policy, path, self, period)
        flows, after = simulation.step(), simulation.inventory
        self.index, self.due, self.memory = after.index, after.due, after.memory
        self.delivered, self.demanded = after.delivered, after.demanded
        return flows


class Simulation:
    """A policy on a sample path, from `inventory` before `period` on.

    `step` gives each period's flows. Without `keeps_flows`, only `run` may be used.
    """

    def __init__(
        self,
        policy: Any,
        path: SamplePath,
        inventory: Inventory | None = None,
        period: int = 0,
        keeps_flows: bool = True,
    ) -> None:
        start = self._start = inventory or Inventory.opening(path)
        self._policy, self._path, self.period, self.tick = policy, path, period, period * PHASES
        self._decides, self._remembers = (decides_itself(policy, n) for n in ("decide", "remember"))
        candidates, slots, _ = start.due.shape
        keeps_flows = keeps_flows or self._remembers
        engine = self.engine = Engine(
            path, policy._compiled_rule(path), candidates, slots, keeps_flows
        )
        engine.open(period, start.due, start.delivered, start.demanded)
        self._memory = Memory(policy, start.memory, start.workspace, start.demanded, period)
        self._first_index = start.index - period
        self._asked = [
            (name, phase, getattr(policy, name), self.wishes(name))
            for name, phase in DECISIONS.items()
            if decides_itself(policy, name) and (name != "move" or engine.arrays.routes)
        ]
        self._given = sum(1 << phase for _, phase, _, _ in self._asked)
        self._is_strict = False

    def wishes(self, name: str) -> Floats:
        """Candidates × items: where the step looks for that decision."""
        return self.engine.of_decision(
            name, self.engine.arrays.link_wish, self.engine.arrays.arc_wish
        )

    def run(self) -> Totals:
        """To the end of the path. A candidate that gives NaN is lost, and the others go on."""
        if self._asked or self._decides or self._remembers:
            self._play(range(self.period, self._path.periods))
        self.period = self._path.periods
        self.advance(self.period * PHASES)
        return self.engine.totals()

    def step(self) -> Flows:
        """One period. NaN is an error here."""
        period, self._is_strict = self.period, True
        if period >= self._path.periods:
            raise IndexError("the path has no more periods")
        self._play(range(period, period + 1))
        self.period += 1
        self.advance(self.period * PHASES)
        return self.engine.flows(period)

    def state(self, before: int = SHIP) -> State:
        """The coming period, as it is before that phase."""
        self.advance(self.period * PHASES + before)
        return State(self.engine, self._memory, self.period, self._first_index)

    @property
    def inventory(self) -> Inventory:
        """Between two periods."""
        engine, memory = self.engine, self._memory
        due = engine.due(self.period)
        due[:, 0] += engine.arrays.stock.T
        return Inventory(
            index=self._first_index + self.period,
            due=due,
            delivered=engine.arrays.delivered.T.copy(),
            demanded=memory.demanded_before(self._path, self.period),
            memory=State(engine, memory, max(self.period - 1, 0), self._first_index).memory,
            workspace=memory.workspace,
        )

    def advance(self, stop: int, given: int | None = None) -> None:
        """Runs the kernel up to that tick. `given` has a bit for each phase with outside wishes."""
        engine = self.engine
        given = self._given if given is None else given
        if fault := engine.advance(engine.arrays.address, self.tick, stop, given):
            raise engine.fault(fault, self._policy, self._first_index)
        self.tick = stop

    def _play(self, periods: range) -> None:
        """Gets those periods' decisions. The kernel is left behind, to catch up in one call.

        A search spends much of its time in this loop. So it spells out `advance` and `_wish`, and
        one `State` serves every period, unless the policy keeps hold of it.
        """
        engine, memory, is_strict = self.engine, self._memory, self._is_strict
        advance, address, given = engine.advance, engine.arrays.address, self._given
        asked, decides, remembers = self._asked, self._decides, self._remembers
        state = State(engine, memory, periods.start, self._first_index)
        our_references = getrefcount(state)
        for period in periods:
            state._period, tick = period, period * PHASES
            is_decided = decides and self._decide_at_once(state, tick)
            for name, phase, method, wishes in () if is_decided else asked:
                if fault := advance(address, self.tick, tick + phase, given):
                    raise engine.fault(fault, self._policy, self._first_index)
                self.tick = tick + phase
                result = method(state)
                try:
                    wishes[...] = result
                except (ValueError, TypeError):
                    self._wish(name, result)  # raises, with the reason
                if is_strict or result is None:
                    self._wish(name, result)
            if remembers:
                self.advance(tick + CARRY)
                remembered = self._remembered(state, engine.flows(period))
            if getrefcount(state) > our_references:
                self.advance(tick + CARRY)
                state._freeze()
                state = State(engine, memory, period, self._first_index)
            if remembers:
                memory.kept = remembered

    def _decide_at_once(self, state: State, tick: int) -> bool:
        self.advance(tick + SHIP)
        if (decision := self._policy.decide(state)) is None:
            return False
        for name in DECISIONS:
            if name != "move" or self.engine.arrays.routes:
                if (wish := getattr(decision, name, None)) is None:
                    raise WrongResult(
                        f"{type(self._policy).__name__}.decide gave no `{name}`. Return "
                        "ecip.Decision(ship, move, order, evacuate), with 0 for none."
                    )
                self._wish(name, wish)
        self.advance(tick + CARRY, given=-1)
        return True

    def _wish(self, name: str, result: Any) -> None:
        wishes = self.wishes(name)
        try:
            wishes[...] = checked(self._policy, name, result, wishes.shape, _ITEMS[name])
        except NotFinite:
            if self._is_strict:
                raise
            wishes[...] = result  # the step finds the candidates that are lost

    def _remembered(self, state: State, flows: Flows) -> Floats:
        """The next period's memory."""
        result: ArrayLike = self._policy.remember(state, flows)
        if result is state.memory:
            return state.memory
        shape = shape_to_keep(result, state.memory)
        try:
            kept = checked(self._policy, "remember", result, shape, "pools")
        except NotFinite:
            if self._is_strict:
                raise
            kept = np.broadcast_to(result, shape).astype(np.float64)
            self.engine.arrays.live[0] *= np.isfinite(kept).reshape(len(kept), -1).all(axis=1)
        return read_only(kept)


def walk(policy: Any, path: SamplePath, candidates: int = 1) -> Iterator[Flows]:
    """Each period's flows, from the opening stock on."""
    simulation = Simulation(policy, path, Inventory.opening(path, candidates))
    return (simulation.step() for _ in range(path.periods))

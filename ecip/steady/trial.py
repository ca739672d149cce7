"""A steady policy tried on recorded periods. Each method returns the fault that it finds."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ecip.core.arrays import Floats, read_only
from ecip.core.streams import Purpose, Streams
from ecip.errors import InputError
from ecip.policies.debt_first import DebtFirst
from ecip.registry import Plugin
from ecip.search.findings import (
    Finding,
    awkward_instance,
    is_write_to_read_only,
)
from ecip.search.policy import AnyPolicy, checked
from ecip.search.tuned import PolicyParameters, for_rows
from ecip.steady.instance import SteadyInstance
from ecip.steady.period import AllocationState, Period
from ecip.steady.policy import Policy
from ecip.steady.tracing import FastPath

_ARRAYS = ("demand", "stock", "target", "debt", "delivered", "demanded", "memory")
_BY_CANDIDATE = ("stock", "target", "debt", "delivered", "memory")


def _rule(policy: Policy) -> str:
    return "priority" if type(policy).allocate is Policy.allocate else "allocate"


class Trial:
    def __init__(self, plugin: Plugin[AnyPolicy]) -> None:
        self.plugin, self.instance, streams = plugin, awkward_instance(), Streams()
        assert isinstance(self.instance, SteadyInstance)
        drawn = self.instance.sample(30, streams)
        self.sample = replace(drawn, demand=drawn.demand.round(-1))  # round figures make ties
        target = streams.rng("initial").random((5, len(drawn.stations))).round(1)
        target[0], target[1, 2] = 0.99, 0.0
        self.target = read_only(target)
        self.stock = read_only(np.array([[150.0], [0.0], [90.5], [240.0], [900.0]]))
        self._periods: list[Period] = []
        accounts = AllocationState.opening(len(target), len(drawn.stations))
        for demand in self.sample.demand:
            accounts.serve(self, self.sample.stations, self.target, self.stock, demand)

    @property
    def periods(self) -> list[Period]:
        """Copies, each with its generator at the start."""
        return [replace(period) for period in self._periods]

    def build(self) -> Policy:
        figures = PolicyParameters(self.plugin.build(), self.instance)
        shape = (len(self.target), len(figures.low))
        policy: Policy = figures.bind(
            Streams().rng("solver").uniform(figures.low, figures.high, shape)
        )
        return policy

    def allocate(self, period: Period) -> Floats:
        """Records the periods that debt-first leads to."""
        self._periods.append(period)
        return DebtFirst().allocate(period)

    def remember(self, period: Period, own: Floats) -> Floats:
        return period.memory

    def wrong_memory(self) -> str | None:
        """From here on, the recorded periods have the policy's own memory."""
        policy, memory = self.build(), self._periods[0].memory
        for index, period in enumerate(self.periods):
            self._periods[index] = replace(period, memory=read_only(memory))
            try:
                memory = self._remembered(policy, replace(self._periods[index]))
            except InputError as error:
                return str(error)
        return None

    def _remembered(self, policy: Policy, period: Period) -> Floats:
        with np.errstate(all="ignore"):
            kept = policy.remember(period, policy.allocate(period))
        return checked(policy, "remember", kept, period.target.shape, "stations")

    def no_rule(self) -> str | None:
        policy = self.build()
        name = _rule(policy)
        if name == "priority" and type(policy).priority is Policy.priority:
            return "it has neither priority nor allocate"
        with np.errstate(all="ignore"), suppress(Exception):  # the next checks explain an error
            if getattr(policy, name)(self.periods[0]) is None:
                return f"{name} returned None"
        return None

    def outputs(self, policy: Policy, period: Period) -> tuple[str, Floats]:
        """What the policy's own method returns."""
        name = _rule(policy)
        with np.errstate(all="ignore"):
            return name, np.array(getattr(policy, name)(replace(period)), dtype=np.float64)

    def changed_inputs(self) -> str | None:
        policy = self.build()
        for period in self.periods:
            copies: dict[str, Any] = {name: getattr(period, name).copy() for name in _ARRAYS}
            given = replace(period, **copies)
            try:
                method, _ = self.outputs(policy, given)
                policy.stock(self.sample, self.target)
                with np.errstate(all="ignore"):
                    policy.remember(replace(given), np.zeros(self.target.shape))
            except ValueError as error:
                if is_write_to_read_only(error):
                    return "it writes into the station table, the sample or the target"
                raise
            for name in _ARRAYS:
                if not np.array_equal(copies[name], getattr(period, name)):
                    return f"{method} changed period.{name}"
        return None

    def wrong_shape(self) -> str | None:
        policy, shape = self.build(), self.target.shape
        for period in self.periods:
            method, values = self.outputs(policy, period)
            allowed = [shape] if method == "allocate" else [shape, shape[1:], (1, shape[1])]
            if method == "priority":  # the same score for all is table order
                allowed += [(), (1,), (1, 1), (shape[0], 1)]
            if values.shape not in allowed:
                return f"{method} returned shape {values.shape} for candidates × stations {shape}"
        formula = policy.stock(self.sample, self.target)
        if formula is not None and np.size(formula) not in (1, shape[0]):
            return f"stock returned shape {np.shape(formula)}, not {shape[:1]}: one a candidate"
        return None

    def not_a_number(self) -> str | None:
        policy = self.build()
        for period in self.periods:
            method, values = self.outputs(policy, period)
            if np.isnan(values).any():
                return f"{method} returned NaN in period {period.index}"
        formula = policy.stock(self.sample, self.target)
        finite = formula is None or np.isfinite(formula).all()
        return None if finite else "stock returned NaN or infinity"

    def more_than_asked(self) -> str | None:
        for period, own in zip(self.periods, self._allocations(self.build()), strict=True):
            for row, station in np.argwhere((own > period.demand + 1e-7) | (own < -1e-7)):
                return (
                    f"a station that asked for {period.demand[station]:g} got {own[row, station]:g}"
                )
        return None

    def more_than_stock(self) -> str | None:
        given = self._allocations(self.build()).sum(axis=2).max(axis=0)
        for row in np.flatnonzero(given > self.stock[:, 0] + 1e-7):
            return f"it gave out {given[row]:g} from a stock of {self.stock[row, 0]:g}"
        return None

    def hidden_state(self) -> str | None:
        used = self.build()
        before = repr(vars(used))

        def answers(policy: Policy, period: Period) -> Floats:
            return np.append(self.outputs(policy, period)[1], self._remembered(policy, period))

        forward = [answers(used, period) for period in self.periods]
        if repr(vars(used)) != before:
            return "the policy's attributes change as it runs"
        for period in reversed(self.periods):
            if not np.array_equal(answers(self.build(), period), forward[period.index]):
                return f"asked twice about period {period.index}, it gave two answers"
        return None

    def draws_the_demand(self) -> str | None:
        """A period holds nothing of later ones but the seed from which they are drawn."""
        policy, asked = self.build(), set()

        class Watched(Streams):
            def rng(self, purpose: Purpose, *branch: int) -> np.random.Generator:
                asked.add(purpose)
                return super().rng(purpose, *branch)

        policy.stock(replace(self.sample, streams=Watched()), self.target)
        for period in self.periods:
            self._remembered(policy, replace(period, streams=Watched()))
        if taken := sorted(asked & {"sample", "replay"}):
            return f"it draws from the stream {taken[0]!r}, which makes the demand to come"
        return None

    def batch_matters(self) -> str | None:
        policy = self.build()
        together, formula = self._allocations(policy), policy.stock(self.sample, self.target)
        memories = [self._remembered(policy, period) for period in self.periods]
        for row in range(len(self.target)):
            one = for_rows(policy, [row])
            for t, period in enumerate(self.periods):
                alone = {name: getattr(period, name)[row : row + 1] for name in _BY_CANDIDATE}
                if not (
                    np.allclose(one.allocate(replace(period, **alone)), together[t, row])
                    and np.allclose(
                        self._remembered(one, replace(period, **alone)), memories[t][row]
                    )
                ):
                    return f"in period {t}, a candidate fares otherwise when alone"
            if formula is not None:
                single = np.ravel(one.stock(self.sample, self.target[row : row + 1]))  # type: ignore[arg-type]
                if not np.allclose(single, np.resize(formula, len(self.target))[row]):
                    return "a candidate's stock differs alone and in a batch"
        return None

    def kernel_disagrees(self) -> str | None:
        policy = self.build()
        plain = Policy.simulate(policy, self.sample, self.target, self.stock)
        fast = np.asarray(policy.simulate(self.sample, self.target, self.stock))
        if fast.shape != plain.shape:
            return f"simulate returned shape {fast.shape}, not {plain.shape}"
        for row, station in np.argwhere(~np.isclose(fast, plain, rtol=1e-9, atol=1e-6)):
            return (
                f"simulate delivers {fast[row, station]:g} to a station that gets "
                f"{plain[row, station]:g} period by period"
            )
        return None

    def path(self) -> Finding:
        """How a search simulates the policy. No path is a fault."""
        policy, fast = self.build(), FastPath(self.sample)
        if type(policy).simulate is not Policy.simulate:
            return Finding("speed", remark="it has a `simulate` of its own")
        fast.simulation(policy)
        if not fast.obstacle:
            return Finding("speed", remark="it is traced, and runs in the compiled kernel")
        return Finding(
            "speed",
            remark=f"it runs in NumPy, period by period, because {fast.obstacle}",
            remedy="That is right, but several times slower. A `priority` is compiled if it uses "
            "what differs between candidates only in arithmetic, np.where and other elementwise "
            "functions, and in a sum, mean, max or min with axis=-1, keepdims=True.",
        )

    def _allocations(self, policy: Policy) -> Floats:
        return np.array([policy.allocate(period) for period in self.periods])

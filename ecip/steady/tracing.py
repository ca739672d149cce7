"""A policy's `priority` and `remember`, recorded once over a sample and then run in one kernel.

The methods are called once for each period, on stand-ins that record what is done with them. One
general kernel runs the recording, so nothing is compiled for a plugin. It is used only if it gives
five trial candidates exactly what the NumPy definition gives them.

Each step of a recording is a pass over the stations, which is why `debt-first` and `savings-first`
have kernels of their own. `exp`, `tanh` and sums are left to NumPy, to round as in the definition.
"""

import copy
from dataclasses import dataclass
from functools import partial
from types import MethodType
from typing import Any

import numpy as np

from ecip.compiled.lanes import WIDTH
from ecip.compiled.snapshot import Snapshot, identical
from ecip.compiled.symbols import Symbol, operand
from ecip.compiled.tape import Recorder, Tape, Untraceable
from ecip.core.arrays import Floats, read_only
from ecip.core.sample import Sample
from ecip.registry import describe
from ecip.search.tuned import bound_figures, for_rows
from ecip.steady import kernels
from ecip.steady.bisection import Simulation
from ecip.steady.period import Period
from ecip.steady.policy import NO_RECORD, Policy, keeps_a_record

TRIAL_CANDIDATES = 5
VALUES_AT_ONCE = 2**16  # candidates × stations; bounds the registers' memory


class FastPath:
    """Keeps the tape of one policy on one sample. `obstacle` says why there is none."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._tape: Tape | None = None
        self._guard: _CacheGuard | None = None
        self.obstacle = ""

    def __reduce__(self) -> tuple[Any, ...]:
        return FastPath, (self._sample,)  # a copy of the problem records its own policy

    def simulation(self, policy: Policy) -> Simulation:
        """The fastest way to what `policy.simulate` returns."""
        if getattr(policy.simulate, "__func__", None) is not Policy.simulate or self.obstacle:
            return policy.simulate
        try:
            if self._guard is None or not self._guard.same_as(_CacheGuard.of(policy, self._sample)):
                self._tape = trace(policy, self._sample)
                self._guard = _CacheGuard.of(policy, self._sample)
        except Untraceable as obstacle:
            self.obstacle = str(obstacle)
            return policy.simulate
        assert self._tape is not None
        return MethodType(keeps_a_record(partial(_simulate, self._tape)), policy)


@dataclass(frozen=True)
class _CacheGuard:
    """What must be unchanged for a tape to be used again, as a notebook may edit any weight."""

    last_period: Tape  # shows a change even in what no snapshot reaches, such as a file
    snapshot: Snapshot

    @classmethod
    def of(cls, policy: Policy, sample: Sample) -> "_CacheGuard":
        last_period = record(policy, sample, range(sample.periods)[-1:])
        package = type(policy).__module__.partition(".")[0]
        return cls(last_period, Snapshot(_settings(policy), package))

    def same_as(self, other: "_CacheGuard") -> bool:
        return self.last_period.same_as(other.last_period) and self.snapshot.same_as(other.snapshot)


def trace(policy: Policy, sample: Sample) -> Tape:
    """The policy's tape, once it has given trial candidates exactly what the definition gives."""
    tape = record(policy, sample, range(sample.periods))
    rng = sample.streams.rng("policy")
    target = read_only(rng.uniform(0.05, 0.99, (TRIAL_CANDIDATES, len(sample.stations))))
    stock = read_only(np.linspace(0.2, 1.0, TRIAL_CANDIDATES)[:, None] * sample.totals.mean())
    rows = min((len(values) for values in bound_figures(policy).values()), default=1)
    policy = for_rows(policy, np.arange(TRIAL_CANDIDATES) % rows)
    try:
        with np.errstate(all="ignore"):
            defined = Policy.simulate(policy, sample, target, stock)
    except Exception as error:
        raise Untraceable(f"a trial run ended in {describe(error)}") from error
    followed = follow(tape, policy, sample, target, stock)
    if followed is None or not np.array_equal(followed, defined):
        raise Untraceable("its recording gave other deliveries than its definition")
    return tape


def record(policy: Policy, sample: Sample, periods: range) -> Tape:
    """Call the policy for each of `periods`, with symbols for all that differs by candidate."""
    if type(policy).allocate is not Policy.allocate:
        raise Untraceable("it defines allocate")
    recorder = Recorder(len(sample.stations), kernels.RESERVED)
    recorder.input("period.stock", register=kernels.STOCK)
    recorder.input("period.quota", register=kernels.QUOTA)
    stand_in = copy.copy(policy)
    for name, values in bound_figures(policy).items():
        vars(stand_in)[name] = Symbol(recorder, read_only(values[:1]), name)
    settings = _settings(stand_in)
    example = read_only(np.ones((1, recorder.items)))
    demanded = read_only(sample.demand[: periods.start].sum(axis=0))
    try:
        with np.errstate(all="ignore"):
            for index in periods:
                _record_period(recorder, stand_in, sample, index, demanded, example)
                if not identical(settings, _settings(stand_in)):
                    raise Untraceable("it changes its own attributes")
                recorder.end_period()
                demanded = read_only(demanded + sample.demand[index])
    except Exception as error:  # if it is the policy's own, the definition raises it again
        raise Untraceable(f"recording it ended in {describe(error)}") from error
    finally:
        recorder.recording = False
    return recorder.tape()


def _record_period(
    recorder: Recorder,
    policy: Policy,
    sample: Sample,
    index: int,
    demanded: Floats,
    example: Floats,
) -> None:
    """`AllocationState.serve`, for symbols."""

    def held_in(register: int) -> Any:
        return Symbol(recorder, example, recorder.at(register))

    stock: Any = Symbol(recorder, example[:, :1], "period.stock")
    target: Any = Symbol(recorder, example, "period.target")
    memory = held_in(kernels.MEMORY)
    period = Period(
        index=index,
        demand=sample.demand[index],
        stock=stock,
        target=target,
        debt=held_in(kernels.DEBT),
        delivered=held_in(kernels.DELIVERED),
        demanded=demanded,
        stations=sample.stations,
        memory=memory,
        streams=sample.streams,
    )
    recorder.write(kernels.SERVE, index, operand(recorder, policy.priority(period)))
    if (kept := policy.remember(period, held_in(kernels.OWN))) is not memory:
        recorder.write(kernels.REMEMBER, operand=operand(recorder, kept))
    recorder.write(kernels.BOOK)


def follow(
    tape: Tape,
    policy: Policy,
    sample: Sample,
    target: Floats,
    stock: Floats,
    record: Floats = NO_RECORD,
) -> Floats | None:
    """What each station receives. None where the definition would raise an error."""
    quota = target * sample.stations.mean_demand
    inputs = {"period.target": target, "period.stock": stock, "period.quota": quota}
    inputs |= bound_figures(policy)
    delivered = np.empty(target.shape)
    at_once = max(VALUES_AT_ONCE // target.shape[1] // WIDTH, 1) * WIDTH
    for first in range(0, len(target), at_once):
        rows = slice(first, first + at_once)
        batch = {name: values[rows] for name, values in inputs.items()}
        kernel = partial(kernels.follow_tape, sample.demand, record[rows])
        part = tape.run(kernel, batch, kernels.DELIVERED)
        if part is None:
            return None
        delivered[rows] = part
    return delivered


def _simulate(
    tape: Tape,
    policy: Policy,
    sample: Sample,
    target: Floats,
    stock: Floats,
    record: Floats = NO_RECORD,
) -> Floats:
    delivered = follow(tape, policy, sample, target, stock, record)
    return policy.simulate(sample, target, stock) if delivered is None else delivered


def _settings(policy: Policy) -> list[object]:
    """The attributes of the policy and its classes, apart from the parameters of this batch."""
    parameters = bound_figures(policy)
    settings = [
        value
        for name, value in vars(policy).items()
        if name not in parameters and value is not parameters
    ]
    for cls in type(policy).__mro__:
        settings += vars(cls).values()
    return settings

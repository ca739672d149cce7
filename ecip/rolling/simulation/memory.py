"""What a simulation carries from period to period outside the engine."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ecip.core.arrays import Floats, read_only
from ecip.rolling.sample_path import SamplePath
from ecip.search.policy import WrongResult, checked


@dataclass(slots=True)
class Memory:
    """`kept` is what `policy` last remembered, and `demanded` the demand before period `seen`."""

    policy: Any
    kept: Floats | None
    workspace: dict[Any, Any]
    demanded: Floats
    seen: int

    def demanded_before(self, path: SamplePath, period: int) -> Floats:
        if period > self.seen:
            self.demanded = self.demanded + path.demand[self.seen : period].sum(axis=0)
            self.seen = period
        return read_only(self.demanded)


def first_memory(policy: Any, state: object, candidates: int, pools: int) -> Floats:
    """The policy's `initial_memory`, with a row for each candidate."""
    first = policy.initial_memory(state)
    if np.ndim(first) == 1 and np.size(first) not in (1, pools):
        raise WrongResult(
            f"{type(policy).__name__}.initial_memory returned one axis, and not by "
            "pool. Put an axis for the candidates first, as in np.zeros((1, 5))."
        )
    shape = np.shape(first)[1:] if np.ndim(first) > 1 else (pools,)
    return read_only(checked(policy, "initial_memory", first, (candidates, *shape), "pools"))


def shape_to_keep(result: Any, before: Floats) -> tuple[int, ...]:
    """What fits the memory's shape is broadcast to it. Any other shape replaces that one."""
    if np.ndim(result) > 1 and not _broadcasts(np.shape(result), before.shape):
        return (len(before), *np.shape(result)[1:])
    return before.shape


def _broadcasts(shape: tuple[int, ...], to: tuple[int, ...]) -> bool:
    if 0 in to:  # an empty memory would swallow whatever is added to it
        return False
    pairs = zip(reversed(shape), reversed(to), strict=False)
    return len(shape) <= len(to) and all(size in (1, wanted) for size, wanted in pairs)

"""Figures of a policy that the solver searches."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats, frozen, read_only
from ecip.core.instance import Instance
from ecip.core.plan import Parameters
from ecip.errors import InputError, check_choice, check_count, check_number, listing

T = TypeVar("T")
RangeEnd = float | Callable[[Any], ArrayLike]

MAX_FIGURES = 100_000
_BOUND = "_bound_figures"  # where a bound policy keeps its arrays


@dataclass(frozen=True)
class Tuned:
    """A figure from `low` to `high` that the solver searches.

    `per` makes it one a "station", one a "pool", or that many. Inside a policy's methods it is an
    array with a row a candidate. A bound may be a function of the instance.

    >>> import ecip
    >>> class DebtAndSavings(ecip.Policy):
    ...     weight = Tuned(0, 2)
    ...     def priority(self, period):
    ...         return period.debt + self.weight * period.stations.savings
    """

    low: RangeEnd
    high: RangeEnd
    per: str | int | None = None

    def __post_init__(self) -> None:
        for name, bound in (("low", self.low), ("high", self.high)):
            if not callable(bound):
                check_number(f"Tuned's {name} bound", bound, -math.inf)
        if not callable(self.low) and not callable(self.high) and self.low >= self.high:
            raise InputError(
                f"Tuned({self.low:g}, {self.high:g}): the low bound must be below the high one"
            )
        if isinstance(self.per, str):
            check_choice("Tuned's per", self.per, ["station", "pool"])
        elif self.per is not None:
            check_count("Tuned's per", self.per, high=MAX_FIGURES)

    def __get__(self, policy: object, owner: type | None = None) -> Any:
        return self  # a bound policy's own attribute hides this one


def declared(policy: object) -> dict[str, Tuned]:
    """The figures of a policy or of its class, in the order in which they were written."""
    cls = policy if isinstance(policy, type) else type(policy)
    found = {name: item for base in reversed(cls.__mro__) for name, item in vars(base).items()}
    if policy is not cls:
        found |= {k: v for k, v in getattr(policy, "__dict__", {}).items() if isinstance(v, Tuned)}
    return {name: item for name, item in found.items() if isinstance(item, Tuned)}


def fix(policy: object, name: str, value: Any) -> None:
    """Take a figure out of the search. As text, several values are parted by `/`."""
    tuned = declared(policy)[name]
    try:
        values = frozen(name, value.split("/") if isinstance(value, str) else value)
    except InputError:
        raise InputError(f"{name} must be a number, or several as 1/2/3, not {value!r}") from None
    for each in values.ravel().tolist():
        low = -math.inf if callable(tuned.low) else tuned.low
        check_number(name, each, low, math.inf if callable(tuned.high) else tuned.high)
    vars(policy)[name] = values.item() if values.size == 1 else values
    vars(policy).setdefault("_fixed_figures", {})[name] = tuned


class PolicyParameters:
    """A policy's figures on one instance. The free ones are genes, from `low` to `high`."""

    def __init__(self, policy: object, instance: Instance) -> None:
        self._policy = policy
        self._tuned: dict[str, Tuned] = declared(policy) | vars(policy).get("_fixed_figures", {})
        self._sizes: dict[str, int] = {}
        self._fixed: dict[str, Floats] = {}
        counts: dict[object, int] = {None: 1, "station": len(instance.stations)}
        counts["pool"] = instance.pools
        bounds = [np.empty((2, 0))]
        for name, tuned in self._tuned.items():
            self._sizes[name] = counts.get(tuned.per) or int(tuned.per or 0)
            if getattr(policy, name) is tuned:
                ends = [b(instance) if callable(b) else b for b in (tuned.low, tuned.high)]
                bounds.append(np.array([self._sized(name, end) for end in ends]))
                if (bounds[-1][0] > bounds[-1][1]).any():
                    raise InputError(f"the low bound of {name} is above the high one")
            else:
                self._fixed[name] = self._sized(name, getattr(policy, name))
        self.free = [name for name in self._tuned if name not in self._fixed]
        self.low, self.high = np.hstack(bounds)

    @property
    def middle(self) -> Floats:
        return np.asarray((self.low + self.high) / 2)

    def bind(self, genes: Floats) -> Any:
        """The policy with each figure as an array, a row for each row of `genes`."""
        return _with(self._policy, self._split(genes))

    def parameters(self, genes: Floats) -> Parameters:
        """One candidate's figures as a plan keeps them, the fixed ones too."""
        return {
            name: values.item() if self._tuned[name].per is None else values[0].tolist()
            for name, values in self._split(genes[None]).items()
        }

    def genes(self, parameters: Mapping[str, Any]) -> Floats:
        if self.free and parameters.keys() != self._tuned.keys():
            raise InputError(
                f"{type(self._policy).__name__} needs values for {listing(self.free)}, which this "
                "plan was not tuned for. Solve with that policy, or fix them: "
                f"NAME:{self.free[0]}=1"
            )
        return np.hstack([[], *(self._sized(name, parameters[name]) for name in self.free)])

    def _split(self, genes: Floats) -> dict[str, Floats]:
        values, start = {}, 0
        for name, size in self._sizes.items():
            if name in self._fixed:
                values[name] = np.tile(self._fixed[name], (len(genes), 1))
            else:
                values[name] = np.ascontiguousarray(genes[:, start : start + size])
                start += size
        return values

    def _sized(self, name: str, given: ArrayLike) -> Floats:
        values, size = frozen(name, given).ravel(), self._sizes[name]
        if values.size not in (1, size) or not np.isfinite(values).all():
            wanted = "one finite value" if size == 1 else f"1 or {size} finite values"
            raise InputError(f"{name} needs {wanted}, not {listing(values.tolist())}")
        return np.broadcast_to(values, size)


def bound_figures(policy: object) -> dict[str, Floats]:
    """The arrays of a bound policy, by name."""
    return getattr(policy, _BOUND, {})


def for_rows(policy: T, rows: Any) -> T:
    """A bound policy for some of its candidates."""
    return _with(policy, {name: values[rows] for name, values in bound_figures(policy).items()})


def _with(policy: T, values: dict[str, Floats]) -> T:
    if not values:
        return policy
    bound = copy.copy(policy)
    vars(bound).update({name: read_only(array) for name, array in values.items()})
    vars(bound)[_BOUND] = values
    return bound

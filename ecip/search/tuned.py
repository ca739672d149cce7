"""The parameters of a policy that a solver searches, and the genes that stand for them."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats, Indices, frozen, read_only
from ecip.core.instance import Instance
from ecip.core.plan import Parameters
from ecip.errors import InputError, check_choice, check_count, check_number, listing

T = TypeVar("T")
OfInstance = float | Callable[[Any], ArrayLike]

MAX_VALUES = 100_000  # of one parameter
PER = ("station", "pool", "route", "link")
_BOUND = "_bound_figures"  # where a bound policy keeps its arrays


@dataclass(frozen=True)
class Tuned:
    """A parameter of a policy that the solver searches.

    Inside the policy's methods it is an array of floats, with a row for each candidate.

    Parameters
    ----------
    low, high : float or callable
        The range. A callable gets the instance, and returns one value or one for each item.
    per : {"station", "pool", "route", "link"} or int, optional
        One value for each such item, or that many values. By default there is one in all.
    start : float or callable, optional
        A first guess. The first candidate of every search has it, and it stands in for the middle
        of the range where nothing is searched.
    integer : bool, default False
        Only whole numbers are tried.
    log : bool, default False
        The solver searches the logarithm, so that 0.01 to 0.1 gets as much room as 1 to 10.

    Notes
    -----
    An option fixes a parameter: `name:keep=0.9`, or `name:bonus=1/2/3` with a value for each item.
    Plans and runs keep the values under `parameters`. The solvers `exact` and `fixed` tune nothing,
    and warn that they do not.

    Examples
    --------
    >>> import ecip
    >>> class DebtAndSavings(ecip.Policy):
    ...     weight = Tuned(0.01, 100, start=1, log=True)
    ...     def priority(self, period):
    ...         return period.debt + self.weight * period.stations.savings
    """

    low: OfInstance
    high: OfInstance
    per: str | int | None = None
    _: KW_ONLY
    start: OfInstance | None = None
    integer: bool = False
    log: bool = False

    def __post_init__(self) -> None:
        for name, bound in (("low", self.low), ("high", self.high)):
            if not callable(bound):
                check_number(f"Tuned's {name} bound", bound, -math.inf)
        low, high = _known_range(self)
        if low >= high:
            raise InputError(f"Tuned({low:g}, {high:g}): the low bound must be below the high one")
        if self.log and not callable(self.low) and low <= 0:
            raise InputError(f"Tuned's low bound must be above zero with log=True, not {low:g}")
        if self.start is not None and not callable(self.start):
            check_number("Tuned's start", self.start, low, high)
        if isinstance(self.per, str):
            check_choice("Tuned's per", self.per, PER)
        elif self.per is not None:
            check_count("Tuned's per", self.per, high=MAX_VALUES)

    def __get__(self, policy: object, owner: type | None = None) -> Any:
        return self  # a bound policy's own attribute hides this one


def _known_range(tuned: Tuned) -> tuple[float, float]:
    """As far as it can be told without an instance."""
    low = -math.inf if callable(tuned.low) else tuned.low
    high = math.inf if callable(tuned.high) else tuned.high
    return low, high


def declared(policy: object) -> dict[str, Tuned]:
    """The parameters of a policy or of its class, in the order in which they were written."""
    cls = policy if isinstance(policy, type) else type(policy)
    found = {name: item for base in reversed(cls.__mro__) for name, item in vars(base).items()}
    if policy is not cls:
        found |= {k: v for k, v in getattr(policy, "__dict__", {}).items() if isinstance(v, Tuned)}
    return {name: item for name, item in found.items() if isinstance(item, Tuned)}


def fix(policy: object, name: str, value: Any) -> None:
    """Take a parameter out of the search. As text, several values are parted by `/`."""
    tuned = declared(policy)[name]
    try:
        values = frozen(name, value.split("/") if isinstance(value, str) else value)
    except InputError:
        raise InputError(f"{name} must be a number, or several as 1/2/3, not {value!r}") from None
    for each in values.ravel().tolist():
        check_number(name, each, *_known_range(tuned))
        if tuned.integer and each % 1:
            raise InputError(f"{name} must be a whole number, not {each:g}")
    vars(policy)[name] = values.item() if values.size == 1 else values
    vars(policy).setdefault("_fixed_figures", {})[name] = tuned


class _Range:
    """A free parameter on one instance. `box` has the lows and the highs of its genes."""

    def __init__(self, name: str, tuned: Tuned, instance: Instance, size: int) -> None:
        def on_instance(given: OfInstance) -> Floats:
            return _sized(name, given(instance) if callable(given) else given, size)

        self._tuned = tuned
        self._low, self._high = on_instance(tuned.low), on_instance(tuned.high)
        if (self._low > self._high).any():
            raise InputError(f"the low bound of {name} is above the high one")
        if tuned.log and (self._low <= 0).any():
            raise InputError(f"the low bound of {name} must be above zero with log=True")
        margin = 0.0
        if tuned.integer:
            self._low, self._high = np.ceil(self._low), np.floor(self._high)
            if (self._low > self._high).any():
                raise InputError(f"no whole number lies between the bounds of {name}")
            margin = 0.5  # so that rounding gives the two ends as much room as the others
        self.box = self.genes(np.array([self._low - margin, self._high + margin]))
        self.start = np.full(size, np.nan)
        if tuned.start is not None:
            self.start = self.genes(on_instance(tuned.start).clip(self._low, self._high))

    @property
    def middle(self) -> Floats:
        return np.where(np.isnan(self.start), self.box.mean(axis=0), self.start)

    def values(self, genes: Floats) -> Floats:
        if not (self._tuned.log or self._tuned.integer):
            return np.ascontiguousarray(genes)
        values = np.exp(genes) if self._tuned.log else genes
        if self._tuned.integer:
            values = np.rint(values) + 0.0  # never -0
        return np.ascontiguousarray(values.clip(self._low, self._high))

    def genes(self, values: Floats) -> Floats:
        return np.asarray(np.log(values)) if self._tuned.log else values


class PolicyParameters:
    """A policy's parameters on one instance. The `free` ones are genes, from `low` to `high`.

    `start` has the genes of the first guess, and NaN where a parameter gives none.
    """

    def __init__(self, policy: object, instance: Instance) -> None:
        self._policy = policy
        self._tuned: dict[str, Tuned] = declared(policy) | vars(policy).get("_fixed_figures", {})
        self.sizes = {name: _size(name, t.per, instance) for name, t in self._tuned.items()}
        self._ranges: dict[str, _Range] = {}
        self._fixed: dict[str, Floats] = {}
        for name, tuned in self._tuned.items():
            if getattr(policy, name) is tuned:
                self._ranges[name] = _Range(name, tuned, instance, self.sizes[name])
            else:
                self._fixed[name] = _sized(name, getattr(policy, name), self.sizes[name])
        self.free = list(self._ranges)
        ranges = self._ranges.values()
        self.low, self.high = np.hstack([np.empty((2, 0)), *(each.box for each in ranges)])
        self.start: Floats = np.hstack([[], *(each.start for each in ranges)])

    @property
    def middle(self) -> Floats:
        """The genes that stand where nothing is searched: the first guess, or else mid-range."""
        return np.hstack([[], *(each.middle for each in self._ranges.values())])

    def bind(self, genes: Floats) -> Any:
        """The policy with each parameter as an array, a row for each row of `genes`."""
        return _with(self._policy, self._values(genes))

    def parameters(self, genes: Floats) -> Parameters:
        """One candidate's parameters as a plan keeps them, the fixed ones too."""
        return self._as_kept(self._values(genes[None]))

    def restore(self, parameters: Mapping[str, Any]) -> tuple[Parameters, Any]:
        """A plan's `parameters` with this policy's fixed ones, and the policy bound to them."""
        if self.free and parameters.keys() != self._tuned.keys():
            has = f" It has values for {listing(parameters)}." if parameters else ""
            raise InputError(
                f"{type(self._policy).__name__} needs values for {listing(self.free)}, and this "
                f"plan was tuned for another policy.{has} Solve with this one, or fix them: "
                f"NAME:{self.free[0]}=1"
            )
        given = {**parameters, **self._fixed}
        values = {
            name: np.array([_sized(name, given[name], size)]) for name, size in self.sizes.items()
        }
        return self._as_kept(values), _with(self._policy, values)

    def genes(self, parameters: Mapping[str, Any]) -> Floats:
        """The candidate that has a plan's `parameters`."""
        kept, _ = self.restore(parameters)
        free = (each.genes(np.ravel(kept[name])) for name, each in self._ranges.items())
        return np.hstack([[], *free])

    def refit(
        self, bound: T, instance: Instance, places: Mapping[str, Indices]
    ) -> tuple[T, list[str]]:
        """A restored policy on an instance with other items, and the names of what it guesses.

        For a kind of item, `places` has the number that each one had, or -1 if it is new.
        """
        values, guessed = dict(bound_figures(bound)), []
        for name, tuned in self._tuned.items():
            if (had := places.get(str(tuned.per))) is None:
                continue
            row, is_known = np.empty(len(had)), had >= 0
            if isinstance(fixed_for_all := getattr(self._policy, name), float):
                row[:] = fixed_for_all
            elif not is_known.all():
                whole_range = _Range(name, tuned, instance, len(had))
                row[:] = whole_range.values(whole_range.middle)
                guessed.append(name)
            row[is_known] = values[name][0, had[is_known]]
            values[name] = row[None]
        return _with(bound, values), guessed

    def _values(self, genes: Floats) -> dict[str, Floats]:
        values, first = {}, 0
        for name, size in self.sizes.items():
            if name in self._fixed:
                values[name] = np.tile(self._fixed[name], (len(genes), 1))
            else:
                values[name] = self._ranges[name].values(genes[:, first : first + size])
                first += size
        return values

    def _as_kept(self, values: dict[str, Floats]) -> Parameters:
        return {
            name: rows.item() if self._tuned[name].per is None else rows[0].tolist()
            for name, rows in values.items()
        }


def _size(name: str, per: str | int | None, instance: Instance) -> int:
    if not isinstance(per, str):
        return per or 1
    if per in ("station", "pool"):
        return len(instance.stations) if per == "station" else instance.pools
    if (network := getattr(instance, "network", None)) is None:
        raise InputError(f"{name} is tuned per {per}, and a steady instance has no {per}s")
    return len(network.routes if per == "route" else network.links)


def _sized(name: str, given: ArrayLike, size: int) -> Floats:
    values = frozen(name, given).ravel()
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

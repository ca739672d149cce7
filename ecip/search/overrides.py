"""How a problem of ours obeys a subclass that prices candidates anew."""

import copy
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.errors import InputError
from ecip.search.searchable import Searchable, evaluated

PROBES = 8  # candidates by which a subclass is found to have other prices


class Overridable(Searchable):
    """A subclass may override `_evaluate` or `objective`.

    Within those and its `__init__`, it sees the model's own `objective` and `optimum`, and so can
    build on them. Everyone else gets the new prices, and is refused what only the model knows.
    """

    _calls_within = 0  # that a subclass's own methods are in

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        for name in ("__init__", "_evaluate", "objective"):
            method = getattr(cls, name)
            if not _is_ours(cls) and not _is_ours(method) and not hasattr(method, "sees_the_model"):
                setattr(cls, name, _seeing_the_model(method))

    def objective(self, candidates: Floats) -> Floats:
        """What a search minimises.

        Parameters
        ----------
        candidates : candidates × genes
            A row for each.

        Returns
        -------
        ndarray
            Each row's cost, with a penalty for a missed floor. NaN costs infinity, and a broken
            constraint 1e100 or more.
        """
        if self._calls_within or self._overrides("objective") or not self._overrides("_evaluate"):
            return self._by_the_model(candidates)
        return evaluated(self, candidates).costs()

    def _by_the_model(self, candidates: Floats) -> Floats:
        raise NotImplementedError

    def _overrides(self, name: str) -> bool:
        owner = next(each for each in (self, *type(self).__mro__) if name in vars(each))
        return owner is self or not _is_ours(owner)

    @property
    def _is_overridden(self) -> bool:
        return self._overrides("_evaluate") or self._overrides("objective")

    @cached_property
    def _is_changed(self) -> bool:
        """A subclass that only counts or logs its calls is still the model."""
        if not self._is_overridden:
            return False
        if self.n_var != len(self.scale) or self.has_constraints():
            return True
        shares = self.streams.rng("initial").random((PROBES, self.n_var))
        shares[0], shares[1] = 0, 1
        return self._prices_anew(self.xl + (self.xu - self.xl) * shares)

    def _is_changed_at(self, candidate: Floats) -> bool:
        """The probes may have missed a change that shows only here."""
        if self._is_overridden and not self._is_changed:
            self._is_changed = self._prices_anew(candidate[None])
        return self._is_changed

    def _prices_anew(self, candidates: Floats) -> bool:
        try:
            twin = copy.deepcopy(self)  # so that a subclass's own count of calls stays true
        except Exception:
            twin = self
        theirs, ours = evaluated(twin, candidates).costs(), twin._by_the_model(candidates)
        return not np.allclose(theirs, ours, rtol=1e-12, atol=0)

    def _refuse_if_changed(self, what: str) -> None:
        if not self._calls_within and self._is_changed:
            raise InputError(
                f"{type(self).__name__} prices candidates in its own way, so its {what} is not "
                "known. An ecip.Objective changes the prices and keeps the plan and the replay."
            )

    def _check_genes(self) -> None:
        if self.n_var != len(self.scale):
            self._refuse_if_changed("plan")


def _is_ours(item: object) -> bool:
    return getattr(item, "__module__", "").startswith("ecip.")


def _seeing_the_model(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(self: Overridable, *args: Any, **kwargs: Any) -> Any:
        self._calls_within += 1
        try:
            return method(self, *args, **kwargs)
        finally:
            self._calls_within -= 1

    vars(call)["sees_the_model"] = True
    return call

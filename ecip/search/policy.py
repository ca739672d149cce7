"""What the policies of both models share: one registry, and tuned parameters."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ecip import registry
from ecip.core.arrays import Floats
from ecip.errors import InputError, check_choice
from ecip.search import tuned


class WrongResult(InputError):
    """A policy's method returned something that is not an array of the right shape."""


class NotFinite(WrongResult):
    """A policy returned NaN or infinity. In a search, that candidate alone is lost."""


class AnyPolicy:
    """Keyword arguments fix `Tuned` parameters, as options on the name do."""

    model: ClassVar[str]

    def __init__(self, **fixed: ArrayLike) -> None:
        for name, value in fixed.items():
            _fix(self, name, value, ())


def _fix(policy: object, name: str, value: Any, others: Collection[str]) -> None:
    check_choice("option", name, [*others, *tuned.declared(policy)])
    tuned.fix(policy, name, value)


POLICIES = registry.Kind(
    "policy", "ecip.policies", AnyPolicy, settle=_fix, title="ecip.Policy or ecip.RollingPolicy"
)


def policy_for(model: str, given: object) -> registry.Plugin[AnyPolicy]:
    plugin = POLICIES.find(given)
    if (other := plugin.build().model) != model:
        how = " An instance is rolling when it gives lead_time or yards."
        raise InputError(
            f"{plugin.label} is a policy of the {other} model, and this instance is {model}.{how} "
            f"Policies that fit: {', '.join(names_for(model))}."
        )
    return plugin


def names_for(model: str) -> list[str]:
    names = []
    for name in POLICIES.names():
        with suppress(InputError):  # a broken plugin fits nothing
            if getattr(POLICIES.load(name), "model", None) == model:
                names.append(name)
    return names


def checked(policy: object, method: str, result: Any, shape: tuple[int, ...], of: str) -> Floats:
    """What a policy's method returned, as a finite array of candidates × `of`."""
    culprit = f"{type(policy).__name__}.{method}"
    if result is None:
        raise WrongResult(f"{culprit} returned None. End it with `return`.")
    values = np.empty(shape)
    try:
        values[...] = result
    except (ValueError, TypeError):
        given = f"shape {result.shape}" if hasattr(result, "shape") else type(result).__name__
        raise WrongResult(
            f"{culprit} returned {given}, which does not fit candidates × {of} {shape}"
        ) from None
    if not np.isfinite(values).all():
        raise NotFinite(f"{culprit} returned NaN or infinity")
    return values

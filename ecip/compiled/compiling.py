"""How kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar, cast

from numba import config, njit, types

from ecip.compiled.caching import KernelCache, digest_of_sources
from ecip.errors import InputError

P = ParamSpec("P")
R = TypeVar("R")

# Read-only parameters accept writable arrays too.
VECTOR = types.Array(types.float64, 1, "C", readonly=True)
MATRIX = types.Array(types.float64, 2, "C", readonly=True)
INDICES = types.Array(types.int64, 1, "C", readonly=True)
OUTPUT = types.Array(types.float64, 2, "C")
RECORD = types.Array(types.float64, 3, "C")
TALLY = types.Array(types.float64, 1, "C")
NUMBERING = types.Array(types.int64, 1, "C")
NUMBER = types.float64
WHOLE = types.int64


def kernel(*signature: Any) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Compile for one signature on first use, and cache on disk."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        sources = digest_of_sources(function)  # now, while they are the ones that were imported

        @cache
        def compiled() -> Callable[P, R]:
            if config.DISABLE_JIT:
                raise InputError(
                    "NUMBA_DISABLE_JIT is set, but ecip's kernels run only compiled. Unset it."
                )
            dispatcher: Any = njit(nogil=True, error_model="numpy")(function)
            with suppress(RuntimeError):  # neither the package nor a user cache is writable
                dispatcher._cache = KernelCache(function, sources)
            dispatcher.compile(signature)
            dispatcher.disable_compile()
            return cast(Callable[P, R], dispatcher)

        @wraps(function)
        def call(*args: P.args, **kwargs: P.kwargs) -> R:
            return compiled()(*args, **kwargs)

        vars(call)["compile"] = compiled  # for whoever wants it done ahead of the first use
        return call

    return decorate


def entry_point(function: Callable[P, R]) -> Callable[P, R]:
    """A kernel without numba's check of the arguments' types, which takes most of a short call."""
    (overload,) = vars(function)["compile"]().overloads.values()
    return cast(Callable[P, R], overload.entry_point)


def step(function: Callable[P, R]) -> Callable[P, R]:
    """A part of a kernel. It is compiled into its callers and cached with them."""
    return cast(Callable[P, R], njit(error_model="numpy", no_cpython_wrapper=True)(function))

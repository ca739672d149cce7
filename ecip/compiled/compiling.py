"""How kernels are compiled and cached."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar, cast

from numba import njit, types

P = ParamSpec("P")
R = TypeVar("R")

# Read-only parameters accept writable arrays too.
VECTOR = types.Array(types.float64, 1, "C", readonly=True)
MATRIX = types.Array(types.float64, 2, "C", readonly=True)
INDICES = types.Array(types.int64, 1, "C", readonly=True)
OUTPUT = types.Array(types.float64, 2, "C")
TALLY = types.Array(types.float64, 1, "C")
NUMBERING = types.Array(types.int64, 1, "C")
NUMBER = types.float64


def kernel(*signature: Any) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Compile on first use and cache on disk.

    One signature a kernel: numba numbers its cache files, so workers that start together could
    otherwise file different signatures under one number.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @cache
        def compiled() -> Callable[P, R]:
            build = njit(signature, cache=True, nogil=True, error_model="numpy")
            try:
                return cast(Callable[P, R], build(function))
            except (RuntimeError, OSError):  # neither the package nor a user cache is writable
                build = njit(signature, nogil=True, error_model="numpy")
                return cast(Callable[P, R], build(function))

        @wraps(function)
        def call(*args: P.args, **kwargs: P.kwargs) -> R:
            return compiled()(*args, **kwargs)

        return call

    return decorate


def step(function: Callable[P, R]) -> Callable[P, R]:
    """A part of a kernel. It is compiled into its callers and cached with them."""
    return cast(Callable[P, R], njit(error_model="numpy", no_cpython_wrapper=True)(function))

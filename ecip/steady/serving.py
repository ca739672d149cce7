"""Equation (8) for one period. A small plan is operated without waiting for numba to load."""

import sys
from bisect import bisect_left

import numpy as np

from ecip.core.arrays import Floats

FEW_STATIONS = 200  # a replay of more takes longer in Python than numba takes to load


def serve(priority: Floats, demand: Floats, stock: Floats) -> Floats:
    """Own containers, candidates × stations. Both ways give the same bits."""
    small = len(priority) == 1 and len(demand) <= FEW_STATIONS
    if small and "ecip.steady.kernels" not in sys.modules:
        return np.array([serve_one(priority[0].tolist(), demand.tolist(), stock.item())], float)
    from ecip.steady.kernels import serve_by_priority

    return serve_by_priority(priority, demand, stock)


def serve_one(priority: list[float], demand: list[float], stock: float) -> list[float]:
    """Stations above the cutoff get all they ask, and those at it share the rest in table order."""

    def above(cutoff: float) -> float:
        total = 0.0  # not `sum`, which rounds otherwise from Python 3.12 on
        for level, asked in zip(priority, demand, strict=True):
            if level > cutoff:
                total += asked
        return total

    levels = sorted(set(priority))
    cutoff = levels[bisect_left(levels, True, hi=len(levels) - 1, key=lambda c: above(c) <= stock)]
    left = stock - above(cutoff) if cutoff > -np.inf else 0.0
    own = []
    for level, asked in zip(priority, demand, strict=True):
        shared = min(asked, left) if level == cutoff else 0.0
        left -= shared
        own.append(asked if level > cutoff else shared)
    return own

"""Compiled forms of equations (7) and (8).

Arguments and results are candidates × stations. Inside, candidates are taken WIDTH at a time
into a *block*, stations × WIDTH. Whatever calls `_serve` lives in this file, because numba
renews a cached kernel only when its own file changes.
"""

import numpy as np
from numpy.typing import NDArray

from ecip.compiled.blocks import new_block, put_block, take_block
from ecip.compiled.compiling import INDICES, MATRIX, VECTOR, kernel, step
from ecip.compiled.lanes import (
    WIDTH,
    Lanes,
    in_any_lane,
    larger,
    load,
    only,
    smaller,
    splat,
    store,
    where,
)
from ecip.model.arrays import Floats

_NEVER = -1e300  # stands for a priority of -inf, with which no pivot could be interpolated
TARGET_LIFT = 2.0  # the most that arrears on a target add to a priority, in ranges of the savings


@step
def _serve(priority: Floats, demand: Floats, stock: Lanes, own: Floats, guess: Lanes) -> Lanes:
    """Equation (8) without sorting, into `own`. Returns the priority at which the stock ran out.

    Stations above that cutoff get all they ask, and those at it share the rest in table order.
    The cutoff lies in [low, high]; each pass weighs the demand above a pivot and moves one end
    to the next real priority. `guess`, the first pivot, affects only the speed.
    """
    zero = splat(0.0)
    low = high = load(priority, 0)
    total = 0.0
    for i in range(len(demand)):
        low, high = smaller(low, load(priority, i)), larger(high, load(priority, i))
        total += demand[i]
    from_low, above_high = splat(total), zero
    pivot, passes = guess, 0
    while in_any_lane(low < high):
        pivot = where(pivot < high, larger(pivot, low), low)
        above, next_up, next_down = zero, high, low
        for i in range(len(demand)):
            level = load(priority, i)
            ahead = level > pivot
            above = above + where(ahead, splat(demand[i]), zero)
            next_up = smaller(only(ahead, level), next_up)
            next_down = larger(only(level <= pivot, level), next_down)
        fits = above <= stock
        low, from_low = where(fits, low, next_up), where(fits, from_low, above)
        high, above_high = where(fits, next_down, high), where(fits, above, above_high)
        passes += 1
        # Interpolation is fast on even priorities; halving now and then bounds it on skewed ones.
        along = (from_low - stock) / (from_low - above_high) if passes % 3 else splat(0.5)
        pivot = low + (high - low) * along
    left = stock - above_high
    for i in range(len(demand)):
        level, asked = load(priority, i), splat(demand[i])
        given = where(level == high, smaller(asked, left), zero)
        left = left - given
        store(own, i, where(level > high, asked, given))
    return high


@kernel(MATRIX, VECTOR, MATRIX)
def serve_by_priority(priority: Floats, demand: Floats, stock: Floats) -> Floats:
    """One period's own containers. `stock` is candidates × 1, and -inf gets nothing."""
    result = np.empty(priority.shape)
    own, never = new_block(len(demand)), splat(_NEVER)
    for first in range(0, len(priority), WIDTH):
        levels = take_block(priority, first)
        for i in range(len(demand)):
            store(levels, i, larger(never, smaller(splat(-_NEVER), load(levels, i))))
        _serve(levels, demand, load(take_block(stock, first), 0), own, never)
        for i in range(len(demand)):
            store(own, i, where(load(levels, i) > never, load(own, i), splat(0.0)))
        put_block(own, result, first)
    return result


@kernel(MATRIX, MATRIX, MATRIX, INDICES)
def deliver_debt_first(
    demand: Floats, quota: Floats, stock: Floats, drawn: NDArray[np.int64]
) -> Floats:
    """What each station receives over the sample. `quota` is β·E[X], its due each period.

    With `drawn`, the sample is then served anew, period t by the priorities of period drawn[t].
    """
    periods, stations = demand.shape
    result = np.empty(quota.shape)
    own = new_block(stations)
    recorded = np.empty((len(drawn), stations, WIDTH))
    for first in range(0, len(quota), WIDTH):
        due, yard = take_block(quota, first), load(take_block(stock, first), 0)
        debt, delivered, cutoff = new_block(stations), new_block(stations), splat(0.0)
        opening = take_block(demand[:1], 0)
        for t in range(periods):
            priority = debt if t else opening
            if len(drawn):
                for i in range(stations):
                    store(recorded[t], i, load(priority, i))
            cutoff = _serve(priority, demand[t], yard, own, cutoff)
            for i in range(stations):
                store(debt, i, load(debt, i) + (load(due, i) - load(own, i)))
                store(delivered, i, load(delivered, i) + load(own, i))
        if len(drawn):
            delivered = new_block(stations)
            for t in range(periods):
                _serve(recorded[drawn[t]], demand[t], yard, own, cutoff)
                for i in range(stations):
                    store(delivered, i, load(delivered, i) + load(own, i))
        put_block(delivered, result, first)
    return result


@kernel(MATRIX, MATRIX, MATRIX, VECTOR, VECTOR, MATRIX)
def deliver_savings_first(
    demand: Floats, target: Floats, stock: Floats, savings: Floats, floor: Floats, urgency: Floats
) -> Floats:
    """What each station receives over the sample. `SavingsFirst.priority` is the definition."""
    periods, stations = demand.shape
    result = np.empty(target.shape)
    own, priority = new_block(stations), new_block(stations)
    zero, never = splat(0.0), splat(_NEVER)
    most = splat(TARGET_LIFT * ((savings.max() - savings.min()) or 1.0))
    for first in range(0, len(target), WIDTH):
        aim, yard = take_block(target, first), load(take_block(stock, first), 0)
        eta = take_block(urgency, first)
        delivered, demanded, cutoff = new_block(stations), np.zeros(stations), zero
        for t in range(periods):
            for i in range(stations):
                demanded[i] += demand[t, i]
                level, got = splat(savings[i]), load(delivered, i)
                behind = load(aim, i) * splat(demanded[i]) - got
                if floor[i] > 0:
                    for_floor = load(eta, i) * larger(splat(floor[i] * demanded[i]) - got, zero)
                    level = level + larger(for_floor, smaller(load(eta, i) * behind, most))
                if savings[i] <= 0:
                    level = where(behind > zero, level, never)
                store(priority, i, level)
            cutoff = _serve(priority, demand[t], yard, own, cutoff)
            for i in range(stations):
                given = where(load(priority, i) > never, load(own, i), zero)
                store(delivered, i, load(delivered, i) + given)
        put_block(delivered, result, first)
    return result

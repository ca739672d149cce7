"""The compiled simulations: of the built-in rules, and of any traced one.

Import this module late, where it is used: numba takes longer to load than a plan takes to solve.

Arguments and results are candidates × stations. Inside, candidates are taken WIDTH at a time
into a *block*, stations × WIDTH. Whatever calls `_find_cutoff` lives in this file, because numba
renews a cached kernel only when its own file or `compiled/` changes.

A simulation fills in its `record`, zeros of candidates × periods × stations, with each period's own
containers. It skips that if the record is empty.
"""

import numpy as np
from numpy.typing import NDArray

from ecip.compiled.compiling import INDICES, MATRIX, NUMBER, OUTPUT, RECORD, VECTOR, kernel, step
from ecip.compiled.lane_blocks import new_block, put_block, take_block
from ecip.compiled.lanes import (
    WIDTH,
    Lanes,
    in_any_lane,
    larger,
    load,
    smaller,
    splat,
    store,
    where,
)
from ecip.compiled.operations import FIRST_FREE, INSTRUCTIONS, carry_out
from ecip.core.arrays import Floats

# What a tape may hold beside elementwise instructions, and the registers that those work on.
SERVE, REMEMBER, BOOK = range(FIRST_FREE, FIRST_FREE + 3)
STOCK, QUOTA, DEBT, DELIVERED, MEMORY, OWN, CUTOFF, RESERVED = range(8)

_FAR = 1e300  # stands for an infinite priority, with which no pivot could be interpolated


@step
def _find_cutoff(
    priority: Floats, demand: Floats, stock: Lanes, guess: Lanes
) -> tuple[Lanes, Lanes]:
    """Equation (8) without sorting: the priority at which the stock runs out, and what is left.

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
            above = where(ahead, above + splat(demand[i]), above)
            next_up = where(ahead, smaller(level, next_up), next_up)
            next_down = where(ahead, next_down, larger(level, next_down))
        fits = above <= stock
        low, from_low = where(fits, low, next_up), where(fits, from_low, above)
        high, above_high = where(fits, next_down, high), where(fits, above, above_high)
        passes += 1
        # Interpolation is fast on even priorities; halving late passes bounds it on skewed ones.
        halve = passes >= 6 and passes % 2 == 0
        along = splat(0.5) if halve else (from_low - stock) / (from_low - above_high)
        start = larger(low, splat(-_FAR))
        pivot = start + (smaller(high, splat(_FAR)) - start) * along
    return high, where(high > splat(-np.inf), stock - above_high, zero)


@step
def _give(level: Lanes, demand: float, cutoff: Lanes, left: Lanes) -> tuple[Lanes, Lanes]:
    """The next station's own containers, and what is then left for those at the cutoff."""
    shared = where(level == cutoff, smaller(splat(demand), left), splat(0.0))
    return where(level > cutoff, splat(demand), shared), left - shared


@step
def _serve(priority: Floats, demand: Floats, stock: Lanes, received: Floats, guess: Lanes) -> Lanes:
    """Adds one period's own containers to `received`, and returns the cutoff."""
    cutoff, left = _find_cutoff(priority, demand, stock, guess)
    for i in range(len(demand)):
        given, left = _give(load(priority, i), demand[i], cutoff, left)
        store(received, i, load(received, i) + given)
    return cutoff


@step
def _record(
    priority: Floats, demand: Floats, stock: Lanes, cutoff: Lanes, own: Floats, first: int
) -> None:
    """One period's `own`, served once more so that the simulations' own loops stay as they are."""
    cutoff, left = _find_cutoff(priority, demand, stock, cutoff)
    block = np.empty((len(demand), WIDTH))
    for i in range(len(demand)):
        given, left = _give(load(priority, i), demand[i], cutoff, left)
        store(block, i, given)
    put_block(block, own, first)


@kernel(MATRIX, VECTOR, MATRIX)
def serve_by_priority(priority: Floats, demand: Floats, stock: Floats) -> Floats:
    """One period's own containers. `stock` is candidates × 1, and -inf gets nothing."""
    result = np.empty(priority.shape)
    for first in range(0, len(priority), WIDTH):
        yard, own = load(take_block(stock, first), 0), new_block(len(demand))
        _serve(take_block(priority, first), demand, yard, own, splat(-np.inf))
        put_block(own, result, first)
    return result


@kernel(MATRIX, MATRIX, MATRIX, INDICES, RECORD)
def deliver_debt_first(
    demand: Floats, quota: Floats, stock: Floats, drawn: NDArray[np.int64], record: Floats
) -> Floats:
    """What each station receives over the sample. `quota` is β·E[X], its due each period.

    With `drawn`, the sample is then served anew, period t by the priorities of period drawn[t].
    """
    periods, stations = demand.shape
    result = np.empty(quota.shape)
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
            cutoff, left = _find_cutoff(priority, demand[t], yard, cutoff)
            if len(record):
                _record(priority, demand[t], yard, cutoff, record[:, t], first)
            for i in range(stations):
                given, left = _give(load(priority, i), demand[t, i], cutoff, left)
                store(debt, i, load(debt, i) + (load(due, i) - given))
                store(delivered, i, load(delivered, i) + given)
        if len(drawn):
            delivered = new_block(stations)
            for t in range(periods):
                _serve(recorded[drawn[t]], demand[t], yard, delivered, cutoff)
        put_block(delivered, result, first)
    return result


@kernel(MATRIX, MATRIX, MATRIX, VECTOR, VECTOR, MATRIX, NUMBER, RECORD)
def deliver_savings_first(
    demand: Floats,
    target: Floats,
    stock: Floats,
    savings: Floats,
    floor: Floats,
    urgency: Floats,
    lift: float,
    record: Floats,
) -> Floats:
    """What each station receives over the sample. `SavingsFirst.priority` is the definition."""
    periods, stations = demand.shape
    result = np.empty(target.shape)
    priority = new_block(stations)
    zero, never = splat(0.0), splat(-np.inf)
    most = splat(lift)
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
            cutoff = _serve(priority, demand[t], yard, delivered, cutoff)
            if len(record):
                _record(priority, demand[t], yard, cutoff, record[:, t], first)
        put_block(delivered, result, first)
    return result


@kernel(MATRIX, MATRIX, MATRIX, RECORD)
def share_out(demand: Floats, target: Floats, stock: Floats, record: Floats) -> Floats:
    """`Proportional`: own containers, summed over the periods of `demand`."""
    own = np.zeros(target.shape)
    for candidate, aim in enumerate(target):
        # As the multiple rises, stations fill up in order of falling target.
        order = np.argsort(aim, kind="mergesort")[::-1]
        weight_from = np.empty(len(order))
        for t, asked in enumerate(demand):
            given, weight = record[candidate, t] if len(record) else own[candidate], 0.0
            for rank in range(len(order) - 1, -1, -1):
                weight += aim[order[rank]] * asked[order[rank]]
                weight_from[rank] = weight
            left, rank = stock[candidate, 0], 0
            while rank < len(order) and 0 < weight_from[rank] <= left * aim[order[rank]]:
                given[order[rank]] += asked[order[rank]]
                left -= asked[order[rank]]
                rank += 1
            if rank < len(order) and weight_from[rank] > 0:
                for i in order[rank:]:
                    given[i] += max(left, 0.0) * (aim[i] / weight_from[rank]) * asked[i]
            if len(record):
                own[candidate] += given
    return own


@kernel(MATRIX, RECORD, INSTRUCTIONS, MATRIX, OUTPUT, NUMBER)
def follow_tape(
    demand: Floats,
    record: Floats,
    code: NDArray[np.int64],
    constants: Floats,
    registers: Floats,
    blocks: int,
) -> bool:
    """Any traced rule. False if a priority is NaN, or what is remembered is not finite."""
    stations, zero = demand.shape[1], splat(0.0)
    size, fault = int(blocks) * stations, zero
    for start in range(0, size, stations):
        own, debt = start + OWN * size, start + DEBT * size
        quota, delivered = start + QUOTA * size, start + DELIVERED * size
        for at in range(len(code)):
            operation, read = code[at, 0], start + code[at, 2] * size
            if operation == SERVE:  # its result is always OWN, so that column has the period
                asked, yard = demand[code[at, 1]], load(registers, start + STOCK * size)
                guess = load(registers, start + CUTOFF * size)
                cutoff, left = _find_cutoff(registers[read:], asked, yard, guess)
                store(registers, start + CUTOFF * size, cutoff)
                for i in range(stations):
                    level = load(registers, read + i)
                    fault = where(level == level, fault, level)
                    given, left = _give(level, asked[i], cutoff, left)
                    store(registers, own + i, given)
                if len(record):
                    first = start // stations * WIDTH
                    put_block(registers[own : own + stations], record[:, code[at, 1]], first)
            elif operation == REMEMBER:
                for i in range(stations):
                    kept = load(registers, read + i)
                    fault = fault + zero * kept  # NaN unless it is finite
                    store(registers, start + MEMORY * size + i, kept)
            elif operation == BOOK:
                for i in range(stations):
                    given = load(registers, own + i)
                    owed = load(registers, quota + i) - given
                    store(registers, debt + i, load(registers, debt + i) + owed)
                    store(registers, delivered + i, load(registers, delivered + i) + given)
            else:
                carry_out(code, at, constants, registers, start, size)
    return not in_any_lane(where(fault == fault, zero, splat(1.0)) > zero)

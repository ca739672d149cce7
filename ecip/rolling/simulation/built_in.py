"""The built-in rules, compiled. `Rule` says what their parameters mean."""

import numpy as np

from ecip.compiled.bundle import ByCandidate
from ecip.compiled.compiling import step
from ecip.compiled.lanes import Lanes, in_any_lane, larger, rint, smaller, splat, sqrt, where
from ecip.rolling.simulation.arrays import Arrays
from ecip.rolling.simulation.phases import SHIPPING
from ecip.rolling.simulation.rule import ALL, CONSTANT, POSITION
from ecip.rolling.simulation.step import add_up_yards, find_positions, limit_of, share_within, ship


@step
def ship_in_turn(now: Arrays) -> None:
    """First what floors are owed. Then each link in turn takes what stands above its reserve."""
    cost = now.cost[SHIPPING]
    for k in range(now.floor_link_count):
        link = now.floor_links[k]
        pool, station = now.link_pool[link], now.link_station[link]
        if now.link_open[link]:
            served = now.demand[station] - now.leased[station]
            arrears = now.demanded[station] * now.floor[station] - now.delivered[station]
            owed = smaller(arrears - served, now.leased[station])
            cost -= ship(now, link, larger(smaller(owed, now.stock[pool]), 0.0))
    for turn in range(now.turn_count):
        link = now.turns[turn]
        if link >= 0:
            spare = now.stock[now.link_pool[link]] - now.reserve[turn]
            cost -= ship(now, link, larger(smaller(now.leased[now.link_station[link]], spare), 0.0))
    now.cost[SHIPPING] = cost


@step
def wish_moves(now: Arrays) -> None:
    """Each route in turn takes what its source can spare, to fill its destination."""
    for pool in range(now.pools):
        now.spare[pool] = now.stock[pool]
    for route in range(now.routes):
        now.arc_wish[route] = splat(0.0)
    if now.basis == POSITION:
        _move_by_position(now)
    else:
        _move_by_projection(now)
    if now.batches:
        _wait_for_a_batch(now, 0, now.routes)


@step
def wish_orders(now: Arrays) -> None:
    if now.basis == POSITION:
        find_positions(now)
    for pool in range(now.pools):
        arc = now.routes + pool
        if now.basis == CONSTANT:
            now.arc_wish[arc] = now.level[pool]
        elif now.basis == POSITION:
            now.arc_wish[arc] = now.level[pool] - now.position[pool]
        elif now.lead_time[arc]:
            before, gain = _projected(now, now.stock, now.due, pool, now.lead_time[arc])
            lack = now.level[pool] + now.min_stock[pool] - before
            boxes = smaller(now.gain[pool] * lack, now.cap[pool]) - gain + now.extra[pool]
            now.arc_wish[arc] = rint(boxes) if now.whole else boxes
            if now.batches:
                now.lack[arc] = lack - gain + now.extra[pool]
    if now.batches:
        _wait_for_a_batch(now, now.routes, now.routes + now.pools)


@step
def wish_evacuations(now: Arrays) -> bool:
    """What is above the ceiling, and what would then still pay an overflow rate; whether any is."""
    first = now.routes + now.pools
    if now.evacuates and now.basis == POSITION:
        find_positions(now)
    for pool in range(now.pools):
        stock, above = now.stock[pool], splat(0.0)
        if now.evacuates and now.basis == POSITION:
            above = smaller(now.position[pool] - now.ceiling[pool], stock)
        elif now.evacuates:
            above = stock - (now.ceiling[pool] + now.min_stock[pool])
        now.arc_wish[first + pool] = larger(above, 0.0)
        if now.batches:
            now.lack[first + pool] = above
    if now.batches:
        _wait_for_a_batch(now, first, first + now.pools)
    for pool in range(now.pools):
        now.spare[pool] = now.stock[pool] - now.arc_wish[first + pool]
    if now.has_capacity:
        add_up_yards(now, now.spare)
        for pool in range(now.pools):
            yard = now.yard[pool]
            if now.overflow_rate[yard] < np.inf:
                allowed = share_within(now.sums[yard], splat(now.capacity[yard]))
                now.arc_wish[first + pool] = now.stock[pool] - now.spare[pool] * allowed
    most = splat(0.0)
    for pool in range(now.pools):
        most = larger(most, now.arc_wish[first + pool])
    return bool(in_any_lane(most > 0.0))


@step
def _wait_for_a_batch(now: Arrays, first: int, end: int) -> None:
    """Of those arcs, a group sends nothing until one of them lacks more than its batch."""
    for arc in range(first, end):
        now.sums[now.group[arc]] = splat(0.0)
    for arc in range(first, end):
        beyond = where(now.arc_wish[arc] > 0.0, now.lack[arc] - now.batch[arc], splat(0.0))
        now.sums[now.group[arc]] = larger(now.sums[now.group[arc]], beyond)
    for arc in range(first, end):
        now.arc_wish[arc] = where(now.sums[now.group[arc]] > 0.0, now.arc_wish[arc], splat(0.0))


@step
def _move_by_position(now: Arrays) -> None:
    find_positions(now)
    for turn in range(now.route_turn_count):
        route = now.route_turns[turn]
        source, sink = now.source[route], now.sink[route]
        surplus = smaller(now.position[source] - now.keep[source], now.spare[source])
        boxes = _wish_move(now, route, smaller(now.fill[route] - now.position[sink], surplus))
        now.position[source] -= boxes
        now.position[sink] += boxes


@step
def _move_by_projection(now: Arrays) -> None:
    for row in range(now.slots * now.pools):
        now.coming[row] = now.due[row]
    for turn in range(now.route_turn_count):
        route = now.route_turns[turn]
        source, sink, lead = now.source[route], now.sink[route], now.lead_time[route]
        if limit_of(now, route) == 0:
            continue
        before, gain = _projected(now, now.spare, now.coming, sink, lead)
        room = now.fill[route] + now.min_stock[sink] - (before + gain)
        next_gain = now.coming[now.ring[1] + source] + now.drift[source]
        surplus = now.spare[source] - (now.keep[source] + now.min_stock[source])
        boxes = _wish_move(now, route, smaller(room, surplus + smaller(next_gain, 0.0)))
        now.coming[now.ring[lead] + sink] += boxes
        if now.batches:
            now.lack[route] = where(room > ALL / 2, surplus, room)


@step
def _wish_move(now: Arrays, route: int, wanted: Lanes) -> Lanes:
    boxes = smaller(larger(wanted, 0.0), limit_of(now, route))
    now.arc_wish[route] = boxes
    now.spare[now.source[route]] -= boxes
    return boxes


@step
def _projected(
    now: Arrays, stock: ByCandidate, due: ByCandidate, pool: int, lead: int
) -> tuple[Lanes, Lanes]:
    """The closing stock of the period before an arrival, and the gain of the period of arrival.

    Each period closes with max(stock + gain, 0), rounded off by `caution`.
    """
    left, caution = stock[pool], now.caution[pool]
    gain = due[now.ring[1] + pool] + now.drift[pool]
    for ahead in range(1, lead):
        left += gain
        left = (left + sqrt(left * left + caution * caution)) * 0.5
        gain = due[now.ring[1 + ahead] + pool] + now.drift[ahead * now.pools + pool]
    return left, gain

"""The step that defines the model: the phases of one period, compiled.

Search, replay, backtest, the ledger and Gymnasium all take it. `now` shows one period for one block
of candidates, and each quantity is `Lanes`: a number for each of those candidates.
"""

import numpy as np

from ecip.compiled.bundle import ByCandidate, Numbering
from ecip.compiled.compiling import step
from ecip.compiled.lanes import Lanes, ceil, in_any_lane, larger, smaller, splat, where
from ecip.core.flows import NOISE
from ecip.rolling.network.arcs import OUTSIDE
from ecip.rolling.simulation.arrays import Arrays
from ecip.rolling.simulation.phases import (
    CHARGES,
    COST_ROWS,
    EVACUATION,
    HOLDING,
    MORE_THAN_ASKED,
    MORE_THAN_HELD,
    NO_FAULT,
    OVERFLOW,
    SHIPPING,
    SHORTFALL,
)

_NOISE = 1e-6  # of a typical quantity: what a linear program may overshoot by


@step
def receive(now: Arrays) -> None:
    """What is due arrives, boxes return, and the floors' claims grow with the demand."""
    for pool in range(now.pools):
        now.stock[pool] = now.stock[pool] + now.due[now.ring[0] + pool] + now.returns[pool]
        now.due[now.ring[0] + pool] = splat(0.0)
    for k in range(now.floored_count):
        station = now.floored[k]
        now.demanded[station] += now.demand[station]
    if now.keeps_flows:
        for pool in range(now.pools):
            now.available[pool] = now.stock[pool]
    if now.keeps_flows or now.loads:
        for arc in range(now.routes + 2 * now.pools):
            now.sent[arc] = splat(0.0)


@step
def take_bookings(now: Arrays) -> None:
    """All demand is leased until it is shipped."""
    for station in range(now.stations):
        now.leased[station] = splat(now.demand[station])
    if now.keeps_flows:
        for link in range(now.links):
            now.shipped[link] = splat(0.0)


@step
def ship(now: Arrays, link: int, boxes: Lanes) -> Lanes:
    """Books a shipment, and returns what it saves."""
    now.stock[now.link_pool[link]] -= boxes
    now.leased[now.link_station[link]] -= boxes
    if now.keeps_flows:
        now.shipped[link] += boxes
    return boxes * now.savings[link]


@step
def ship_as_wished(now: Arrays) -> int:
    wish = now.link_wish
    _clean(now, wish, 0, now.links)
    for link in range(now.links):
        wish[link] = wish[link] * now.link_open[link]
    if not _fits(now, wish, now.link_station, 0, now.links, now.leased, now.stations):
        return MORE_THAN_ASKED
    if not _fits(now, wish, now.link_pool, 0, now.links, now.stock, now.pools):
        return MORE_THAN_HELD
    for link in range(now.links):
        now.cost[SHIPPING] -= ship(now, link, wish[link])
    for pool in range(now.pools):
        now.stock[pool] = larger(now.stock[pool], 0.0)
    for station in range(now.stations):
        now.leased[station] = larger(now.leased[station], 0.0)
    return NO_FAULT


@step
def limit_of(now: Arrays, arc: int) -> float:
    """This period's. Nothing is sent that would arrive after the end."""
    in_time = now.period + now.lead_time[arc] <= now.last_period
    return now.arc_limit[arc] if in_time else 0.0


@step
def send(now: Arrays, first: int, end: int, is_checked: bool, paid: int) -> int:
    """Carries out the wishes for those arcs, which are of one kind, within their limits.

    Their cost goes to row `paid`.
    """
    sent = now.sent
    if is_checked:
        _clean(now, now.arc_wish, first, end)
    for arc in range(first, end):
        sent[arc] = smaller(larger(now.arc_wish[arc], 0.0), limit_of(now, arc))
    if now.shares_limits:
        _share_limits(now, first, end)
    if now.loads:
        _drop_short_loads(now, first, end)
    takes_stock = is_checked and now.source[first] != OUTSIDE
    if takes_stock and not _fits(now, sent, now.source, first, end, now.stock, now.pools):
        return MORE_THAN_HELD
    cost = now.cost[paid]
    for arc in range(first, end):
        source, sink = now.source[arc], now.sink[arc]
        if source != OUTSIDE:
            now.stock[source] = larger(now.stock[source] - sent[arc], 0.0)
        if sink != OUTSIDE:
            now.due[now.ring[now.lead_time[arc]] + sink] += sent[arc]
        cost += sent[arc] * now.arc_rate[arc]
    now.cost[paid] = cost
    return NO_FAULT


@step
def close(now: Arrays) -> None:
    """What cannot stay leaves, and the closing stock is paid for."""
    if now.has_capacity or now.tiers:
        _pay_by_yard(now)
    cost, held = now.cost[HOLDING], now.held[0]
    for pool in range(now.pools):
        cost += now.stock[pool] * now.holding_rate[pool]
        held += now.stock[pool] * now.teu[pool]
    now.cost[HOLDING], now.held[0] = cost, held
    if now.has_minimum:
        for pool in range(now.pools):
            short = larger(now.min_stock[pool] - now.stock[pool], 0.0)
            now.cost[SHORTFALL] += short * now.shortfall_rate[pool]
    if now.has_free_pool:
        _refund_free_pools(now)
    for load in range(now.loads):
        carried = _carried(now, load)
        trips = larger(ceil((carried - NOISE) / now.trip_size[load]), 1.0)
        now.cost[CHARGES] += where(carried > NOISE, trips * now.trip_charge[load], splat(0.0))


@step
def carry(now: Arrays) -> None:
    """This period's own boxes join the totals."""
    for station in range(now.stations):
        now.delivered[station] += now.demand[station] - now.leased[station]


@step
def record(now: Arrays) -> None:
    """The period's figures move from the running sums to rows of their own."""
    paid = splat(0.0)
    for kind in range(COST_ROWS):
        paid += now.cost[kind]
        now.cost[kind] = splat(0.0)
    now.recorded[2 * now.period], now.recorded[2 * now.period + 1] = paid, now.held[0]
    now.held[0] = splat(0.0)
    for station in range(now.records_own):
        own = now.demand[station] - now.leased[station]
        now.recorded_own[now.period * now.records_own + station] = own
    for arc in range(now.records_sent):
        now.recorded_sent[now.period * now.records_sent + arc] = now.sent[arc]


@step
def find_positions(now: Arrays) -> None:
    """Each pool's stock, with all that is on its way."""
    for pool in range(now.pools):
        position = now.stock[pool]
        for ahead in range(1, now.slots):
            position += now.due[now.ring[ahead] + pool]
        now.position[pool] = position


@step
def add_up_yards(now: Arrays, stock: ByCandidate) -> None:
    """Leaves each yard's TEU in `sums`."""
    for yard in range(now.yards):
        now.sums[yard] = splat(0.0)
    for pool in range(now.pools):
        now.sums[now.yard[pool]] += stock[pool] * now.teu[pool]


@step
def share_within(total: Lanes, most: Lanes) -> Lanes:
    """The share of `total` that fits."""
    return where(total > most, most / total, splat(1.0))


@step
def _pay_by_yard(now: Arrays) -> None:
    """A yard's pools share an excess by their stock. Without an overflow rate, it is evacuated."""
    add_up_yards(now, now.stock)
    for pool in range(now.pools):
        yard, arc = now.yard[pool], now.routes + now.pools + pool
        if now.capacity[yard] < np.inf and now.overflow_rate[yard] == np.inf:
            left = now.stock[pool] * share_within(now.sums[yard], splat(now.capacity[yard]))
            now.sent[arc] += now.stock[pool] - left
            now.cost[EVACUATION] += (now.stock[pool] - left) * now.arc_rate[arc]
            now.stock[pool] = left
    for yard in range(now.yards):
        held = now.sums[yard]
        if now.overflow_rate[yard] < np.inf:
            now.cost[OVERFLOW] += larger(held - now.capacity[yard], 0.0) * now.overflow_rate[yard]
        else:
            held = smaller(held, now.capacity[yard])
        for tier in range(now.tiers):
            now.cost[HOLDING] += larger(held - now.tier_start[tier], 0.0) * now.tier_rate[tier]


@step
def _refund_free_pools(now: Arrays) -> None:
    """Each yard's free pool goes to its dearest boxes."""
    for yard in range(now.yards):
        now.sums[yard] = splat(now.free_pool[yard])
    for turn in range(now.pools):
        pool = now.dearest_first[turn]
        free = smaller(now.stock[pool], now.sums[now.yard[pool]] / now.teu[pool])
        now.sums[now.yard[pool]] -= free * now.teu[pool]
        now.cost[HOLDING] -= free * now.holding_rate[pool]


@step
def _carried(now: Arrays, load: int) -> Lanes:
    carried = splat(0.0)
    for member in range(now.load_start[load], now.load_start[load + 1]):
        carried += now.sent[now.load_arc[member]] * now.load_size[member]
    return carried


@step
def _drop_short_loads(now: Arrays, first: int, end: int) -> None:
    """A load of those arcs that is under its least is not sent."""
    for load in range(now.loads):
        if now.min_lot[load] > 0 and first <= now.load_arc[now.load_start[load]] < end:
            is_short = _carried(now, load) < now.min_lot[load] - NOISE
            for member in range(now.load_start[load], now.load_start[load + 1]):
                arc = now.load_arc[member]
                now.sent[arc] = where(is_short, splat(0.0), now.sent[arc])


@step
def _share_limits(now: Arrays, first: int, end: int) -> None:
    """Arcs that share a limit are cut in proportion."""
    for arc in range(first, end):
        now.sums[now.group[arc]] = splat(0.0)
    for arc in range(first, end):
        now.sums[now.group[arc]] += now.sent[arc] * now.arc_teu[arc]
    for arc in range(first, end):
        group = now.group[arc]
        if now.shared_limit[group] < np.inf:
            allowed = share_within(now.sums[group], splat(now.shared_limit[group]))
            now.sent[arc] = now.sent[arc] * allowed


@step
def _clean(now: Arrays, wish: ByCandidate, first: int, end: int) -> None:
    """A negative wish is none. NaN or infinity ends that candidate, whose wishes are then none."""
    live = now.live[0]
    for k in range(first, end):
        live = where(wish[k] * 0.0 == 0.0, live, splat(0.0))
    for k in range(first, end):
        wish[k] = where(live > 0.0, larger(wish[k], 0.0), splat(0.0))
    now.live[0] = live


@step
def _fits(
    now: Arrays,
    flows: ByCandidate,
    place: Numbering,
    first: int,
    end: int,
    most: ByCandidate,
    places: int,
) -> bool:
    """Whether the flows add up to at most `most` at each place. Mere rounding is cut back.

    If not, `sums` has their sums, and `culprit` the place.
    """
    for at in range(places):
        now.sums[at] = splat(0.0)
    for k in range(first, end):
        now.sums[place[k]] += flows[k]
    overshoots = False
    for at in range(places):
        overshoots |= in_any_lane(now.sums[at] > most[at])
    if not overshoots:
        return True
    largest = splat(0.0)
    for pool in range(now.pools):
        largest = larger(largest, now.stock[pool])
    for at in range(places):
        if in_any_lane(now.sums[at] > most[at] + (largest + now.typical[0]) * _NOISE):
            now.culprit[2] = at
            return False
    for k in range(first, end):
        flows[k] = flows[k] * share_within(now.sums[place[k]], most[place[k]])
    return True

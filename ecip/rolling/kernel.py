"""The step, compiled for the built-in rules. It must agree with its definition, `step.py`."""

import numpy as np

from ecip.compiled.compiling import MATRIX, NUMBER, OUTPUT, VECTOR, kernel, step
from ecip.compiled.lane_blocks import new_block, put_block, take_block
from ecip.compiled.lanes import WIDTH, Lanes, larger, load, rint, smaller, splat, sqrt, store, where
from ecip.core.arrays import Floats
from ecip.rolling.policy import Totals
from ecip.rolling.rule import PROJECTED, UP_TO, Rule
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.step import Books


def simulate(rule: Rule, path: SamplePath, candidates: int, drift: Floats | None) -> Totals:
    instance, network = path.instance, path.instance.network
    pools, links, routes, stations = network.pools, network.links, network.routes, instance.stations
    by_pool = (rule.level, rule.gain, rule.cap, rule.caution, rule.ceiling, rule.keep)
    figures = np.empty((candidates, 6 * len(pools) + len(rule.links) + len(rule.routes)))
    ends = np.cumsum([len(pools)] * 6 + [len(rule.links)])
    for part, values in zip(
        np.hsplit(figures, ends), (*by_pool, rule.reserve, rule.fill), strict=True
    ):
        part[...] = values
    link_table = np.column_stack([links.pool, links.station, links.savings])
    limits = routes.limits
    results = np.empty((candidates, 2 + len(stations)))
    _simulate(
        path.demand, path.returns, Books.opening(path).due[0],
        np.zeros((1, 0)) if drift is None else np.ascontiguousarray(drift).reshape(len(drift), -1),
        np.column_stack([
            pools.yard, pools.teu, pools.holding_rate, pools.lead_time, pools.supply_rate,
            pools.limits.each, pools.evacuation_cost, pools.can_evacuate,
        ]),
        np.column_stack([network.capacity, pools.limits.shared]),
        np.ascontiguousarray(network.tiers), stations.min_utilization,
        link_table[stations.min_utilization[links.station] > 0], link_table[rule.links],
        np.column_stack([
            limits.group, limits.teu, routes.source, routes.lead_time, routes.rate, limits.each,
            routes.to,
        ])[rule.routes],
        limits.shared, figures, rule.ordering, float(rule.whole), results,
    )  # fmt: skip
    leasing_all = float((path.demand.sum(axis=0) * stations.lease_rate).sum())
    return Totals(np.maximum(results[:, 0] + leasing_all, 0.0), results[:, 1], results[:, 2:])


# Columns of the tables of pools and of routes. An order is a move from outside, so five coincide.
_GROUP, _TEU, _HOLDING, _LEAD, _RATE, _LIMIT, _EVACUATION, _CAN_EVACUATE = range(8)
_SOURCE, _TO = 2, 6
_LEVEL, _GAIN, _CAP, _CAUTION, _CEILING, _KEEP = range(6)


@kernel(
    MATRIX, MATRIX, MATRIX, MATRIX, MATRIX, MATRIX, MATRIX, VECTOR, MATRIX, MATRIX, MATRIX, VECTOR,
    MATRIX, NUMBER, NUMBER, OUTPUT,
)  # fmt: skip
def _simulate(
    demand: Floats,
    returns: Floats,
    opening: Floats,
    drifts: Floats,
    pools: Floats,
    yards: Floats,
    tiers: Floats,
    floors: Floats,
    floor_links: Floats,
    links: Floats,
    routes: Floats,
    route_limits: Floats,
    candidates: Floats,
    ordering: float,
    whole: float,
    results: Floats,
) -> None:
    periods, stations = demand.shape
    slots, count = opening.shape
    zero, order_limits = splat(0.0), yards[:, 1].copy()
    wanted, owed = new_block(stations), new_block(stations)
    stock, due = new_block(count), new_block(slots * count)
    sent, sums = new_block(max(count, len(routes))), new_block(max(len(yards), len(route_limits)))
    for first in range(0, len(candidates), WIDTH):
        figures, totals = take_block(candidates, first), new_block(2 + stations)
        delivered, demanded, cost, held = totals[2:], np.zeros(stations), zero, zero
        for row in range(slots * count):
            store(due, row, splat(opening[row // count, row % count]))
        stock[:] = 0.0
        for t in range(periods):
            # `due` is a ring: what arrives in k periods starts at row (now + k) % slots * count.
            now, drift = t % slots, drifts[min(t, len(drifts) - 1)]
            for p in range(count):
                _add(stock, p, load(due, now * count + p))
                _add(stock, p, splat(returns[t, p]))
                store(due, now * count + p, zero)

            for i in range(stations):
                store(wanted, i, splat(demand[t, i]))
                demanded[i] += demand[t, i]
                if floors[i] > 0:
                    arrears = splat(floors[i] * demanded[i]) - load(delivered, i)
                    store(owed, i, smaller(arrears, splat(demand[t, i])))
            for k in range(len(floor_links)):
                p, i = int(floor_links[k, 0]), int(floor_links[k, 1])
                boxes = _ship(stock, p, wanted, i, smaller(load(owed, i), load(stock, p)))
                _add(owed, i, zero - boxes)
                _add(delivered, i, boxes)
                cost = cost - boxes * splat(floor_links[k, 2])
            for k in range(len(links)):
                p, i = int(links[k, 0]), int(links[k, 1])
                spare = load(stock, p) - load(figures, 6 * count + k)
                boxes = _ship(stock, p, wanted, i, smaller(load(wanted, i), spare))
                _add(delivered, i, boxes)
                cost = cost - boxes * splat(links[k, 2])

            for k in range(len(routes)):
                p, to, lead = int(routes[k, _SOURCE]), int(routes[k, _TO]), int(routes[k, _LEAD])
                before, gain = _projected(stock, due, drift, figures, now, to, lead)
                room = load(figures, 6 * count + len(links) + k) - (before + gain)
                coming = load(due, (now + 1) % slots * count + p) + splat(drift[p])
                spare = load(stock, p) - load(figures, _KEEP * count + p) + smaller(coming, zero)
                most = routes[k, _LIMIT] if t + lead < periods else 0.0
                store(sent, k, smaller(larger(smaller(room, spare), zero), splat(most)))
                _add(stock, p, zero - load(sent, k))
                _add(due, (now + lead) % slots * count + to, load(sent, k))
            _share_limits(sent, routes, route_limits, sums)
            for k in range(len(routes)):
                boxes, group = load(sent, k), int(routes[k, _GROUP])
                if route_limits[group] < np.inf:
                    cut = boxes - boxes * load(sums, group)
                    arrival = (now + int(routes[k, _LEAD])) % slots * count + int(routes[k, _TO])
                    _add(stock, int(routes[k, _SOURCE]), cut)
                    _add(due, arrival, zero - cut)
                    boxes = boxes - cut
                cost = cost + boxes * splat(routes[k, _RATE])

            for p in range(count):
                lead, boxes = int(pools[p, _LEAD]), load(figures, _LEVEL * count + p)
                if ordering == UP_TO:
                    boxes = boxes - load(stock, p)
                    for slot in range(slots):
                        boxes = boxes - load(due, slot * count + p)
                elif ordering == PROJECTED and lead:
                    before, gain = _projected(stock, due, drift, figures, now, p, lead)
                    boxes = load(figures, _GAIN * count + p) * (boxes - before)
                    boxes = smaller(boxes, load(figures, _CAP * count + p)) - gain
                    boxes = rint(boxes) if whole else boxes
                most = pools[p, _LIMIT] if 0 < lead < periods - t else 0.0
                store(sent, p, smaller(larger(boxes, zero), splat(most)))
            _share_limits(sent, pools, order_limits, sums)
            for p in range(count):
                boxes, group = load(sent, p), int(pools[p, _GROUP])
                if order_limits[group] < np.inf:
                    boxes = boxes * load(sums, group)
                _add(due, (now + int(pools[p, _LEAD])) % slots * count + p, boxes)
                cost = cost + boxes * splat(pools[p, _RATE])

            for p in range(count):
                if pools[p, _CAN_EVACUATE]:
                    left = smaller(load(stock, p), load(figures, _CEILING * count + p))
                    cost = cost + (load(stock, p) - left) * splat(pools[p, _EVACUATION])
                    store(stock, p, left)
            _add_up(stock, pools, sums, len(yards))
            for p in range(count):
                left, yard = load(stock, p), int(pools[p, _GROUP])
                if yards[yard, 0] < np.inf:
                    left = left * _allowed(load(sums, yard), yards[yard, 0])
                    cost = cost + (load(stock, p) - left) * splat(pools[p, _EVACUATION])
                    store(stock, p, left)
                cost = cost + left * splat(pools[p, _HOLDING])
                held = held + left * splat(pools[p, _TEU])
            for k in range(len(tiers)):
                for yard in range(len(yards)):
                    above = smaller(load(sums, yard), splat(yards[yard, 0])) - splat(tiers[k, 0])
                    cost = cost + larger(above, zero) * splat(tiers[k, 1])
        store(totals, 0, cost)
        store(totals, 1, held)
        put_block(totals, results, first)


@step
def _add(block: Floats, row: int, lanes: Lanes) -> None:
    store(block, row, load(block, row) + lanes)


@step
def _ship(stock: Floats, pool: int, wanted: Floats, station: int, most: Lanes) -> Lanes:
    boxes = larger(most, splat(0.0))
    store(stock, pool, load(stock, pool) - boxes)
    store(wanted, station, load(wanted, station) - boxes)
    return boxes


@step
def _projected(
    stock: Floats, due: Floats, drift: Floats, figures: Floats, now: int, pool: int, lead: int
) -> tuple[Lanes, Lanes]:
    """The closing stock of the period before an arrival, and that period's own gain."""
    count = len(stock)
    slots, left, caution = (
        len(due) // count,
        load(stock, pool),
        load(figures, _CAUTION * count + pool),
    )
    gain = load(due, (now + 1) % slots * count + pool) + splat(drift[pool])
    for ahead in range(1, lead):
        left = left + gain
        left = (left + sqrt(left * left + caution * caution)) * splat(0.5)
        gain = load(due, (now + 1 + ahead) % slots * count + pool) + splat(
            drift[ahead * count + pool]
        )
    return left, gain


@step
def _add_up(boxes: Floats, table: Floats, sums: Floats, groups: int) -> None:
    for group in range(groups):
        store(sums, group, splat(0.0))
    for k in range(len(table)):
        _add(sums, int(table[k, _GROUP]), load(boxes, k) * splat(table[k, _TEU]))


@step
def _share_limits(boxes: Floats, table: Floats, limits: Floats, shares: Floats) -> None:
    """Leaves in `shares` the part of each group's flows that its limit allows."""
    _add_up(boxes, table, shares, len(limits))
    for group in range(len(limits)):
        if limits[group] < np.inf:
            store(shares, group, _allowed(load(shares, group), limits[group]))


@step
def _allowed(teu: Lanes, limit: float) -> Lanes:
    return where(teu > splat(limit), splat(limit) / teu, splat(1.0))

"""The kernel: the phases of the step in their order, from one tick to another."""

from ecip.compiled.compiling import WHOLE, kernel, step
from ecip.compiled.lanes import WIDTH
from ecip.rolling.simulation import built_in
from ecip.rolling.simulation.arrays import Arrays, view
from ecip.rolling.simulation.phases import (
    CARRY,
    CLOSE,
    EVACUATE,
    EVACUATION,
    MOVE,
    MOVING,
    NO_FAULT,
    ORDER,
    ORDERING,
    PHASES,
    RECEIVE,
    SHIP,
)
from ecip.rolling.simulation.rule import NOTHING
from ecip.rolling.simulation.step import (
    carry,
    close,
    find_positions,
    receive,
    record,
    send,
    ship_as_wished,
    take_bookings,
)


@kernel(WHOLE, WHOLE, WHOLE, WHOLE)
def advance(address: int, start: int, stop: int, given: int) -> int:
    """Runs the ticks from `start` up to `stop`, or up to a fault, which it returns.

    Bit k of `given` says that the wishes of phase k come from outside, and not from the rule.
    """
    for first in range(0, view(address, 0, 0).candidates, WIDTH):
        for period in range(start // PHASES, (stop + PHASES - 1) // PHASES):
            now, tick = view(address, period, first), period * PHASES
            for phase in range(max(start - tick, 0), min(stop - tick, PHASES)):
                fault = _run_phase(now, phase, given >> phase & 1 == 1)
                if fault:
                    now.culprit[0], now.culprit[1] = tick + phase, first
                    return fault
        if stop % PHASES:  # a policy is about to be asked
            find_positions(view(address, stop // PHASES, first))
    return NO_FAULT


@step
def _run_phase(now: Arrays, phase: int, is_given: bool) -> int:
    orders, evacuations = now.routes, now.routes + now.pools
    if phase == RECEIVE:
        receive(now)
    elif phase == SHIP:
        take_bookings(now)
        if is_given:
            return ship_as_wished(now)
        built_in.ship_in_turn(now)
    elif phase == MOVE and now.routes and (is_given or now.route_turn_count):
        if not is_given:
            built_in.wish_moves(now)
        return send(now, 0, orders, is_given, MOVING)
    elif phase == ORDER and (is_given or now.basis != NOTHING):
        if not is_given:
            built_in.wish_orders(now)
        return send(now, orders, evacuations, is_given, ORDERING)
    elif phase == EVACUATE and (is_given or now.evacuates or now.has_capacity):
        if is_given or built_in.wish_evacuations(now):
            return send(now, evacuations, evacuations + now.pools, is_given, EVACUATION)
    elif phase == CLOSE:
        close(now)
    elif phase == CARRY:
        carry(now)
        if now.records:
            record(now)
    return NO_FAULT

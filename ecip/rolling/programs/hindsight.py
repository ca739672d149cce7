"""Hindsight: the least cost of a sample path under perfect information."""

from dataclasses import dataclass, replace

import numpy as np

from ecip.core.arrays import Floats, summed
from ecip.errors import InputError, listing
from ecip.rolling.flows import Flows
from ecip.rolling.programs.constraints import Situation
from ecip.rolling.programs.flow_program import FlowProgram, Solved
from ecip.rolling.programs.scenario_tree import ScenarioTree
from ecip.rolling.programs.trips import MOST_DEPARTURES, MOST_NODES, WHOLE, add_trips
from ecip.rolling.sample_path import SamplePath
from ecip.search.problem import Bound

_ROUNDING = 1e-11  # of a station's demand


class FloorsOutOfReach(InputError):
    """Not even hindsight meets the floors."""


@dataclass(frozen=True, eq=False)
class Hindsight(Bound):
    """The best flows of a path. `cost` is their mean a period, which no policy can beat.

    Where an integer program was not solved to the end, `cost` `is_bound`. The flows then take parts
    of trips, and `charges` has what each period pays of the bound beyond their other costs.
    """

    flows: Flows
    charges: Floats | None = None

    @property
    def is_bound(self) -> bool:
        return self.charges is not None


def hindsight(path: SamplePath) -> Hindsight:
    instance, periods = path.instance, path.periods
    inflow = path.returns.copy()
    inflow[: len(path.opening)] += path.opening[:periods]
    situation = Situation(demand=path.demand, inflow=inflow, terms=path.terms, last=periods - 1)
    program = FlowProgram(instance, ScenarioTree.horizon(periods), "the optimum in hindsight")
    if len(instance.network.loads):
        add_trips(program.layout, situation)
    best = program.solve(situation)
    if best is None:
        raise _out_of_reach(program, situation, path)

    # A plan that takes no prohibitive lease is also the best at any higher rate for them.
    flows, lease_rates = _flows_of(best, path), program.scale.tamed(path.terms.lease_rate)
    if (flows.leased * (path.terms.lease_rate - lease_rates)).any():
        best, lease_rates = program.solve(situation, exact_leases=True), path.terms.lease_rate
        assert best is not None
        flows = _flows_of(best, path)

    floor_prices = best.floor_prices
    if len(instance.network.loads):
        bound, whole = _in_whole_trips(program, best)
        if whole is None:
            return _only_a_bound(bound, best, path)
        best, flows = whole, _flows_of(whole, path)

    # The objective subtracts savings from this sum, and so loses digits. The flows' cost does not.
    all_leased = float((path.demand * lease_rates).sum())
    cost = float(flows.costs(instance).sum())
    if abs(cost - best.cost) > 1e-6 * cost + 1e-9 * all_leased + 1e-9:
        raise AssertionError(
            f"hindsight's flows cost {cost}, but its objective is {best.cost}: the program and "
            "`Flows.itemised` do not count the same costs."
        )
    return Hindsight(cost / periods if cost > 1e-12 * all_leased else 0.0, floor_prices, flows)


def _in_whole_trips(program: FlowProgram, relaxed: Solved) -> tuple[float, Solved | None]:
    """A lower bound on the cost with whole trips, and the flows, if any reach it."""
    runs = program.linear.columns["runs"]
    most = MOST_DEPARTURES * (2 if runs.shape[1] == 1 else 1)
    if np.count_nonzero(np.broadcast_to(runs.upper, runs.shape)) > most:
        return relaxed.cost, None
    bound, values = program.linear.solve_whole(MOST_NODES)
    if bound == np.inf:
        raise FloorsOutOfReach("the contract floors (min_utilization) cannot be met in whole loads")
    bound = max(relaxed.cost, program.all_leased + bound)
    if values is None:
        return bound, None
    for name in WHOLE:  # a count that is almost whole would let a few boxes travel free
        program.linear.columns[name].lower = program.linear.columns[name].upper = values[
            name
        ].round()
    whole = program.solved(program.linear.solve())
    is_reached = whole is not None and whole.cost <= bound + 1e-6 * abs(bound) + 1e-6
    return bound, whole if is_reached else None


def _only_a_bound(bound: float, relaxed: Solved, path: SamplePath) -> Hindsight:
    flows = _flows_of(relaxed, path)
    parts = flows.parts(path.instance)
    weights = parts.pop("charges") + 1e-9
    charges = (bound - float(np.sum(list(parts.values())))) * weights / weights.sum()
    return Hindsight(max(bound, 0.0) / path.periods, relaxed.floor_prices, flows, charges)


def _flows_of(best: Solved, path: SamplePath) -> Flows:
    network, pools = path.instance.network, path.instance.pools
    shipped = summed(best.ship, network.links.pool, pools)
    moved = summed(best.move, network.routes.source, pools)
    own = summed(best.ship, network.links.station, len(path.instance.stations))
    own = np.where(own > path.demand * (1 - _ROUNDING), path.demand, own)
    return Flows(
        ship=best.ship,
        move=best.move,
        order=best.order,
        evacuate=best.evacuate,
        returns=path.returns,
        available=best.stock + shipped + moved + best.evacuate,
        stock=best.stock,
        own=own,
        leased=path.demand - own,
        terms=path.terms,
    )


def _out_of_reach(program: FlowProgram, situation: Situation, path: SamplePath) -> FloorsOutOfReach:
    """Names the stations that stay short when all else gives way to the floors."""
    stations = path.instance.stations
    dearest = program.scale.tamed(path.terms.lease_rate).max()
    penalties = np.full((1, len(stations)), 1e3 * (dearest + 1))
    nearest = program.solve(replace(situation, penalties=penalties))
    assert nearest is not None
    own = _flows_of(nearest, path).own.sum(axis=0)
    short = own < stations.min_utilization * path.demand.sum(axis=0) * (1 - 1e-9)
    return FloorsOutOfReach(
        "the contract floors (min_utilization) cannot be met, even with hindsight: too few "
        f"boxes can reach {listing(stations.names[i] for i in np.flatnonzero(short))}. Lower a "
        "floor, or raise the opening stock or a limit on orders or moves."
    )

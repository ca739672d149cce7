"""The least cost of a course, with every period known in advance."""

from dataclasses import dataclass

import numpy as np

from ecip.core.arrays import summed
from ecip.errors import InputError, listing
from ecip.rolling.flows import Flows
from ecip.rolling.programs.flow_program import FlowProgram, Tree
from ecip.rolling.sample_path import SamplePath
from ecip.search.problem import Bound


class FloorsOutOfReach(InputError):
    """Not even hindsight meets the floors."""


@dataclass(frozen=True, eq=False)
class Hindsight(Bound):
    """`cost` is the mean a period."""

    flows: Flows


def hindsight(path: SamplePath) -> Hindsight:
    instance, periods = path.instance, path.periods
    inflow = path.returns.copy()
    inflow[: len(path.opening)] += path.opening[:periods]
    program = FlowProgram(instance, Tree.line(periods), "the optimum in hindsight")
    best = program.solve(path.demand, inflow, last=periods - 1)
    if best is None:
        stations = instance.stations
        fines = np.ones((1, len(stations))) * 1e3 * (stations.lease_rate.max() + 1)
        nearest = program.solve(path.demand, inflow, last=periods - 1, fines=fines)
        assert nearest is not None
        own = summed(nearest.ship.sum(axis=0), instance.network.links.station, len(stations))
        short = own < stations.min_utilization * path.demand.sum(axis=0) * (1 - 1e-9)
        raise FloorsOutOfReach(
            "the contract floors (min_utilization) cannot be met, even with hindsight: too few "
            f"boxes can reach {listing(stations.names[i] for i in np.flatnonzero(short))}. Lower a "
            "floor, or raise the opening stock or a limit on orders or moves."
        )
    network = instance.network
    links, routes, pools = network.links, network.routes, len(network.pools)
    gone = summed(best.ship, links.pool, pools) + summed(best.move, routes.source, pools)
    own = np.minimum(summed(best.ship, links.station, len(instance.stations)), path.demand)
    flows = Flows(
        best.ship, best.move, best.order, best.evacuate, path.returns,
        best.stock + gone + best.evacuate, best.stock, own, path.demand - own, path.terms,
    )  # fmt: skip
    # Adding up the flows, unlike the program's own sum, cancels nothing: zero stays zero.
    cost = float(flows.costs(instance).mean())
    noise = 1e-12 * float(path.demand.mean(axis=0) @ instance.stations.lease_rate)
    return Hindsight(cost if cost > noise else 0.0, best.floor_prices, flows)

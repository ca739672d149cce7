"""What stocks and targets of the steady model do in each period."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ecip.core.arrays import Floats, read_only
from ecip.core.stations import Stations
from ecip.core.streams import Streams
from ecip.core.yard import Yard
from ecip.search.outcome import Outcome
from ecip.steady.period import AllocationState, Allocator, check_allocation


def served(
    policy: Allocator,
    stations: Stations,
    streams: Streams,
    target: Floats,
    stock: Floats,
    demand: Floats,
) -> Floats:
    """Own containers by the policy's definition, candidates × periods × stations."""
    accounts = AllocationState.opening(len(target), len(stations), streams)
    target, stock = read_only(target), read_only(stock[:, None])
    own = np.empty((len(target), *demand.shape))
    for index, asked in enumerate(read_only(demand)):
        own[:, index] = accounts.serve(policy, stations, target, stock, asked)
    check_allocation(policy, own, demand, stock[:, None])
    return own


def steady_outcome(
    stations: Stations,
    yard: Yard,
    demand: Floats,
    stock: Floats,
    serve: Callable[[], Floats],
    delivered: Floats | None = None,
) -> Outcome:
    """`serve` gives each period's own containers, and is called only if they are needed."""
    own = cache(serve)

    def cost() -> Floats:
        """Equation (14), as leasing everything less what own containers save."""
        fixed = np.asarray(yard.holding.cost(stock))[:, None] + yard.risk_cost
        saved = np.einsum("cps,s->cp", own(), stations.savings)
        return np.asarray(fixed + (demand * stations.lease_rate).sum(axis=1) - saved)

    work_out: dict[str, Callable[[], Floats]] = {
        "cost": cost,
        "own": own,
        "stock": lambda: stock[:, None].repeat(len(demand), axis=1),
        "delivered": lambda: own().sum(axis=1) if delivered is None else delivered,
    }
    return Outcome(stations, demand, work_out)

"""Section 5.1: the stock that a policy needs to deliver a target."""

from collections.abc import Callable
from types import MethodType

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats, read_only
from ecip.core.sample import Sample
from ecip.search.tuned import bound_figures, for_rows

RESOLUTION = 0.0005  # of mean total demand
ROUNDING = 1e-12
FIRST_BRACKET = 32  # resolutions wide

Simulation = Callable[[Sample, Floats, Floats], Floats]


def bisect_stock(
    sample: Sample, target: Floats, simulate: Simulation, *, most: Floats | None = None
) -> tuple[Floats, Floats]:
    """Find the stock with which a policy delivers each candidate's target.

    A stock is enough when every station receives its target share. The stock returned was found
    enough and lies within 0.05% of mean total demand of one that is not. If none is enough, it is
    the most that the yard can use.

    The answer usually lies just above the bound from (10). So the bracket starts there and steps
    up, doubling, until it holds a stock that is enough. Only then is it halved.

    Parameters
    ----------
    sample : Sample
        The demand on which the candidates are priced.
    target : candidates × stations
        The utilization that each candidate aims at.
    simulate : callable
        `simulate(sample, target, stock)` gives the deliveries, as `Policy.simulate` does.
    most : ndarray, optional
        A candidate that is seen to need more than its entry is given up: its stock is NaN.

    Returns
    -------
    stock, delivered : candidates, candidates × stations
        The stock, and what each station receives over the sample at that stock.
    """
    from ecip.compiled.lanes import WIDTH
    from ecip.steady.brackets import narrow

    yard = sample.yard
    ceiling = most_useful_stock(sample)
    resolution = RESOLUTION * float(sample.totals.mean())
    needed = np.ascontiguousarray(target * sample.demanded)
    bound, enough = sample.stock_to_deliver(needed.sum(axis=1)), needed * (1 - ROUNDING)

    low, high = yard.limit(bound), np.full(len(target), np.inf)
    reach = np.full(len(target), FIRST_BRACKET * resolution * (1 - 1e-9))
    # The returns are there anyway, so they are tried as they are.
    probe = np.minimum(np.where(bound <= yard.returns, low, low + reach), ceiling)
    most = np.full(len(target), np.inf) if most is None else most
    brackets = np.array([low, high, probe, reach, most])
    delivered = np.zeros(target.shape)
    queue = np.flatnonzero(~(low > most))
    while len(queue):
        # Kernels work in blocks of WIDTH, so a few odd candidates wait and go first next time.
        turn = max(WIDTH, (len(queue) + WIDTH // 2) // WIDTH * WIDTH)
        rows, waiting = queue[:turn], queue[turn:]
        received = _for_rows(simulate, rows)(
            sample, read_only(target[rows]), read_only(brackets[2][rows, None])
        )
        received = np.ascontiguousarray(received, dtype=np.float64)
        if received.shape != (len(rows), target.shape[1]):
            raise ValueError(f"simulate must return candidates × stations, not {received.shape}")
        rows = narrow(rows, received, enough, ceiling, resolution, brackets, delivered)
        queue = np.concatenate([waiting, rows])
    return np.where(brackets[0] > most, np.nan, brackets[1]), delivered


def most_useful_stock(sample: Sample) -> float:
    return float(sample.yard.limit(sample.totals.max()))


def _for_rows(simulate: Simulation, rows: NDArray[np.int64]) -> Simulation:
    """A policy's tuned figures have a row a candidate, so they follow the candidates in turn."""
    if isinstance(simulate, MethodType) and bound_figures(simulate.__self__):
        return MethodType(simulate.__func__, for_rows(simulate.__self__, rows))
    return simulate

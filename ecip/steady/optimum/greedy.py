"""The optimum without floors.

For a fixed stock, constraint (10) describes a polymatroid, so serving by falling savings is best.
The savings are then concave in the stock and the holding cost is convex: stock up until one more
TEU saves no more than it costs.
"""

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.sample import Sample


def solve(sample: Sample) -> tuple[float, Floats]:
    """The best stock, and each station's mean own TEU at it."""
    savings = sample.stations.savings
    order = np.argsort(-savings, kind="stable")[: np.count_nonzero(savings > 0)]
    cumulative = sample.demand.take(order, axis=1)
    np.cumsum(cumulative, axis=1, out=cumulative)
    stock = _best_stock(sample, cumulative, savings[order])

    own = np.zeros(len(savings))
    np.minimum(cumulative, stock, out=cumulative)
    own[order] = np.diff(cumulative, axis=1, prepend=0.0).mean(axis=0)
    return stock, own


def _best_stock(sample: Sample, cumulative: Floats, savings: Floats) -> float:
    """The smallest stock at which one more TEU no longer pays."""
    # One more TEU goes to the first station whose cumulative demand is above the stock. So its
    # mean savings drop by (w_k − w_k+1) / periods as the stock passes each cumulative[t, k].
    corners = cumulative
    drops = np.broadcast_to(-np.diff(savings, append=0.0) / sample.periods, corners.shape)
    yard, beyond = sample.yard, 0.0  # the drops of the corners above `high`

    def pays(stock: float, gain: float) -> bool:
        return gain > yard.holding.marginal(stock) * (1 + 1e-9)

    low, high = yard.returns, float(yard.limit(corners.max(initial=0.0)))
    if not pays(low, drops.sum(where=corners > low)):
        return low
    # Each step keeps only the corners on its side, so all steps together take linear time.
    while low < (middle := (low + high) / 2) < high:  # ends on the corner itself
        above = corners > middle
        if pays(middle, gain := beyond + drops.sum(where=above)):
            low, corners, drops = middle, corners[above], drops[above]
        else:
            high, corners, drops, beyond = middle, corners[~above], drops[~above], gain
    return high

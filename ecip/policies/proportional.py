import numpy as np

from ecip.compiled.compiling import MATRIX, kernel
from ecip.model.arrays import Floats
from ecip.model.sample import Sample
from ecip.steady.period import Period
from ecip.steady.policy import Policy


class Proportional(Policy):
    """No order: every station gets the same multiple of target × demand.

    The multiple is as large as the stock allows, and no station gets more than it asks.
    """

    def allocate(self, period: Period) -> Floats:
        return _share_out(period.demand[None], period.target, period.stock)

    def simulate(self, sample: Sample, target: Floats, stock: Floats) -> Floats:
        return _share_out(sample.demand, target, stock)


@kernel(MATRIX, MATRIX, MATRIX)
def _share_out(demand: Floats, target: Floats, stock: Floats) -> Floats:
    """Own containers, summed over the periods of `demand`."""
    own = np.zeros(target.shape)
    for candidate, aim in enumerate(target):
        # As the multiple rises, stations fill up in order of falling target.
        order = np.argsort(aim, kind="mergesort")[::-1]
        weight_from = np.empty(len(order))
        for asked in demand:
            weight = 0.0
            for rank in range(len(order) - 1, -1, -1):
                weight += aim[order[rank]] * asked[order[rank]]
                weight_from[rank] = weight
            left, rank = stock[candidate, 0], 0
            while rank < len(order) and 0 < weight_from[rank] <= left * aim[order[rank]]:
                own[candidate, order[rank]] += asked[order[rank]]
                left -= asked[order[rank]]
                rank += 1
            if rank < len(order) and weight_from[rank] > 0:
                for i in order[rank:]:
                    own[candidate, i] += max(left, 0.0) * (aim[i] / weight_from[rank]) * asked[i]
    return own

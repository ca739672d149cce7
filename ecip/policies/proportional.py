from ecip.core.arrays import Floats
from ecip.core.sample import Sample
from ecip.steady.period import Period
from ecip.steady.policy import NO_RECORD, Policy, keeps_a_record


class Proportional(Policy):
    """No order: every station gets the same multiple of target × demand.

    The multiple is as large as the stock allows, and no station gets more than it asks.
    """

    def allocate(self, period: Period) -> Floats:
        return _share_out(period.demand[None], period.target, period.stock, NO_RECORD)

    @keeps_a_record
    def simulate(
        self, sample: Sample, target: Floats, stock: Floats, record: Floats = NO_RECORD
    ) -> Floats:
        return _share_out(sample.demand, target, stock, record)


def _share_out(demand: Floats, target: Floats, stock: Floats, record: Floats) -> Floats:
    from ecip.steady.kernels import share_out

    return share_out(demand, target, stock, record)

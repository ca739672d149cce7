import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats
from ecip.core.sample import Sample
from ecip.errors import check_choice
from ecip.steady.bisection import bisect_stock
from ecip.steady.period import Period
from ecip.steady.policy import NO_RECORD, Policy, keeps_a_record


class DebtFirst(Policy):
    """The paper's rule: the largest debt is served first.

    Equations (7) and (8); the first period goes by falling demand. `judge` says when a stock is
    enough: by what the run "delivered", or, as in step 2.2, by what priority lists "drawn" at
    random from that run deliver.
    """

    judge = "delivered"  # for subclasses with an __init__ of their own

    def __init__(self, judge: str = "delivered") -> None:
        check_choice("judge", judge, ["delivered", "drawn"])
        self.judge = judge

    def priority(self, period: Period) -> Floats:
        return period.debt if period.index else period.demand

    @keeps_a_record
    def simulate(
        self, sample: Sample, target: Floats, stock: Floats, record: Floats = NO_RECORD
    ) -> Floats:
        return _deliver(sample, target, stock, np.empty(0, np.int64), record)

    def stock(self, sample: Sample, target: Floats) -> Floats | None:
        return bisect_stock(sample, target, _by_drawn_lists)[0] if self.judge == "drawn" else None


def _by_drawn_lists(sample: Sample, target: Floats, stock: Floats) -> Floats:
    # The same draws for every candidate keep the objective deterministic.
    drawn = sample.streams.rng("policy").integers(sample.periods, size=sample.periods)
    return _deliver(sample, target, stock, drawn, NO_RECORD)


def _deliver(
    sample: Sample, target: Floats, stock: Floats, drawn: NDArray[np.int64], record: Floats
) -> Floats:
    from ecip.steady.kernels import deliver_debt_first

    quota = target * sample.stations.mean_demand
    return deliver_debt_first(sample.demand, quota, stock, drawn, record)

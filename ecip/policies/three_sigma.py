import numpy as np

from ecip.core.arrays import Floats
from ecip.core.sample import Sample
from ecip.errors import check_number
from ecip.steady.period import Period
from ecip.steady.policy import Policy


class ThreeSigma(Policy):
    """The classic rule: safety stock for each station, the dearest served first.

    Stock is Σ β·(mean + `sigmas`·std), equation (17). The order is by lease plus transport rate.
    """

    def __init__(self, sigmas: float = 3.0) -> None:
        check_number("sigmas", sigmas)
        self.sigmas = sigmas

    def priority(self, period: Period) -> Floats:
        return period.stations.lease_rate + period.stations.transport_rate

    def stock(self, sample: Sample, target: Floats) -> Floats:
        stations = sample.stations
        cover = stations.mean_demand + self.sigmas * stations.std_demand
        return np.asarray((target * cover).sum(axis=1))

import numpy as np

from ecip.errors import check_number
from ecip.model.arrays import Floats, share
from ecip.model.sample import Sample
from ecip.model.stations import Stations
from ecip.policies.base import Policy
from ecip.simulation.kernels import deliver_savings_first
from ecip.simulation.period import Period


class SavingsFirst(Policy):
    """The largest savings first. Without floors it attains the optimum.

    A station where an own container saves nothing is served only while it is behind its target.
    Arrears on a contract floor raise a station's priority: at `patience` periods of its mean
    demand, they lift it over every station without arrears.
    """

    def __init__(self, patience: float = 4.0) -> None:
        check_number("patience", patience, low=0.01)
        self.patience = patience

    def priority(self, period: Period) -> Floats:
        stations, demanded = period.stations, period.demanded + period.demand
        level = stations.savings
        if stations.has_floors:
            arrears = np.maximum(stations.min_utilization * demanded - period.delivered, 0.0)
            level = level + self._urgency(stations) * arrears
        behind = period.delivered < period.target * demanded
        return np.where((stations.savings > 0) | behind, level, -np.inf)

    def simulate(self, sample: Sample, target: Floats, stock: Floats) -> Floats:
        stations = sample.stations
        floor, urgency = stations.min_utilization, self._urgency(stations)
        return deliver_savings_first(sample.demand, target, stock, stations.savings, floor, urgency)

    def _urgency(self, stations: Stations) -> Floats:
        """η: priority gained per TEU of arrears."""
        spread = np.full(len(stations), np.ptp(stations.savings) or 1.0)
        return share(spread, self.patience * stations.mean_demand, spread)

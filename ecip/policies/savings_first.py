import numpy as np

from ecip.errors import check_number
from ecip.model.arrays import Floats, share
from ecip.model.sample import Sample
from ecip.model.stations import Stations
from ecip.policies.base import Policy
from ecip.simulation.kernels import deliver_savings_first
from ecip.simulation.period import Period

LEAST_ROOM = 1e-4  # between a share and 1


class SavingsFirst(Policy):
    """The largest savings first. Without floors it attains the optimum.

    A station where an own container saves nothing is served only while it is behind its target.
    A station with a contract floor is owed its target, and arrears raise its priority: at up to
    `patience` periods of its mean demand, they lift it over every station without arrears.
    Patience runs out sooner as the target nears 1, where little room is left to catch up.
    """

    def __init__(self, patience: float = 12.0) -> None:
        check_number("patience", patience, low=0.01)
        self.patience = patience

    def priority(self, period: Period) -> Floats:
        stations, demanded = period.stations, period.demanded + period.demand
        level = stations.savings
        if stations.has_floors:
            owed, urgency = self._contract(stations, period.target)
            level = level + urgency * np.maximum(owed * demanded - period.delivered, 0.0)
        behind = period.delivered < period.target * demanded
        return np.where((stations.savings > 0) | behind, level, -np.inf)

    def simulate(self, sample: Sample, target: Floats, stock: Floats) -> Floats:
        stations = sample.stations
        owed = urgency = np.zeros(target.shape)
        if stations.has_floors:
            owed, urgency = self._contract(stations, target)
        return deliver_savings_first(sample.demand, target, stock, stations.savings, owed, urgency)

    def _contract(self, stations: Stations, target: Floats) -> tuple[Floats, Floats]:
        """The share that each station is owed, and η: priority gained per TEU of arrears.

        Service lags behind what is owed. Both rise with the target, so that a search can still
        meet a floor where the capacity rules out more stock.
        """
        floor = stations.min_utilization
        owed = np.where(floor > 0, np.maximum(target, floor), 0.0)
        room = np.maximum(1 - target, LEAST_ROOM) / np.sqrt(np.maximum(1 - floor, LEAST_ROOM))
        spread = np.ptp(stations.savings) or 1.0
        return owed, share(np.asarray(spread), self.patience * room * stations.mean_demand, spread)

import numpy as np

from ecip.core.arrays import Floats, share
from ecip.core.sample import Sample
from ecip.core.stations import Stations
from ecip.errors import check_number
from ecip.steady.period import Period
from ecip.steady.policy import NO_RECORD, Policy, keeps_a_record

TARGET_LIFT = 2.0  # the most that arrears on a target add to a priority, in ranges of the savings
LEAST_ROOM = 1e-4  # between a share and 1


class SavingsFirst(Policy):
    """The largest savings first. Without floors it attains the optimum.

    A station where an own container saves nothing is served only while it is behind its target.
    Arrears on a contract floor raise a station's priority: at up to `patience` periods of its mean
    demand, they lift it over every station without arrears. Patience runs out sooner as the target
    nears 1, where little room is left to catch up.

    Service therefore lags a little. So that a search can still meet a floor when the capacity
    rules out more stock, arrears on such a station's target lift it too, but only so far.

    The lag does not grow with time, so as a share it fades. A lower `patience` keeps floors over
    fewer periods, at a higher cost.
    """

    def __init__(self, patience: float = 12.0) -> None:
        check_number("patience", patience, low=0.01)
        self.patience = patience

    def priority(self, period: Period) -> Floats:
        stations, demanded = period.stations, period.demanded + period.demand
        level, behind = stations.savings, period.target * demanded - period.delivered
        if stations.has_floors:
            floor, urgency = stations.min_utilization, self._urgency(stations, period.target)
            for_floor = urgency * np.maximum(floor * demanded - period.delivered, 0.0)
            for_target = np.minimum(urgency * behind, TARGET_LIFT * _spread(stations))
            level = level + np.where(floor > 0, np.maximum(for_floor, for_target), 0.0)
        return np.where((stations.savings > 0) | (behind > 0), level, -np.inf)

    @keeps_a_record
    def simulate(
        self, sample: Sample, target: Floats, stock: Floats, record: Floats = NO_RECORD
    ) -> Floats:
        from ecip.steady.kernels import deliver_savings_first

        stations, lift = sample.stations, TARGET_LIFT * _spread(sample.stations)
        floor, urgency = stations.min_utilization, self._urgency(stations, target)
        return deliver_savings_first(
            sample.demand, target, stock, stations.savings, floor, urgency, lift, record
        )

    def _urgency(self, stations: Stations, target: Floats) -> Floats:
        """η: priority gained per TEU of arrears, candidates × stations."""
        above_floor = np.maximum(1 - stations.min_utilization, LEAST_ROOM)
        periods = self.patience * np.maximum(1 - target, LEAST_ROOM) / np.sqrt(above_floor)
        spread = _spread(stations)
        return share(np.asarray(spread), periods * stations.mean_demand, spread)


def _spread(stations: Stations) -> float:
    return float(np.ptp(stations.savings)) or 1.0

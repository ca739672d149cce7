import numpy as np

from ecip.core.arrays import Floats
from ecip.errors import check_number
from ecip.search.objective import Objective
from ecip.search.outcome import Outcome

WHOLE_BOX = 1 - 1e-9  # a sum of shares may end a rounding error short


class DeliveryCharge(Objective):
    """The mean cost, with a `charge` a period for each station that gets a whole own box."""

    def __init__(self, charge: float = 6000.0) -> None:
        check_number("charge", charge)
        self.charge = charge

    def value(self, outcome: Outcome) -> Floats:
        deliveries = (outcome.own >= WHOLE_BOX).sum(axis=(1, 2))
        return np.asarray(
            outcome.cost.mean(axis=1) + self.charge * deliveries / len(outcome.demand)
        )

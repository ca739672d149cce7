import numpy as np

from ecip.core.arrays import Floats
from ecip.errors import InputError, check_number
from ecip.search.objective import Objective
from ecip.search.outcome import Outcome


class CVaR(Objective):
    """The mean cost of the dearest periods: the conditional value at risk.

    `share` of the periods count, rounded to a whole number and at least one.
    """

    def __init__(self, share: float = 0.05) -> None:
        check_number("share", share, high=1)
        if not share:
            raise InputError("share must be above 0")
        self.share = share

    def value(self, outcome: Outcome) -> Floats:
        dearest = max(round(self.share * outcome.cost.shape[1]), 1)
        return np.asarray(np.sort(outcome.cost)[:, -dearest:].mean(axis=1))

from ecip.errors import check_number
from ecip.model.plan import Plan
from ecip.problem import ECRM2Problem
from ecip.solvers.base import Reference


class Fixed(Reference):
    """The same target at every station, such as the paper's scenarios 1 (0.99) and 2 (0)."""

    def __init__(self, utilization: float = 0.99) -> None:
        check_number("utilization", utilization, high=1)
        self.utilization = utilization

    def plan(self, problem: ECRM2Problem) -> Plan:
        return problem.plan(self.utilization)

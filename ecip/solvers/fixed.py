from ecip.core.plan import Plan
from ecip.errors import check_number
from ecip.search.problem import SearchProblem
from ecip.search.solver import Reference


class Fixed(Reference):
    """The same target at every station, such as the paper's scenarios 1 (0.99) and 2 (0)."""

    def __init__(self, utilization: float = 0.99) -> None:
        check_number("utilization", utilization, high=1)
        self.utilization = utilization

    def plan(self, problem: SearchProblem) -> Plan:
        return problem.plan(self.utilization)

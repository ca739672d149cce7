from ecip.core.plan import Plan
from ecip.search.problem import SearchProblem
from ecip.search.solver import Reference


class Exact(Reference):
    """The optimum itself. The policy says only how it is replayed and operated."""

    def plan(self, problem: SearchProblem) -> Plan:
        return problem.optimal_plan()

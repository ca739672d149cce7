from ecip.model.plan import Plan
from ecip.problem import ECRM2Problem
from ecip.solvers.base import Reference


class Exact(Reference):
    """The optimum itself. The policy says only how it is replayed and operated."""

    def plan(self, problem: ECRM2Problem) -> Plan:
        return problem.optimal_plan()

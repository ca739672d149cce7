import numpy as np

from ecip.core.plan import Plan
from ecip.errors import InputError
from ecip.search.problem import SearchProblem
from ecip.search.solver import Reference


class RuleOfThumb(Reference):
    """A target of 0.99 wherever an own container saves anything, and else the floor."""

    def plan(self, problem: SearchProblem) -> Plan:
        if problem.refusal:
            raise InputError(problem.refusal)
        count, saves = len(problem.stations), problem.stations.savings > 0
        return problem.plan(np.where(saves, problem.xu[:count], problem.xl[:count]))

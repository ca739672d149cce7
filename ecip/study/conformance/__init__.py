"""`ecip check`: does a plugin keep its contract, and if not, how is it mended?"""

from ecip.errors import InputError, check_choice
from ecip.policies.base import POLICIES
from ecip.registry import names_a_file
from ecip.solvers.base import SOLVERS
from ecip.study.conformance.findings import Finding
from ecip.study.conformance.policy import check_policy
from ecip.study.conformance.solver import check_solver


def check(name: str) -> list[Finding]:
    """`name` is a solver or a policy, registered or in a file, with any options."""
    if names_a_file(name) or name.endswith(".py"):
        try:
            policy = POLICIES.find(name)
        except InputError as error:
            if error.__cause__ or "is not an ecip.Policy" not in str(error):
                raise
            return check_solver(SOLVERS.find(name))
        return check_policy(policy)
    bare = name.partition(":")[0]
    check_choice("solver or policy", bare, SOLVERS.names() + POLICIES.names())
    findings = check_policy(POLICIES.find(name)) if bare in POLICIES.names() else []
    return findings + (check_solver(SOLVERS.find(name)) if bare in SOLVERS.names() else [])

"""`ecip check`: does a plugin keep its contract, and if not, how is it mended?"""

from contextlib import suppress

from ecip.errors import InputError, check_choice
from ecip.registry import WrongKind, names_a_file
from ecip.search.solver import SOLVERS
from ecip.steady.policy import POLICIES
from ecip.study.conformance.findings import Finding
from ecip.study.conformance.policy import check_policy
from ecip.study.conformance.solver import check_solver


def check(name: str) -> list[Finding]:
    """`name` is a solver or a policy, registered or in a file, with any options."""
    if names_a_file(name) or name.endswith(".py"):
        with suppress(WrongKind):
            return check_policy(POLICIES.find(name))
        with suppress(WrongKind):
            return check_solver(SOLVERS.find(name))
        raise InputError(f"{name} must inherit from ecip.Policy or ecip.Solver")
    bare = name.partition(":")[0]
    check_choice("solver or policy", bare, SOLVERS.names() + POLICIES.names())
    findings = check_policy(POLICIES.find(name)) if bare in POLICIES.names() else []
    return findings + (check_solver(SOLVERS.find(name)) if bare in SOLVERS.names() else [])

"""`ecip check`: does a plugin keep its contract, and if not, how is it mended?"""

from contextlib import suppress

from ecip.errors import InputError, check_choice
from ecip.registry import Plugin, WrongKind, names_a_file
from ecip.search.policy import POLICIES, AnyPolicy
from ecip.search.solver import SOLVERS
from ecip.study.conformance import policy as steady
from ecip.study.conformance.findings import Findings
from ecip.study.conformance.solver import check_solver


def check(plugin: str | object) -> Findings:
    """Try a solver or policy: a name with any options, `file.py:Class`, a class or an object.

    >>> check("debt-first").passed
    True
    """
    if not isinstance(plugin, str) or names_a_file(plugin) or plugin.endswith(".py"):
        with suppress(WrongKind):
            return check_policy(POLICIES.find(plugin))
        with suppress(WrongKind):
            return check_solver(SOLVERS.find(plugin))
        raise InputError(
            f"{plugin} must inherit from ecip.Policy, ecip.RollingPolicy or ecip.Solver"
        )
    bare = plugin.partition(":")[0]
    check_choice("solver or policy", bare, SOLVERS.names() + POLICIES.names())
    findings = check_policy(POLICIES.find(plugin)) if bare in POLICIES.names() else Findings()
    findings += check_solver(SOLVERS.find(plugin)) if bare in SOLVERS.names() else []
    return findings


def check_policy(plugin: Plugin[AnyPolicy]) -> Findings:
    if plugin.build().model == "steady":
        return steady.check_policy(plugin)
    from ecip.study.conformance.rolling import check_rolling_policy

    return check_rolling_policy(plugin)


def quick_faults(plugin: Plugin[AnyPolicy]) -> list[str]:
    """What a comparison warns of. Our own policies are checked by our tests."""
    if type(plugin.build()).__module__.startswith("ecip.policies."):
        return []
    # An error may only mean that the policy was written for one instance, on which it does run.
    return [f.fault for f in check_policy(plugin) if f.fault and f.check != "runs without an error"]

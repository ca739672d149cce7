"""`ecip check`: does a plugin keep its contract, and if not, how is it mended?"""

import inspect
from contextlib import suppress

from ecip.core.model import model_named
from ecip.errors import InputError, check_choice, suggestion
from ecip.registry import Plugin, WrongKind, names_a_file
from ecip.search.findings import RAISES, Finding, Findings
from ecip.search.policy import POLICIES, AnyPolicy
from ecip.search.solver import SOLVERS
from ecip.study.conformance.solver import check_solver


def check(plugin: str | object) -> Findings:
    """Try a solver or policy against its contract, on a small and awkward instance.

    Parameters
    ----------
    plugin : str, class or object
        A name with any options, `file.py:Class`, or the solver or policy itself.

    Returns
    -------
    Findings
        A list, with each check's `fault` and `remedy`. `passed` is true if none has a fault,
        `tried_on` says what was run, and `untried` names the checks that a fault cut off.

    Notes
    -----
    A policy is tried for changed inputs, wrong shapes, NaN, giving more than was asked for or than
    is in stock, hidden state, results that depend on the batch, and a kernel that disagrees with
    its definition. A solver is tried for use of a global generator or of a seed of its own,
    candidates outside the box, and results that one seed does not repeat. Stopping early, or never,
    gets a remark. `compare` and `sweep` try each policy too, and warn of one that fails.

    A policy must also see only the past: it fails if its decisions differ on two histories before
    they part. One that guesses the seed, or reads the history's file, is not caught.

    Examples
    --------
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
    if bare not in POLICIES.names():
        return check_solver(SOLVERS.find(plugin))
    findings = check_policy(POLICIES.find(plugin))
    if bare in SOLVERS.names():  # a package may give one name to both
        as_solver = check_solver(SOLVERS.find(plugin))
        findings += as_solver
        findings.tried_on += f"; and {as_solver.tried_on}"
        findings.untried += as_solver.untried
    return findings


def check_policy(plugin: Plugin[AnyPolicy]) -> Findings:
    policy = plugin.build()
    findings = model_named(policy.model).check_policy(plugin)
    findings += _misspelt(type(policy))
    return findings


def _misspelt(cls: type) -> list[Finding]:
    """Methods that nothing calls, and that are named nearly like one of the contract's."""
    contract = vars(next(base for base in cls.__mro__ if AnyPolicy in base.__bases__))
    unused = [name for name, item in contract.items() if getattr(cls, name, None) is item]
    return [
        Finding("names its methods rightly", remark=f"ecip never calls {name}.{hint}")
        for name, item in vars(cls).items()
        if inspect.isfunction(item) and name not in contract and not name.startswith("_")
        if (hint := suggestion(name, unused, 0.8))
    ]


def quick_faults(plugin: Plugin[AnyPolicy]) -> list[str]:
    """What a comparison warns of. Our own policies are checked by our tests."""
    if type(plugin.build()).__module__.startswith("ecip.policies."):
        return []
    # An error may only mean that the policy was written for one instance, on which it does run.
    return [f.fault for f in check_policy(plugin) if f.fault and f.check != RAISES]

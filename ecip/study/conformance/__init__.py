"""`ecip check`: does a plugin keep its contract, and if not, how is it mended?"""

from contextlib import suppress

from ecip.errors import InputError, check_choice
from ecip.registry import WrongKind, names_a_file
from ecip.search.findings import Findings
from ecip.search.policy import POLICIES
from ecip.search.solver import SOLVERS
from ecip.search.vetting import check_policy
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
    gets a remark. `compare`, `sweep` and `backtest` try each policy too, and warn of one that
    fails.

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

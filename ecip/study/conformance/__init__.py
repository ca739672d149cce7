"""`ecip check`: does a plugin keep its contract, and if not, how is it mended?"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pymoo.core.problem import Problem

from ecip.errors import InputError, check_choice
from ecip.registry import Kind, Plugin, WrongKind, names_a_file
from ecip.search.findings import Findings
from ecip.search.objective import OBJECTIVES
from ecip.search.policy import POLICIES
from ecip.search.solver import SOLVERS
from ecip.search.vetting import check_policy
from ecip.study.conformance.pricing import check_objective, check_problem
from ecip.study.conformance.solver import check_solver
from ecip.study.problems import PROBLEMS, find_problem

_CHECKS: list[tuple[Kind[Any], Callable[[Plugin[Any]], Findings]]] = [
    (POLICIES, check_policy),
    (SOLVERS, check_solver),
    (OBJECTIVES, check_objective),
]
_KINDS = (SOLVERS, POLICIES, OBJECTIVES, PROBLEMS)


def check(plugin: str | object) -> Findings:
    """Try a plugin against its contract, on a small and awkward instance.

    Parameters
    ----------
    plugin : str, class or object
        A name with any options, `file.py:Class`, or the solver, policy, objective or problem.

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

    An objective or a problem is tried for wrong shapes, NaN, and values that change from call to
    call or depend on the batch.

    A policy must also see only the past: it fails if its decisions differ on two histories before
    they part. One that guesses the seed, or reads the history's file, is not caught.

    Examples
    --------
    >>> check("debt-first").passed
    True
    """
    if not isinstance(plugin, str) or names_a_file(plugin) or plugin.endswith(".py"):
        if _is_a_problem(plugin):
            return check_problem(find_problem(plugin))
        for kind, check_one in _CHECKS:
            with suppress(WrongKind):
                return check_one(kind.find(plugin))
        if isinstance(plugin, str) and inspect.isfunction(PROBLEMS.named(plugin).factory()):
            return check_problem(find_problem(plugin))
        raise InputError(
            f"{plugin} must inherit from ecip.Policy, ecip.RollingPolicy, ecip.Solver, "
            "ecip.Objective or pymoo's Problem"
        )
    bare = plugin.partition(":")[0]
    check_choice("plugin", bare, [name for kind in _KINDS for name in kind.names()])
    # A package may give one name to plugins of several kinds.
    parts = [check_one(kind.find(plugin)) for kind, check_one in _CHECKS if bare in kind.names()]
    if bare in PROBLEMS.names():
        parts.append(check_problem(find_problem(plugin)))
    return Findings(
        (finding for part in parts for finding in part),
        "; and ".join(part.tried_on for part in parts),
        (name for part in parts for name in part.untried),
    )


def _is_a_problem(plugin: object) -> bool:
    item = PROBLEMS.named(plugin).factory() if isinstance(plugin, str) else plugin
    if inspect.isclass(item):
        return issubclass(item, Problem)
    return isinstance(item, Problem) or (inspect.isfunction(plugin))

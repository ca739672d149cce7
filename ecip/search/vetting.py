"""A policy against its model's contract: for `ecip check`, and for other commands' warnings."""

import inspect

from ecip.core.model import model_named
from ecip.errors import suggestion
from ecip.registry import Plugin
from ecip.search.findings import RAISES, Finding, Findings
from ecip.search.policy import AnyPolicy
from ecip.waiting import say


def check_policy(plugin: Plugin[AnyPolicy]) -> Findings:
    policy = plugin.build()
    findings = model_named(policy.model).check_policy(plugin)
    findings += (Finding("names its methods rightly", remark=slip) for slip in misspelt(policy))
    return findings


def misspelt(policy: AnyPolicy) -> list[str]:
    """Methods that nothing calls, and that are named nearly like one of the contract's."""
    cls = type(policy)
    contract = vars(next(base for base in cls.__mro__ if AnyPolicy in base.__bases__))
    unused = [name for name, item in contract.items() if getattr(cls, name, None) is item]
    return [
        f"ecip never calls {name}.{hint}"
        for name, item in vars(cls).items()
        if inspect.isfunction(item) and name not in contract and not name.startswith("_")
        if (hint := suggestion(name, unused, 0.8))
    ]


def quick_faults(plugin: Plugin[AnyPolicy]) -> list[str]:
    """What a comparison warns of."""
    if _is_built_in(plugin):
        return []
    # An error may only mean that the policy was written for one instance, on which it does run.
    return [f.fault for f in check_policy(plugin) if f.fault and f.check != RAISES]


def warn_of_misspelling(plugin: Plugin[AnyPolicy]) -> None:
    """This runs no policy, so whoever debugs one sees only the periods of their own instance."""
    for slip in [] if _is_built_in(plugin) else misspelt(plugin.build()):
        say(f"Warning: {plugin.label}: {slip}")


def warn_of_faults(plugin: Plugin[AnyPolicy]) -> None:
    warn_of_misspelling(plugin)
    for fault in quick_faults(plugin):
        say(f"Warning: {plugin.label} fails a check: {fault}. `ecip check` says how to mend it.")


def _is_built_in(plugin: Plugin[AnyPolicy]) -> bool:
    """Those are checked by our tests."""
    return type(plugin.build()).__module__.startswith("ecip.policies.")

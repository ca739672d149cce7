"""The contract of a policy, as checks with their remedies."""

from ecip.registry import Plugin
from ecip.search.findings import (
    Check,
    Findings,
    run_checks,
)
from ecip.search.policy import AnyPolicy
from ecip.steady.policy import Policy
from ecip.steady.trial import Trial


def check_policy(plugin: Plugin[AnyPolicy]) -> Findings:
    trial = Trial(plugin)
    findings = run_checks(
        [
            Check(
                "defines a rule",
                trial.no_rule,
                "Define `priority(self, period)` or `allocate(self, period)`, spelt just so, and "
                "end it with `return`.",
                essential=True,
            ),
            Check(
                "leaves its inputs unchanged",
                trial.changed_inputs,
                "Work on a copy: write `x = period.debt + 1`, not `period.debt += 1`.",
                essential=True,
            ),
            Check(
                "returns the right shapes",
                trial.wrong_shape,
                "Stations lie along the last axis and candidates along the first. Return "
                "(candidates, stations); `priority` may also return (stations,).",
                essential=True,
            ),
            Check(
                "returns no NaN",
                trial.not_a_number,
                "Demand, targets and totals can be zero: guard each division, as in "
                "`x / np.maximum(y, 1e-9)`.",
                essential=True,
            ),
            Check(
                "remembers a number for each candidate and station",
                trial.wrong_memory,
                "`remember` returns the next `period.memory`: finite, and (candidates, stations).",
                essential=True,
            ),
            Check(
                "gives no more than is asked",
                trial.more_than_asked,
                "Clip with `np.clip(own, 0, period.demand)`.",
            ),
            Check(
                "gives no more than the stock",
                trial.more_than_stock,
                "Each row must sum to at most `period.stock`. Defining only `priority` ensures it.",
            ),
            Check(
                "keeps no hidden state",
                trial.hidden_state,
                "Use only what `period` offers. Keep what you need through `remember`, not on "
                "the policy, and draw from `period.rng`.",
                essential=True,
            ),
            Check(
                "sees only the past",
                trial.draws_the_demand,
                "Draw from `period.rng`. The run's other streams make its demand.",
            ),
            Check(
                "treats a candidate alike in any batch",
                trial.batch_matters,
                "Reduce over stations only: `axis=-1, keepdims=True`. Draw one random number a "
                "station, which all candidates share: `period.rng.random(len(period.demand))`.",
            ),
            Check(
                "has a kernel that agrees with its definition",
                trial.kernel_disagrees,
                "Make `simulate` follow `priority` or `allocate`, ties included, or remove it.",
                applies=getattr(type(plugin.build()), "simulate", None) is not Policy.simulate,
            ),
        ],
        tried_on=f"{len(trial.target)} candidates over {trial.sample.periods} periods of one "
        f"instance, which has {len(trial.instance.stations)} stations, ties and a floor",
    )
    if findings.passed:
        findings.append(trial.path())
    return findings

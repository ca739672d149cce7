"""The warnings of a comparison or sweep: what failed, and where a figure may mislead."""

import math
from collections import Counter
from collections.abc import Iterator

from ecip.errors import counted, listing
from ecip.report.blocks import Block, Text, percent
from ecip.search.plans import NO_SOLVER, nan_warning
from ecip.study.results import Results


def warned(results: Results) -> list[Block]:
    return [Text(text, "warning") for text in trouble(results)]


def trouble(results: Results) -> list[str]:
    kinds = (
        _failures,
        _broken_rules,
        _unspent,
        _nan_candidates,
        _untuned,
        _faults,
        _remarks,
        _no_rival,
        _unfinished,
    )
    return list(dict.fromkeys(warning for kind in kinds for warning in kind(results)))


def _failures(results: Results) -> Iterator[str]:
    failed = Counter((f.solver, f.policy, f.error) for f in results.failures)
    for (solver, policy, error), runs in failed.most_common(10):
        yield f"{counted(runs, 'run')} of {_pair(solver, policy)} failed: {error}"


def _broken_rules(results: Results) -> Iterator[str]:
    floor, constraint = "a contract floor was missed", "a constraint was broken"
    for case in results.cases:
        for count, fault, noun, outcome in (
            ("missed_floors", floor, "run", "The gap includes a penalty for it."),
            ("replay_missed_floors", floor, "replay", "Those rank last on cost."),
            ("violations", constraint, "run", "Those rank last, with a penalty in the gap."),
            ("replay_violations", constraint, "replay", "Those rank last on the replayed value."),
        ):
            who = [
                f"{_pair(row.solver, row.policy)} in {counted(getattr(row, count), noun)}"
                for row in results.summary
                if row.case == case.label and getattr(row, count)
            ]
            if who:
                yield f"On {case.label}, {fault} by {', '.join(who)}. {outcome}"


def _unspent(results: Results) -> Iterator[str]:
    for row in results.summary:
        if row.unspent:
            who, share = _pair(row.solver, row.policy), percent(row.unspent, 1)
            yield f"{who} left {share} of its budget unspent on {row.case}."


def _nan_candidates(results: Results) -> Iterator[str]:
    lost, tried = Counter[str](), Counter[str]()
    cases = {case.label: case for case in results.cases}
    for run in results.runs:
        case = cases[run.case]
        culprit = f"{case.objective} under {run.policy}" if case.valued else run.policy
        culprit = culprit if case.has_plans else case.instance
        lost[culprit] += run.nan_candidates
        tried[culprit] += run.evaluations
    for culprit, count in lost.items():
        if count:
            yield nan_warning(culprit, count, tried[culprit])
    for run in results.finished:
        if math.inf in (run.value, run.replay_value):
            who = _pair(run.solver, run.policy)
            yield f"On {run.case}, a plan or replay of {who} has no finite value, so it ranks last."


def _untuned(results: Results) -> Iterator[str]:
    fixed = {p["label"]: p["options"] for p in results.plugins if p["kind"] == "policy"}
    for run in results.finished:
        if run.evaluations or run.solver == NO_SOLVER:
            continue
        free = [
            name
            for name in run.parameters
            if name not in fixed.get(run.policy, ()) and f":{name}=" not in run.policy
        ]
        if free:
            yield (
                f"{run.solver} tunes nothing, so {run.policy} has {listing(free)} at mid-range, "
                "or at its start if it gives one."
            )


def _faults(results: Results) -> Iterator[str]:
    faults = {run.policy: run.faults[0] for run in results.finished if run.faults}
    for policy, fault in faults.items():
        yield (
            f"{policy} fails the quick checks, so its figures may mislead: {fault}. "
            "`ecip check` says how to mend it."
        )


def _remarks(results: Results) -> Iterator[str]:
    yield from (f"{run.solver} {remark}." for run in results.runs for remark in run.remarks)


def _unfinished(results: Results) -> Iterator[str]:
    if results.missing:
        yield f"Unfinished: {counted(results.missing, 'run')}. Run the sweep again."


def _no_rival(results: Results) -> Iterator[str]:
    if results.versus is None:
        return
    if not any(ranking.verdict for ranking in results.rankings + results.replay_rankings):
        yield f"{results.versus} had no rival to be tested against, so there is no verdict."


def _pair(solver: str, policy: str) -> str:
    return policy if solver == NO_SOLVER else f"{solver} with {policy}" if policy else solver

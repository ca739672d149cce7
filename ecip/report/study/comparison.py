"""The tables of a comparison or sweep."""

from collections import Counter
from collections.abc import Iterator

from ecip.errors import counted, listing
from ecip.report.blocks import Block, Grid, Heading, Text, money, percent, span, teu
from ecip.report.study.overall import across_cases
from ecip.solving import NO_SOLVER
from ecip.study.records import Case
from ecip.study.results import Results, Summary
from ecip.study.statistics import Ranking
from ecip.study.wording import gap_note, words_for


def overview(results: Results, with_tests: bool = False) -> list[Block]:
    """For each case its table and verdict; how to read them; the verdict across cases; trouble."""
    return [*by_case(results, with_tests), *across_cases(results, with_tests), *warned(results)]


def by_case(results: Results, with_tests: bool = False) -> list[Block]:
    blocks: list[Block] = []
    on_gap = {ranking.case: ranking for ranking in results.rankings}
    on_cost = {ranking.case: ranking for ranking in results.replay_rankings}
    for case in results.cases:
        blocks += [Heading(_title(results, case)), summary_grid(results, case, with_tests)]
        if not results.has_gap(case):
            blocks.append(Text("The optimum is zero, so there is no gap.", "note"))
        # Policies are judged on what they pay, and solvers under one policy on the gap.
        judged = []
        if len({policy for _, policy in results.entrants(case)}) > 1:
            judged.append((on_cost.get(case.label), True))
        if len({solver for solver, _ in results.searches(case)}) > 1 and results.has_gap(case):
            judged.append((on_gap.get(case.label), False))
        for ranking, replayed_cost in judged:
            blocks += [Text(ranking.verdict, "lead")] if ranking else []
            blocks += _tests(ranking, replayed_cost) if ranking and with_tests else []
    replayed = "on fresh demand"
    if any(case.in_sample for case in results.cases):
        replayed += "; for a history, on demand made from that history, which is in-sample"
    note = (
        "Costs (a period) and stock (TEU) are means over the runs. Replayed cost is what the "
        f"policy really pays, {replayed}. {words_for(results.cases).table_note}"
    )
    return [*blocks, Text(" ".join([note, *gap_note(results.cases)]), "note")]


def summary_grid(results: Results, case: Case, interval: bool = False) -> Grid:
    """The gap's spread is its quartiles; `interval` adds the bootstrap interval of the median."""
    header = ["solver", "policy", "median gap", "gap quartiles", *["95% interval"] * interval]
    words, has_gap = words_for([case]), results.has_gap(case)
    rows = [
        [
            row.solver,
            row.policy,
            percent(row.gap) * has_gap,
            span(row.gap_quartiles) * has_gap,
            *[span(row.gap_interval) * has_gap] * interval,
            money(row.cost),
            money(row.replay_cost),
            "" if row.replay_gap is None else percent(row.replay_gap),
            teu(row.stock),
            f"{row.seconds:.2f} s",
        ]
        for row in _rows(results, case)
    ]
    header += [words.cost, "replayed cost", "replay gap", words.stock, "time"]
    return Grid(header, rows, labels=2)


def warned(results: Results) -> list[Block]:
    return [Text(text, "warning") for text in trouble(results)]


def _rows(results: Results, case: Case) -> list[Summary]:
    return [row for row in results.summary if row.case == case.label]


def _title(results: Results, case: Case) -> str:
    runs = max((row.runs for row in _rows(results, case)), default=0)
    return (
        f"{case.label}: {counted(len(case.stations), 'station')}, "
        f"{counted(case.periods, 'period')}, {counted(runs, 'run')} of "
        f"{counted(case.budget, 'evaluation')}"
        f"{', minimising what is paid' * (case.objective == 'paid')}"
        f"{words_for([case]).title * results.has_gap(case)}"
    )


def _tests(ranking: Ranking, replayed: bool) -> list[Block]:
    ranks = ", ".join(f"{name} {rank:.2f}" for name, rank in ranking.mean_ranks.items())
    friedman = "" if ranking.friedman_p is None else f" Friedman p = {ranking.friedman_p:.2g}."
    rows = [
        [
            test.first,
            test.second,
            test.better or "cannot tell",
            money(test.difference) if replayed else f"{100 * test.difference:+z.3f}",
            f"{test.effect:+z.2f}",
            f"{test.p:.2g}",
        ]
        for test in ranking.tests
    ]
    difference = "median difference" if replayed else "median difference, points"
    header = ["first", "second", "better", difference, "effect size", "p, Holm"]
    return [Text(f"Mean ranks: {ranks}.{friedman}"), Grid(header, rows, labels=3)]


def _faults(results: Results) -> list[str]:
    faults = {run.policy: run.faults[0] for run in results.finished if run.faults}
    return [
        f"{policy} fails the quick checks, so its figures may mislead: {fault}. "
        "`ecip check` says how to mend it."
        for policy, fault in faults.items()
    ]


def _untuned(results: Results) -> list[str]:
    found = (
        f"{run.solver} tunes nothing, so {run.policy} has {listing(free)} at mid-range."
        for run in results.finished
        if not run.evaluations and run.solver != NO_SOLVER
        if (free := [name for name in run.parameters if f":{name}=" not in run.policy])
    )
    return list(dict.fromkeys(found))


def _floors(results: Results, case: Case) -> Iterator[str]:
    for count, noun, outcome in (
        ("missed_floors", "run", "The gap includes a penalty for it."),
        ("replay_missed_floors", "replay", "Those rank last on cost."),
    ):
        who = [
            f"{row.solver} with {row.policy} in {counted(getattr(row, count), noun)}"
            for row in _rows(results, case)
            if getattr(row, count)
        ]
        if who:
            yield f"On {case.label}, a contract floor was missed by {', '.join(who)}. {outcome}"


def trouble(results: Results) -> list[str]:
    failed = Counter((f.solver, f.policy, f.error) for f in results.failures)
    warnings = [
        f"{counted(runs, 'run')} of {solver} with {policy} failed: {error}"
        for (solver, policy, error), runs in failed.most_common(10)
    ]
    warnings += [text for case in results.cases for text in _floors(results, case)]
    warnings += [
        f"{row.solver} with {row.policy} left {percent(row.unspent, 1)} of its budget unspent on "
        f"{row.case}."
        for row in results.summary
        if row.unspent
    ]
    warnings += _untuned(results) + _faults(results)
    if results.missing:
        warnings.append(f"Unfinished: {counted(results.missing, 'run')}. Run the sweep again.")
    return warnings

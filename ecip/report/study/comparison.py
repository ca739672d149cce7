"""The tables of a comparison or sweep."""

from collections import Counter

from ecip.errors import counted
from ecip.report.blocks import Block, Grid, Heading, Text, money, percent, span, teu
from ecip.study.records import Case
from ecip.study.results import Results, Summary
from ecip.study.statistics import Ranking


def overview(results: Results, with_tests: bool = False) -> list[Block]:
    """For each case its table and verdict; then how to read them, and what went wrong."""
    blocks: list[Block] = []
    rankings = {ranking.case: ranking for ranking in results.rankings}
    for case in results.cases:
        blocks += [Heading(_title(results, case)), summary_grid(results, case, with_tests)]
        if ranking := rankings.get(case.label):
            blocks.append(Text(ranking.verdict, "lead"))
            blocks += _tests(ranking) if with_tests else []
    replayed = "on fresh demand"
    if any(case.in_sample for case in results.cases):
        replayed = "in-sample for a history, whose rows are redrawn"
    note = (
        "Gap is planned cost over the optimum of the same sample. Costs (a period) and stock (TEU) "
        f"are means over the runs. Replayed cost is what the policy really pays, {replayed}."
    )
    return [*blocks, Text(note, "note"), *_trouble(results)]


def summary_grid(results: Results, case: Case, interval: bool = False) -> Grid:
    """The gap's spread is its quartiles; `interval` adds the bootstrap interval of the median."""
    header = ["solver", "policy", "median gap", "gap quartiles", *["95% interval"] * interval]
    rows = [
        [
            row.solver,
            row.policy,
            percent(row.gap),
            span(row.gap_quartiles),
            *[span(row.gap_interval)] * interval,
            money(row.cost),
            money(row.replay_cost),
            teu(row.stock),
            f"{row.seconds:.2f} s",
        ]
        for row in _rows(results, case)
    ]
    return Grid([*header, "planned cost", "replayed cost", "stock", "time"], rows, labels=2)


def _rows(results: Results, case: Case) -> list[Summary]:
    return [row for row in results.summary if row.case == case.label]


def _title(results: Results, case: Case) -> str:
    runs = max((row.runs for row in _rows(results, case)), default=0)
    return (
        f"{case.label}: {counted(len(case.stations), 'station')}, "
        f"{counted(case.periods, 'period')}, {counted(runs, 'run')} of "
        f"{counted(case.budget, 'evaluation')}"
    )


def _tests(ranking: Ranking) -> list[Block]:
    ranks = ", ".join(f"{name} {rank:.2f}" for name, rank in ranking.mean_ranks.items())
    friedman = "" if ranking.friedman_p is None else f" Friedman p = {ranking.friedman_p:.2g}."
    rows = [
        [
            test.first,
            test.second,
            test.better or "cannot tell",
            f"{100 * test.difference:+z.3f}",
            f"{test.effect:+z.2f}",
            f"{test.p:.2g}",
        ]
        for test in ranking.tests
    ]
    header = ["first", "second", "better", "median difference, points", "effect size", "p, Holm"]
    return [Text(f"Mean ranks: {ranks}.{friedman}"), Grid(header, rows, labels=3)]


def _trouble(results: Results) -> list[Block]:
    failed = Counter((f.solver, f.policy, f.error) for f in results.failures)
    warnings = [
        f"{counted(runs, 'run')} of {solver} with {policy} failed: {error}"
        for (solver, policy, error), runs in failed.most_common(10)
    ]
    warnings += [
        f"{row.solver} with {row.policy} missed a contract floor in "
        f"{counted(row.missed_floors, 'run')} on {row.case}. The gap includes a penalty for it."
        for row in results.summary
        if row.missed_floors
    ]
    if results.missing:
        warnings.append(f"Unfinished: {counted(results.missing, 'run')}. Run the sweep again.")
    return [Text(warning, "warning") for warning in warnings]

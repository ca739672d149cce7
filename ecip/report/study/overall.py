"""The tables of the verdict across cases."""

import numpy as np

from ecip.errors import counted
from ecip.report.blocks import Block, Grid, Heading, Text, percent, shortened
from ecip.study.overall import Overall, contenders
from ecip.study.results import Results
from ecip.study.wording import gap_note


def across_cases(results: Results, with_tests: bool = False) -> list[Block]:
    blocks: list[Block] = []
    for overall in results.overall:
        blocks += [Heading(overall_title(results, overall)), _ranks(overall)]
        blocks.append(Text(overall.verdict, "lead"))
        if with_tests:
            blocks += _tests(overall)
        if overall.policy is None:
            blocks += _replay_gaps(results, overall)
    return blocks


def overall_title(results: Results, overall: Overall) -> str:
    """The model is named where it tells one ranking from another."""
    who = "Policies" if overall.policy is None else f"Solvers under {overall.policy}"
    models = {case.model for case in results.cases_of(overall)}
    others = any(case.model not in models for case in results.cases)
    noun = f"{min(models)} case" if others and overall.policy is None else "case"
    return f"{who}, {counted(len(overall.cases), noun)}"


def _ranks(overall: Overall) -> Grid:
    rows = []
    for name, rank in overall.mean_ranks.items():
        excess = np.array(overall.excess[name])
        best = str((excess < 1e-10).sum())
        rows.append([name, f"{rank:.2f}", best, percent(np.median(excess)), percent(excess.max())])
    who = "policy" if overall.policy is None else "solver"
    return Grid([who, "mean rank", "cases won", "above the best, median", "at worst"], rows)


def _tests(overall: Overall) -> list[Block]:
    friedman = "" if overall.friedman_p is None else f"Friedman p = {overall.friedman_p:.2g}. "
    rows = [
        [t.first, t.second, t.better or "cannot tell", f"{t.effect:+z.2f}", f"{t.p:.2g}"]
        for t in overall.tests
    ]
    return [
        Text(f"{friedman}The critical difference is {overall.critical_difference:.2f}."),
        Grid(["first", "second", "better", "effect size", "p, Holm"], rows, labels=3),
    ]


def _replay_gaps(results: Results, overall: Overall) -> list[Block]:
    """What each policy pays in each case, on a scale that the cases share."""
    summaries = {(row.case, row.solver, row.policy): row for row in results.summary}
    cases, rows = results.cases_of(overall), []
    for case in cases:
        cells = dict.fromkeys(overall.mean_ranks, "failed")
        for name, pair in contenders(results.entrants(case)).items():
            row = summaries[case.label, *pair]
            broke = row.missed_floors or row.replay_missed_floors
            cells[name] = "" if row.replay_gap is None else percent(row.replay_gap)
            cells[name] += "*" * bool(broke)
        rows.append([case.label, *cells.values()])
    notes = ["Median replay gap. A tuned policy stands under the solver with the least median gap."]
    if any("*" in cell for row in rows for cell in row[1:]):
        notes.append(
            "A star marks a broken floor; in the ranking, such a run's cost about doubles."
        )
    grid = Grid(["case", *overall.mean_ranks], rows)
    return [*shortened(grid), Text(" ".join(notes + gap_note(cases)), "note")]

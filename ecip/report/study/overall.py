"""The tables of the verdict across cases."""

from dataclasses import replace

import numpy as np

from ecip.errors import counted
from ecip.report.blocks import Block, Folded, Grid, Heading, Text, percent, shortened
from ecip.study.overall import Overall
from ecip.study.results import Results
from ecip.study.verdicts import contenders
from ecip.study.wording import gap_note

WIDEST = 78  # characters of a table's row, which fit a terminal and a printed page
MOST_TESTS = 21  # all pairs of seven entrants


def across_cases(results: Results, with_tests: bool = False) -> list[Block]:
    blocks: list[Block] = []
    for overall in results.overall:
        if overall.policy is not None and not overall.tests and results.versus != overall.policy:
            continue  # the solvers of a policy that was not asked about
        blocks += [Heading(overall_title(results, overall)), _ranks(overall)]
        if overall.verdict:
            blocks.append(Text(overall.verdict, "lead"))
        if with_tests and overall.tests:
            blocks += _tests(overall)
        if overall.policy is None:
            blocks += _replay_gaps(results, overall)
    return blocks


def overall_title(results: Results, overall: Overall) -> str:
    """The model is named where it tells one ranking from another."""
    who = who_is_ranked(overall.policy)
    models = {case.model for case in results.cases_of(overall)}
    others = any(case.model not in models for case in results.cases)
    noun = f"{min(models)} case" if others and overall.policy is None else "case"
    one_path = overall.policy is None and results.cases_of(overall)[0].one_path
    return f"{who}, {counted(len(overall.cases), noun)}{' of one path each' * one_path}"


def who_is_ranked(policy: str | None) -> str:
    return "Policies" if policy is None else f"Solvers under {policy}" if policy else "Solvers"


def replay_gap_grid(results: Results, overall: Overall) -> Grid:
    """Cases × policies: the median replay gap, with a star where a floor was broken."""
    summaries = {(row.case, row.solver, row.policy): row for row in results.summary}
    rows = []
    for case in results.cases_of(overall):
        cells = dict.fromkeys(overall.mean_ranks, "failed")
        for name, pair in contenders(results.entrants(case)).items():
            row = summaries[case.label, *pair]
            cells[name] = "" if row.replay_gap is None else percent(row.replay_gap)
            if any(run.ranks_last for run in results.groups(case)[pair]):
                cells[name] += "*"
        rows.append([case.label, *cells.values()])
    return Grid(["case", *overall.mean_ranks], rows)


def _ranks(overall: Overall) -> Grid:
    rows = []
    for name, rank in overall.mean_ranks.items():
        excess = np.array(overall.excess[name])
        best = str((excess < 1e-10).sum())
        rows.append([name, f"{rank:.2f}", best, percent(np.median(excess)), percent(excess.max())])
    who = "policy" if overall.policy is None else "solver"
    return Grid([who, "mean rank", "cases won", "above the best, median", "at worst"], rows)


def _tests(overall: Overall) -> list[Block]:
    rows = [
        [t.first, t.second, t.better or "cannot tell", f"{t.effect:+z.2f}", f"{t.p:.2g}"]
        for t in overall.tests
    ]
    grid = Grid(["first", "second", "better", "effect size", "p, Holm"], rows, labels=3)
    if overall.friedman_p is None:
        return tests_shown(grid)
    return [Text(f"Friedman p = {overall.friedman_p:.2g}."), *tests_shown(grid)]


def tests_shown(grid: Grid) -> list[Block]:
    """Of many tests, only those of the leader stand in the open."""
    own = [row for row in grid.rows if row[0] == grid.rows[0][0]]
    if len(grid.rows) <= max(MOST_TESTS, len(own)):
        return [grid]
    note = Text(f"The leader's {len(own)} tests, of {len(grid.rows):,}.", "note")
    return [Folded("All tests", shortened(grid), [replace(grid, rows=own), note])]


def _replay_gaps(results: Results, overall: Overall) -> list[Block]:
    """What each policy pays in each case, on a scale that the cases share."""
    grid = replay_gap_grid(results, overall)
    notes = ["Median replay gap. A tuned policy stands under the solver with the least median gap."]
    if any("*" in cell for row in grid.rows for cell in row[1:]):
        notes.append(
            "A star marks a broken floor or constraint; in the ranking, such a run's cost about "
            "doubles."
        )
    notes += gap_note(results.cases_of(overall))
    tables = [block for part in narrowed(grid) for block in shortened(part)]
    return [*tables, Text(" ".join(notes), "note")]


def narrowed(grid: Grid) -> list[Grid]:
    """A wide table as several, each with the first column."""
    widths = [max(map(len, column)) + 2 for column in zip(grid.header, *grid.rows, strict=True)]
    room = max(WIDEST - widths[0], WIDEST // 2)  # a long case's name folds
    parts: list[list[int]] = [[]]
    for column in range(1, len(widths)):
        if parts[-1] and sum(widths[each] for each in (*parts[-1], column)) > room:
            parts.append([])
        parts[-1].append(column)
    return [grid.with_columns([0, *part]) for part in parts]

"""The tables of a comparison or sweep."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ecip.errors import counted
from ecip.report.blocks import Block, Folded, Grid, Heading, Text, amount, money, percent, span, teu
from ecip.report.study.factors import factor_tables
from ecip.report.study.overall import across_cases, tests_shown
from ecip.report.study.trouble import warned
from ecip.study.records import Case, values
from ecip.study.results import Results
from ecip.study.summary import Summary
from ecip.study.verdicts import Ranking, contenders
from ecip.study.wording import gap_note, joined, words_for

MOST_OPEN = 60  # rows of all cases together, past which a terminal folds them away
MOST_CASES = 8  # likewise
_BROKEN = (
    "A broken run or replay breaks a constraint. Whatever its value, it ranks below all that do "
    "not, and among broken runs the least violation comes first."
)


def overview(results: Results) -> list[Block]:
    """For each case its table and verdict; the verdicts across cases and factors; trouble."""
    shown, with_tests = where_versus_runs(results), results.versus is not None
    blocks = by_case(shown, with_tests)
    across = [*across_cases(shown, with_tests), *factor_tables(shown)]
    if across and (len(shown.summary) > MOST_OPEN or len(shown.cases) > MOST_CASES):
        blocks = [Folded("The table and verdict of each case", blocks)]
    blocks += across
    if left_out := len(results.cases) - len(shown.cases):
        text = f"Not shown: {counted(left_out, 'case')} in which {results.versus} takes no part."
        blocks.append(Text(text, "note"))
    return [*blocks, *warned(results)]


def where_versus_runs(results: Results) -> Results:
    """Without the cases that have no bearing on the question, such as those of the other model."""
    runs = (*results.finished, *results.failures)
    entered = {run.case for run in runs if results.versus in (run.solver, run.policy)}
    cases = [case for case in results.cases if case.label in entered]
    return replace(results, cases=cases) if cases else results


def by_case(results: Results, with_tests: bool = False, interval: bool = False) -> list[Block]:
    blocks: list[Block] = []
    for case in results.cases:
        blocks += [Heading(case_title(results, case)), summary_grid(results, case, interval)]
        blocks += verdicts(results, case, with_tests)
    return [*blocks, *notes(results)]


def summary_grid(results: Results, case: Case, interval: bool = False) -> Grid:
    """The gap's spread is its quartiles; `interval` adds the median's, where there is one."""
    words, has_gap = words_for([case]), results.has_gap(case)
    columns: dict[str, Callable[[Summary], str]] = {
        "solver": lambda row: row.solver,
        "policy": lambda row: row.policy,
    }
    if case.valued:
        columns["median value"] = lambda row: amount(row.value)
    if not case.has_plans:
        columns["value quartiles"] = lambda row: _value_quartiles(results, case, row)
    if has_gap:
        columns["gap to least" if case.valued else "median gap"] = lambda row: percent(row.gap)
    if has_gap and case.has_plans:
        columns["gap quartiles"] = lambda row: span(row.gap_quartiles)
        columns["95% interval"] = lambda row: span(row.gap_interval) if interval else ""
    if case.valued:
        columns["replayed value"] = lambda row: amount(row.replay_value)
    else:
        columns[words.cost] = lambda row: money(row.typical_cost)
    columns["replayed cost"] = lambda row: money(row.typical_replay_cost)
    if not case.valued:
        columns["replay gap"] = lambda row: (
            "" if row.replay_gap is None else percent(row.replay_gap)
        )
    columns[words.stock] = lambda row: teu(row.median_stock)
    if any(row.violations for row in _rows(results, case)):
        columns["broken runs"] = lambda row: str(row.violations)
    if any(row.replay_violations for row in _rows(results, case)):
        columns["broken replays"] = lambda row: str(row.replay_violations)
    columns["time"] = lambda row: f"{row.seconds:.2f} s"
    rows = [[cell(row) for cell in columns.values()] for row in _rows(results, case)]
    grid = Grid(list(columns), rows, labels=2)
    return grid.without_blank_columns() if rows else grid


def _value_quartiles(results: Results, case: Case, row: Summary) -> str:
    found = values(results.groups(case)[row.solver, row.policy], "value")
    return " to ".join(map(amount, np.quantile(found, [0.25, 0.75]).tolist()))


def verdicts(results: Results, case: Case, with_tests: bool) -> list[Block]:
    """Policies are judged on what they pay. The solvers under one are judged on the gap first."""
    several_solvers = len({solver for solver, _ in results.searches(case)}) > 1
    on_cost, on_gap = (
        next((ranking for ranking in rankings if ranking.case == case.label), None)
        for rankings in (results.replay_rankings, results.rankings)
    )
    difference = amount if case.valued else money
    of_policies = _verdict(on_cost, with_tests, difference)
    of_solvers: list[Block] = []
    if several_solvers and (case.valued or results.has_gap(case)):
        of_solvers = _verdict(on_gap, with_tests, difference if case.valued else None)
    if any(row.violations or row.replay_violations for row in _rows(results, case)):
        of_solvers.append(Text(_BROKEN, "note"))
    if not results.has_gap(case):
        least = "least value" if case.valued else "optimum"
        of_solvers.append(Text(f"The {least} is zero, so there is no gap.", "note"))
    if len({policy for _, policy in results.entrants(case)}) == 1:
        return [*of_solvers, *of_policies, *_disagreement(case, on_gap, on_cost)]
    if of_policies and several_solvers:
        of_policies.append(_chosen_solvers(results, case))
    return [*of_policies, *of_solvers]


def _disagreement(case: Case, on_gap: Ranking | None, on_cost: Ranking | None) -> list[Block]:
    if on_gap is None or on_cost is None or case.objective != "planned":
        return []
    winners = {frozenset((t.first, t.second)): t.better for t in on_gap.tests if t.better}
    if all(
        winners.get(frozenset((test.first, test.second)), test.better) == test.better
        for test in on_cost.tests
        if test.better
    ):
        return []
    note = (
        "The verdicts differ because a search minimises cost on its own sample, and a closer fit "
        f"to that need not pay on other demand. {words_for([case]).paid_note}"
    )
    return [Text(note.strip(), "note")]


def notes(results: Results) -> list[Block]:
    """How to read the tables, and what each entrant knew."""
    planned = [case for case in results.cases if case.has_plans]
    if not planned:
        note = " ".join(["Figures are medians over the runs.", *gap_note(results.cases)])
        return [Text(note, "note")]
    demands = joined(list(dict.fromkeys(map(_replayed_on, planned))), "or")
    note = "Figures are medians over the runs"
    if not all(case.valued for case in planned):
        note += "; a cost beside a gap to an optimum is that gap applied to the mean optimum"
    note += (
        ". Costs are for a period, and stock is in TEU. Replayed cost is what the policy really "
        f"pays, on {demands}. {words_for(results.cases).table_note}"
    )
    texts = [" ".join([note, *gap_note(results.cases)]), *_knowledge(results)]
    return [Text(text, "note") for text in texts]


def case_title(results: Results, case: Case) -> str:
    runs = max((row.runs for row in _rows(results, case)), default=0)
    parts = [counted(case.size, words_for([case]).size)]
    if case.periods:
        parts.append(counted(case.periods, "period"))
    if case.holdout:
        parts[-1] += f" and {case.holdout:,} held out"
    parts.append(f"{counted(runs, 'run')} of {counted(case.budget, 'evaluation')}")
    parts[-1] += " a gene" * case.per_gene
    if case.objective not in ("planned", ""):
        parts.append(f"minimising {case.objective if case.valued else 'what is paid'}")
    gaps = words_for([case]).title if results.has_gap(case) else ""
    return f"{case.label}: {', '.join(parts)}{gaps}"


def _rows(results: Results, case: Case) -> list[Summary]:
    return [row for row in results.summary if row.case == case.label]


def _replayed_on(case: Case) -> str:
    if case.in_sample:
        return "demand made from the history that tuned it, which is in-sample"
    if case.new_paths:
        return "the held-out end of a path that each run draws anew"
    return "the held-out end of the history" if case.holdout else "fresh demand"


def _knowledge(results: Results) -> list[str]:
    """A sentence for each set of cases in which the entrants knew the same."""
    cases_by_text: dict[str, list[str]] = {}
    for case in (case for case in results.cases if case.has_plans):
        policies: dict[str, dict[str, None]] = {}
        for row in _rows(results, case):
            policies.setdefault(row.knew, {})[row.policy] = None
        clauses = [
            f"{joined(list(names)) if len(policies) > 1 else 'every entrant'} knew {knew}"
            for knew, names in policies.items()
        ]
        if clauses:
            cases_by_text.setdefault("; ".join(clauses), []).append(case.label)
    return [
        f"On {joined(cases) if len(cases_by_text) > 1 else _all(cases)}, {text}."
        for text, cases in cases_by_text.items()
    ]


def _all(cases: list[str]) -> str:
    return "every case" if len(cases) > 1 else "this case"


def _chosen_solvers(results: Results, case: Case) -> Text:
    searches = results.searches(case)
    chosen = [
        f"{policy} under {solver}"
        for solver, policy in contenders(results.entrants(case)).values()
        if (solver, policy) in searches
    ]
    return Text(f"Chosen by the least gap on the tuning sample: {joined(chosen)}.", "note")


def _verdict(
    ranking: Ranking | None, with_tests: bool, shown: Callable[[float], str] | None
) -> list[Block]:
    """`shown` writes a difference. Without it, that is one of gaps."""
    if ranking is None or not ranking.verdict:
        return []
    lead = Text(ranking.verdict, "lead")
    if not with_tests or not ranking.tests:
        return [lead]
    ranks = ", ".join(f"{name} {rank:.2f}" for name, rank in ranking.mean_ranks.items())
    friedman = "" if ranking.friedman_p is None else f" Friedman p = {ranking.friedman_p:.2g}."
    rows = [
        [
            test.first,
            test.second,
            test.better or "cannot tell",
            shown(test.difference) if shown else f"{100 * test.difference:+z.3f}",
            f"{test.effect:+z.2f}",
            f"{test.p:.2g}",
        ]
        for test in ranking.tests
    ]
    difference = "median difference" if shown else "median difference, points"
    header = ["first", "second", "better", difference, "effect size", "p, Holm"]
    tests = tests_shown(Grid(header, rows, labels=3))
    return [lead, Text(f"Mean ranks: {ranks}.{friedman}"), *tests]

"""The tables of a comparison or sweep."""

from dataclasses import replace

from ecip.errors import counted
from ecip.report.blocks import Block, Grid, Heading, Text, money, percent, span, teu
from ecip.report.study.overall import across_cases
from ecip.report.study.trouble import warned
from ecip.study.records import Case
from ecip.study.results import Results, Summary
from ecip.study.verdicts import Ranking, contenders
from ecip.study.wording import gap_note, joined, words_for


def overview(results: Results) -> list[Block]:
    """For each case its table and verdict; how to read them; the verdict across cases; trouble."""
    if results.versus is None:
        return [*by_case(results), *across_cases(results), *warned(results)]
    shown = where_versus_runs(results)
    blocks = [*by_case(shown, with_tests=True), *across_cases(shown, with_tests=True)]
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
    interval = interval and any(row.gap_interval[0] is not None for row in _rows(results, case))
    words, has_gap = words_for([case]), results.has_gap(case)
    header = ["solver", "policy", "median gap", "gap quartiles"]
    if interval:
        header.append("95% interval")
    rows = []
    for row in _rows(results, case):
        gaps = [percent(row.gap), span(row.gap_quartiles)]
        if interval:
            gaps.append(span(row.gap_interval))
        rows.append(
            [
                row.solver,
                row.policy,
                *(gap if has_gap else "" for gap in gaps),
                money(row.cost),
                money(row.replay_cost),
                "" if row.replay_gap is None else percent(row.replay_gap),
                teu(row.stock),
                f"{row.seconds:.2f} s",
            ]
        )
    header += [words.cost, "replayed cost", "replay gap", words.stock, "time"]
    return Grid(header, rows, labels=2)


def verdicts(results: Results, case: Case, with_tests: bool) -> list[Block]:
    """Policies are judged on what they pay, and the solvers under one policy on the gap."""
    blocks: list[Block] = []
    several_solvers = len({solver for solver, _ in results.searches(case)}) > 1
    if not results.has_gap(case):
        blocks.append(Text("The optimum is zero, so there is no gap.", "note"))
    if len({policy for _, policy in results.entrants(case)}) > 1:
        on_cost = _verdict(results.replay_rankings, case, with_tests, on_cost=True)
        blocks += on_cost
        if on_cost and several_solvers:
            blocks.append(_chosen_solvers(results, case))
    if several_solvers and results.has_gap(case):
        blocks += _verdict(results.rankings, case, with_tests, on_cost=False)
    return blocks


def notes(results: Results) -> list[Block]:
    """How to read the tables, and what each entrant knew."""
    demands = joined(list(dict.fromkeys(map(_replayed_on, results.cases))), "or")
    note = (
        "Costs (a period) and stock (TEU) are means over the runs. Replayed cost is what the "
        f"policy really pays, on {demands}. {words_for(results.cases).table_note}"
    )
    texts = [" ".join([note, *gap_note(results.cases)]), *_knowledge(results)]
    return [Text(text, "note") for text in texts]


def case_title(results: Results, case: Case) -> str:
    runs = max((row.runs for row in _rows(results, case)), default=0)
    parts = [counted(len(case.stations), "station"), counted(case.periods, "period")]
    if case.holdout:
        parts[-1] += f" and {case.holdout:,} held out"
    parts.append(f"{counted(runs, 'run')} of {counted(case.budget, 'evaluation')}")
    if case.objective == "paid":
        parts.append("minimising what is paid")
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
    for case in results.cases:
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


def _verdict(rankings: list[Ranking], case: Case, with_tests: bool, on_cost: bool) -> list[Block]:
    ranking = next((each for each in rankings if each.case == case.label), None)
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
            money(test.difference) if on_cost else f"{100 * test.difference:+z.3f}",
            f"{test.effect:+z.2f}",
            f"{test.p:.2g}",
        ]
        for test in ranking.tests
    ]
    difference = "median difference" if on_cost else "median difference, points"
    header = ["first", "second", "better", difference, "effect size", "p, Holm"]
    return [lead, Text(f"Mean ranks: {ranks}.{friedman}"), Grid(header, rows, labels=3)]

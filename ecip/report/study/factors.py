"""The tables of a sweep's factors, and of its expected running times."""

from collections.abc import Iterator

import numpy as np

from ecip.report.blocks import Block, Folded, Grid, Heading, Text, percent, span
from ecip.report.study.overall import narrowed, who_is_ranked
from ecip.study.choices import Choice, cases_by_level, choices
from ecip.study.factors import SEED, SIZE, Cell, Effect, Measure, grouped, run_means
from ecip.study.records import Case, Pair
from ecip.study.results import Results
from ecip.study.running_times import TARGETS, RunningTime, running_times
from ecip.study.verdicts import contenders
from ecip.study.wording import words_for

MEASURES = {"gap": "gap", "replay_gap": "replay gap"}
MOST_TARGETS = 6
MOST_OPEN = 40  # rows of running times that a page shows unfolded


def factor_tables(results: Results) -> list[Block]:
    """Each factor's main effect; then the entrants at each level of those that make the cases."""
    blocks: list[Block] = []
    for factor, effects in grouped(results.effects, lambda effect: effect.factor).items():
        if factor != SEED:  # its levels are only more instances
            blocks += [Heading(f"Main effect of {factor}"), *_effect_tables(effects)]
    if blocks:
        note = "A main effect is the median over the runs, each a mean over the other factors."
        blocks.append(Text(note, "note"))
    for choice in choices(results):
        blocks += _choice_table(results, choice)
    if blocks and any(run.ranks_last for cell in results.design.cells for run in cell.runs):
        note = "Some runs broke a constraint or a floor, and these gaps include a penalty for that."
        blocks.append(Text(note, "note"))
    return blocks


def _effect_tables(effects: list[Effect]) -> Iterator[Block]:
    header = ["entrant", "level", f"median {MEASURES[effects[0].measure]}", "95% interval"]
    rows = [
        [
            *(effect.entrant, level.level, percent(level.median), span(level.interval)),
            "" if level.mean_rank is None else f"{level.mean_rank:.2f}",
        ]
        for effect in effects
        for level in effect.levels
    ]
    yield Grid([*header, "mean rank"], rows, labels=2).without_blank_columns()
    for effect in effects:
        if effect.verdict:
            yield Text(f"{effect.entrant}: " * (len(effects) > 1) + effect.verdict, "lead")


def _choice_table(results: Results, choice: Choice) -> Iterator[Block]:
    cases, rankings = cases_by_level(results)[choice.factor], choice.rankings
    ranks = {
        name: np.mean([ranking.mean_ranks[name] for ranking in rankings.values()])
        for name in next(iter(rankings.values())).mean_ranks
    }
    tested = any(test.better for ranking in rankings.values() for test in ranking.tests)
    rows = [
        [name]
        + [
            "† " * (tested and name in choice.unbeaten(level))
            + _median(results, cases[level], name, choice.policy)
            for level in rankings
        ]
        for name in sorted(ranks, key=lambda name: ranks[name])
    ]
    by_size, of_policies = choice.factor == SIZE, choice.policy is None
    who, unit = who_is_ranked(choice.policy), words_for(results.cases).size
    yield Heading(f"{who}, by {'size' if by_size else choice.factor}")
    levels = [f"{level} {unit}s" if by_size else level for level in rankings]
    yield from narrowed(Grid(["policy" if of_policies else "solver", *levels], rows))
    yield Text(choice.verdict, "lead")
    note = f"The median run's mean {'replay gap' if of_policies else 'gap'} over the cases."
    yield Text(note + " † marks those that no other beats there." * tested, "note")


def _median(results: Results, cases: list[Case], name: str, policy: str | None) -> str:
    measure: Measure = "replay_gap" if policy is None else "gap"
    cells = []
    for case in cases:
        entrants = results.entrants(case)
        pair = contenders(entrants).get(name) if policy is None else (name, policy)
        if pair in entrants:
            cells.append(Cell(case, name, {}, entrants[pair]))
    means = run_means([cell.scores(measure) for cell in cells])
    return percent(float(np.median(means))) if len(means) else ""


def running_time_tables(results: Results) -> list[Block]:
    """A table for each case, with the hardest targets that any search reached there."""
    tables: list[Block] = []
    by_case = grouped(running_times(results), lambda time: time.case)
    for case, times in by_case.items():
        targets = [t for t in TARGETS if any(x.reached for x in times if x.target == t)]
        targets = targets[-MOST_TARGETS:]
        entrants: dict[Pair, list[RunningTime]] = grouped(times, lambda x: (x.solver, x.policy))
        rows = [
            [results.names[pair], *(_expected(time) for time in own if time.target in targets)]
            for pair, own in entrants.items()
        ]
        if targets:
            header = ["entrant", *(f"gap {100 * target:g}%" for target in targets)]
            tables += [Text(f"On {case}:"), *narrowed(Grid(header, rows))]
    if not tables:
        return []
    note = (
        "The evaluations that all runs spent before they reached a gap or ended, over the number "
        "that reached it. In brackets is that number, where some did not; a dash means none did."
    )
    title, blocks = "Expected running times", [*tables, Text(note, "note")]
    if sum(len(table.rows) for table in tables if isinstance(table, Grid)) > MOST_OPEN:
        return [Folded(title, blocks)]
    return [Heading(title), *blocks]


def _expected(time: RunningTime) -> str:
    if time.evaluations is None:
        return "–"
    share = f" ({time.reached}/{time.runs})" if time.reached < time.runs else ""
    return f"{time.evaluations:,.0f}{share}"

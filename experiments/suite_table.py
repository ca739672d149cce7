"""The tables of a suite that has been swept: `python experiments/suite_table.py FOLDER`.

`ecip sweep standard --out FOLDER` makes the runs. The suite is an ordinary sweep file, in
`experiments/suites`, and a version of it never changes. Each search minimises what is paid on 104
periods. It is replayed on 260 fresh ones or, in a seasonal case or a region, on a held-out year.

The steady cases are solved: a greedy rule with a price on each floor gives their optimum. They test
solvers, and how closely a policy can follow a plan. A rolling gap is to hindsight, so it includes
the price of not knowing the future. `de-tuned` starts from rules of thumb, while the other two
solvers know nothing of the model.
"""

import sys
from collections.abc import Iterator, Sequence

import ecip
from ecip.report.study.overall import replay_gap_grid
from ecip.study.overall import Overall
from ecip.study.records import Case
from ecip.study.results import Results
from ecip.study.verdicts import contenders

WHAT_EACH_HAS = {
    "paper": "the paper's instance",
    "correlated": "correlation 0.8, cv 0.5",
    "erratic": "intermittent demand",
    "skewed": "lognormal demand, cv 1",
    "dear-stock": "holding at 120",
    "tiers": "three holding tiers",
    "tight": "a binding capacity",
    "floors": "five floors",
    "floors-tight": "floors and a capacity",
    "large": "60 stations",
    "lead-3": "the paper's, lead time 3",
    "lead-8": "lead time 8, correlated",
    "lumpy": "intermittent demand",
    "limited": "supply limit and capacity",
    "lead-floors": "five floors",
    "season": "a yearly wave",
    "two-yards": "2 yards, with moves",
    "network": "4 yards",
    "types": "2 yards, 3 types, capacities",
    "network-season": "3 yards, 2 types, a wave",
    "calendar": "3 yards, a calendar",
    "calendar-season": "2 yards, 2 types, a calendar, a wave",
    "one-hub": "a hub and 5 outports",
    "two-hubs": "2 hubs, 6 outports, 2 types",
    "region": "2 hubs, 8 outports, 3 types",
    "order-charge": "a least order, and a charge",
    "trains": "a hub and 5 outports, lots",
}


def markdown(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(line).replace("*", r"\*") + " |" for line in lines)


def best_known_cost(results: Results, case: Case) -> str:
    """The least mean replayed cost, among the policies that keep the floors in every run."""
    entered = contenders(results.entrants(case)).values()
    costs = [
        row.replay_cost
        for row in results.summary
        if row.case == case.label and (row.solver, row.policy) in entered
        if not row.missed_floors and not row.replay_missed_floors
    ]
    return f"{min(costs):,.0f}" if costs else "none"


def policy_table(results: Results, overall: Overall) -> str:
    grid, cases = replay_gap_grid(results, overall), results.cases_of(overall)
    header = [f"{cases[0].model.capitalize()} case", "Has", "Best known cost"]
    header += [f"`{name}`" for name in grid.header[1:]]
    rows = [
        [f"`{name}`", WHAT_EACH_HAS.get(name, ""), best_known_cost(results, case), *gaps]
        for case, (name, *gaps) in zip(cases, grid.rows, strict=True)
    ]
    rows.append(["mean rank", "", "", *(f"{rank:.2f}" for rank in overall.mean_ranks.values())])
    return markdown(header, rows)


def solver_table(rankings: list[Overall]) -> str:
    solvers = list(rankings[0].mean_ranks)
    rows = [
        [f"`{overall.policy}`", *(f"{overall.mean_ranks[solver]:.1f}" for solver in solvers)]
        for overall in rankings
    ]
    return markdown(["Mean rank on the gap, under", *(f"`{name}`" for name in solvers)], rows)


def paragraphs(results: Results) -> Iterator[str]:
    budgets = "/".join(sorted({f"{case.budget:,}" for case in results.cases}))
    yield (
        f"Median replay gaps over {results.settings()['runs']} runs of {budgets} evaluations, seed "
        f"{results.seed}. A tuned policy stands under the solver with the least gap on its tuning "
        "sample. The best known cost is the least mean replayed cost a period among those that "
        "keep the floors. A star marks a floor that was broken in some run, which ranks last."
    )
    for overall in results.overall:
        if overall.policy is None:
            yield policy_table(results, overall)
            yield overall.verdict
    if by_policy := [overall for overall in results.overall if overall.policy is not None]:
        yield solver_table(by_policy)


def main(folder: str) -> None:
    results = ecip.load_results(folder)
    if results.missing or results.failures:
        sys.exit(f"{folder}: {results.missing} runs are to do, and {len(results.failures)} failed")
    print("\n\n".join(filter(None, paragraphs(results))))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])

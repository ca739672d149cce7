"""Everything that `ecip report` writes beside a sweep's store."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ecip.disk import write_text
from ecip.report.blocks import Block, Heading, Text
from ecip.report.drawing import Gallery, house_style
from ecip.report.latex import latex_table
from ecip.report.page import write_page
from ecip.report.spreadsheets import write_csv
from ecip.report.study import figures, iohprofiler, overall_figures
from ecip.report.study.comparison import by_case, summary_grid, warned
from ecip.report.study.overall import across_cases
from ecip.report.study.plot_styles import Looks
from ecip.study.results import Results
from ecip.study.statistics import Ranking

_METHOD = (
    "Run k gives every solver the same sample, initial population and replay sample, so the tests "
    "are paired by run. The interval is a percentile bootstrap of the median gap. Searches that "
    "share a solver or a policy are compared by Wilcoxon's signed-rank test, with Holm's "
    "correction within the case, at the 5% level. The effect size is the rank-biserial "
    "correlation: −1 means that the first was the lower in every run. Policies are judged on "
    "replayed cost, with any shortfall on a floor charged at its shadow price; solvers under one "
    "policy on the gap."
)
_ACROSS = (
    "Across cases, the same tests are paired by case, on each entrant's median over the best "
    "median of that case. An entrant whose every run failed there counts as twice the worst."
)


def write_report(results: Results, folder: str | Path) -> list[str]:
    """Write `report.html`, figures, CSV tables, a LaTeX table and an IOHprofiler export.

    Returns notices for the user, such as that a font is missing.
    """
    folder = Path(folder)
    for name, rows in (
        ("runs", map(results.row, results.runs)),
        ("summary", _summary(results)),
        ("tests", _tests(results, results.rankings)),
        ("replay_tests", _tests(results, results.replay_rankings)),
        ("overall", _overall(results)),
        ("traces", _traces(results)),
    ):
        write_csv(folder / f"{name}.csv", rows)
    grids = {case.label: summary_grid(results, case, interval=True) for case in results.cases}
    write_text(folder / "summary.tex", latex_table(grids))
    iohprofiler.export(results, folder / "iohprofiler")

    gallery, plot_styles = Gallery(folder), Looks.of(results)
    with house_style():
        across = overall_figures.draw_all(results, gallery, plot_styles)
        pictures = figures.draw_all(results, gallery, plot_styles)
    blocks: list[Block] = [*warned(results), *across_cases(results, with_tests=True), *across]
    blocks += [
        *by_case(results, with_tests=True),
        *[Heading("Figures")] * bool(pictures),
        *pictures,
    ]
    blocks += [Heading("Method"), Text(_METHOD), *[Text(_ACROSS)] * bool(results.overall)]
    for versions in results.versions:
        used = ", ".join(f"{name} {version}" for name, version in versions.items())
        blocks.append(Text(f"Seed {results.seed}; {used}.", "note"))
    write_page(folder / "report.html", "Solvers and policies compared", blocks)
    return sorted(gallery.notices)


def _summary(results: Results) -> Iterator[dict[str, Any]]:
    for summary in results.summary:
        row = results.columns(summary) | asdict(summary)
        row["gap_q25"], row["gap_q75"] = row.pop("gap_quartiles")
        row["gap_low"], row["gap_high"] = row.pop("gap_interval")
        yield row


def _tests(results: Results, rankings: list[Ranking]) -> Iterator[dict[str, Any]]:
    for ranking in rankings:
        for test in ranking.tests:
            verdict = {"better": test.better, "friedman_p": ranking.friedman_p}
            yield results.columns(ranking) | asdict(test) | verdict


def _overall(results: Results) -> Iterator[dict[str, Any]]:
    for overall in results.overall:
        about = {"basis": overall.basis, "policy": overall.policy}
        for name, rank in overall.mean_ranks.items():
            for case, excess in zip(overall.cases, overall.excess[name], strict=True):
                yield about | {"entrant": name, "mean_rank": rank, "case": case, "excess": excess}


def _traces(results: Results) -> Iterator[dict[str, Any]]:
    for run in results.runs:
        identity = {"case": run.case, "solver": run.solver, "policy": run.policy, "run": run.run}
        for spent, gap in run.trace.tolist():
            yield identity | {"evaluations": int(spent), "gap": gap}

"""Everything that `ecip report` writes beside a sweep's store.

| File | Content |
| --- | --- |
| `report.html` | tables, tests and figures in one page |
| `summary.tex` | the tables, verdicts and method, as a LaTeX fragment that needs `booktabs` |
| `settings.json` | the seed, versions, each entrant's package and options, each case's settings |
| `runs.csv`, `summary.csv`, `traces.csv` | tidy, with a column a factor; gaps are fractions |
| `logs.csv` | what the solvers gave to `run.log` |
| `effects.csv`, `running_times.csv` | the main effects, and the expected running times |
| `references.csv` | the runs that need no search, such as `exact` and `lookahead` |
| `tests.csv`, `replay_tests.csv` | the tests on the gap, and on replayed cost |
| `overall.csv` | the verdict across cases |
| `iohprofiler/` | traces for IOHanalyzer and iohinspector: a case is a function, y is the gap |
| `sweep.sqlite` | every run with its trace, settings, seed and library versions |

Figures are `.png`, `.pdf` and `.svg`. Colour is the solver, and line style or marker the policy;
where only policies are compared, colour is the policy. Of more than ten, the best six have a colour
and the rest are grey. `ecip report --only NAMES` chooses others.

Chinese names in PNG and PDF need an installed CJK font.

| Figure | Shows |
| --- | --- |
| `convergence`, `final_gaps`, `replay_gaps` | the gaps; a panel a case, up to 12 in a file |
| `target_share`, `planned_replayed` | runs that reach a gap; planned against replayed cost |
| `gap_time` | the gap against time, with a search's seconds spread evenly over its evaluations |
| `values` | the best value so far, where no optimum is known |
| `logs` | each series of `run.log`, up to 12 |
| `main_effects`, `heat_map`, `gap_size` | the gap by one factor, by two, and against size |
| `critical_difference` | mean ranks across cases; a bar joins those within Nemenyi's distance |
| `performance_profile` | the share of cases in which an entrant is within so much of the best |
| `targets_reached` | the share of seven targets reached, 10% to 0.1% above the least cost found |
"""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ecip.disk import write_text
from ecip.report.blocks import Block, Grid, Heading, Text
from ecip.report.drawing import Gallery, house_style
from ecip.report.latex import latex
from ecip.report.page import write_page
from ecip.report.spreadsheets import write_csv
from ecip.report.study import comparison, factor_figures, figures, iohprofiler, overall_figures
from ecip.report.study.factors import factor_tables, running_time_tables
from ecip.report.study.overall import across_cases
from ecip.report.study.plot_styles import PlotStyles
from ecip.report.study.trouble import warned
from ecip.study.records import RunId
from ecip.study.results import Results
from ecip.study.running_times import running_times
from ecip.study.verdicts import Ranking

_POLICIES = (
    "Run k gives every entrant the same sample, initial population and replay, so the tests are "
    "paired by run. Policies are judged on replayed cost, with any shortfall on a floor charged at "
    "its shadow price. Each enters once, under the solver with the least median gap on the tuning "
    "sample. The solvers under one policy are judged on the gap. The policies of a case are one "
    "family, and the solvers of a policy another."
)
_PROBLEMS = (
    "Run k gives every solver the same problem and initial population, so the tests are paired by "
    "run. The solvers of a case are one family, and are judged on the value. A run that breaks a "
    "constraint ranks below all that do not."
)
_TESTS = (
    "Pairs are compared by Wilcoxon's signed-rank test at the 5% level, with Holm's correction "
    "over the family. The effect size is the rank-biserial correlation: −1 means that the first "
    "was the lower in every run. An interval is the sign test's. It holds the true median at least "
    "95% of the time, and takes 6 runs."
)
_VALUES = (
    "Under an objective, policies are judged on the replayed value and solvers on the value. A run "
    "that breaks a constraint or a floor ranks below all that do not."
)
_ACROSS = (
    "The unit of replication is the run, because run k draws on the same random streams in every "
    "case. Across cases, a score is a cost over the least of its case and run. The differences of "
    "a pair are ranked by size, each run adds up the signed ranks of its cases, and Wilcoxon's "
    "test is on those sums. An entrant whose every run failed on a case counts there as twice the "
    "worst."
)
_NOT_FOR_PRINT = ("gap quartiles", "stock", "mean stock")  # they would not fit the line


def write_report(results: Results, folder: str | Path) -> list[str]:
    """Write `report.html`, figures, CSV and LaTeX tables, `settings.json` and IOHprofiler's files.

    Parameters
    ----------
    results : Results
        From `compare`, `sweep` or `load_results`.
    folder : str or Path
        Where to write. Files of an earlier report are replaced.

    Returns
    -------
    list of str
        Notices for the user, such as that a font is missing.
    """
    folder = Path(folder)
    references = [run for run in results.finished if not run.evaluations]
    for name, rows in (
        ("runs", results.rows(results.runs)),
        ("references", results.rows(references)),
        ("summary", results.without_blank_columns(list(_summary(results)))),
        ("tests", _tests(results, results.rankings)),
        ("replay_tests", _tests(results, results.replay_rankings)),
        ("overall", _overall(results)),
        ("traces", _traces(results)),
        ("logs", _logs(results)),
        ("effects", _effects(results)),
        ("running_times", map(asdict, running_times(results))),
    ):
        write_csv(folder / f"{name}.csv", rows)
    settings = json.dumps(results.settings(), indent=2, ensure_ascii=False)
    write_text(folder / "settings.json", settings + "\n")
    across = across_cases(results, with_tests=True)
    cases = comparison.by_case(results, with_tests=True, interval=True)
    method = _method(results)
    write_text(folder / "summary.tex", latex([*_for_print(results), *method]))
    iohprofiler.export(results, folder / "iohprofiler")

    gallery, styles = Gallery(folder), PlotStyles.of(results)
    with house_style():
        across_pictures = overall_figures.draw_all(results, gallery, styles)
        factor_pictures = factor_figures.draw_all(results, gallery, styles)
        pictures = figures.draw_all(results, gallery, styles)
    gallery.remove_earlier([*overall_figures.NAMES, *factor_figures.NAMES, *figures.NAMES])
    blocks = [*warned(results), *across, *factor_tables(results), *factor_pictures]
    blocks += [*across_pictures, *cases, *running_time_tables(results)]
    if pictures:
        blocks += [Heading("Figures"), *pictures]
    write_page(folder / "report.html", "Solvers and policies compared", [*blocks, *method])
    return sorted(gallery.notices)


def _method(results: Results) -> list[Block]:
    has_plans = any(case.has_plans for case in results.cases)
    paired = _POLICIES if has_plans else _PROBLEMS
    blocks: list[Block] = [Heading("Method"), Text(f"{paired} {_TESTS}")]
    if has_plans and any(case.valued for case in results.cases):
        blocks.append(Text(_VALUES))
    if results.versus is not None:
        blocks.append(Text(f"Only {results.versus} is tested, against each of the others."))
    if results.overall:
        blocks.append(Text(_ACROSS))
    for plugin in results.plugins:
        options = "".join(f":{name}={value}" for name, value in plugin["options"].items())
        if not plugin["label"].startswith((plugin["name"], plugin.get("file", plugin["name"]))):
            blocks.append(Text(f"{plugin['label']} is {plugin['name']}{options}.", "note"))
    for versions in results.versions:
        used = ", ".join(f"{name} {version}" for name, version in versions.items())
        blocks.append(Text(f"Seed {results.seed}; {used}.", "note"))
    return blocks


def _for_print(results: Results) -> Iterator[Block]:
    shown = comparison.where_versus_runs(results)
    yield from across_cases(shown, with_tests=True)
    yield from factor_tables(shown)
    yield from map(_narrower, comparison.by_case(shown, with_tests=True, interval=True))
    yield from running_time_tables(shown)


def _narrower(block: Block) -> Block:
    if not isinstance(block, Grid) or block.header[-1] != "time":
        return block
    return block.with_columns([k for k, n in enumerate(block.header) if n not in _NOT_FOR_PRINT])


def _summary(results: Results) -> Iterator[dict[str, Any]]:
    for summary in results.summary:
        row = results.summary_row(summary)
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


def _effects(results: Results) -> Iterator[dict[str, Any]]:
    for effect in results.effects:
        about = {"factor": effect.factor, "entrant": effect.entrant, "measure": effect.measure}
        for level in effect.levels:
            row: dict[str, Any] = about | asdict(level)
            row["low"], row["high"] = row.pop("interval")
            yield row


def _traces(results: Results) -> Iterator[dict[str, Any]]:
    valued = any(case.valued for case in results.cases)
    for run in results.runs:
        found = {} if run.value_trace is None else dict(run.value_trace.tolist())
        for spent, gap in run.trace.tolist():
            row = _identity(run) | {"evaluations": int(spent), "gap": gap}
            value = found.get(spent, math.nan)
            yield row | {"value": None if math.isnan(value) else value} if valued else row


def _logs(results: Results) -> Iterator[dict[str, Any]]:
    for run in results.runs:
        for name, series in run.logs.items():
            for spent, value in series:
                yield _identity(run) | {"evaluations": spent, "name": name, "value": value}


def _identity(run: RunId) -> dict[str, Any]:
    return {"case": run.case, "solver": run.solver, "policy": run.policy, "run": run.run}

"""The report of `ecip reproduce`."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ecip.report.blocks import Block, Grid, Heading, Text, money, teu
from ecip.report.drawing import Gallery, house_style
from ecip.report.page import write_page
from ecip.report.spreadsheets import write_csv
from ecip.report.study import paper_figures
from ecip.study.paper.claims import FAILS, HOLDS, OPEN, Claim, table4_arithmetic
from ecip.study.paper.experiments import Experiments
from ecip.study.paper.tables import Rows, all_tables, printed_cost

_METHODS = (
    "ecrm is DE with debt-first, classic is DE with three-sigma, scenario-1 sets every target to "
    "0.99 and scenario-2 to 0. exact is the optimum, replayed under savings-first. Costs are RMB a "
    "period and stock is TEU, as means over the runs."
)
_CLASSIC = (
    "Classic serves by lease plus transport rate, so stations that should lease take stock "
    "whatever their target. At σ/μ = 0 its formula leaves no margin for them, so others go short."
)
_REPLAYED = (
    "What each plan really pays when its policy runs on fresh demand. Spare stock is shipped: that "
    "adds cost where leasing is cheaper, and saves scenario 2 the lease on its returns."
)
_VERDICTS = (
    "Each claim is put as margins that must be positive, one a run. It holds if Wilcoxon's test "
    "finds every margin positive at the 5% level, and does not hold if it finds one negative, "
    "after Holm's correction. The sizes in brackets are our reading of the paper's words."
)


def verdicts(found: Experiments, claims: list[Claim]) -> list[Block]:
    tally = Counter(claim.verdict for claim in claims)
    lead = (
        f"Verdicts on {len(claims)} claims: {HOLDS} {tally[HOLDS]}, {FAILS} {tally[FAILS]}, "
        f"{OPEN} {tally[OPEN]}."
    )
    rows = [[claim.source, claim.claim, claim.verdict, claim.evidence] for claim in claims]
    quick = "This is a quick run, with too few runs and evaluations to judge the paper by."
    return [
        Text(lead, "lead"),
        *[Text(quick, "warning")] * found.quick,
        Grid(["source", "claim", "verdict", "evidence"], rows, labels=4),
        Heading("The printed Table 4 cannot come from the printed Table 2"),
        *map(Text, table4_arithmetic()),
    ]


def write_paper_report(found: Experiments, claims: list[Claim], folder: Path) -> None:
    tables = all_tables(found)
    for name, rows in (tables | {"claims": list(map(asdict, claims))}).items():
        write_csv(folder / f"{name}.csv", rows)
    blocks = paper_blocks(found, claims, Gallery(folder))
    write_page(folder / "report.html", "Chen et al. (2022), section 6, run again", blocks)


def paper_blocks(found: Experiments, claims: list[Claim], gallery: Gallery) -> list[Block]:
    tables = all_tables(found)
    with house_style():
        figure = paper_figures.draw_all(found, tables, gallery)

    def beside_printed(row: Mapping[str, Any]) -> str:
        printed = printed_cost(row["method"], row["cv"])
        return money(row["cost"]) + (f" ({printed:,})" if printed else "")

    def replayed(row: Mapping[str, Any]) -> str:
        return money(row["replay_cost"])

    def cost_and_stock(row: Mapping[str, Any]) -> str:
        return f"{money(row['cost'])} at {teu(row['stock'])}"

    def step_2_2(row: Mapping[str, Any]) -> str:
        return f"{teu(row['stock'])} / {row['rmse']:.3f} / {row['replay_rmse']:.3f}"

    return [
        *verdicts(found, claims),
        Heading("Fig. 10: the solvers"),
        figure["fig10"],
        Heading("Figs. 11 and 12: the methods against T"),
        Text(_METHODS, "note"),
        figure["fig11"],
        figure["fig12"],
        _pivot(tables["periods"], lambda row: money(row["cost"])),
        Heading("Table 3: target and realised utilization at T = 180"),
        Text("Realised is on the plan's own sample, as in the paper; replayed is on fresh demand."),
        _table3(tables["table3"]),
        Heading("RMSE against T, and the drawn priority lists of step 2.2"),
        figure["rmse"],
        Text("Stock / RMSE on the sample / RMSE on fresh demand:"),
        _pivot(tables["rmse"], step_2_2),
        Heading("Table 4, Figs. 13 and 14: the methods against σ/μ"),
        Text("Planned cost, with the printed cost in brackets:"),
        _pivot(tables["table4"], beside_printed),
        Text(_CLASSIC, "note"),
        figure["fig13"],
        figure["fig14"],
        Heading("Beyond the paper: Table 4 as replayed cost"),
        Text(_REPLAYED),
        _pivot(tables["table4_replayed"], replayed),
        Heading("Beyond the paper: correlated demand"),
        figure["correlation"],
        Text("Planned cost at its stock:"),
        _pivot(tables["correlation"], cost_and_stock),
        Heading("Beyond the paper: skewed demand at σ/μ = 1/2"),
        Text("Planned cost at its stock:"),
        _pivot(tables["skew"], cost_and_stock),
        Text("Replayed cost:"),
        _pivot(tables["skew"], replayed),
        Heading("How the verdicts are reached"),
        Text(_VERDICTS),
    ]


def _pivot(rows: Rows, cell: Callable[[Mapping[str, Any]], str]) -> Grid:
    """A row for each level of the first column, and a column for each method."""
    setting = next(iter(rows[0]))
    lines: dict[Any, list[str]] = {}
    for row in rows:
        level = row[setting]
        lines.setdefault(level, [level if isinstance(level, str) else f"{level:.3g}"]).append(
            cell(row)
        )
    return Grid([setting, *dict.fromkeys(row["method"] for row in rows)], list(lines.values()))


def _table3(rows: Rows) -> Grid:
    header = [name.replace("_", " ") for name in rows[0]]
    return Grid(
        header, [[row["station"], *(f"{v:.2f}" for v in list(row.values())[1:])] for row in rows]
    )

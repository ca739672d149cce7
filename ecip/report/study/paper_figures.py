"""The paper's figures, drawn from the rows of its tables."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecip.report.blocks import Picture
from ecip.report.drawing import Gallery, as_percent, legend, panels, with_commas
from ecip.report.study.plot_styles import PlotStyles
from ecip.study.paper.experiments import METHODS, SOLVERS, Experiments
from ecip.study.paper.tables import TABLE_4, Rows

_LABELS = {
    "periods": "periods in the sample, T",
    "cv": "σ/μ",
    "correlation": "correlation between stations",
    "cost": "planned cost, RMB a period",
    "stock": "stock, TEU",
    "rmse": "RMSE on the sample",
    "replay_rmse": "RMSE on fresh demand",
}
_LOOKS = PlotStyles([*((solver, "debt-first") for solver in SOLVERS.values()), *METHODS.values()])
_OPTIMUM: dict[str, Any] = {"color": "black", "linestyle": ":"}


def draw_all(found: Experiments, tables: dict[str, Rows], gallery: Gallery) -> dict[str, Picture]:
    optimum = float(found.values("convergence", "exact").mean())
    periods, table4 = tables["periods"], tables["table4"]
    figures = {
        "fig10": (
            _convergence(tables["fig10"], optimum),
            "The best plan so far, averaged over the runs and over T = 60, 90, 120, 150 and 180.",
        ),
        "fig11": (
            _against(periods, ("ecrm", "classic", "exact"), "cost"),
            "Fig. 11: debt-first against three-sigma, with the targets optimised for each.",
        ),
        "fig12": (
            _against(periods, ("ecrm", "scenario-1", "scenario-2", "exact"), "cost"),
            "Fig. 12: ECRM against own containers only (1) and leased ones only (2).",
        ),
        "rmse": (
            _against(tables["rmse"], ("ecrm", "drawn-lists"), "rmse", "stock"),
            "Realised against target utilization, and the stock, when a stock is judged by what "
            "it delivered (ecrm) or by priority lists drawn at random (step 2.2).",
        ),
        "fig13": (_against(table4, TABLE_4, "cost"), "Fig. 13: cost against the spread of demand."),
        "fig14": (
            _against(table4, TABLE_4, "stock"),
            "Fig. 14: stock against the spread of demand.",
        ),
        "correlation": (
            _against(tables["correlation"], ("ecrm", "classic", "exact"), "cost", "stock"),
            "What pooling is worth: the distance from classic, which stocks each station apart.",
        ),
    }
    return {name: gallery.add(name, *drawn) for name, drawn in figures.items()}


def _line(axes: Axes, rows: Rows, x: str, y: str, **style: Any) -> Any:
    return axes.plot([row[x] for row in rows], [row[y] for row in rows], **style)[0]


def _convergence(rows: Rows, optimum: float) -> Figure:
    figure, (by_cost, by_gap) = panels(2)
    handles = {}
    for solver in SOLVERS:
        style = _LOOKS.line(SOLVERS[solver], "debt-first")
        own = [row for row in rows if row["solver"] == solver][1:]  # from a whole population on
        handles[solver] = _line(by_cost, own, "evaluations", "cost", **style)
        _line(by_gap, own, "evaluations", "gap", **style)
    handles["exact optimum"] = by_cost.axhline(optimum, **_OPTIMUM)
    by_cost.set(xlabel="evaluations", ylabel=_LABELS["cost"])
    by_gap.set(xlabel="evaluations", ylabel="gap to the optimum", yscale="log")
    as_percent(by_gap.yaxis)
    for axis in (by_cost.xaxis, by_cost.yaxis, by_gap.xaxis):
        with_commas(axis)
    legend(figure, handles)
    return figure


def _against(rows: Rows, methods: tuple[str, ...], *columns: str) -> Figure:
    """A panel for each of `columns`, against the table's first column."""
    setting = next(iter(rows[0]))
    figure, axes = panels(len(columns), height=3.2)
    handles = {}
    for panel, column in zip(axes, columns, strict=True):
        for method in methods:
            style = (
                _OPTIMUM
                if method == "exact"
                else _LOOKS.dot(*METHODS[method]) | _LOOKS.line(*METHODS[method])
            )
            own = [row for row in rows if row["method"] == method]
            handles[method] = _line(panel, own, setting, column, **style)
        levels = [row[setting] for row in own]
        panel.set_xticks(levels, [f"{level:.3g}" for level in levels])
        panel.set(xlabel=_LABELS[setting], ylabel=_LABELS[column])
        with_commas(panel.yaxis)
    legend(figure, handles)
    return figure

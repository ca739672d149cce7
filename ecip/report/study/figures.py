"""The figures of a comparison or sweep, with a panel for each case."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecip.model.arrays import Floats
from ecip.report.blocks import Block
from ecip.report.drawing import Gallery, as_percent, legend, look, panels, with_commas
from ecip.study.records import Case, RunResult
from ecip.study.results import Results, gaps_at, values

PANELS = 12  # to a figure
TARGETS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
_SMALLEST_GAP = 1e-5  # that a logarithmic axis shows

Entrants = list[tuple[str, dict[str, Any], list[RunResult]]]  # name, look, runs
Handles = dict[str, Any]


def draw_all(results: Results, gallery: Gallery) -> list[Block]:
    cases = [case for case in results.cases if results.searches(case)]
    looks = {pair: look(index) for index, pair in enumerate(results.names)}
    pictures: list[Block] = []
    for name, draw, caption in _FIGURES:
        for start in range(0, len(cases), PANELS):
            shown = cases[start : start + PANELS]
            height = max(3.0, 0.3 * len(looks)) if draw is _final_gaps else 3.6
            figure, axes = panels(len(shown), height)
            handles: Handles = {}
            for panel, case in zip(axes, shown, strict=True):
                searches = results.searches(case).items()
                entrants = [(results.names[pair], looks[pair], runs) for pair, runs in searches]
                handles |= draw(panel, case, entrants)
                panel.set_title(case.label.replace(", ", "\n", len(case.label) > 34))
            if handles:
                legend(figure, handles)
            file = f"{name}-{start // PANELS + 1}" if start else name
            pictures.append(gallery.add(file, figure, caption))
    return pictures


def _spent(case: Case) -> Floats:
    return np.unique(np.linspace(1, case.budget, 200).round())


def _convergence(axes: Axes, case: Case, entrants: Entrants) -> Handles:
    spent, handles = _spent(case), {}
    for name, style, runs in entrants:
        bands = np.quantile(gaps_at(runs, spent), [0.25, 0.5, 0.75], axis=0)
        low, median, high = bands.clip(_SMALLEST_GAP)
        axes.fill_between(spent, low, high, color=style["color"], alpha=0.18, linewidth=0)
        (handles[name],) = axes.plot(spent, median, **style)
    axes.set(xlabel="evaluations", ylabel="gap to the optimum", yscale="log")
    as_percent(axes.yaxis)
    with_commas(axes.xaxis)
    return handles


def _final_gaps(axes: Axes, case: Case, entrants: Entrants) -> Handles:
    gaps = [values(runs, "gap") for _, _, runs in entrants]
    smallest, largest = min(map(np.min, gaps)), max(map(np.max, gaps))
    if largest > 10 * smallest > 0:
        axes.set_xscale("log")
    median = {"color": "black"}
    axes.boxplot(gaps, orientation="horizontal", whis=(0, 100), widths=0.6, medianprops=median)
    for row, ((_, style, _), gap) in enumerate(zip(entrants, gaps, strict=True), 1):
        spread = np.linspace(-0.2, 0.2, len(gap) + 2)[1:-1]
        axes.plot(gap, row + spread, "o", color=style["color"], markersize=3, alpha=0.7)
    axes.set_yticks(range(1, len(gaps) + 1), [name.replace(" + ", "\n") for name, _, _ in entrants])
    axes.invert_yaxis()
    axes.set_xlabel("final gap")
    as_percent(axes.xaxis)
    return {}


def _target_share(axes: Axes, case: Case, entrants: Entrants) -> Handles:
    best = min(run.gap for _, _, runs in entrants for run in runs)
    target = next((target for target in TARGETS if best <= target), TARGETS[-1])
    spent, handles = _spent(case), {}
    for name, style, runs in entrants:
        reached = (gaps_at(runs, spent) <= target).mean(axis=0)
        (handles[name],) = axes.step(spent, reached, where="post", **style)
    axes.set(xlabel="evaluations", ylabel=f"runs within {target:.0%}", ylim=(-0.03, 1.03))
    as_percent(axes.yaxis)
    with_commas(axes.xaxis)
    return handles


def _planned_and_replayed(axes: Axes, case: Case, entrants: Entrants) -> Handles:
    handles: Handles = {}
    for name, style, runs in entrants:
        marker = {"-": "o", "--": "s", ":": "^", "-.": "D"}[style["linestyle"]]
        planned, replayed = values(runs, "cost"), values(runs, "replay_cost")
        (handles[name],) = axes.plot(
            planned, replayed, marker, color=style["color"], markersize=4, alpha=0.75
        )
    corner = float(planned.mean())
    handles["replayed = planned"] = axes.axline((corner, corner), slope=1, color="grey", lw=0.8)
    axes.set(xlabel="planned cost", ylabel="replayed cost")
    with_commas(axes.xaxis)
    with_commas(axes.yaxis)
    axes.locator_params(axis="x", nbins=4)
    return handles


_FIGURES: list[tuple[str, Callable[[Axes, Case, Entrants], Handles], str]] = [
    (
        "convergence",
        _convergence,
        "Convergence: the gap of the best candidate so far. The line is the median over the runs, "
        "and the band runs from the 25% to the 75% quantile.",
    ),
    (
        "final_gaps",
        _final_gaps,
        "Final gaps: a dot for each run. The box shows the quartiles, the whiskers the range.",
    ),
    (
        "target_share",
        _target_share,
        "The share of runs that have reached the target gap: 1%, or the first of 2%, 5%, 10%, 20% "
        "and 50% that any run reaches.",
    ),
    (
        "planned_replayed",
        _planned_and_replayed,
        "Planned against replayed cost, a dot for each run. Above the line, a plan costs more in "
        "operation than it promised.",
    ),
]

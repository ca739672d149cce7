"""The figures of a comparison or sweep, with a panel for each case."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecip.core.arrays import Floats
from ecip.report.blocks import Block
from ecip.report.drawing import Gallery, as_percent, legend, panels, titled, with_commas, wrapped
from ecip.report.study.plot_styles import Looks
from ecip.study.records import Case, Pair, RunResult
from ecip.study.results import Results, gaps_at, values
from ecip.study.statistics import short_names
from ecip.study.wording import gap_note, words_for

PANELS = 12  # to a figure
TARGETS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
SMALLEST_GAP = 1e-5  # that a logarithmic axis shows


@dataclass(frozen=True)
class _Panel:
    axes: Axes
    case: Case
    searches: dict[Pair, list[RunResult]]
    plot_styles: Looks


def draw_all(results: Results, gallery: Gallery, plot_styles: Looks) -> list[Block]:
    pictures: list[Block] = []
    for name, draw, caption in _FIGURES:
        shows_gaps = draw is not _planned_and_replayed
        for page, cases in enumerate(_pages(results, shows_gaps), 1):
            figure = _figure(results, cases, draw, plot_styles)
            text = " ".join([caption, *gap_note(cases) * shows_gaps])
            pictures.append(gallery.add(f"{name}-{page}" if page > 1 else name, figure, text))
    return pictures


def _pages(results: Results, shows_gaps: bool) -> Iterator[list[Case]]:
    """Cases with the same searches share a figure, and so its legend and its row labels."""
    alike: dict[tuple[Pair, ...], list[Case]] = {}
    for case in results.cases:
        if (searches := results.searches(case)) and (results.has_gap(case) or not shows_gaps):
            alike.setdefault(tuple(searches), []).append(case)
    for cases in alike.values():
        yield from (cases[start : start + PANELS] for start in range(0, len(cases), PANELS))


def _figure(
    results: Results, cases: list[Case], draw: Callable[[_Panel], None], plot_styles: Looks
) -> Figure:
    pairs = list(results.searches(cases[0]))
    names = [wrapped(name, 36) for name in short_names(pairs).values()]
    lines = len(names) * max(name.count("\n") + 1 for name in names)
    height = 1.3 + 0.22 * lines if draw is _final_gaps else 3.6 if len(cases) < 4 else 3.0
    figure, axes = panels(len(cases), max(height, 2.0))
    for panel, case in zip(axes, cases, strict=True):
        draw(_Panel(panel, case, results.searches(case), plot_styles))
        titled(panel, case.label)
        place = panel.get_subplotspec()
        if draw is _final_gaps:
            panel.set_yticks(range(len(names)), names)
            panel.tick_params(labelleft=place is not None and place.is_first_col())
    if draw is not _final_gaps:
        legend(figure, plot_styles.key(pairs, dots=draw is _planned_and_replayed))
    return figure


def _spent(case: Case) -> Floats:
    return np.unique(np.linspace(1, case.budget, 200).round())


def _gap_axis(panel: _Panel) -> None:
    panel.axes.set(ylabel=words_for([panel.case]).gap_axis, yscale="log")
    as_percent(panel.axes.yaxis)


def _convergence(panel: _Panel) -> None:
    axes, spent = panel.axes, _spent(panel.case)
    for pair, runs in panel.searches.items():
        bands = np.quantile(gaps_at(runs, spent), [0.25, 0.5, 0.75], axis=0)
        low, median, high = bands.clip(SMALLEST_GAP)
        style, alpha = panel.plot_styles.line(*pair), min(0.18, 0.7 / len(panel.searches))
        axes.fill_between(spent, low, high, color=style["color"], alpha=alpha, linewidth=0)
        axes.plot(spent, median, **style)
    axes.set_xlabel("evaluations")
    with_commas(axes.xaxis, 4)
    _gap_axis(panel)


def _gap_against_time(panel: _Panel) -> None:
    axes = panel.axes
    for pair, runs in panel.searches.items():
        spent = np.unique(np.geomspace(1, values(runs, "evaluations").max(), 200).round())
        pace = np.median(values(runs, "seconds") / values(runs, "evaluations"))
        gaps = np.median(gaps_at(runs, spent), axis=0).clip(SMALLEST_GAP)
        shown = spent >= spent[-1] / 300
        axes.plot(pace * spent[shown], gaps[shown], **panel.plot_styles.line(*pair))
    axes.set(xlabel="seconds", xscale="log")
    with_commas(axes.xaxis)
    _gap_axis(panel)


def _final_gaps(panel: _Panel) -> None:
    axes, gaps = panel.axes, [values(runs, "gap") for runs in panel.searches.values()]
    if max(map(np.max, gaps)) > 10 * max(min(map(np.min, gaps)), SMALLEST_GAP):
        axes.set_xscale("log")
        gaps = [gap.clip(SMALLEST_GAP) for gap in gaps]
    axes.boxplot(
        gaps, positions=range(len(gaps)), orientation="horizontal", whis=(0, 100), widths=0.6,
        medianprops={"color": "black"},
    )  # fmt: skip
    for row, (pair, gap) in enumerate(zip(panel.searches, gaps, strict=True)):
        spread = np.linspace(-0.2, 0.2, len(gap) + 2)[1:-1]
        axes.plot(gap, row + spread, markersize=3.5, alpha=0.8, **panel.plot_styles.dot(*pair))
    axes.invert_yaxis()
    axes.set_xlabel(f"final {words_for([panel.case]).gap_axis}")
    as_percent(axes.xaxis, 4)


def _target_share(panel: _Panel) -> None:
    best = min(run.gap for runs in panel.searches.values() for run in runs)
    target = next((target for target in TARGETS if best <= target), TARGETS[-1])
    axes, spent = panel.axes, _spent(panel.case)
    for pair, runs in panel.searches.items():
        reached = (gaps_at(runs, spent) <= target).mean(axis=0)
        axes.step(spent, reached, where="post", **panel.plot_styles.line(*pair))
    axes.set(xlabel="evaluations", ylabel=f"runs within {target:.0%}", ylim=(-0.03, 1.03))
    as_percent(axes.yaxis)
    with_commas(axes.xaxis, 4)


def _planned_and_replayed(panel: _Panel) -> None:
    axes = panel.axes
    for pair, runs in panel.searches.items():
        planned, replayed = values(runs, "cost"), values(runs, "replay_cost")
        axes.plot(planned, replayed, markersize=4, alpha=0.75, **panel.plot_styles.dot(*pair))
    corner = float(planned.mean())
    axes.axline((corner, corner), slope=1, color="grey", lw=0.8)
    axes.set(xlabel=words_for([panel.case]).cost, ylabel="replayed cost")
    with_commas(axes.xaxis, 3)
    with_commas(axes.yaxis)


_FIGURES: list[tuple[str, Callable[[_Panel], None], str]] = [
    (
        "convergence",
        _convergence,
        "Convergence: the gap of the best candidate so far. The line is the median over the runs, "
        "and the band runs from the 25% to the 75% quantile.",
    ),
    (
        "gap_time",
        _gap_against_time,
        "The median gap against time. A search's seconds are spread evenly over its evaluations.",
    ),
    (
        "final_gaps",
        _final_gaps,
        "Final gaps: a dot for each run. The box shows the quartiles, the whiskers the range.",
    ),
    (
        "target_share",
        _target_share,
        "The share of runs that have reached the target gap: 1%, or the first of 2%, 5%, 10%, 20%, "
        "50% and 100% that any run reaches.",
    ),
    (
        "planned_replayed",
        _planned_and_replayed,
        "Cost on the sample against replayed cost, a dot for each run. Above the grey line, a plan "
        "costs more in operation than it promised.",
    ),
]

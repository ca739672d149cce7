"""The figures across cases, with a panel for each overall ranking."""

from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ecip.core.arrays import Floats
from ecip.report.blocks import Block
from ecip.report.drawing import Gallery, as_percent, legend, panels, titled, with_commas, wrapped
from ecip.report.study.figures import PANELS, ROW_LABEL, SMALLEST_GAP
from ecip.report.study.overall import overall_title
from ecip.report.study.plot_styles import PlotStyles, Style
from ecip.study.overall import Overall
from ecip.study.records import RunResult
from ecip.study.results import Results, gaps_at
from ecip.study.verdicts import contenders

TARGETS = np.array([0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001])  # above the best cost found

Draw = Callable[[Axes, Overall, Results, PlotStyles], dict[str, Line2D]]  # returns its legend


def draw_all(results: Results, gallery: Gallery, styles: PlotStyles) -> list[Block]:
    pictures: list[Block] = []
    for name, draw, caption in _FIGURES:
        for shown in _pages(results, draw):
            rows = max(len(overall.mean_ranks) for overall in shown)
            height = 1.7 + 0.3 * rows if draw is _critical_difference else 3.2
            figure, axes = panels(len(shown), height, widest=2)
            handles: dict[str, Line2D] = {}
            for panel, overall in zip(axes, shown, strict=True):
                handles |= draw(panel, overall, results, styles)
                titled(panel, overall_title(results, overall))
            if handles:
                legend(figure, handles)
            pictures.append(gallery.add(name, figure, caption))
    return pictures


def _pages(results: Results, draw: Draw) -> Iterator[list[Overall]]:
    """Policies and solvers have figures of their own, in which colour tells them apart."""
    rankings = results.overall
    policies = [o for o in rankings if o.policy is None and draw is not _targets_reached]
    solvers = [o for o in rankings if o.policy is not None]
    for alike in (policies, solvers):
        yield from (alike[start : start + PANELS] for start in range(0, len(alike), PANELS))


def level_groups(overall: Overall) -> list[list[str]]:
    """The longest rows of neighbours whose mean ranks lie within the critical difference."""
    ranks, reach = overall.mean_ranks, overall.critical_difference
    rows = [[n for n in ranks if start <= ranks[n] <= start + reach] for start in ranks.values()]
    longest = (row for row in rows if not any(set(row) < set(other) for other in rows))
    return [list(row) for row in dict.fromkeys(map(tuple, longest)) if len(row) > 1]


def _look(name: str, overall: Overall, results: Results, styles: PlotStyles) -> Style:
    """The colour, line and marker of an entrant."""
    if overall.policy is not None:
        return styles.dot(name, overall.policy) | styles.line(name, overall.policy)
    policy = name
    for case in results.cases_of(overall):
        if pair := contenders(results.entrants(case)).get(name):
            policy = pair[1]
    look = styles.dot(None, policy) | {"color": styles.policy_colour(policy)}
    return look | {"linestyle": "-" if name == policy else "--"}  # dashed for a stated plan


def _critical_difference(
    axes: Axes, overall: Overall, results: Results, styles: PlotStyles
) -> dict[str, Line2D]:
    ranks, groups = overall.mean_ranks, level_groups(overall)
    depth = 0.4 * len(groups) + 0.4
    length, top = min(overall.critical_difference, len(ranks) - 1), -depth - 0.6
    axes.plot([1, 1 + length], [top, top], color="black", lw=1, marker="|")
    ruler = f"critical difference {overall.critical_difference:.2f}"
    axes.annotate(ruler, (1, top), (0, 5), textcoords="offset points")
    for row, (name, rank) in enumerate(ranks.items()):
        axes.plot([rank, rank], [-depth, row], color="#b8c0c9", lw=0.8)
        axes.plot(rank, row, markersize=7, **_look(name, overall, results, styles))
        axes.annotate(f"{rank:.2f}", (rank, row), (7, 0), textcoords="offset points", va="center")
    for line, group in enumerate(groups, 1):
        ends = [ranks[group[0]] - 0.03, ranks[group[-1]] + 0.03]
        axes.plot(ends, [-0.4 - 0.4 * line] * 2, color="black", lw=3)
    axes.set_yticks(range(len(ranks)), [wrapped(name, ROW_LABEL) for name in ranks])
    axes.set_xticks(range(1, len(ranks) + 1, len(ranks) // 12 + 1))
    axes.set(xlabel="mean rank; 1 is the best", ylim=(len(ranks) - 0.4, top - 0.9))
    axes.set_xlim(0.8, 1 + 1.15 * (len(ranks) - 1))
    axes.grid(False, axis="x")
    return {}


def _profile(
    axes: Axes, overall: Overall, results: Results, styles: PlotStyles
) -> dict[str, Line2D]:
    least, handles = 10 * SMALLEST_GAP, {}
    most = 1.5 * max(*map(max, overall.excess.values()), 10 * least)
    for name, excess in overall.excess.items():
        steps = np.sort(np.clip([least, *excess, most], least, None))
        shares = (np.array(excess) <= steps[:, None]).mean(axis=1)
        look: Style = _look(name, overall, results, styles) | {"marker": ""}
        (handles[name],) = axes.step(steps, shares, where="post", **look)
    noun = "value" if any(case.valued for case in results.cases_of(overall)) else "cost"
    cost = f"replayed {noun}" if overall.policy is None else f"{noun} on the sample"
    axes.set(xscale="log", xlim=(least, most), ylim=(-0.03, 1.03))
    axes.set(xlabel=f"{cost} above the best", ylabel="cases")
    as_percent(axes.xaxis, 5)
    as_percent(axes.yaxis)
    return styles.fewer(handles) if overall.policy is None else _solver_key(overall, styles)


def _solver_key(overall: Overall, styles: PlotStyles) -> dict[str, Line2D]:
    return styles.key((solver, str(overall.policy)) for solver in overall.mean_ranks)


def targets_reached(overall: Overall, results: Results, evaluations: Floats) -> dict[str, Floats]:
    """By solver, the share of all (case, run, target) that is reached after `evaluations`."""
    shares = {solver: np.zeros(len(evaluations)) for solver in overall.mean_ranks}
    for case in results.cases_of(overall):
        own = {s: runs for (s, p), runs in results.searches(case).items() if p == overall.policy}
        best = _best_gaps([run for runs in own.values() for run in runs])
        for solver, runs in own.items():
            goals = np.outer([1 + best[run.run] for run in runs], 1 + TARGETS)
            reached = 1 + gaps_at(runs, evaluations)[:, :, None] <= goals[:, None]
            shares[solver] += reached.sum(axis=(0, 2)) / (len(best) * len(TARGETS))
    return {solver: share / len(overall.cases) for solver, share in shares.items()}


def _best_gaps(runs: list[RunResult]) -> dict[int, float]:
    return {run.run: run.gap for run in sorted(runs, key=lambda run: -run.gap)}


def _targets_reached(
    axes: Axes, overall: Overall, results: Results, styles: PlotStyles
) -> dict[str, Line2D]:
    budget = max(row.budget for row in results.summary if row.case in overall.cases)
    spent = np.unique(np.geomspace(1, budget, 200).round())
    for solver, share in targets_reached(overall, results, spent).items():
        axes.step(spent, share, where="post", **styles.line(solver, str(overall.policy)))
    axes.set(xscale="log", xlabel="evaluations", ylabel="targets reached", ylim=(-0.03, 1.03))
    with_commas(axes.xaxis)
    as_percent(axes.yaxis)
    return _solver_key(overall, styles)


_FIGURES: list[tuple[str, Draw, str]] = [
    (
        "critical_difference",
        _critical_difference,
        "Mean ranks over all cases and runs. A thick bar joins those that lie within the critical "
        "difference of Nemenyi's test at 5%, in which a run counts once. That test is more "
        "cautious than the verdict's, which may tell apart two that a bar joins.",
    ),
    (
        "performance_profile",
        _profile,
        "Performance profiles: the share of cases in which an entrant's median is within so much "
        "of the best one. Higher is better.",
    ),
    (
        "targets_reached",
        _targets_reached,
        "The share of targets reached, over all cases and runs. The seven targets of a run lie 10% "
        "to 0.1% above the least cost that any solver found on its sample, under the same policy.",
    ),
]
NAMES = tuple(name for name, _, _ in _FIGURES)

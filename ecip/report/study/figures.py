"""The figures of a comparison or sweep, with a panel for each case."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecip.core.arrays import Floats
from ecip.report.blocks import Block
from ecip.report.drawing import Gallery, as_percent, legend, panels, titled, with_commas, wrapped
from ecip.report.study.plot_styles import PlotStyles, Style
from ecip.search.plans import NO_SOLVER
from ecip.study.records import Case, Groups, Pair, RunResult, values
from ecip.study.results import Results, gaps_at, latest
from ecip.study.verdicts import contenders, median_gap, short_names
from ecip.study.wording import gap_note, words_for

PANELS = 12  # to a figure
TARGETS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
ROW_LABEL = 48  # characters in a line of one
SMALLEST_GAP = 1e-5  # that a logarithmic axis shows
MOST_BANDS = 6  # more would hide the lines
MOST_LOGS = 12  # series that are drawn
LOGS = "logs"
_BAND = f", with a band from the 25% to the 75% quantile for up to {MOST_BANDS} entrants."

Shown = dict[str, list[RunResult]]  # the runs that a panel draws, by the name that it gives them


@dataclass(frozen=True)
class _Panel:
    axes: Axes
    case: Case
    groups: Groups
    styles: PlotStyles

    @property
    def searches(self) -> Groups:
        return {pair: runs for pair, runs in self.groups.items() if runs[0].evaluations}


@dataclass(frozen=True)
class _Kind:
    """A kind of figure. `select` gives a case's runs, or none if the case has no panel.

    With `rows`, each entrant has a labelled row, and there is no legend.
    """

    name: str
    draw: Callable[[_Panel], None]
    select: Callable[[Results, Case], Shown]
    caption: str
    rows: bool = False
    shows_gaps: bool = True


def draw_all(results: Results, gallery: Gallery, styles: PlotStyles) -> list[Block]:
    pictures: list[Block] = []
    for kind in [*_FIGURES, *_logged(results)]:
        for cases in _pages(results, kind):
            figure = _figure(results, cases, kind, styles)
            caption = " ".join([kind.caption, *(gap_note(cases) if kind.shows_gaps else [])])
            pictures.append(gallery.add(kind.name, figure, caption))
    return pictures


def _searches(results: Results, case: Case) -> Shown:
    searches = results.searches(case)
    return {name: searches[pair] for pair, name in short_names(searches).items()}


def _searches_and_untuned(results: Results, case: Case) -> Shown:
    if not (searches := results.searches(case)):
        return {}
    groups = {p: r for p, r in results.groups(case).items() if p in searches or p[0] == NO_SOLVER}
    return {name: groups[pair] for pair, name in short_names(groups).items()}


def _searches_and_mark(results: Results, case: Case) -> Shown:
    """The first policy with nothing to tune, `lookahead`, is the mark that a search aims at.

    A weak one such as `steady` would flatten all the curves.
    """
    shown = _searches_and_untuned(results, case)
    untuned = [name for name, runs in shown.items() if not runs[0].evaluations]
    return {name: runs for name, runs in shown.items() if name not in untuned[1:]}


def _policies(results: Results, case: Case) -> Shown:
    entrants = results.entrants(case)
    replayed = all(run.replay_gap is not None for runs in entrants.values() for run in runs)
    if not replayed or len({policy for _, policy in entrants}) < 2:
        return {}
    return {name: entrants[pair] for name, pair in contenders(entrants).items()}


def _pair(runs: list[RunResult]) -> Pair:
    return runs[0].solver, runs[0].policy


def _pages(results: Results, kind: _Kind) -> Iterator[list[Case]]:
    """Cases with the same entrants share a figure, and so its legend and its row labels."""
    alike: dict[tuple[object, ...], list[Case]] = {}
    for case in results.cases:
        shown = kind.select(results, case)
        if shown and (results.has_gap(case) or not kind.shows_gaps):
            entrants = tuple(shown) if kind.rows else tuple(map(_pair, shown.values()))
            alike.setdefault(entrants, []).append(case)
    for cases in alike.values():
        yield from (cases[start : start + PANELS] for start in range(0, len(cases), PANELS))


def _figure(results: Results, cases: list[Case], kind: _Kind, styles: PlotStyles) -> Figure:
    first = kind.select(results, cases[0])
    names = [wrapped(name, ROW_LABEL) for name in first]
    if kind.rows:
        lines = len(names) * max(name.count("\n") + 1 for name in names)
        height = max(1.3 + 0.22 * lines, 2.0)
    else:
        height = 3.6 if len(cases) < 4 else 3.0
    figure, all_axes = panels(len(cases), height)
    for axes, case in zip(all_axes, cases, strict=True):
        groups = {_pair(runs): runs for runs in kind.select(results, case).values()}
        kind.draw(_Panel(axes, case, groups, styles))
        titled(axes, case.label)
        if kind.rows:
            place = axes.get_subplotspec()
            axes.set_yticks(range(len(names)), names)
            axes.tick_params(labelleft=place is not None and place.is_first_col())
    if not kind.rows:
        dots = kind.draw is _planned_and_replayed
        legend(figure, styles.key(map(_pair, first.values()), dots))
    return figure


def _spent(panel: _Panel) -> Floats:
    budget = max(panel.case.budget_for(runs[0].genes) for runs in panel.searches.values())
    return np.unique(np.linspace(1, budget, 200).round())


def _gap_axis(panel: _Panel) -> None:
    """With a level line for each policy that needs no search."""
    for pair, runs in panel.groups.items():
        if pair[0] == NO_SOLVER:
            level = max(median_gap(runs), SMALLEST_GAP)
            panel.axes.axhline(level, linewidth=1.1, **panel.styles.line(*pair))
    panel.axes.set(ylabel=words_for([panel.case]).gap_axis, yscale="log")
    as_percent(panel.axes.yaxis)


def _convergence(panel: _Panel) -> None:
    spent = _spent(panel)
    for pair, runs in panel.searches.items():
        _median_and_band(panel, pair, spent, gaps_at(runs, spent).clip(SMALLEST_GAP))
    _gap_axis(panel)


def _median_and_band(panel: _Panel, pair: Pair, spent: Floats, curves: Floats) -> None:
    low, median, high = np.quantile(curves, [0.25, 0.5, 0.75], axis=0)
    axes, style = panel.axes, panel.styles.line(*pair)
    if len(panel.searches) <= MOST_BANDS:
        alpha = min(0.18, 0.7 / len(panel.searches))
        axes.fill_between(spent, low, high, color=style["color"], alpha=alpha, linewidth=0)
    axes.plot(spent, median, **style)
    axes.set_xlabel("evaluations")
    with_commas(axes.xaxis, 4)


def _logged(results: Results) -> Iterator[_Kind]:
    """A kind of figure for each series of `Run.log`."""
    names = list(dict.fromkeys(name for run in results.runs for name in run.logs))
    for name in names[:MOST_LOGS]:
        caption = f"{name}, as the solvers logged it: the median over the runs{_BAND}"
        yield _Kind(LOGS, partial(_log, name), partial(_logging, name), caption, shows_gaps=False)


def _logging(name: str, results: Results, case: Case) -> Shown:
    own = {k: [r for r in runs if name in r.logs] for k, runs in _searches(results, case).items()}
    return {entrant: runs for entrant, runs in own.items() if runs}


def _log(name: str, panel: _Panel) -> None:
    _series(panel, name, lambda run: np.array(run.logs[name]))


def _valued(results: Results, case: Case) -> Shown:
    """A case in which no search always met the constraints would have an empty panel."""
    searches = _searches(results, case) if case.valued else {}
    kept = (not any(r.violation or r.missed_floors for r in runs) for runs in searches.values())
    return searches if any(kept) else {}


def _values(panel: _Panel) -> None:
    def to_the_end(run: RunResult) -> Floats:
        assert run.value_trace is not None
        return np.vstack([run.value_trace, [run.evaluations, run.value_trace[-1, 1]]])

    _series(panel, "least value so far", to_the_end)


def _series(panel: _Panel, name: str, of_run: Callable[[RunResult], Floats]) -> None:
    drawn = []
    for pair, runs in panel.searches.items():
        series = list(map(of_run, runs))
        first, last = max(each[0, 0] for each in series), max(each[-1, 0] for each in series)
        spent = np.unique(np.linspace(first, last, 200).round())
        curves = np.array([latest(each, spent) for each in series])
        curves[np.isinf(curves)] = np.nan
        _median_and_band(panel, pair, spent, curves)
        if len(spent) == 1:  # logged once, which a line would not show
            panel.axes.plot(spent, np.median(curves), **panel.styles.dot(*pair))
        drawn += curves[~np.isnan(curves)].tolist()
    if drawn and 0 < 100 * min(drawn) < max(drawn):
        panel.axes.set_yscale("log")
    panel.axes.set_ylabel(name)
    with_commas(panel.axes.yaxis)


def _gap_against_time(panel: _Panel) -> None:
    axes = panel.axes
    for pair, runs in panel.searches.items():
        spent = np.unique(np.geomspace(1, values(runs, "evaluations").max(), 200).round())
        pace = np.median(values(runs, "seconds") / values(runs, "evaluations"))
        gaps = np.median(gaps_at(runs, spent), axis=0).clip(SMALLEST_GAP)
        shown = spent >= spent[-1] / 300
        axes.plot(pace * spent[shown], gaps[shown], **panel.styles.line(*pair))
    axes.set(xlabel="seconds", xscale="log")
    with_commas(axes.xaxis, 3)
    _gap_axis(panel)


def _final_gaps(panel: _Panel) -> None:
    _boxes(panel, "gap", lambda pair: panel.styles.colour(*pair))
    panel.axes.set_xlabel(f"final {words_for([panel.case]).gap_axis}")


def _replay_gaps(panel: _Panel) -> None:
    _boxes(panel, "replay_gap", lambda pair: panel.styles.policy_colour(pair[1]))
    panel.axes.set_xlabel(f"replay {words_for([panel.case]).gap_axis}")


def _boxes(panel: _Panel, measure: str, colour: Callable[[Pair], str]) -> None:
    axes, gaps = panel.axes, [values(runs, measure) for runs in panel.groups.values()]
    least, most = min(map(np.min, gaps)), max(map(np.max, gaps))
    # A broken floor can cost less than the optimum, which a logarithmic axis would hide.
    is_wide = most > 10 * (1.0 if panel.case.valued else max(least, SMALLEST_GAP))
    if is_wide and least > -SMALLEST_GAP:
        axes.set_xscale("log")
        gaps = [gap.clip(SMALLEST_GAP) for gap in gaps]
    axes.boxplot(
        gaps, positions=range(len(gaps)), orientation="horizontal", whis=(0, 100), widths=0.6,
        medianprops={"color": "black"},
    )  # fmt: skip
    for row, (pair, gap) in enumerate(zip(panel.groups, gaps, strict=True)):
        spread = np.linspace(-0.2, 0.2, len(gap) + 2)[1:-1]
        style: Style = panel.styles.dot(*pair) | {"color": colour(pair)}
        axes.plot(gap, row + spread, markersize=3.5, alpha=0.8, **style)
    axes.invert_yaxis()
    as_percent(axes.xaxis, 4)


def _target_share(panel: _Panel) -> None:
    best = min(run.gap for runs in panel.searches.values() for run in runs)
    target = next((target for target in TARGETS if best <= target), TARGETS[-1])
    axes, spent = panel.axes, _spent(panel)
    for pair, runs in panel.searches.items():
        reached = (gaps_at(runs, spent) <= target).mean(axis=0)
        axes.step(spent, reached, where="post", **panel.styles.line(*pair))
    axes.set(xlabel="evaluations", ylabel=f"runs within {target:.0%}", ylim=(-0.03, 1.03))
    as_percent(axes.yaxis)
    with_commas(axes.xaxis, 4)


def _planned_and_replayed(panel: _Panel) -> None:
    axes = panel.axes
    for pair, runs in panel.groups.items():
        planned, replayed = values(runs, "value"), values(runs, "replay_value")
        axes.plot(planned, replayed, markersize=4, alpha=0.75, **panel.styles.dot(*pair))
    corner, words = float(np.mean(axes.get_xlim())), words_for([panel.case])
    axes.axline((corner, corner), slope=1, color="grey", lw=0.8)
    axes.set(xlabel=words.cost, ylabel=words.judged)
    with_commas(axes.xaxis, 3)
    with_commas(axes.yaxis)


_FIGURES = [
    _Kind(
        "replay_gaps",
        _replay_gaps,
        _policies,
        "What policies are judged on: the replay gap, with a dot for each run. The box shows the "
        "quartiles, the whiskers the range. A tuned policy stands under the solver with the least "
        "median gap on the tuning sample.",
        rows=True,
    ),
    _Kind(
        "values",
        _values,
        _valued,
        f"The value of the best candidate so far: the median over the runs{_BAND} A line starts "
        "once every run has met the constraints.",
        shows_gaps=False,
    ),
    _Kind(
        "convergence",
        _convergence,
        _searches_and_mark,
        "Convergence: the gap of the best candidate so far. The line is the median over the runs"
        f"{_BAND} A level black line is a policy that needs no search.",
    ),
    _Kind(
        "gap_time",
        _gap_against_time,
        _searches_and_mark,
        "The median gap against time. A search's seconds are spread evenly over its evaluations.",
    ),
    _Kind(
        "final_gaps",
        _final_gaps,
        _searches_and_untuned,
        "Final gaps: a dot for each run. The box shows the quartiles, the whiskers the range.",
        rows=True,
    ),
    _Kind(
        "target_share",
        _target_share,
        _searches,
        "The share of runs that have reached the target gap: 1%, or the first of 2%, 5%, 10%, 20%, "
        "50% and 100% that any run reaches.",
    ),
    _Kind(
        "planned_replayed",
        _planned_and_replayed,
        lambda results, case: _searches_and_mark(results, case) if case.has_plans else {},
        "Cost on the sample against replayed cost, a dot for each run. Above the grey line, a plan "
        "costs more in operation than it promised.",
        shows_gaps=False,
    ),
]
NAMES = (LOGS, *(kind.name for kind in _FIGURES))

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from made_up import results, run
from matplotlib.backends.backend_agg import FigureCanvasAgg

from ecip.report.blocks import Grid, Picture
from ecip.report.drawing import house_style
from ecip.report.study import figures, overall_figures
from ecip.report.study.comparison import overview
from ecip.report.study.plot_styles import PlotStyles

SOLVERS = ["de", "ga", "de-tuned:informed=false"]
POLICIES = ["debt-first", "savings-first", "policies/mine.py:SmoothedDebt:keep=0.9"]
CASES = [f"random:stations=30:seed={seed}:distribution=intermittent, cv=0.5" for seed in range(6)]


class Kept(dict):
    """A gallery that keeps the figures themselves."""

    def add(self, name, figure, caption):
        repeats = sum(known.partition("-")[0] == name for known in self)
        self[f"{name}-{repeats + 1}" if repeats else name] = figure
        return Picture("", caption)


def drawn(found):
    gallery, plot_styles = Kept(), PlotStyles.of(found)
    with house_style():
        pictures = figures.draw_all(found, gallery, plot_styles)
        overall_figures.draw_all(found, gallery, plot_styles)
    return gallery, pictures


@pytest.fixture(scope="module")
def crowded():
    rng = np.random.default_rng(0)
    every = product(CASES, SOLVERS, POLICIES, range(2))
    return drawn(results([run(*each, gap=10 ** rng.uniform(-3, -1)) for each in every]))[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["convergence", "final_gaps", "critical_difference-2"])
def test_no_label_is_cut_or_overprinted(crowded, name):
    figure = crowded[name]
    with house_style():
        FigureCanvasAgg(figure).draw()
    labels = [text for legend in figure.legends for text in legend.get_texts()]
    for axes in figure.axes:
        labels += [axes.title, axes.xaxis.label, axes.yaxis.label]
        for axis in (axes.xaxis, axes.yaxis):
            low, high = sorted(axis.get_view_interval())
            labels += [t.label1 for t in axis.get_major_ticks() if low <= t.get_loc() <= high]
    boxes = [text.get_window_extent() for text in labels if text.get_text() and text.get_visible()]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.get_points())
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_colour_is_the_solver_and_line_style_the_policy_in_every_figure(crowded):
    def plot_styles(*panels):
        return [(line.get_color(), line.get_linestyle()) for axes in panels for line in axes.lines]

    first = plot_styles(crowded["convergence"].axes[0])
    table = np.reshape(first, (3, 3, 2))
    assert [len(set(row)) for row in (*table[:, :, 0], *table[:, :, 1].T)] == [1] * 6
    assert len(set(first)) == 9
    for name in ("gap_time", "target_share"):
        assert plot_styles(crowded[name].axes[-1]) == first
    by_policy = [first[3 * solver + policy] for policy in range(3) for solver in range(3)]
    assert plot_styles(*crowded["performance_profile-2"].axes) == by_policy
    assert len({colour for colour, _ in plot_styles(*crowded["performance_profile"].axes)}) == 3


def test_targets_are_set_by_the_best_cost_of_each_sample():
    gaps = {"near": 0.2, "far": 1.2 * 1.03 - 1}  # 3% above: within 10% and 5%, of seven targets
    found = results([run(c, s, "p", 0, gap) for c in "xy" for s, gap in gaps.items()])
    shares = overall_figures.targets_reached(found.overall[0], found, np.array([49, 50]))
    assert {s: share.tolist() for s, share in shares.items()} == {"near": [0, 1], "far": [0, 2 / 7]}


def test_a_bar_joins_those_within_the_critical_difference():
    def gap(number, solver):
        return {"a": 0.1, "b": 0.1 + 0.01 * (-1) ** number, "c": 0.3}[solver]

    found = results([run(c, s, "p", k, gap(k, s)) for c, s, k in product("xy", "abc", range(8))])
    (overall,) = found.overall
    assert overall_figures.level_groups(overall) == [["a", "b"]]
    chain = replace(overall, mean_ranks={"a": 1, "b": 2, "c": 3}, critical_difference=1.2)
    assert overall_figures.level_groups(chain) == [["a", "b"], ["b", "c"]]
    ruler = drawn(found)[0]["critical_difference"].axes[0].lines[0].get_xdata()
    assert np.ptp(ruler) == pytest.approx(2.343 * np.sqrt(12 / (6 * 8)), rel=1e-3)


def test_a_rolling_gap_is_said_to_be_to_hindsight_wherever_it_is_shown():
    runs = [run(*each, gap=0.05) for each in product("xy", ["de", "ga"], ["p", "q"], [0])]
    found = results(runs, model="rolling")
    blocks, (gallery, pictures) = overview(found), drawn(found)
    assert str(blocks).count("price of not knowing the future") == 2  # by case, and across them
    assert "planned" not in str(blocks)
    assert ["price of not knowing" in each.caption for each in pictures] == [True] * 5 + [False]
    assert gallery["convergence"].axes[0].get_ylabel() == "gap to hindsight"


def test_an_optimum_of_zero_has_no_gap():
    runs = [run("x", solver, "p", 0, 5e9, 5.0, optimum=0.0) for solver in ("de", "ga")]
    found = results([replace(each, cost=5.0) for each in runs], model="rolling")
    (grid,) = [block for block in overview(found) if isinstance(block, Grid)]
    assert "%" not in str(grid.rows) + found._repr_html_()
    assert list(drawn(found)[0]) == ["planned_replayed"]


def test_policies_under_one_solver_differ_in_colour():
    pairs = [("de", policy) for policy in POLICIES]
    styles = PlotStyles(pairs)
    colours = [styles.line(*pair)["color"] for pair in pairs]
    assert len(set(colours)) == len(pairs)
    assert [line.get_color() for line in styles.key(pairs).values()] == colours

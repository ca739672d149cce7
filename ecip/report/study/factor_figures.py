"""The figures of a sweep's factors: main effects, heat maps, and the gap against size."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from ecip.core.arrays import Floats
from ecip.report.blocks import Block, Picture, percent
from ecip.report.drawing import Gallery, as_percent, legend, look, panels, titled, wrapped
from ecip.report.study.factors import MEASURES
from ecip.report.study.figures import PANELS, SMALLEST_GAP
from ecip.report.study.plot_styles import PlotStyles
from ecip.study.choices import cases_by_level
from ecip.study.factors import SEED, SIZE, Cell, Design, complete_blocks, grouped, run_means
from ecip.study.records import Pair
from ecip.study.results import Results
from ecip.study.wording import words_for

NAMES = ("main_effects", "heat_map", "gap_size")

Heat = dict[tuple[str, ...], float]  # by the levels of two factors


def draw_all(results: Results, gallery: Gallery, styles: PlotStyles) -> list[Block]:
    return [
        *_main_effects(results, gallery),
        *_heat_maps(results.design, gallery),
        *_gap_against_size(results, gallery, styles),
    ]


def _main_effects(results: Results, gallery: Gallery) -> Iterator[Picture]:
    effects = [effect for effect in results.effects if effect.factor != SEED]
    if not effects:
        return
    by_factor = grouped(effects, lambda effect: effect.factor)
    entrants = list(dict.fromkeys(effect.entrant for effect in effects))
    figure, all_axes = panels(len(by_factor), 3.2)
    for axes, (factor, own) in zip(all_axes, by_factor.items(), strict=True):
        texts = results.design.factors[factor]
        for number, effect in enumerate(own):
            aside = 0.25 * ((number + 0.5) / len(own) - 0.5)  # so that intervals do not hide
            places = np.array([texts.index(level.level) for level in effect.levels]) + aside
            style = look(entrants.index(effect.entrant))
            axes.plot(places, [level.median for level in effect.levels], marker="o", **style)
            low, high = np.array([level.interval for level in effect.levels], dtype=float).T
            axes.vlines(places, low, high, color=style["color"])
        axes.set_xticks(range(len(texts)), _ticks(texts))
        axes.set(xlabel=factor, ylabel=MEASURES[own[0].measure], xlim=(-0.4, len(texts) - 0.6))
    if len({effect.measure for effect in effects}) == 1:  # so that the slopes compare
        for axes in all_axes[1:]:
            axes.sharey(all_axes[0])
        all_axes[0].autoscale(axis="y")
    for axes in all_axes:
        _scale(axes, [level.median for effect in effects for level in effect.levels])
    legend(figure, {name: Line2D([], [], **look(k)) for k, name in enumerate(entrants)})
    caption = (
        "Main effects. Each run gives a mean over all levels of the other factors. A dot is the "
        "median of those, and a bar its 95% interval, which takes 6 runs."
    )
    yield gallery.add("main_effects", figure, caption)


def _heat_maps(design: Design, gallery: Gallery) -> Iterator[Picture]:
    factors = [factor for factor in design.factors if factor != SEED]
    for pair in combinations(factors, 2):
        heats = {title: _heat(design, cells, pair) for title, cells in _slices(design, pair)}
        heats = {title: heat for title, heat in heats.items() if heat}
        rows, columns = (design.factors[factor] for factor in pair)
        titles = list(heats)
        chosen = tuple(axis for axis, factor in enumerate(pair) if factor in design.options)
        for shown in (titles[start : start + PANELS] for start in range(0, len(titles), PANELS)):
            widest = max(1, min(3, 16 // len(columns)))
            figure, all_axes = panels(len(shown), 1.6 + 0.4 * len(rows), widest)
            for axes, title in zip(all_axes, shown, strict=True):
                table = [[heats[title].get((r, c), np.nan) for c in columns] for r in rows]
                _draw_heat(axes, np.array(table), chosen)
                axes.set_xticks(range(len(columns)), _ticks(columns))
                axes.set_yticks(range(len(rows)), _ticks(rows))
                axes.set(ylabel=pair[0], xlabel=pair[1])
                titled(axes, title)
            caption = (
                f"The median {MEASURES[design.measure(*pair)]} by {pair[0]} and {pair[1]}. Each "
                "run gives a mean over the other factors. Each panel has its own shades, in which "
                f"lighter is better.{' A frame marks the best option.' * bool(chosen)}"
            )
            yield gallery.add("heat_map", figure, caption)


def _slices(design: Design, pair: tuple[str, str]) -> Iterator[tuple[str, list[Cell]]]:
    """A panel for each subject, and for each of its sizes where size is a third factor."""
    subjects, sizes = design.subjects(*pair), design.factors.get(SIZE, [])
    for subject, cells in subjects.items():
        if SIZE in pair or not 0 < len(subjects) * len(sizes) <= PANELS:
            yield subject, cells
            continue
        for size in sizes:
            yield f"{subject}, {size} stations", [c for c in cells if c.levels.get(SIZE) == size]


def _heat(design: Design, cells: list[Cell], pair: tuple[str, str]) -> Heat:
    blocks = complete_blocks(cells, pair, design.measure(*pair))
    means = {levels: run_means([b[levels] for b in blocks]) for levels in next(iter(blocks), {})}
    return {levels: float(np.median(by_run)) for levels, by_run in means.items() if len(by_run)}


def _draw_heat(axes: Axes, table: Floats, chosen: tuple[int, ...]) -> None:
    """Along the `chosen` axes lie options, of which the best gets a frame."""
    shades = table.clip(SMALLEST_GAP)
    scale = LogNorm(np.nanmin(shades), 1.0001 * np.nanmax(shades))
    axes.imshow(scale(np.ma.masked_invalid(shades)), "Blues", vmin=-0.1, vmax=1.1, aspect="auto")
    for (row, column), value in np.ndenumerate(table):
        if not np.isnan(value):
            ink = "white" if scale(shades[row, column]) > 0.6 else "black"
            axes.text(column, row, percent(value), ha="center", va="center", color=ink)
    least = np.nan_to_num(table, nan=np.inf).min(axis=chosen, keepdims=True)
    for top, left in np.argwhere(table == least) - 0.47 if chosen else ():
        axes.add_patch(Rectangle((left, top), 0.94, 0.94, fill=False, color="#d55e00", lw=2))
    axes.grid(False)


def _gap_against_size(results: Results, gallery: Gallery, styles: PlotStyles) -> Iterator[Picture]:
    measure, curves = results.design.usual, dict[Pair, dict[int, float]]()
    by_case = grouped(results.design.cells, lambda cell: cell.case.label)
    for size, cases in cases_by_level(results).get(SIZE, {}).items():
        cells = (cell for case in cases for cell in by_case.get(case.label, ()))
        for pair, own in grouped(cells, lambda c: (c.runs[0].solver, c.runs[0].policy)).items():
            if len(means := run_means([cell.scores(measure) for cell in own])):
                curves.setdefault(pair, {})[int(size)] = float(np.median(means))
    if not curves:
        return
    figure, (axes,) = panels()
    for pair, by_size in curves.items():
        style = styles.dot(*pair) | styles.line(*pair)
        axes.plot(list(by_size), list(by_size.values()), markersize=4, **style)
    sizes = sorted({size for by_size in curves.values() for size in by_size})
    axes.set(xscale="log", xlabel=f"{words_for(results.cases).size}s", ylabel=MEASURES[measure])
    axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
    axes.set_xticks([], minor=True)
    _scale(axes, [gap for by_size in curves.values() for gap in by_size.values()])
    legend(figure, styles.key(curves))
    caption = f"The median run's mean {MEASURES[measure]} over the cases of each size."
    yield gallery.add("gap_size", figure, caption)


def _scale(axes: Axes, gaps: list[float]) -> None:
    if min(gaps) > SMALLEST_GAP and max(gaps) > 10 * min(gaps):
        axes.set_yscale("log")
    as_percent(axes.yaxis)


def _ticks(levels: list[str]) -> list[str]:
    return [wrapped(level, 12) for level in levels]

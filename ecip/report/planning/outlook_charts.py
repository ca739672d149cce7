"""The outlook, drawn."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecip.core.arrays import Floats
from ecip.report import drawing
from ecip.report.blocks import Picture, largest
from ecip.report.planning.briefing import Briefing

_POOLS, _YARDS = 9, 3  # that get a panel, at most
_BLUE, _RED, _GREEN = drawing.COLOURS[:3]


def outlook_picture(briefing: Briefing) -> Picture:
    network, caption = briefing.instance.network, f"Closing stock in {briefing.instance.unit}."
    lacking = (briefing.minimum - briefing.stock).clip(0)
    danger = (briefing.outlook.columns()["leased"] * briefing.outlook.chance + lacking).sum(axis=0)
    pools = sorted(largest(danger.tolist(), _POOLS))
    if len(pools) < len(danger):
        caption += f" These are the {len(pools)} of {len(danger)} pools that are most at risk."
    yards = []
    if network.has_types:
        room = (briefing.capacity - briefing.yard_stock).min(axis=0)
        yards = [yard for yard in largest((-room).tolist(), _YARDS) if np.isfinite(room[yard])]

    with drawing.house_style():
        count, keys = len(pools) + len(yards), dict[str, Any]()
        figure, panels = drawing.panels(count, height=2.8 if count == 1 else 2.3)
        for axes, pool in zip(panels, pools, strict=False):
            keys |= _pool(axes, briefing, pool)
        for axes, yard in zip(panels[len(pools) :], sorted(yards), strict=True):
            axes.plot(briefing.yard_stock[:, yard], color=_BLUE, marker=".")
            keys |= _limit(axes, briefing.capacity[:, yard], "capacity", _GREEN)
            drawing.titled(axes, f"{network.yards[yard]}, all types, in TEU")
        for axes in panels:
            _scale(axes, briefing.short_labels, is_narrow=count > 1)
        drawing.legend(figure, keys)
        return drawing.Gallery().add("outlook", figure, caption)


def _pool(axes: Axes, briefing: Briefing, pool: int) -> dict[str, Any]:
    """Returns what the legend has to explain."""
    outlook, network = briefing.outlook, briefing.instance.network
    periods, stock = np.arange(len(outlook.periods)), outlook.mean.stock[:, pool]
    low, high = outlook.low[:, pool], outlook.high[:, pool]
    keys: dict[str, Any] = {
        "mean": axes.plot(stock, color=_BLUE, marker=".")[0],
        "80% band": axes.fill_between(periods, low, high, color=_BLUE, alpha=0.18, lw=0),
    }
    if (short := briefing.is_short[:, pool]).any():
        dots = axes.plot(periods[short], stock[short], "o", color=_RED, clip_on=False, zorder=4)
        keys["short"] = dots[0]
    if briefing.minimum[:, pool].any():
        keys |= _limit(axes, briefing.minimum[:, pool], "minimum", _RED)
    capacity = briefing.capacity[:, network.pools.yard[pool]]
    # A capacity that is far off would flatten the stock.
    if not network.has_types and capacity.min() <= 3 * high.max():
        keys |= _limit(axes, capacity, "capacity", _GREEN)
    letters = briefing.letters([pool])
    for text, run in groupby(periods.tolist(), letters.__getitem__):
        if text:
            keys["in the calendar"] = _shade(axes, list(run), text)
    drawing.titled(axes, briefing.instance.in_own_words(network.pools.names[pool]))
    return keys


def _limit(axes: Axes, values: Floats, name: str, colour: str) -> dict[str, Any]:
    edges, finite = np.arange(len(values) + 1) - 0.5, np.where(np.isfinite(values), values, np.nan)
    return {name: axes.stairs(finite, edges, baseline=None, color=colour, linestyle="--", lw=1.2)}


def _shade(axes: Axes, periods: list[int], text: str) -> Any:
    middle, top = np.mean(periods).item(), axes.get_xaxis_transform()
    axes.text(middle, 0.98, text, transform=top, ha="center", va="top", fontsize=8)
    return axes.axvspan(periods[0] - 0.48, periods[-1] + 0.48, color="#f6ecd2", lw=0, zorder=0)


def _scale(axes: Axes, periods: Sequence[str], is_narrow: bool) -> None:
    every = 3 if is_narrow and max(map(len, periods)) > 3 else 1
    axes.set(xlim=(-0.5, len(periods) - 0.5), ylim=(0, 1.2 * max(axes.dataLim.ymax, 2)))
    axes.set_xticks(range(len(periods))[::every], periods[::every], fontsize=8)
    drawing.in_whole_boxes(axes.yaxis)

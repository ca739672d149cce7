"""The brief of a rolling plan, with its outlook drawn."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecip.report import drawing
from ecip.report.blocks import Block, Heading, Text
from ecip.report.page import write_page
from ecip.report.planning import outlook as words
from ecip.rolling.planning.advice import RollingAdvice
from ecip.rolling.planning.outlook import Outlook

_PANELS = 12


def write_brief(advice: RollingAdvice, path: Path) -> None:
    outlook, gallery = advice.outlook, drawing.Gallery()
    pools, unit = outlook.instance.pools, outlook.instance.network.unit
    leasing = outlook.columns()["leased"] * outlook.chance
    shown = np.sort(np.argsort(-leasing.sum(axis=0), kind="stable")[:_PANELS]).tolist()
    pictures: list[Block] = []
    with drawing.house_style():
        if pools > _PANELS:
            caption = "The chance of leasing for want of boxes, by pool and period."
            pictures.append(gallery.add("risk", _risk_map(outlook), caption))
        figure, panels = drawing.panels(len(shown), height=3.0 if pools == 1 else 2.5)
        for axes, pool in zip(panels, shown, strict=True):
            _stock(axes, outlook, pool, narrow=pools > 1)
        most = f", at the {_PANELS} pools that are most at risk" * (pools > _PANELS)
        caption = (
            f"Closing stock in {unit}, with its 80% band{most}. The figures on top give the "
            f"chance of leasing, where it is {words.AT_RISK:.0%} or more."
        )
        pictures.append(gallery.add("outlook", figure, caption))
    lead, risk, *decision = words.decision(advice)
    blocks = [lead, risk, *pictures, *decision, *words.basis(advice)]
    blocks += [Heading("Outlook in figures"), *words.by_pool(outlook)]
    blocks += [Text(notice, "note") for notice in advice.plan.instance.notices]
    write_page(path, "Empty container plan", blocks)


def _stock(axes: Axes, outlook: Outlook, pool: int, narrow: bool) -> None:
    periods, blue = range(len(outlook.periods)), drawing.COLOURS[0]
    axes.fill_between(
        periods, outlook.low[:, pool], outlook.high[:, pool], color=blue, alpha=0.18, lw=0
    )
    axes.plot(periods, outlook.mean.stock[:, pool], color=blue, marker=".")
    axes.set_ylim(0, 1.2 * max(outlook.high[:, pool].max(), outlook.mean.stock[:, pool].max(), 1))
    for t in np.flatnonzero(outlook.chance[:, pool] >= words.AT_RISK).tolist():
        axes.text(
            t, 0.98, f"{outlook.chance[t, pool]:.0%}", transform=axes.get_xaxis_transform(),
            color=drawing.COLOURS[1], ha="center", va="top", fontsize=8,
        )  # fmt: skip
    axes.margins(x=0.07)
    axes.set_xticks(periods[:: 3 if narrow else 1], outlook.periods[:: 3 if narrow else 1])
    drawing.titled(axes, outlook.instance.network.pools.names[pool])
    drawing.with_commas(axes.yaxis, 4)


def _risk_map(outlook: Outlook) -> Figure:
    """Side by side, in parts of up to 20 pools; the 60 that are most at risk."""
    names = outlook.instance.network.pools.names
    pools = np.sort(np.argsort(-outlook.chance.max(axis=0), kind="stable")[:60])
    parts = np.array_split(pools, -(-len(pools) // 20))
    figure, panels = drawing.panels(len(parts), height=0.19 * len(parts[0]) + 0.8)
    for axes, part in zip(panels, parts, strict=True):
        mesh = axes.pcolormesh(
            outlook.chance[:, part].T, cmap="Oranges", vmin=0, vmax=1, edgecolors="white"
        )
        labels = [names[p] if len(names[p]) <= 20 else f"{names[p][:19]}…" for p in part]
        axes.set_yticks(np.arange(len(part)) + 0.5, labels)
        axes.set_xticks(np.arange(len(outlook.periods))[::3] + 0.5, outlook.periods[::3])
        axes.invert_yaxis()
        axes.grid(visible=False)
    drawing.as_percent(figure.colorbar(mesh, ax=panels).ax.yaxis)
    return figure

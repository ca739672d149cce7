"""The one-page brief of a plan."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ecip.errors import counted
from ecip.report.blocks import Text, in_currency, teu
from ecip.report.drawing import COLOURS, Gallery, house_style, in_whole_boxes, panels, with_commas
from ecip.report.page import write_page
from ecip.report.planning import plan
from ecip.steady.planning.advice import SteadyAdvice
from ecip.steady.planning.sensitivity import NEAR

_BARS = 20


def write_brief(advice: SteadyAdvice, path: Path) -> None:
    count = len(advice.plan.stations)
    with house_style():
        figure, (left, right) = panels(2, height=max(3.0, 0.17 * min(count, _BARS) + 0.8))
        _own_and_leased(left, advice)
        _cost_curve(right, advice)
        largest = f" at the {_BARS} largest stations" if count > _BARS else ""
        caption = f"Left: own and leased containers{largest}. Right: the least cost at each stock."
        picture = Gallery().add("brief", figure, caption)
    blocks = plan.decision(advice)
    if advice.plan.value is None:  # under an objective, the cheapest stock is not the best
        blocks.append(Text(_certainty(advice)))
    blocks += [*plan.stations(advice.plan), picture, *plan.costs(advice)]
    blocks += [Text(notice, "note") for notice in advice.plan.instance.notices]
    write_page(path, "Empty container plan", blocks)


def _certainty(advice: SteadyAdvice) -> str:
    (low, high), interval = advice.curve.near, advice.stock_interval
    drawn = f"samples of {counted(interval.periods, 'period')} from the demand model"
    if advice.plan.instance.history:
        drawn = "resamples of the history"
    return (
        f"Any stock from {teu(low)} to {teu(high)} TEU costs within {NEAR:.1%} of the best. The "
        f"95% bootstrap interval for the best stock is {teu(interval.low)} to {teu(interval.high)} "
        f"TEU, from {interval.resamples} {drawn}."
    )


def _own_and_leased(axes: Axes, advice: SteadyAdvice) -> None:
    table, own, leased = advice.plan.stations, advice.plan.own, advice.plan.leased
    shown = np.sort(np.argsort(-table.mean_demand, kind="stable")[:_BARS])
    rows = range(len(shown))
    axes.barh(rows, own[shown], color=COLOURS[0], label="own")
    axes.barh(rows, leased[shown], left=own[shown], color=COLOURS[4], label="leased")
    names = [table.names[station] for station in shown]
    axes.set_yticks(rows, [name if len(name) <= 28 else f"{name[:27]}…" for name in names])
    axes.set(xlabel="TEU in a mean period", ylim=(len(shown) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    in_whole_boxes(axes.xaxis, 6)


def _cost_curve(axes: Axes, advice: SteadyAdvice) -> None:
    curve, chosen = advice.curve, advice.plan
    axes.axvspan(
        *curve.near, color=COLOURS[2], alpha=0.15, lw=0, label=f"within {NEAR:.1%} of the best"
    )
    axes.plot(curve.stock, curve.cost, color=COLOURS[0])
    axes.plot(chosen.stock, chosen.cost.total, "o", color=COLOURS[1], label="this plan")
    axes.set(xlabel="stock, TEU", ylabel=in_currency("cost a period", chosen.instance.currency))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    in_whole_boxes(axes.xaxis, 6)
    with_commas(axes.yaxis)

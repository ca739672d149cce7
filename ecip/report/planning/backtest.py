"""A backtest as a table, a plot and rows."""

from pathlib import Path
from typing import Any

from ecip.errors import counted
from ecip.planning.backtesting import Backtest
from ecip.report import spreadsheets
from ecip.report.blocks import Block, Grid, Text, money, percent, saving, teu

_KEY = (
    "three-sigma stocks each station's mean plus three standard deviations, and ships what is "
    "left even where leasing is cheaper. own-all stocks the window's highest total demand. The "
    "clairvoyant knows each period's demand and ignores contract floors, so nothing can cost less."
)


def backtest_view(test: Backtest) -> list[Block]:
    optimal = test.strategies[0]
    rows = [
        [
            strategy.name,
            money(strategy.cost),
            teu(strategy.stock.mean()),
            percent(test.own_share(strategy), 1),
            "" if strategy is optimal else saving(optimal.cost, strategy.cost),
        ]
        for strategy in test.strategies
    ]
    lead = (
        f"Over {counted(len(test.periods), 'period')}, {test.periods[0]} to {test.periods[-1]}, "
        f"planning each on the {test.window} before it would have cost "
        f"{money(optimal.cost)} a period."
    )
    header = ["strategy", "cost a period", "mean stock", "utilization", "optimal saves"]
    return [Text(lead, "lead"), Grid(header, rows), Text(_KEY, "note")]


def write_backtest(test: Backtest, path: Path) -> list[str]:
    """A table, a page or a plot, by the extension. Returns notices for the user."""
    if path.suffix.lower() in spreadsheets.SUFFIXES:
        spreadsheets.write_tables(path, {"backtest": _rows(test)})
        return []
    from ecip.report import drawing, page

    gallery = drawing.Gallery()
    with drawing.house_style():
        figure, (axes,) = drawing.panels()
        handles: dict[str, Any] = {}
        (handles["total demand"],) = axes.plot(test.demand, color="black", marker=".", linewidth=1)
        for index, strategy in enumerate(test.strategies):
            if strategy.name != "lease-all":
                lines = axes.plot(strategy.stock, drawstyle="steps-mid", **drawing.look(index))
                handles[f"{strategy.name} stock"] = lines[0]
                lines[0].set(linewidth=2 if index == 0 else 0.9, zorder=3 if index == 0 else 2)
        axes.set_ylabel("TEU")
        drawing.label_periods(axes, test.periods)
        drawing.with_commas(axes.yaxis)
        drawing.legend(figure, handles)
        if path.suffix.lower() == ".html":
            picture = gallery.add(
                "backtest", figure, "Each strategy's stock, and the demand that came."
            )
            page.write_page(path, "Backtest", [*backtest_view(test), picture])
        else:
            gallery.save(figure, path)
    return sorted(gallery.notices)


def _rows(test: Backtest) -> list[dict[str, Any]]:
    return [
        {
            "period": period,
            "strategy": strategy.name,
            "demand": float(test.demand[t]),
            "stock": float(strategy.stock[t]),
            "own": float(strategy.own[t]),
            "cost": float(strategy.costs[t]),
        }
        for t, period in enumerate(test.periods)
        for strategy in test.strategies
    ]

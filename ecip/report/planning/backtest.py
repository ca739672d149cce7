"""A backtest as a table, a plot and rows."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ecip.core.backtest import ACTUAL, CLAIRVOYANT, REFIT, Backtest, Strategy
from ecip.errors import counted, listing
from ecip.report import spreadsheets
from ecip.report.blocks import Block, Grid, Heading, Text, in_currency, money, percent, saving, teu
from ecip.report.planning.plan import SHORTFALL
from ecip.report.planning.views import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_RIVALS = 3  # whose costs are taken apart; more would not fit the line

_KEY = (
    "three-sigma stocks each station's mean plus three standard deviations, and ships what is "
    "left even where leasing is cheaper. own-all stocks the window's highest total demand. The "
    "clairvoyant knows each period's demand and ignores contract floors, so nothing can cost less."
)


_ROLLING_KEY = (
    "thresholds orders up to one level, evacuates above another, and moves boxes from surplus to "
    "deficit. base-stock only orders up to a level, and steady orders the same each period. All "
    f"three are fitted again every {REFIT} periods, on the latest window. "
    "The clairvoyant is hindsight: it knows every period in advance, so a gap to it includes the "
    "price of not knowing the future."
)


@dataclass
class BacktestView(View):
    suffixes = (".png", ".svg", ".pdf", ".html", *spreadsheets.SUFFIXES)

    test: Backtest
    currency: str = ""

    def blocks(self) -> list[Block]:
        return _steady_view(self.test, self.currency)

    def write(self, path: Path) -> list[Path]:
        self.notices = ()
        if path.suffix.lower() in spreadsheets.SUFFIXES:
            return self._write_tables(path)
        from ecip.report import drawing, page

        gallery = drawing.Gallery()
        with drawing.house_style():
            figure = self._figure()
            if path.suffix.lower() == ".html":
                caption = "Each strategy's stock, and the demand that came."
                picture = gallery.add("backtest", figure, caption)
                page.write_page(path, "Backtest", [*self.blocks(), picture])
            else:
                gallery.save(figure, path)
        self.notices = sorted(gallery.notices)
        return [path]

    def _write_tables(self, path: Path) -> list[Path]:
        return spreadsheets.write_tables(path, {"backtest": _rows(self.test)})

    def _figure(self) -> "Figure":
        from ecip.report import drawing

        test, handles = self.test, dict[str, Any]()
        figure, (axes,) = drawing.panels()
        (handles["total demand"],) = axes.plot(test.demand, color="black", marker=".", linewidth=1)
        for index, strategy in enumerate(test.strategies):
            if strategy.name != "lease-all":
                lines = axes.plot(strategy.stock, drawstyle="steps-mid", **drawing.look(index))
                handles[f"{strategy.name} stock"] = lines[0]
                lines[0].set(linewidth=2 if index == 0 else 0.9, zorder=3 if index == 0 else 2)
        self._scale(axes)
        drawing.label_periods(axes, test.periods)
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:z,.12g}")
        if axes.get_yscale() == "linear":
            drawing.in_whole_boxes(axes.yaxis, 6)
        drawing.legend(figure, handles)
        return figure

    def _scale(self, axes: "Axes") -> None:
        axes.set_ylabel("TEU")


class RollingBacktestView(BacktestView):
    def blocks(self) -> list[Block]:
        return _rolling_view(self.test, self.currency)

    def _write_tables(self, path: Path) -> list[Path]:
        tables = {"flows": self.test.flows or [], "strategies": _rows(self.test)}
        return spreadsheets.write_tables(path, tables, tidy=False)

    def _scale(self, axes: "Axes") -> None:
        """A rule that piles boxes up would flatten all the others."""
        super()._scale(axes)
        usual = max(self.test.demand.max(), self.test.strategies[0].stock.max())
        if axes.get_ylim()[1] > 4 * usual > 0:
            axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(usual)), linscale=2)
            axes.set(ylim=(0, None), ylabel="TEU; the upper part is logarithmic")


def _rolling_view(test: Backtest, currency: str) -> list[Block]:
    ranked = _ranked(test)
    ours, *rivals = (strategy for strategy in ranked if strategy is not test.clairvoyant)
    rows = [
        [
            strategy.name,
            money(strategy.cost),
            "–" if (gap := test.gap(strategy)) is None else percent(gap),
            teu(strategy.stock.mean()),
            percent(test.own_share(strategy), 1),
            "" if strategy is ours else saving(ours.cost, strategy.cost),
        ]
        for strategy in ranked
    ]
    cost_heading = in_currency("cost a period", currency)
    header = ["strategy", cost_heading, "gap", "mean stock", "utilization", "lookahead saves"]
    rivals = [rival for rival in rivals if rival is test.rival or rival in rivals[:MOST_RIVALS]]
    parts = [
        [
            SHORTFALL if part == "shortfall" else part,
            money(cost),
            *(money(rival.parts[part] - cost) for rival in rivals),
        ]
        for part, cost in ours.parts.items()
        if cost or any(rival.parts[part] for rival in rivals)
    ]
    total = ["total", money(ours.cost), *(money(rival.cost - ours.cost) for rival in rivals)]
    return [
        _headline(test, "lookahead", currency),
        Grid(header, rows),
        *_missed_floors(test),
        Text(_ROLLING_KEY, "note"),
        *_tuning_note(test),
        Heading("Where the saving comes from"),
        Grid(
            [
                f"{currency} a period".strip(),
                "lookahead pays",
                *(f"saves on {r.name}" for r in rivals),
            ],
            parts,
            total=total,
        ),
    ]


def _steady_view(test: Backtest, currency: str) -> list[Block]:
    optimal = test.strategies[0]
    rows = [
        [
            strategy.name,
            money(strategy.cost),
            teu(strategy.stock.mean()),
            percent(test.own_share(strategy), 1),
            "" if strategy is optimal else saving(optimal.cost, strategy.cost),
        ]
        for strategy in _ranked(test)
    ]
    cost_heading = in_currency("cost a period", currency)
    header = ["strategy", cost_heading, "mean stock", "utilization", "optimal saves"]
    return [
        _headline(test, f"planning each on the {test.window} before it", currency),
        Grid(header, rows),
        *_missed_floors(test),
        Text(_KEY, "note"),
        *_tuning_note(test),
    ]


def _ranked(test: Backtest) -> list[Strategy]:
    """Ours, the others from the cheapest, and the clairvoyant."""
    ours, *others = test.strategies
    return [ours, *sorted(others, key=lambda each: (each is test.clairvoyant, each.cost))]


def _headline(test: Backtest, subject: str, currency: str) -> Text:
    ours, rival = test.strategies[0], test.rival
    side = "less" if ours.cost <= rival.cost else "more"
    best = "the best of the simple rules"
    if any(each.simple and each.cost < rival.cost for each in test.strategies):
        best += " that keep the floors"
    against = f"{rival.name}, {best}" if rival.simple else "what was really done"
    return Text(
        f"Over {counted(len(test.periods), 'period')}, {test.periods[0]} to {test.periods[-1]}, "
        f"{subject} would have cost {money(ours.cost, currency)} a period: "
        f"{money(abs(rival.cost - ours.cost))} {side} than {against}.",
        "lead",
    )


def _missed_floors(test: Backtest) -> list[Text]:
    return [
        Text(f"{each.name} misses the contract floor of {listing(each.missed_floors)}.", "warning")
        for each in test.strategies
        if each.missed_floors
    ]


def _tuning_note(test: Backtest) -> list[Text]:
    others = [each for each in test.strategies[1:] if each.name not in (ACTUAL, CLAIRVOYANT)]
    given = [each.name for each in others if not each.simple]
    if not given:
        return []
    how = f"fitted again every {REFIT} periods, on the {test.window} before and on no others"
    return [Text(f"{listing(given)}: {how}.", "note")]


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

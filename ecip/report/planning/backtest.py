"""A backtest as a table, a plot and rows."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ecip.core.backtest import ACTUAL, CLAIRVOYANT, REFIT, Backtest, Saving, Strategy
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
    "In the long run nobody knows the end, and stock that is used up is paid for. The cost to the "
    "end is of a run that stops with the history. Its gap is to the clairvoyant, who knows every "
    "period in advance, so it includes the price of not knowing the future.",
    "weeks-of-cover keeps some weeks' demand at each depot. thresholds orders up to one level, and "
    "moves or evacuates above another. base-stock only orders up to a level, and steady orders the "
    f"same each period. They are fitted again every {REFIT} periods, on the latest window.",
)


@dataclass
class BacktestView(View):
    suffixes = (".png", ".svg", ".pdf", ".html", *spreadsheets.SUFFIXES)
    caption = "Each strategy's stock, and the demand that came."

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
                picture = gallery.add("backtest", figure, self.caption)
                page.write_page(path, "Backtest", [*self.blocks(), picture])
            else:
                gallery.save(figure, path)
        self.notices = sorted(gallery.notices)
        return [path]

    def _write_tables(self, path: Path) -> list[Path]:
        return spreadsheets.write_tables(path, {"backtest": _rows(self.test)})

    def _figure(self) -> "Figure":
        from ecip.report import drawing

        figure, (axes,) = drawing.panels()
        drawing.legend(figure, self._draw_stock(axes, self.test.strategies))
        return figure

    def _draw_stock(self, axes: "Axes", strategies: list[Strategy]) -> dict[str, Any]:
        """Returns what the legend names."""
        from ecip.report import drawing

        test, handles = self.test, dict[str, Any]()
        (handles["total demand"],) = axes.plot(test.demand, color="black", marker=".", linewidth=1)
        for index, strategy in enumerate(strategies):
            if strategy.name != "lease-all":
                lines = axes.plot(strategy.stock, drawstyle="steps-mid", **drawing.look(index))
                handles[f"{strategy.name} stock"] = lines[0]
                lines[0].set(linewidth=2 if index == 0 else 0.9, zorder=3 if index == 0 else 2)
        self._scale(axes)
        drawing.label_periods(axes, test.periods)
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:z,.12g}")
        if axes.get_yscale() == "linear":
            drawing.in_whole_boxes(axes.yaxis, 6)
        return handles

    def _scale(self, axes: "Axes") -> None:
        axes.set_ylabel("TEU")


class RollingBacktestView(BacktestView):
    caption = "The saving in each period; and each strategy's stock, with the demand that came."

    def blocks(self) -> list[Block]:
        return _rolling_view(self.test, self.currency)

    def _write_tables(self, path: Path) -> list[Path]:
        tables = {"flows": self.test.flows or [], "strategies": _rows(self.test)}
        return spreadsheets.write_tables(path, tables, tidy=False)

    def _figure(self) -> "Figure":
        from ecip.report import drawing

        test, saved = self.test, _saving_of(self.test)
        figure, (above, below) = drawing.panels(2, widest=1)
        above.bar(range(len(test.periods)), saved.by_period, color="0.6")
        handles: dict[str, Any] = {"mean saving": above.axhline(saved.per_period, color="0.15")}
        if saved.interval:
            handles["its 95% interval"] = above.axhspan(*saved.interval, color="0.88", zorder=0)
        above.set_ylabel(in_currency("saving", self.currency))
        drawing.titled(above, f"What lookahead saves on {saved.rival.name}")
        drawing.with_commas(above.yaxis)
        drawing.label_periods(above, test.periods)
        handles |= self._draw_stock(below, _long_runs(test))
        below.set_xlim(above.get_xlim())
        drawing.legend(figure, handles)
        return figure

    def _scale(self, axes: "Axes") -> None:
        """A rule that piles boxes up would flatten all the others."""
        super()._scale(axes)
        usual = max(self.test.demand.max(), self.test.strategies[0].stock.max())
        if axes.get_ylim()[1] > 4 * usual > 0:
            axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(usual)), linscale=2)
            axes.set(ylim=(0, None), ylabel="TEU; the upper part is logarithmic")


def _rolling_view(test: Backtest, currency: str) -> list[Block]:
    ours, *rivals = _long_runs(test)
    rivals.sort(key=lambda rival: rival.cost)
    to_the_end = {
        each.name: [money(each.cost), "–" if (gap := test.gap(each)) is None else percent(gap)]
        for each in test.strategies
    }
    rows = [
        [
            each.name,
            money(each.cost),
            "" if each is ours else saving(ours.cost, each.cost),
            teu(each.stock.mean()),
            percent(test.own_share(each), 1),
            *to_the_end[each.name],
        ]
        for each in (ours, *rivals)
    ]
    if test.clairvoyant:
        rows.append([CLAIRVOYANT, "", "", "", "", *to_the_end[CLAIRVOYANT]])
    header = ["strategy", in_currency("long-run cost", currency), "lookahead saves", "mean stock"]
    return [
        *_saving_sentences(test, currency),
        Grid([*header, "own boxes", "cost to the end", "gap"], rows),
        *_missed_floors(test),
        *(Text(paragraph, "note") for paragraph in _ROLLING_KEY),
        *_tuning_note(test),
        Heading("Where the saving comes from"),
        _saving_by_part(ours, rivals, _saving_of(test).rival, currency),
    ]


def _saving_sentences(test: Backtest, currency: str) -> list[Text]:
    (ours, *others), saved = _long_runs(test), _saving_of(test)
    against = "what was really done" if saved.rival.name == ACTUAL else saved.rival.name
    side = "less" if saved.per_period >= 0 else "more"
    lead = (
        f"{_over(test)}, lookahead would have cost {money(ours.cost, currency)} a period in the "
        f"long run: {money(abs(saved.per_period))} {side} than {against}."
    )
    doubts = ["The periods are too few for an interval."]
    if saved.interval:
        low, high = saved.interval
        doubts = [f"The saving's 95% interval is {money(low)} to {money(high)}."]
        doubts += ["So the difference may be chance."] * (low <= 0 <= high)
    rules = [each for each in others if each.simple and not each.missed_floors]
    best = min([saved.rival, *rules], key=lambda each: each.cost)
    if best is not saved.rival and saved.rival.simple:
        doubts.append(
            f"Of the simple rules, {best.name} did best: on it, the saving is "
            f"{money(best.cost - ours.cost)}."
        )
    return [Text(lead, "lead"), Text(" ".join(doubts))]


def _saving_by_part(ours: Strategy, ranked: list[Strategy], main: Strategy, currency: str) -> Grid:
    rivals = [main, *(rival for rival in ranked if rival is not main)][:MOST_RIVALS]
    parts = [
        [
            SHORTFALL if part == "shortfall" else part,
            money(cost),
            *(money(rival.parts[part] - cost) for rival in rivals),
        ]
        for part, cost in ours.parts.items()
        if cost or any(rival.parts[part] for rival in rivals)
    ]
    header = [f"{currency} a period".strip(), "lookahead pays"]
    total = ["total", money(ours.cost), *(money(rival.cost - ours.cost) for rival in rivals)]
    return Grid([*header, *(f"saves on {rival.name}" for rival in rivals)], parts, total=total)


def _long_runs(test: Backtest) -> list[Strategy]:
    return [each.long_run for each in test.strategies if each.long_run]


def _saving_of(test: Backtest) -> Saving:
    assert test.saving is not None
    return test.saving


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
        _steady_headline(test, currency),
        Grid(header, rows),
        *_missed_floors(test),
        Text(_KEY, "note"),
        *_tuning_note(test),
    ]


def _ranked(test: Backtest) -> list[Strategy]:
    """Ours, the others from the cheapest, and the clairvoyant."""
    ours, *others = test.strategies
    return [ours, *sorted(others, key=lambda each: (each is test.clairvoyant, each.cost))]


def _steady_headline(test: Backtest, currency: str) -> Text:
    ours, rival = test.strategies[0], test.rival
    side = "less" if ours.cost <= rival.cost else "more"
    best = "the best of the simple rules"
    if any(each.simple and each.cost < rival.cost for each in test.strategies):
        best += " that keep the floors"
    return Text(
        f"{_over(test)}, planning each on the {test.window} before it would have cost "
        f"{money(ours.cost, currency)} a period: {money(abs(rival.cost - ours.cost))} {side} than "
        f"{rival.name}, {best}.",
        "lead",
    )


def _over(test: Backtest) -> str:
    return f"Over {counted(len(test.periods), 'period')}, {test.periods[0]} to {test.periods[-1]}"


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
        | ({"long_run_cost": _long_run_cost(strategy, t)} if test.saving else {})
        for t, period in enumerate(test.periods)
        for strategy in test.strategies
    ]


def _long_run_cost(strategy: Strategy, period: int) -> float | None:
    return None if strategy.long_run is None else float(strategy.long_run.costs[period])

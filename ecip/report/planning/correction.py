"""What `ecip record` changed."""

from dataclasses import dataclass

from ecip.errors import counted
from ecip.ledger.record import Correction
from ecip.report.blocks import (
    Block,
    Grid,
    Text,
    count,
    in_currency,
    largest,
    money,
    period_title,
    section,
)
from ecip.report.planning.ledger import whole_changes
from ecip.report.planning.views import View

_MOST_CHANGES, _MOST_PERIODS = 12, 8


@dataclass(frozen=True)
class CorrectionView(View):
    correction: Correction

    def blocks(self) -> list[Block]:
        changes = list(whole_changes(self.correction.changes))
        if not changes:
            return []
        grid = Grid(["what", "before", "after"], [change.cells() for change in changes])
        sizes = [abs((change.after or 0) - (change.before or 0)) for change in changes]
        return [
            Text(self._headline(len(changes)), "lead"),
            *section("Figures", grid, largest(sizes, _MOST_CHANGES), "largest changes"),
            *self._periods(),
        ]

    def _headline(self, changes: int) -> str:
        correction, periods = self.correction, self.correction.periods
        more = sum(row["cost"] - row["cost_before"] for row in periods)
        labels = " to ".join(dict.fromkeys([periods[0]["period"], periods[-1]["period"]]))
        effect = f"{'rises' if more > 0 else 'falls'} by {money(abs(more), correction.currency)}"
        if abs(more) < 0.005:
            effect = "stays the same"
        figures = counted(changes, "figure")
        return (
            f"{period_title(correction.period)}: {figures} recorded. The cost of {labels} {effect}."
        )

    def _periods(self) -> list[Block]:
        """The TEU that there were to give out are "available": a rolling stock is what is left."""
        rows = [
            [
                row["period"],
                *(count(row[key]) for key in ("stock_before", "stock")),
                *(money(row[key]) for key in ("cost_before", "cost")),
            ]
            for row in self.correction.periods
        ]
        cost = in_currency("cost", self.correction.currency)
        grid = Grid(["period", "TEU available", "becomes", cost, "becomes"], rows)
        return section("What follows", grid, range(min(_MOST_PERIODS, len(rows))), "first")

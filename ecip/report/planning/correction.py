"""What `ecip record` changed."""

from dataclasses import dataclass

from ecip.errors import counted
from ecip.ledger.correction import Correction
from ecip.report.blocks import Block, Grid, Text, count, money, shortened
from ecip.report.planning.views import View


@dataclass(frozen=True)
class CorrectionView(View):
    correction: Correction

    def blocks(self) -> list[Block]:
        correction = self.correction
        if not correction.changes:
            return []
        more = sum(row["cost"] - row["cost_before"] for row in correction.periods)
        lead = (
            f"{correction.period}: {counted(len(correction.changes), 'figure')}. Over "
            f"{counted(len(correction.periods), 'period')}, the cost is {money(abs(more))} "
            f"{'lower' if more < 0 else 'higher'}."
        )
        changes = [
            [
                row["what"],
                row["name"],
                *("" if row[key] is None else count(row[key]) for key in ("before", "after")),
                row["arrives"] or "",
            ]
            for row in correction.changes
        ]
        periods = [
            [
                row["period"],
                *(count(row[key]) for key in ("stock_before", "stock")),
                *(money(row[key]) for key in ("cost_before", "cost")),
            ]
            for row in correction.periods
        ]
        return [
            Text(lead, "lead"),
            *shortened(Grid(["what", "", "before", "after", "arrives"], changes, labels=2)),
            *shortened(Grid(["period", "stock before", "stock", "cost before", "cost"], periods)),
        ]

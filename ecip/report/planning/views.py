"""The view of each result, chosen by the result's type."""

from collections.abc import Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import ClassVar

from ecip.report.blocks import Block

# By name, so that showing one model's result loads nothing of the other.
_VIEWS = {
    "SteadyAdvice": "steady_views:PlanView",
    "Replay": "steady_views:ReplayView",
    "Allocation": "steady_views:WeekView",
    "Backtest": "backtest:BacktestView",
    "Correction": "correction:CorrectionView",
    "Review": "steady_views:LedgerView",
    "RollingAdvice": "rolling_views:PlanView",
    "RollingReplay": "rolling_views:ReplayView",
    "RollingAllocation": "rolling_views:WeekView",
    "RollingBacktest": "backtest:RollingBacktestView",
    "RollingReview": "rolling_views:LedgerView",
}


class View:
    """A result in the terminal, and in the kinds of file that end in one of `suffixes`."""

    suffixes: ClassVar[tuple[str, ...]] = ()
    notices: Sequence[str] = ()  # about the file last written

    def blocks(self) -> list[Block]:
        raise NotImplementedError

    def write(self, path: Path) -> list[Path]:
        """Returns the files written: a CSV may have others beside it."""
        raise NotImplementedError


def view_of(result: object, *context: object) -> View:
    """`context` is what the view needs beside the result: for a replay, its plan and source."""
    name = next(kind.__name__ for kind in type(result).__mro__ if kind.__name__ in _VIEWS)
    view: View = resolve_name(f"{__package__}.{_VIEWS[name]}")(result, *context)
    return view

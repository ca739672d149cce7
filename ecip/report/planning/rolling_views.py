"""How the results of the rolling model are shown."""

from dataclasses import dataclass
from pathlib import Path

from ecip.core.plan import Plan
from ecip.report.blocks import Block
from ecip.report.planning.operation import FLOOR_DEBT, ledger_view
from ecip.report.planning.outlook import plan_tables, plan_view, replay_view
from ecip.report.planning.rolling_operation import (
    record_tables,
    record_view,
    week_tables,
    week_view,
)
from ecip.report.planning.views import View
from ecip.report.spreadsheets import SUFFIXES, write_tables
from ecip.rolling.planning.advice import RollingAdvice
from ecip.rolling.planning.allocation import RollingAllocation
from ecip.rolling.planning.review import RollingReview
from ecip.rolling.replay import RollingReplay


@dataclass(frozen=True)
class PlanView(View):
    suffixes = (*SUFFIXES, ".html")

    advice: RollingAdvice

    def blocks(self) -> list[Block]:
        return plan_view(self.advice)

    def write(self, path: Path) -> list[Path]:
        if path.suffix.lower() != ".html":
            return write_tables(path, plan_tables(self.advice))
        from ecip.report.planning.outlook_brief import write_brief  # matplotlib is slow to import

        write_brief(self.advice, path)
        return [path]


@dataclass(frozen=True)
class ReplayView(View):
    suffixes = SUFFIXES

    replay: RollingReplay
    plan: Plan
    demand: str

    def blocks(self) -> list[Block]:
        return replay_view(self.replay, self.demand)

    def write(self, path: Path) -> list[Path]:
        return write_tables(path, {"flows": self.replay.rows()}, tidy=False)


@dataclass(frozen=True)
class WeekView(View):
    suffixes = SUFFIXES

    week: RollingAllocation

    def blocks(self) -> list[Block]:
        return week_view(self.week)

    def write(self, path: Path) -> list[Path]:
        return write_tables(path, week_tables(self.week, path), tidy=False)


@dataclass(frozen=True)
class LedgerView(View):
    suffixes = SUFFIXES

    review: RollingReview

    def blocks(self) -> list[Block]:
        return ledger_view(self.review, FLOOR_DEBT) + record_view(self.review)

    def write(self, path: Path) -> list[Path]:
        return write_tables(path, record_tables(self.review), tidy=False)

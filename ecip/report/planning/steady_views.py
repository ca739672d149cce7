"""How the results of the steady model are shown."""

from dataclasses import dataclass
from pathlib import Path

from ecip.core.plan import Plan, Replay
from ecip.ledger.review import Review
from ecip.ledger.week import Allocation
from ecip.report.blocks import Block
from ecip.report.planning.operation import dispatch_view, ledger_rows, ledger_view
from ecip.report.planning.plan import plan_tables, plan_view, replay_view
from ecip.report.planning.views import View
from ecip.report.spreadsheets import SUFFIXES, write_tables
from ecip.steady.planning.advice import SteadyAdvice


@dataclass(frozen=True)
class PlanView(View):
    suffixes = (*SUFFIXES, ".html")

    advice: SteadyAdvice

    def blocks(self) -> list[Block]:
        return plan_view(self.advice)

    def write(self, path: Path) -> list[Path]:
        if path.suffix.lower() != ".html":
            return write_tables(path, plan_tables(self.advice))
        from ecip.report.planning.brief import write_brief  # matplotlib is slow to import

        write_brief(self.advice, path)
        return [path]


@dataclass(frozen=True)
class ReplayView(View):
    replay: Replay
    plan: Plan
    demand: str

    def blocks(self) -> list[Block]:
        return replay_view(self.plan, self.replay, self.demand)


@dataclass(frozen=True)
class WeekView(View):
    suffixes = SUFFIXES

    week: Allocation

    def blocks(self) -> list[Block]:
        return dispatch_view(self.week)

    def write(self, path: Path) -> list[Path]:
        rows = [{"period": self.week.period} | row for row in self.week.to_dict()["stations"]]
        return write_tables(path, {"dispatch": rows})


@dataclass(frozen=True)
class LedgerView(View):
    suffixes = SUFFIXES

    review: Review

    def blocks(self) -> list[Block]:
        return ledger_view(self.review)

    def write(self, path: Path) -> list[Path]:
        return write_tables(path, {"ledger": ledger_rows(self.review)})

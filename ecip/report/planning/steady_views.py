"""How the results of the steady model are shown."""

from dataclasses import dataclass
from pathlib import Path

from ecip.core.plan import Plan, Replay
from ecip.ledger.allocate import Allocation
from ecip.ledger.review import Review
from ecip.report.blocks import Block, Folded, Heading, Text, period_title
from ecip.report.planning import dispatch, ledger
from ecip.report.planning.plan import plan_tables, plan_view, replay_view
from ecip.report.planning.views import View
from ecip.report.spreadsheets import SUFFIXES, write_tables
from ecip.steady.planning.advice import SteadyAdvice

_FEW_STATIONS = 10  # up to which a ledger shows them without being asked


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
    suffixes = (*SUFFIXES, ".html")

    week: Allocation

    def blocks(self) -> list[Block]:
        return dispatch.dispatch_blocks(self.week)

    def write(self, path: Path) -> list[Path]:
        week = self.week
        if path.suffix.lower() == ".csv":
            return write_tables(path, {"dispatch": dispatch.dispatch_rows(week)})
        if path.suffix.lower() == ".html":
            from ecip.report.page import write_page

            lead, *rest = self.blocks()
            warnings = [Text(warning, "warning") for warning in week.warnings]
            write_page(
                path, f"{period_title(week.period)}: empty containers", [lead, *warnings, *rest]
            )
        else:
            dispatch.write_dispatch(path, week)
        return [path]


@dataclass(frozen=True)
class LedgerView(View):
    suffixes = SUFFIXES

    review: Review

    def blocks(self) -> list[Block]:
        review = self.review
        stations = ledger.stations(review, dispatch.DEBT)
        if len(review.stations) <= _FEW_STATIONS:
            stations = [Heading("By station"), *stations]
        else:
            stations = [Folded("By station", stations)]
        return [
            *ledger.verdict(review),
            *ledger.departures(review),
            *ledger.by_period(review, [period.stock for period in review.periods]),
            *stations,
            *ledger.corrections(review),
        ]

    def write(self, path: Path) -> list[Path]:
        return ledger.write_ledger(path, self.review, {"ledger": ledger.ledger_rows(self.review)})

"""How the results of the rolling model are shown: actions and risks first, the rest on request."""

from dataclasses import dataclass, replace
from pathlib import Path

from ecip.core.plan import Plan
from ecip.report.blocks import Block, Heading, Text, period_title, reworded
from ecip.report.planning import layout, ledger, rolling_ledger, rolling_plan
from ecip.report.planning.briefing import Briefing
from ecip.report.planning.desk import tidy_tables, write_desk
from ecip.report.planning.dispatch import fix_sentences
from ecip.report.planning.views import View
from ecip.report.spreadsheets import SUFFIXES, write_tables
from ecip.rolling.advice.plan import RollingAdvice
from ecip.rolling.ledger.allocate import RollingAllocation
from ecip.rolling.ledger.review import RollingReview
from ecip.rolling.replay import RollingReplay

_ON_EXPECTED = "These figures are for the expected bookings. `ecip allocate` takes the real ones."


@dataclass(frozen=True)
class PlanView(View):
    suffixes = (*SUFFIXES, ".html")

    advice: RollingAdvice

    @property
    def _briefing(self) -> Briefing:
        advice = self.advice
        return Briefing(
            period=advice.outlook.periods[0],
            decided=advice.decision,
            flows=advice.flows,
            outlook=advice.outlook,
            start=advice.plan.instance.timeline.next,
            calendar_changes=advice.calendar_changes,
            reasons=advice.reasons,
            large_moves=advice.large_moves,
            remarks=[_ON_EXPECTED],
            warnings=advice.warnings,
        )

    def _basis(self) -> list[Block]:
        cost = rolling_plan.cost_sentence(self.advice)
        return [Text(cost), *rolling_plan.basis(self.advice)]

    def blocks(self) -> list[Block]:
        blocks = [*layout.screen(self._briefing), *self._basis()]
        return reworded(blocks, self.advice.plan.instance.in_own_words)

    def write(self, path: Path) -> list[Path]:
        briefing = self._briefing
        if path.suffix.lower() == ".html":
            more = [Heading("Cost"), *self._basis()]
            layout.write_brief(
                path, "Empty container plan", briefing, more, briefing.instance.notices
            )
            return [path]
        tables = tidy_tables(briefing) | rolling_plan.basis_tables(self.advice)
        tables = {"outlook": tables["outlook"]} | tables
        if path.suffix.lower() == ".csv":
            return write_tables(path, tables)
        write_desk(path, briefing, tables, fill_in=False)
        return [path]


@dataclass(frozen=True)
class ReplayView(View):
    suffixes = SUFFIXES

    replay: RollingReplay
    plan: Plan
    demand: str

    def blocks(self) -> list[Block]:
        return rolling_plan.replay_view(self.replay, self.demand)

    def write(self, path: Path) -> list[Path]:
        return write_tables(path, {"flows": self.replay.rows()}, tidy=False)


@dataclass(frozen=True)
class WeekView(View):
    suffixes = (*SUFFIXES, ".html")

    week: RollingAllocation

    @property
    def _briefing(self) -> Briefing:
        week = self.week
        return Briefing(
            period=week.period,
            decided=week.entry.flows,
            flows=week.flows,
            outlook=week.ahead,
            start=week.course.start + 1,
            calendar_changes=week.calendar_changes,
            reasons=week.reasons,
            large_moves=week.large_moves,
            overdue=week.overdue,
            remarks=fix_sentences(week),
        )

    def blocks(self) -> list[Block]:
        return reworded(layout.screen(self._briefing), self.week.course.instance.in_own_words)

    def write(self, path: Path) -> list[Path]:
        week = self.week
        if path.suffix.lower() == ".csv":
            return write_tables(path, {"flows": week.flows}, tidy=False)
        briefing = replace(self._briefing, warnings=week.warnings)
        if path.suffix.lower() == ".html":
            title = f"{period_title(week.period)}: empty containers"
            layout.write_brief(path, title, briefing, [], [*week.notices, *week.news])
        else:
            write_desk(path, briefing, {**tidy_tables(briefing), "flows": week.flows}, fill_in=True)
        return [path]


@dataclass(frozen=True)
class LedgerView(View):
    suffixes = SUFFIXES

    review: RollingReview

    def blocks(self) -> list[Block]:
        instance = self.review.rolling[-1].plan.instance
        return reworded(rolling_ledger.review_blocks(self.review), instance.in_own_words)

    def write(self, path: Path) -> list[Path]:
        tables = rolling_ledger.review_tables(self.review)
        return ledger.write_ledger(path, self.review, tables, tidy=False)

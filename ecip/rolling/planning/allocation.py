"""What `ecip.allocate` gives for a rolling plan."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from ecip.ledger.week import Allocation, Week
from ecip.rolling.flows import Flows
from ecip.rolling.foresight.learning import OUTLOOK
from ecip.rolling.planning.deciding import decide
from ecip.rolling.planning.entry import RollingEntry
from ecip.rolling.planning.marks import Mark
from ecip.rolling.planning.outlook import Outlook, look_ahead
from ecip.rolling.planning.period_labels import PeriodLabels
from ecip.rolling.planning.purposes import LargeMove, large_moves
from ecip.rolling.planning.reasons import Reason, marks_in_sight, reasons_for
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.driver import Inventory


@dataclass(frozen=True, eq=False, kw_only=True)
class RollingAllocation(Allocation):
    """`stock` is the TEU on hand after arrivals and returns, and `debt` what floors are owed.

    `overdue` has a row for each order and move that is still on its way, and late. `course` is this
    one period, and `before` the inventory from which `policy` decided it.
    """

    entry: RollingEntry = field(repr=False)
    overdue: list[dict[str, Any]] = field(repr=False)
    policy: RollingPolicy = field(repr=False)
    week: Week = field(repr=False)
    course: SamplePath = field(repr=False)
    before: Inventory = field(repr=False)

    @property
    def flows(self) -> list[dict[str, Any]]:
        """Rows of period, kind, type, from, to, booked, quantity, cost, service and arrives."""
        return list(self.entry.flow_rows())

    @property
    def news(self) -> list[str]:
        """What the ledger holds in force, in sentences."""
        return self.entry.news.sentences()

    @property
    def outlook(self) -> list[dict[str, Any]]:
        """A row for each pool and coming period. It is worked out when first asked for."""
        return self.ahead.rows()

    @cached_property
    def ahead(self) -> Outlook:
        entry, instance = self.entry, self.course.instance
        due, delivered, memory = entry.due[None], entry.delivered[None], entry.memory[None]
        after = Inventory(entry.position, due, delivered, entry.demanded, memory)
        labels = PeriodLabels.of(instance)
        coming = labels.coming(entry.period, OUTLOOK, instance.forecast)
        return look_ahead(self.policy, self.course, 1, after, entry.closing, coming)

    @cached_property
    def marks(self) -> list[Mark]:
        """What the calendar holds, from this period on."""
        return marks_in_sight(self.course)

    @cached_property
    def reasons(self) -> list[Reason]:
        """What the advice owes to those marks, and to the planner's own tables."""

        def decide_on(path: SamplePath) -> Flows:
            before = replace(self.before, workspace={})
            return decide(self.policy, path, before, self.entry.fixed).flows

        return reasons_for(decide_on, self.course, self.marks)

    @cached_property
    def large_moves(self) -> list[LargeMove]:
        """With what each is for."""
        fixed = {flow.item for flow in self.entry.fixed if flow.kind == "move"}
        return large_moves(self.entry.flows, self.ahead, fixed)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "flows": self.flows,
            "outlook": self.outlook,
            "reasons": [asdict(reason) for reason in self.reasons],
            "large_moves": [move.to_dict() for move in self.large_moves],
            "overdue": self.overdue,
            "news": self.news,
            "notices": list(self.notices),
            "warnings": list(self.warnings),
        }

"""Rolling periods in a ledger."""

from collections.abc import Mapping
from typing import Any

from ecip.core.model import Notify
from ecip.core.stations import Stations
from ecip.ledger.bookkeeper import Bookkeeper
from ecip.ledger.entry import Entry
from ecip.ledger.inputs import PeriodInputs
from ecip.ledger.review import Review
from ecip.ledger.week import Week
from ecip.rolling import documents
from ecip.rolling.plan import RollingPlan
from ecip.rolling.planning.entry import RollingEntry
from ecip.rolling.planning.review import RollingReview


class RollingBookkeeper(Bookkeeper[RollingPlan]):
    def identity(self, plan: RollingPlan) -> str:
        return documents.identity(plan)

    def week(
        self, plan: RollingPlan, policy: Any, period: str, given: PeriodInputs, notify: Notify
    ) -> Week:
        from ecip.rolling.planning.week import rolling_week  # late: only a decision needs HiGHS

        return rolling_week(plan, policy, period, given, notify)

    def read_entry(self, shared: Mapping[str, Any], figures: Mapping[str, Any]) -> Entry:
        return RollingEntry.read(shared, figures)

    def assumed_demand(self, plan: RollingPlan) -> Stations | None:
        return None if plan.instance.history else plan.instance.stations

    def review(self, review: Review) -> Review:
        return RollingReview(**vars(review))

"""Rolling periods in a ledger."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ecip.core.instance import Instance
from ecip.core.model import Notify
from ecip.core.stations import Stations
from ecip.ledger.allocate import Week
from ecip.ledger.bookkeeper import Bookkeeper
from ecip.ledger.entry import Accounts, Entry
from ecip.ledger.inputs import PeriodInputs
from ecip.ledger.record import Amendment
from ecip.ledger.review import Review
from ecip.ledger.store import Ledger
from ecip.rolling import documents
from ecip.rolling.instance import RollingInstance
from ecip.rolling.ledger.entry import RollingEntry
from ecip.rolling.ledger.history import continued
from ecip.rolling.ledger.record import amend, broken_limits, rework
from ecip.rolling.ledger.review import RollingReview
from ecip.rolling.plan import RollingPlan


class RollingBookkeeper(Bookkeeper[RollingPlan, RollingEntry]):
    def identity(self, plan: RollingPlan) -> str:
        return documents.identity(plan)

    def week(
        self, plan: RollingPlan, policy: Any, period: str, given: PeriodInputs, notify: Notify
    ) -> Week:
        from ecip.rolling.ledger.allocate import rolling_week  # late: only a decision needs HiGHS

        return rolling_week(plan, policy, period, given, notify)

    def read_entry(self, shared: Mapping[str, Any], figures: Mapping[str, Any]) -> RollingEntry:
        return RollingEntry.read(shared, figures)

    def amend(
        self, entry: RollingEntry, given: PeriodInputs, book: Ledger, notify: Notify
    ) -> Amendment:
        return amend(entry, book.entry_at(entry.position - 1), given, notify)

    def rework(self, entry: RollingEntry, previous: Entry | None) -> RollingEntry:
        return rework(entry, previous)

    def with_totals(self, entry: RollingEntry, change: Accounts) -> tuple[RollingEntry, Accounts]:
        """Debt here is only what a floor is owed, so a steady plan's does not carry through."""
        delivered, demanded = entry.delivered + change.delivered, entry.demanded + change.demanded
        debt = (entry.plan.stations.min_utilization * demanded - delivered).clip(0)
        entry = replace(
            entry, delivered=delivered, demanded=demanded, debt=debt, original=entry.advised
        )
        return entry, change._replace(debt=np.zeros(len(debt)))

    def broken_limits(self, entry: RollingEntry) -> Iterable[str]:
        return broken_limits(entry)

    def continued(
        self, instance: RollingInstance, entries: Sequence[Entry], source: str
    ) -> Instance:
        return continued(instance, entries, source)

    def assumed_demand(self, plan: RollingPlan) -> Stations | None:
        return None if plan.instance.history else plan.instance.stations

    def review(self, review: Review) -> Review:
        return RollingReview(**vars(review))

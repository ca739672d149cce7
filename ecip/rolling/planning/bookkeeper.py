"""Rolling periods in a ledger."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ecip.core.instance import Instance
from ecip.core.model import Notify
from ecip.core.stations import Stations
from ecip.ledger.accounts import Accounts
from ecip.ledger.bookkeeper import Bookkeeper
from ecip.ledger.changes import Amendment
from ecip.ledger.entry import Entry
from ecip.ledger.inputs import PeriodInputs
from ecip.ledger.review import Review
from ecip.ledger.store import Ledger
from ecip.ledger.week import Week
from ecip.rolling import documents
from ecip.rolling.instance import RollingInstance
from ecip.rolling.plan import RollingPlan
from ecip.rolling.planning import correcting
from ecip.rolling.planning.continuing import continued
from ecip.rolling.planning.entry import RollingEntry
from ecip.rolling.planning.review import RollingReview


class RollingBookkeeper(Bookkeeper[RollingPlan, RollingEntry]):
    def identity(self, plan: RollingPlan) -> str:
        return documents.identity(plan)

    def week(
        self, plan: RollingPlan, policy: Any, period: str, given: PeriodInputs, notify: Notify
    ) -> Week:
        from ecip.rolling.planning.week import rolling_week  # late: only a decision needs HiGHS

        return rolling_week(plan, policy, period, given, notify)

    def read_entry(self, shared: Mapping[str, Any], figures: Mapping[str, Any]) -> RollingEntry:
        return RollingEntry.read(shared, figures)

    def amend(
        self, entry: RollingEntry, given: PeriodInputs, book: Ledger, notify: Notify
    ) -> Amendment:
        return correcting.amend(entry, book.entry_at(entry.position - 1), given, notify)

    def rework(self, entry: RollingEntry, previous: Entry | None) -> RollingEntry:
        return correcting.rework(entry, previous)

    def with_totals(self, entry: RollingEntry, change: Accounts) -> tuple[RollingEntry, Accounts]:
        """Debt here is only what a floor is owed, so a steady plan's does not carry through."""
        delivered, demanded = entry.delivered + change.delivered, entry.demanded + change.demanded
        debt = (entry.plan.stations.min_utilization * demanded - delivered).clip(0)
        entry = replace(
            entry, delivered=delivered, demanded=demanded, debt=debt, original=entry.advised
        )
        return entry, change._replace(debt=np.zeros(len(debt)))

    def broken_limits(self, entry: RollingEntry) -> Iterable[str]:
        return correcting.broken_limits(entry)

    def continued(
        self, instance: RollingInstance, entries: Sequence[Entry], source: str
    ) -> Instance:
        return continued(instance, entries, source)

    def assumed_demand(self, plan: RollingPlan) -> Stations | None:
        return None if plan.instance.history else plan.instance.stations

    def review(self, review: Review) -> Review:
        return RollingReview(**vars(review))

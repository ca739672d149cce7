"""Rolling periods in a ledger."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ecip.core.flows import FlowNames
from ecip.core.instance import Instance
from ecip.core.model import Notify
from ecip.core.stations import Stations
from ecip.core.timeline import PeriodLabel
from ecip.ledger.allocate import Request
from ecip.ledger.bookkeeper import Bookkeeper
from ecip.ledger.entry import Accounts, Entry
from ecip.ledger.inputs import PeriodInputs
from ecip.ledger.record import Amendment
from ecip.ledger.review import Review
from ecip.ledger.store import Ledger
from ecip.rolling import documents
from ecip.rolling.instance import RollingInstance
from ecip.rolling.ledger.entry import RollingEntry, names_under
from ecip.rolling.ledger.history import continued
from ecip.rolling.ledger.record import amend, oddities, rework
from ecip.rolling.ledger.review import RollingReview
from ecip.rolling.plan import RollingPlan


class RollingBookkeeper(Bookkeeper[RollingPlan, RollingEntry]):
    def identity(self, plan: RollingPlan) -> str:
        return documents.identity(plan)

    def request(
        self,
        plan: RollingPlan,
        policy: Any,
        period: PeriodLabel,
        given: PeriodInputs,
        notify: Notify,
    ) -> Request:
        from ecip.rolling.ledger.allocate import (
            rolling_request,  # late: only a decision needs HiGHS
        )

        return rolling_request(plan, policy, period, given, notify)

    def read_entry(self, shared: Mapping[str, Any], document: Mapping[str, Any]) -> RollingEntry:
        return RollingEntry.read(shared, document)

    def flow_names(self, plan: RollingPlan, document: Mapping[str, Any]) -> FlowNames:
        return names_under(plan, document)

    def amend(
        self, entry: RollingEntry, given: PeriodInputs, book: Ledger, notify: Notify
    ) -> Amendment:
        return amend(entry, book.entry_at(entry.position - 1), given, notify)

    def rework(
        self, entry: RollingEntry, previous: Entry | None, finds_boxes: bool
    ) -> RollingEntry:
        return rework(entry, previous, finds_boxes)

    def with_totals(self, entry: RollingEntry, change: Accounts) -> tuple[RollingEntry, Accounts]:
        """Debt here is only what a floor is owed, so a steady plan's does not carry through."""
        delivered, demanded = entry.delivered + change.delivered, entry.demanded + change.demanded
        debt = (entry.plan.stations.min_utilization * demanded - delivered).clip(0)
        entry = replace(
            entry, delivered=delivered, demanded=demanded, debt=debt, original=entry.advised
        )
        return entry, change._replace(debt=np.zeros(len(debt)))

    def oddities(self, entry: RollingEntry) -> Iterable[str]:
        return oddities(entry)

    def continued(
        self, instance: RollingInstance, entries: Sequence[Entry], source: str
    ) -> Instance:
        return continued(instance, entries, source)

    def assumed_demand(self, plan: RollingPlan) -> Stations | None:
        return None if plan.instance.history else plan.instance.stations

    def review(self, review: Review) -> Review:
        return RollingReview(**vars(review))

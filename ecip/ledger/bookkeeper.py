"""What the ledger asks of a model."""

from collections.abc import Mapping
from typing import Any, Protocol, TypeVar

from ecip.core.model import Notify
from ecip.core.plan import Plan
from ecip.core.stations import Stations
from ecip.ledger.entry import Entry
from ecip.ledger.inputs import PeriodInputs
from ecip.ledger.review import Review
from ecip.ledger.week import Week

PlanT_contra = TypeVar("PlanT_contra", bound=Plan, contravariant=True)


class Bookkeeper(Protocol[PlanT_contra]):
    """Decides, stores and reviews the periods that are run under one model's plans."""

    def identity(self, plan: PlanT_contra) -> str:
        """All that decides an allocation and its cost. Two plans that share it are one."""

    def week(
        self, plan: PlanT_contra, policy: Any, period: str, given: PeriodInputs, notify: Notify
    ) -> Week:
        """The request to allocate a period, with its tables read and checked."""

    def read_entry(self, shared: Mapping[str, Any], figures: Mapping[str, Any]) -> Entry:
        """From the fields of `Entry`, and what its `figures` gave."""

    def assumed_demand(self, plan: PlanT_contra) -> Stations | None:
        """The mean and spread that the plan rests on. None if it follows a drift by itself."""

    def review(self, review: Review) -> Review:
        """The review, with what this model adds."""

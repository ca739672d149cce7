"""What the ledger asks of a model."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeVar

from ecip.core.instance import Instance
from ecip.core.model import Notify
from ecip.core.plan import Plan
from ecip.core.stations import Stations
from ecip.ledger.allocate import Week
from ecip.ledger.entry import Accounts, Entry
from ecip.ledger.inputs import PeriodInputs
from ecip.ledger.record import Amendment
from ecip.ledger.review import Review
from ecip.ledger.store import Ledger

PlanT_contra = TypeVar("PlanT_contra", bound=Plan, contravariant=True)
EntryT = TypeVar("EntryT", bound=Entry)


class Bookkeeper(Protocol[PlanT_contra, EntryT]):
    """Decides, stores, corrects and reviews the periods that are run under one model's plans."""

    def identity(self, plan: PlanT_contra) -> str:
        """All that decides an allocation and its cost. Two plans that share it are one."""

    def week(
        self, plan: PlanT_contra, policy: Any, period: str, given: PeriodInputs, notify: Notify
    ) -> Week:
        """The request to allocate a period, with its tables read and checked."""

    def read_entry(self, shared: Mapping[str, Any], figures: Mapping[str, Any]) -> EntryT:
        """From the fields of `Entry`, and what its `figures` gave."""

    def amend(self, entry: EntryT, given: PeriodInputs, book: Ledger, notify: Notify) -> Amendment:
        """The entry with the planner's corrections read, checked and put in."""

    def rework(self, entry: EntryT, previous: Entry | None) -> EntryT:
        """The entry with its flows and stock worked out again; itself if they stay as they are.

        It raises `InputError` if a recorded flow is not possible.
        """

    def with_totals(self, entry: EntryT, change: Accounts) -> tuple[EntryT, Accounts]:
        """The entry with that change to its running totals, and the change that carries on."""

    def broken_limits(self, entry: EntryT) -> Iterable[str]:
        """A warning for each limit that what happened did not keep to."""

    def continued(self, instance: Any, entries: Sequence[Entry], source: str) -> Instance:
        """An instance of this model, brought up to the end of those periods of a ledger."""

    def assumed_demand(self, plan: PlanT_contra) -> Stations | None:
        """The mean and spread that the plan rests on. None if it follows a drift by itself."""

    def review(self, review: Review) -> Review:
        """The review, with what this model adds."""

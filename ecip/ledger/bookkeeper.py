"""What the ledger asks of a model."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeVar

from ecip.core.flows import FlowNames
from ecip.core.instance import Instance
from ecip.core.model import Notify
from ecip.core.plan import Plan
from ecip.core.stations import Stations
from ecip.core.timeline import PeriodLabel
from ecip.ledger.allocate import Request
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

    def request(
        self,
        plan: PlanT_contra,
        policy: Any,
        period: PeriodLabel,
        given: PeriodInputs,
        notify: Notify,
    ) -> Request:
        """The request to allocate a period, with its tables read and checked."""

    def read_entry(self, shared: Mapping[str, Any], document: Mapping[str, Any]) -> EntryT:
        """An entry from the fields of `Entry`, and from what its `document` gave."""

    def flow_names(self, plan: PlanT_contra, document: Mapping[str, Any]) -> FlowNames:
        """The flows that the plan has under the news of that entry's document."""

    def amend(self, entry: EntryT, given: PeriodInputs, book: Ledger, notify: Notify) -> Amendment:
        """The entry with the planner's corrections read, checked and put in."""

    def rework(self, entry: EntryT, previous: Entry | None, finds_boxes: bool) -> EntryT:
        """The entry with its flows and stock worked out again; itself if they stay as they are.

        It raises `InputError` if a recorded flow is not possible, unless it `finds_boxes`: then
        those that the books lack go on record as a difference in stock.
        """

    def with_totals(self, entry: EntryT, change: Accounts) -> tuple[EntryT, Accounts]:
        """The entry with that change to its running totals, and the change that carries on."""

    def oddities(self, entry: EntryT) -> Iterable[str]:
        """Warnings of boxes that the books lacked, and of each limit that was broken."""

    def continued(self, instance: Any, entries: Sequence[Entry], source: str) -> Instance:
        """An instance of this model, brought up to the end of those periods of a ledger."""

    def assumed_demand(self, plan: PlanT_contra) -> Stations | None:
        """The mean and spread that the plan rests on. None if it follows a drift by itself."""

    def review(self, review: Review) -> Review:
        """The review, with what this model adds."""

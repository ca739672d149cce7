"""Steady periods in a ledger."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ecip.core.arrays import LARGEST
from ecip.core.model import Notify
from ecip.core.stations import Stations
from ecip.errors import InputError, check_number
from ecip.ledger.bookkeeper import Bookkeeper
from ecip.ledger.entry import Entry
from ecip.ledger.inputs import PeriodInputs, read_demand
from ecip.ledger.review import Review
from ecip.ledger.week import Week
from ecip.steady import documents
from ecip.steady.plan import SteadyPlan
from ecip.steady.planning.entry import SteadyEntry
from ecip.steady.planning.week import SteadyWeek
from ecip.tables.choosing import shared


class SteadyBookkeeper(Bookkeeper[SteadyPlan]):
    def identity(self, plan: SteadyPlan) -> str:
        return documents.identity(plan)

    def week(
        self, plan: SteadyPlan, policy: Any, period: str, given: PeriodInputs, notify: Notify
    ) -> Week:
        with shared(given.options) as options:
            own = given.options_for("demand", options)
            demand = read_demand(given.demand, plan.instance, period, own, notify)
        if given.returns is not None or given.forecast is not None:
            raise InputError(
                "returns and a forecast are for a rolling plan, and this one is steady"
            )
        stock = _stock(plan.stock if given.stock is None else given.stock)
        return SteadyWeek(plan, policy, period, demand, stock)

    def read_entry(self, shared: Mapping[str, Any], figures: Mapping[str, Any]) -> Entry:
        return SteadyEntry(**shared)

    def assumed_demand(self, plan: SteadyPlan) -> Stations:
        return plan.stations

    def review(self, review: Review) -> Review:
        return review


def _stock(given: Any) -> float:
    if isinstance(given, Path):
        raise InputError(f"--stock takes a number of TEU for a steady plan, not {str(given)!r}")
    check_number("stock", given, high=LARGEST)
    return float(given)

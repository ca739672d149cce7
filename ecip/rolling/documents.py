"""A rolling plan as it is stored."""

import json
from dataclasses import replace
from typing import Any

from ecip.core import documents
from ecip.core.arrays import frozen
from ecip.core.demand import History
from ecip.core.schema import ATTRIBUTES
from ecip.core.stations import Stations
from ecip.core.timeline import Timeline
from ecip.errors import InputError, check_number
from ecip.rolling.foresight.known_documents import (
    forecast_document,
    known_document,
    known_from_document,
)
from ecip.rolling.instance import RollingInstance, assembled
from ecip.rolling.plan import RollingCost, RollingPlan

_FORMAT_2_COLUMNS = {
    *("station", "yard", "type", "lease_rate", "transport_rate", "min_utilization"),
    *("mean_demand", "std_demand", "holding_rate", "lead_time", "supply_rate", "supply_limit"),
    *("evacuation_rate", "capacity", "returns", "returns_variance"),
    *("from", "to", "rate", "limit", "stock", "due", "for"),
}
_LATER_PARTS = {"overflow": 3, "shortfall": 3, "charges": 4}  # of the cost, and their first formats
_FORMAT_4_COLUMNS = {"free_pool", *(each.name for each in ATTRIBUTES if each.term)}


def plan_document(plan: RollingPlan) -> dict[str, Any]:
    document = documents.shared_document(
        plan, _format(plan.instance), instance_document(plan.instance)
    )
    document["gap"] = plan.gap if plan.optimum else None
    document["opening"] = plan.opening.tolist()
    if plan.optimum_is_bound:
        document["optimum_is_bound"] = True
    for part, first_format in _LATER_PARTS.items():
        if (
            document["format"] < first_format
        ):  # it is zero, and that format's reader would refuse it
            del document["cost"][part]
    return document


def read_plan(document: documents.Document) -> RollingPlan:
    fields = documents.shared_fields(document)
    gap = 0.0 if document["gap"] is None else document["gap"]
    check_number("gap", gap, -1)
    instance = _read_instance(document["instance"], fields["stations"])
    opening = frozen("opening", document["opening"])
    if opening.ndim != 2 or opening.shape[1] != instance.pools or not (opening >= 0).all():
        raise InputError(f"opening must be rows of {instance.pools} stocks, none negative")
    if instance.stations.names != fields["stations"].names:
        raise InputError("its stations are not those of its tables")
    return RollingPlan(
        instance=instance,
        gap=None if "value" in fields else gap,
        paid=RollingCost(**{k: float(v) for k, v in document["cost"].items() if k != "total"}),
        ordered=document["steady_supply"],
        opening=opening,
        optimum_is_bound=bool(document.get("optimum_is_bound")),
        **fields,
    )


def identity(plan: RollingPlan) -> str:
    """What decides an allocation and its cost. A ledger knows the plan by this very text."""
    facts = [plan.policy, plan.parameters, plan.streams.stored(), plan.opening.tolist()]
    return json.dumps([*facts, instance_document(plan.instance)], sort_keys=True)


def instance_document(instance: RollingInstance) -> dict[str, Any]:
    document = documents.instance_document(instance, instance.yard)
    document |= known_document(instance.known, instance)
    document |= {"type_names": dict(instance.type_names)} if instance.type_names else {}
    return document | {
        "tables": instance.tables,
        "returns": instance.returns and instance.returns.demand.tolist(),
        "forecast": instance.forecast and forecast_document(instance.forecast),
    }


def _format(instance: RollingInstance) -> int:
    """The oldest that holds the instance. Of the planner's tables, format 2 has only `forecast`."""
    columns = {column for rows in instance.tables.values() for row in rows for column in row}
    if columns & _FORMAT_4_COLUMNS:
        return 4
    return 3 if columns - _FORMAT_2_COLUMNS or replace(instance.known, forecast=None) else 2


def _read_instance(stored: documents.Document, stations: Stations) -> RollingInstance:
    _, demand = documents.read_demand(stored, stations)
    periods = demand.periods if isinstance(demand, History) else ()
    notation = documents.read_notation(stored)
    instance = assembled(
        tables=stored["tables"],
        demand=demand,
        yard=documents.read_yard(stored["yard"]),
        handling_rate=stored["handling_rate"],
        returns=stored["returns"] and History(stored["returns"], periods, notation),
        timeline=Timeline.of(periods, notation),
        name=stored["name"],
    )
    instance = replace(
        instance,
        currency=documents.read_currency(stored),
        type_names={str(k): str(v) for k, v in stored.get("type_names", {}).items()},
    )
    return instance.knowing(known_from_document(stored, instance))

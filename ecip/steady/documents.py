"""A steady plan as it is stored."""

import json
from typing import Any

from ecip.core import documents
from ecip.core.stations import COLUMNS
from ecip.core.streams import Streams
from ecip.errors import check_number
from ecip.steady.instance import SteadyInstance
from ecip.steady.plan import SteadyPlan


def plan_document(plan: SteadyPlan) -> dict[str, Any]:
    instance = documents.instance_document(plan.instance, plan.instance.yard)
    return documents.shared_document(plan, 2 if plan.parameters else 1, instance)


def read_plan(document: documents.Document) -> SteadyPlan:
    fields, given = documents.shared_fields(document), document["instance"]
    if "value" not in fields:
        check_number("gap", document["gap"])
    stations, demand = documents.read_demand(given, fields["stations"])
    yard = documents.read_yard(given["yard"])
    currency = documents.read_currency(given)
    instance = SteadyInstance(stations, demand, yard, name=given["name"], currency=currency)
    return SteadyPlan(instance=instance, gap=document["gap"], **fields)


def identity(plan: SteadyPlan) -> str:
    """What decides an allocation and its cost. A ledger knows the plan by this very text."""
    stations = plan.stations
    columns = [plan.target.tolist(), *(getattr(stations, name).tolist() for name in COLUMNS)]
    figures = [plan.stock, stations.handling_rate, plan.cost.holding, plan.instance.yard.risk_cost]
    facts: list[object] = [plan.policy, stations.names, columns, [f"{n:.12g}" for n in figures]]
    if plan.parameters or plan.streams != Streams():
        facts += [plan.parameters, plan.streams.stored()]
    if plan.instance.currency:
        facts.append(plan.instance.currency)
    return json.dumps(facts)

"""A plan as a JSON document: the parts that both models share. Every key here is a format."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ecip.core.arrays import Floats, frozen
from ecip.core.demand import Distribution, History
from ecip.core.instance import Instance
from ecip.core.model import model_named
from ecip.core.plan import Plan, Replay
from ecip.core.settings import check_currency
from ecip.core.stations import COLUMNS, Stations
from ecip.core.streams import Streams
from ecip.core.timeline import Notation
from ecip.core.yard import PaperHolding, TieredHolding, Yard
from ecip.errors import InputError, check_count, check_number

FORMAT = 4  # the newest; a plan is written in the oldest format that can hold it

Document = Mapping[str, Any]


def plan_document(plan: Plan) -> dict[str, Any]:
    return model_named(plan.instance.model).plan_document(plan)


def plan_from_document(document: Any, source: str) -> Plan:
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        raise InputError(f"{source} is not a plan file; `ecip solve --out plan.json` writes one")
    if document["format"] > FORMAT:
        raise InputError(
            f"{source} is a plan of format {document['format']}, from a newer ecip; this one "
            f"reads up to format {FORMAT}. Upgrade ecip."
        )
    try:
        plan: Plan = model_named(document.get("model", "steady")).read_plan(document)
    except KeyError as error:
        raise InputError(f"{source} is damaged: the key {error} is missing") from None
    except (ValueError, TypeError, AttributeError, AssertionError) as error:
        raise InputError(f"{source} is damaged: {error}") from None
    return plan


def by_station(names: tuple[str, ...], **columns: Floats) -> list[dict[str, Any]]:
    """Columns as JSON rows."""
    rows = zip(names, *(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(("station", *columns), row, strict=True)) for row in rows]


def shared_document(plan: Plan, version: int, instance: Document) -> dict[str, Any]:
    stations = plan.stations
    return {
        "format": version if plan.value is None and "timeline" not in instance else 4,
        "model": plan.instance.model,
        "solver": plan.solver,
        "policy": plan.policy,
        "parameters": plan.parameters,
        "objective": plan.objective,
        "seed": int(plan.streams.seed),
        "run": int(plan.streams.run),
        "stock": plan.stock,
        "steady_supply": plan.steady_supply,
        "optimum": plan.optimum,
        "gap": plan.gap,
        **_value_document(plan),
        "periods": plan.periods,
        "missed_floors": plan.missed_floors,
        "cost": {**asdict(plan.cost), "total": plan.cost.total},
        "replay": plan.replay and replay_document(plan.replay, stations.names),
        "stations": by_station(
            stations.names,
            utilization=plan.utilization,
            target=plan.target,
            own=plan.own,
            leased=plan.leased,
            **{column: getattr(stations, column) for column in COLUMNS},
        ),
        "instance": instance,
    }


def replay_document(replay: Replay, names: tuple[str, ...]) -> dict[str, Any]:
    return {
        "cost": replay.cost,
        "interval": list(replay.interval),
        "rmse": replay.rmse,
        "periods": replay.periods,
        "in_sample": replay.in_sample,
        "optimum": replay.optimum,
        "gap": replay.gap,
        **_value_document(replay),
        "stations": by_station(names, utilization=replay.utilization),
    }


def _value_document(priced: Plan | Replay) -> dict[str, Any]:
    """JSON has no infinity, so null stands for it."""
    if priced.value is None:
        return {}
    figures = {"value": priced.value, "violation": priced.violation}
    return {key: figure if np.isfinite(figure) else None for key, figure in figures.items()}


def _read_value(document: Document) -> dict[str, Any]:
    keys = ("value", "violation") if "value" in document else ()
    return {key: np.inf if document[key] is None else float(document[key]) for key in keys}


def instance_document(instance: Instance, yard: Yard) -> dict[str, Any]:
    """The yard and the demand; the rates are in the plan's station rows."""
    demand, stations = instance.demand, instance.stations
    source: dict[str, Any]
    if isinstance(demand, History):
        source = {"periods": list(demand.periods), "history": demand.demand.tolist()}
    else:
        source = {
            "family": demand.family,
            "correlation": demand.correlation,
            "zero_share": demand.zero_share,
            "mean": stations.mean_demand.tolist(),
            "std": stations.std_demand.tolist(),
        }
    holding, timeline = yard.holding, instance.timeline.document()
    return {
        "name": instance.name,
        "handling_rate": stations.handling_rate,
        "yard": {
            "holding": "paper"
            if isinstance(holding, PaperHolding)
            else [*map(list, holding.tiers)],
            "returns": yard.returns,
            "returns_variance": yard.returns_variance,
            "risk_weight": yard.risk_weight,
            "capacity": yard.capacity,
        },
        "demand": source,
        **({"timeline": timeline} if timeline else {}),
        **({"currency": instance.currency} if instance.currency else {}),
    }


def shared_fields(document: Document) -> dict[str, Any]:
    """The checked arguments of a `Plan`, but for its `instance` and `gap`."""
    rows = document["stations"]

    def column(name: str) -> Floats:
        return frozen(name, [row[name] for row in rows])

    stations = Stations(
        names=tuple(str(row["station"]) for row in rows),
        handling_rate=document["instance"]["handling_rate"],
        **{name: column(name) for name in COLUMNS},
    )
    for name in ("stock",) if "value" in document else ("stock", "optimum"):
        check_number(name, document[name])
    check_count("periods", document["periods"])
    for name in ("target", "utilization"):
        if not np.all((column(name) >= 0) & (column(name) <= 1)):
            raise InputError(f"every {name} must be from 0 to 1")
    return {
        "stations": stations,
        "periods": document["periods"],
        "solver": str(document["solver"]),
        "policy": str(document["policy"]),
        "stock": float(document["stock"]),
        "target": column("target"),
        "utilization": column("utilization"),
        "optimum": document["optimum"],
        "replay": document["replay"] and _replay(document["replay"]),
        "parameters": {k: frozen(k, v).tolist() for k, v in document.get("parameters", {}).items()},
        "objective": str(document.get("objective", "planned")),
        "streams": Streams(document.get("seed", 0), document.get("run", 0)),
        **_read_value(document),
    }


def read_demand(instance: Document, stations: Stations) -> tuple[Stations, History | Distribution]:
    """The stations with the moments that the instance had, and its demand."""
    source = instance["demand"]
    if "history" in source:
        return stations, History(
            source["history"], tuple(source["periods"]), read_notation(instance)
        )
    demand = Distribution(source["family"], source["correlation"], source["zero_share"])
    return replace(stations, mean_demand=source["mean"], std_demand=source["std"]), demand


def read_notation(instance: Document) -> Notation:
    return Notation(**instance.get("timeline", {}))


def read_currency(instance: Document) -> str:
    currency: str = instance.get("currency", "")
    check_currency(currency)
    return currency


def read_yard(stored: Document) -> Yard:
    tiers = stored["holding"]
    holding = PaperHolding() if tiers == "paper" else TieredHolding(tuple(map(tuple, tiers)))
    return Yard(**{**stored, "holding": holding})


def _replay(document: Document) -> Replay:
    low, high = document["interval"]
    return Replay(
        cost=document["cost"],
        interval=(low, high),
        rmse=document["rmse"],
        utilization=frozen("utilization", [row["utilization"] for row in document["stations"]]),
        periods=document["periods"],
        in_sample=document["in_sample"],
        optimum=document.get("optimum"),
        **_read_value(document),
    )

"""A plan as JSON. The file holds all that `replay` and `allocate` need."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.arrays import Floats, frozen
from ecip.core.demand import Distribution, History
from ecip.core.instance import Instance
from ecip.core.plan import Plan, Replay
from ecip.core.stations import COLUMNS, Stations
from ecip.core.streams import Streams
from ecip.core.yard import PaperHolding, TieredHolding, Yard
from ecip.disk import read_text, write_text
from ecip.errors import InputError, check_count, check_number
from ecip.rolling.instance import Forecast, RollingInstance, assembled
from ecip.rolling.plan import RollingCost, RollingPlan

FORMAT = 2


def save_plan(plan: Plan, path: str | Path) -> None:
    write_text(Path(path), to_json(plan_document(plan)) + "\n")


def load_plan(path: str | Path) -> Plan:
    try:
        document = json.loads(read_text(Path(path)))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not a plan file: {error}") from None
    return plan_from_document(document, str(path))


def to_json(document: object) -> str:
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)


def by_station(names: tuple[str, ...], **columns: Floats) -> list[dict[str, Any]]:
    """Columns as JSON rows."""
    rows = zip(names, *(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(("station", *columns), row, strict=True)) for row in rows]


def plan_document(plan: Plan) -> dict[str, Any]:
    stations = plan.stations
    document = {
        # A plan that a reader of format 1 would run rightly stays one.
        "format": FORMAT if plan.parameters or isinstance(plan, RollingPlan) else 1,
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
        "instance": instance_document(plan.instance),
    }
    if isinstance(plan, RollingPlan):
        document["gap"] = plan.gap if plan.optimum else None
        document["opening"] = plan.opening.tolist()
    return document


def replay_document(replay: Replay, names: tuple[str, ...]) -> dict[str, Any]:
    return {
        "cost": replay.cost,
        "interval": list(replay.interval),
        "rmse": replay.rmse,
        "periods": replay.periods,
        "in_sample": replay.in_sample,
        "optimum": replay.optimum,
        "gap": replay.gap,
        "stations": by_station(names, utilization=replay.utilization),
    }


def instance_document(instance: Instance) -> dict[str, Any]:
    """The yard and the demand; the rates are in the plan's station rows."""
    demand, stations = instance.demand, instance.stations
    if isinstance(demand, History):
        source = {"periods": list(demand.periods), "history": demand.demand.tolist()}
    else:
        moments = {"mean": stations.mean_demand.tolist(), "std": stations.std_demand.tolist()}
        source = asdict(demand) | moments
    holding = instance.yard.holding
    yard = asdict(instance.yard)
    yard["holding"] = (
        "paper" if isinstance(holding, PaperHolding) else list(map(list, holding.tiers))
    )
    document: dict[str, Any] = {
        "name": instance.name,
        "handling_rate": stations.handling_rate,
        "yard": yard,
        "demand": source,
    }
    if isinstance(instance, RollingInstance):
        forecast = instance.forecast
        document["tables"] = instance.tables
        document["returns"] = instance.returns and instance.returns.demand.tolist()
        document["forecast"] = forecast and {
            "periods": list(forecast.periods),
            "demand": np.where(np.isnan(forecast.demand), None, forecast.demand).tolist(),  # type: ignore[call-overload]
        }
    return document


def plan_from_document(document: Any, source: str) -> Plan:
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        raise InputError(f"{source} is not a plan file; `ecip solve --out plan.json` writes one")
    if document["format"] > FORMAT:
        raise InputError(
            f"{source} is a plan of format {document['format']}, from a newer ecip; this one "
            f"reads up to format {FORMAT}. Upgrade ecip."
        )
    try:
        return _plan(document)
    except KeyError as error:
        raise InputError(f"{source} is damaged: the key {error} is missing") from None
    except (ValueError, TypeError, AttributeError, AssertionError) as error:
        raise InputError(f"{source} is damaged: {error}") from None


def _plan(document: dict[str, Any]) -> Plan:
    rows, given = document["stations"], document["instance"]

    def column(name: str) -> Floats:
        return frozen(name, [row[name] for row in rows])

    stations = Stations(
        names=tuple(str(row["station"]) for row in rows),
        handling_rate=given["handling_rate"],
        **{name: column(name) for name in COLUMNS},
    )
    rolling = document.get("model") == "rolling"
    gap = 0.0 if rolling and document["gap"] is None else document["gap"]
    for name in ("stock", "optimum"):
        check_number(name, document[name])
    check_number("gap", gap, -1 if rolling else 0)
    check_count("periods", document["periods"])
    for name in ("target", "utilization"):
        if not np.all((column(name) >= 0) & (column(name) <= 1)):
            raise InputError(f"every {name} must be from 0 to 1")
    plan = Plan(
        instance=_instance(given, stations),
        stations=stations,
        periods=document["periods"],
        solver=str(document["solver"]),
        policy=str(document["policy"]),
        stock=float(document["stock"]),
        target=column("target"),
        utilization=column("utilization"),
        optimum=document["optimum"],
        gap=gap,
        replay=document["replay"] and _replay(document["replay"]),
        parameters={k: frozen(k, v).tolist() for k, v in document.get("parameters", {}).items()},
        objective=str(document.get("objective", "planned")),
        streams=Streams(document.get("seed", 0), document.get("run", 0)),
    )
    return _rolling(plan, document) if rolling else plan


def _rolling(plan: Plan, document: dict[str, Any]) -> RollingPlan:
    base, given = plan.instance, document["instance"]
    periods = base.history.periods if base.history else ()
    instance = assembled(
        given["tables"], base.demand, base.yard, given["handling_rate"],
        given["returns"] and History(given["returns"], periods), base.name,
    )  # fmt: skip
    if forecast := given["forecast"]:
        figures = frozen("forecast", forecast["demand"]).reshape(-1, len(instance.stations))
        instance = replace(instance, forecast=Forecast(tuple(forecast["periods"]), figures))
    opening = frozen("opening", document["opening"])
    if opening.ndim != 2 or opening.shape[1] != instance.pools or not (opening >= 0).all():
        raise InputError(f"opening must be rows of {instance.pools} stocks, none negative")
    if instance.stations.names != plan.stations.names:
        raise InputError("its stations are not those of its tables")
    paid = RollingCost(**{k: float(v) for k, v in document["cost"].items() if k != "total"})
    shared: dict[str, Any] = vars(plan) | {"instance": instance}
    return RollingPlan(**shared, paid=paid, ordered=document["steady_supply"], opening=opening)


def _instance(document: dict[str, Any], stations: Stations) -> Instance:
    source, settings = document["demand"], document["yard"]
    demand: History | Distribution
    if "history" in source:
        demand = History(source["history"], tuple(source["periods"]))
    else:
        demand = Distribution(source["family"], source["correlation"], source["zero_share"])
        stations = replace(stations, mean_demand=source["mean"], std_demand=source["std"])
    tiers = settings["holding"]
    holding = PaperHolding() if tiers == "paper" else TieredHolding(tuple(map(tuple, tiers)))
    return Instance(stations, demand, Yard(**(settings | {"holding": holding})), document["name"])


def _replay(document: dict[str, Any]) -> Replay:
    low, high = document["interval"]
    return Replay(
        cost=document["cost"],
        interval=(low, high),
        rmse=document["rmse"],
        utilization=frozen("utilization", [row["utilization"] for row in document["stations"]]),
        periods=document["periods"],
        in_sample=document["in_sample"],
        optimum=document.get("optimum"),
    )

"""What a sweep records of its cases and plugins, so that its results say what they are."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ecip.core.instance import Instance
from ecip.core.model import model_named
from ecip.options import literal, options_of
from ecip.registry import Plugin
from ecip.search.objective import Aim
from ecip.search.tuned import Tuned, declared
from ecip.study import fingerprint
from ecip.study.problems import ProblemSource
from ecip.study.records import PROBLEM

MOST_LISTED = 6  # of a column's values; more are given as a range


def of_instance(instance: Instance) -> dict[str, Any]:
    """Its data, with each long column as a range. `digest` tells apart what the ranges do not."""
    document = {
        "model": instance.model,
        "stations": len(instance.stations),
        **model_named(instance.model).instance_data(instance),
        "digest": fingerprint.of_instance(instance)[:12],
    }
    del document["name"]
    summary: dict[str, Any] = _summarized(document)
    return summary


def _summarized(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _summarized(item) for key, item in value.items() if item not in (None, [])}
    if not isinstance(value, list | tuple):
        return value
    if value and isinstance(value[0], Mapping):  # the rows of a table
        names = dict.fromkeys(name for row in value for name in row)
        columns = {name: _column([row.get(name) for row in value]) for name in names}
        return {"rows": len(value), **columns}
    if value and isinstance(value[0], list | tuple):
        cells = [cell for row in value for cell in row]
        return value if len(cells) <= 2 * MOST_LISTED else _column(cells)
    return _column(list(value))


def _column(cells: list[Any]) -> Any:
    distinct = [cell for cell in dict.fromkeys(cells) if cell is not None]
    distinct = [round(cell, 9) if isinstance(cell, float) else cell for cell in distinct]
    if len(distinct) == 1:
        return distinct[0]
    if len(distinct) <= MOST_LISTED:
        return distinct
    if any(isinstance(cell, str) for cell in distinct):
        return f"{distinct[0]} to {distinct[-1]} ({len(distinct)})"
    return f"{min(distinct):.6g} to {max(distinct):.6g}"


def of_plugin(plugin: Plugin[Any]) -> dict[str, Any]:
    """Its label and origin, and every option with the value that it ran with."""
    factory, built = plugin.factory(), plugin.build()
    taken = options_of(factory)
    if plugin.value is None:
        options = {name: _plain(parameter.default) for name, parameter in taken.items()}
    else:  # an object tells only what it keeps under the names of its arguments
        kept = vars(getattr(built, "template", None) or built)
        options = {name: _plain(kept[name]) for name in taken if name in kept}
    options |= {name: literal(text) for name, text in plugin.options.items()}
    options |= {
        name: _plain(getattr(built, name)) for name in vars(built).get("_fixed_figures", ())
    }
    tuned = {name: _range(item) for name, item in declared(built).items() if name not in options}
    return {**_origin(plugin), "options": options, "tuned": tuned}


def of_objective(aim: Aim) -> dict[str, Any]:
    return {} if isinstance(aim, str) else {"objective": of_plugin(aim)}


def of_problem(source: ProblemSource) -> dict[str, Any]:
    problem = source.make().problem
    options = {
        name: of_instance(value) if isinstance(value, Instance) else _plain(value)
        for name, value in source.arguments.items()
    }
    sizes = {"genes": problem.n_var, "constraints": problem.n_ieq_constr + problem.n_eq_constr}
    return {"model": PROBLEM, **_origin(source.plugin), "options": options, **sizes}


def _origin(plugin: Plugin[Any]) -> dict[str, str]:
    about = {"kind": plugin.kind.noun, "label": plugin.label}
    about["name"] = plugin.name or getattr(plugin.factory(), "__name__", plugin.label)
    if plugin.source is not None:
        about["file"] = plugin.path
        about["sha256"] = hashlib.sha256(plugin.source.encode()).hexdigest()
    elif package := plugin.package():
        about["package"], about["version"] = package
    return about


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value if isinstance(value, str | int | float | None) else type(value).__name__


def _range(tuned: Tuned) -> dict[str, object]:
    return {
        name: "by instance" if callable(value) else _plain(value)
        for name, value in vars(tuned).items()
        if value is not None and value is not False
    }

"""The solvers and policies of a comparison or backtest, found by name and known by label."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from ecip.errors import InputError, check_choice, listing
from ecip.options import options_of
from ecip.registry import Kind, Plugin, names_a_file
from ecip.search.objective import BUILT_IN, OBJECTIVES, Aim, check_objective, label_of_aim
from ecip.search.plans import NO_SOLVER

T = TypeVar("T")
Entrants = str | Sequence[object] | Mapping[str, object]

_LABEL = re.compile(r":label=([^:]*)")
_COMMA = re.compile(r",(?![^()]*\))")  # but not that of a label such as (s,S)


def find_all(kind: Kind[T], given: object, folder: Path = Path()) -> list[Plugin[T]]:
    """Plugins from a list, from `a,b,c`, or from a mapping by label.

    A repeated name counts once, and objects get numbers. Files are looked for in `folder`.
    """
    if isinstance(given, Mapping):
        plugins = [_labelled(_find(kind, item, folder), label) for label, item in given.items()]
    else:
        items = _COMMA.split(given) if isinstance(given, str) else given
        items = items if isinstance(items, Iterable) else [items]
        plugins = [_find(kind, i, folder) for i in items if not isinstance(i, str) or i.strip()]
    if not plugins:
        raise InputError(f"name at least one {kind.noun}. Valid: {', '.join(kind.names())}.")
    return without_repeats(plugins)


def find_aims(given: Sequence[object], folder: Path = Path()) -> list[Aim]:
    """An objective for each of `given`, and each under a label of its own."""
    aims: list[Aim] = []
    for item in given:
        if isinstance(item, str):
            check_objective(item)
        aim = (
            item if isinstance(item, str) and item in BUILT_IN else _find(OBJECTIVES, item, folder)
        )
        if not isinstance(aim, str) and aim.value and aim.label in map(label_of_aim, aims):
            aim = replace(aim, label=f"{aim.label}#{len(aims) + 1}")
        aims.append(aim)
    without_repeats([aim for aim in aims if not isinstance(aim, str)])  # refuses a shared label
    return aims


def without_repeats(plugins: Sequence[Plugin[T]]) -> list[Plugin[T]]:
    """A repeated name counts once, but an object never displaces a plugin that it is named like."""
    found: dict[str, Plugin[T]] = {}
    for plugin in plugins:
        if plugin.label in found and plugin.value is not None:
            plugin = replace(plugin, label=f"{plugin.label}#{len(found) + 1}")
        first = found.setdefault(plugin.label, plugin)
        if first.value is None and _recipe(first) != _recipe(plugin):
            raise InputError(f"two entrants have the label {plugin.label!r}. Give each its own.")
    return list(found.values())


def not_among(plugins: Sequence[Plugin[T]], taken: Collection[str]) -> list[Plugin[T]]:
    """Those that do not already take part under one of the `taken` names."""
    for plugin in plugins:
        if plugin.label in taken and (plugin.name != plugin.label or plugin.options):
            raise InputError(f"{plugin.label!r} names a built-in strategy. Choose another label.")
    return [plugin for plugin in plugins if plugin.label not in taken]


def split_label(name: str) -> tuple[str, str | None]:
    """The name without its label, and that label.

    >>> split_label("de:label=bold:mutation=0.9")
    ('de:mutation=0.9', 'bold')
    """
    found = _LABEL.search(name)
    return _LABEL.sub("", name, count=1), found[1].strip() if found else None


def label_of(name: str, plugins: Sequence[Mapping[str, Any]]) -> str:
    """The label of the entrant that `name` means: a label, or a plugin's or class's bare name."""
    labels = list(dict.fromkeys(str(plugin["label"]) for plugin in plugins))
    name = split_label(name)[1] or name.strip()
    if name in labels:
        return name
    solver, _, policy = name.partition(" + ")  # a baseline
    if solver in labels and policy in labels:
        return name
    meant = [
        str(plugin["label"])
        for plugin in plugins
        if name in (plugin.get("name"), f"{plugin.get('file')}:{plugin.get('name')}")
    ]
    if len(meant) > 1:
        raise InputError(f"versus {name!r} could mean {listing(meant)}. Name one of those.")
    if not meant:
        check_choice("entrant for versus", name, labels)
    return meant[0]


def chosen_pairs(
    names: str | Sequence[str],
    pairs: Collection[tuple[str, str]],
    plugins: Sequence[Mapping[str, Any]],
) -> set[tuple[str, str]]:
    """The pairs of solver and policy that the names leave, as `Results.only` describes it."""
    given = _COMMA.split(names) if isinstance(names, str) else names
    named = {label for name in given if name.strip() for label in _labels_like(name, plugins)}
    if not named:
        raise InputError("name at least one entrant to show")
    solvers, policies = (named & set(side) or set(side) for side in zip(*pairs, strict=True))
    optima = {pair for pair in pairs if pair[0] == "exact"}
    kept = {(s, p) for s, p in pairs if s in {*solvers, NO_SOLVER} and p in policies}
    return kept | (optima if len(optima) == 1 else set())


def _labels_like(name: str, plugins: Sequence[Mapping[str, Any]]) -> list[str]:
    """The entrant of that label, or else all that have its parts in their label or name."""
    name, labels = name.strip(), [str(plugin["label"]) for plugin in plugins]
    if name in labels:
        return [name]
    wanted = set(re.split("[: ]", name))
    alike = [
        label
        for label, plugin in zip(labels, plugins, strict=True)
        if wanted <= {*re.split("[: ]", label), plugin.get("name")}
    ]
    if not alike:
        check_choice("entrant", name, dict.fromkeys(labels))
    return alike


def _find(kind: Kind[T], item: object, folder: Path) -> Plugin[T]:
    if not isinstance(item, str):
        return kind.find(item)
    name = item.strip()
    in_folder = folder != Path() and names_a_file(name) and not Path(name).is_absolute()
    place = f"{folder}/{name}" if in_folder else name
    bare, label = split_label(place)
    if label is None:
        return replace(kind.find(place), label=name)
    plugin = kind.find(bare)
    if "label" in options_of(plugin.factory()):  # the plugin has a use for it too
        plugin = kind.find(place)
    return _labelled(plugin, label)


def _labelled(plugin: Plugin[T], label: object) -> Plugin[T]:
    if not isinstance(label, str) or not label.strip() or label == NO_SOLVER:
        raise InputError(f"{label!r} cannot be a label: give a short text other than {NO_SOLVER!r}")
    taken = [*plugin.kind.names(), *BUILT_IN * (plugin.kind is OBJECTIVES)]
    if label in taken and (plugin.name != label or plugin.options):
        raise InputError(f"the label {label!r} is the name of another {plugin.kind.noun}")
    return replace(plugin, label=label)


def _recipe(plugin: Plugin[Any]) -> tuple[object, ...]:
    return plugin.name, plugin.options, plugin.source

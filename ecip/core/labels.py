"""Labelled data goes by its labels. pandas is known by its attributes, and never imported."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ecip.core.arrays import frozen
from ecip.core.names import name_key
from ecip.errors import InputError, listing


def labels_of(values: Any) -> list[Any] | None:
    """The keys of a mapping, the columns of a frame or the index of a series."""
    if isinstance(values, Mapping):
        return list(values)
    if hasattr(values, "columns"):
        return list(values.columns)
    return list(values.index) if hasattr(values, "index") and hasattr(values, "to_numpy") else None


def in_order(what: str, values: Any, names: Sequence[str], noun: str = "station") -> Any:
    """`values` with its last axis in the order of `names`, if its labels name them.

    >>> in_order("demand", {"B": 2, "A": 1}, ["A", "B"]).tolist()
    [1.0, 2.0]
    """
    labels = labels_of(values)
    if labels is None:
        return values
    keys, wanted = [name_key(label_text(label)) for label in labels], list(map(name_key, names))
    by_key = isinstance(values, Mapping)
    if sorted(keys) != sorted(wanted):
        # Rows numbered from 0 are pandas' default, though most of those numbers may be stations.
        if not by_key and (labels == list(range(len(labels))) or set(keys).isdisjoint(wanted)):
            return values
        raise InputError(
            f"the labels of {what} match the {noun}s only in part: {_odd(labels, names)}"
        )
    array = frozen(what, list(values.values())).T if by_key else frozen(what, values)
    place = {key: index for index, key in enumerate(keys)}
    return array if keys == wanted else np.take(array, [place[key] for key in wanted], axis=-1)


def shared_labels(*arguments: Any) -> list[str]:
    """Where no names are given, the first text labels line the other arguments up."""
    found = (labels for labels in map(labels_of, arguments) if labels)
    return next((each for each in found if all(isinstance(label, str) for label in each)), [])


def label_text(label: Any) -> str:
    """A station of several types is labelled by a pair."""
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _odd(labels: list[Any], names: Sequence[str]) -> str:
    given, known = {name_key(label_text(label)) for label in labels}, set(map(name_key, names))
    missing = [name for name in names if name_key(name) not in given]
    unknown = [label for label in map(label_text, labels) if name_key(label) not in known]
    parts = [
        f"{word} {listing(odd)}"
        for word, odd in (("missing", missing), ("unknown", unknown))
        if odd
    ]
    return "; ".join(parts) or "a label is repeated"

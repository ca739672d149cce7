"""Array helpers and size limits that the whole model shares."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecip.errors import InputError, check_number

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

MAX_STATIONS = 10_000
MAX_VALUES = 20_000_000
MAX_LEAD_TIME = 104
LARGEST = 1e15  # beyond this, a float no longer counts single containers


def frozen(name: str, values: Any) -> Floats:
    """A read-only copy, so that neither the caller nor a plugin can change the model later."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers") from None
    array.flags.writeable = False
    return array


def read_only(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view


def share(part: Floats, whole: Floats, otherwise: Floats | float) -> Floats:
    """part / whole, and `otherwise` where the whole is zero."""
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1.0), otherwise)


def summed(values: Floats, index: Indices, size: int) -> Floats:
    """Adds up the last axis by `index`. Unlike a matrix product, it rounds alike in any batch.

    >>> summed(np.array([[1.0, 2.0, 4.0]]), np.array([1, 0, 1]), 2).tolist()
    [[2.0, 5.0]]
    """
    rows = math.prod(values.shape[:-1])
    places = (np.arange(rows)[:, None] * size + index).ravel()
    sums = np.bincount(places, values.ravel(), rows * size).astype(np.float64, copy=False)
    return sums.reshape(*values.shape[:-1], size)


def check_size(periods: int, stations: int) -> None:
    if stations > MAX_STATIONS:
        raise InputError(f"{stations:,} stations is past the limit of {MAX_STATIONS:,}")
    if periods * stations > MAX_VALUES:
        raise InputError(
            f"{periods:,} periods of {stations:,} stations is past the limit of "
            f"{MAX_VALUES:,} values"
        )


def check_periods(name: str, value: float, low: int, of_a_move: bool = False) -> None:
    check_number(name, value, -math.inf)
    if value != int(value) or not low <= value <= MAX_LEAD_TIME:
        reason = ""
        if name == "lead_time" and value == 0:
            reason = ". Boxes that come at once are a lease: give their price as the lease_rate."
            if of_a_move:
                reason = (
                    ". Boxes that arrive within the period need no move: in the table of stations, "
                    "list the station under the sending yard too, with the whole transport_rate."
                )
        raise InputError(
            f"{name} must be a whole number of periods from {low} to {MAX_LEAD_TIME}, "
            f"not {value:g}{reason}"
        )

"""What a planner gives for one period: numbers, arrays, frames or files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.arrays import LARGEST, Floats, frozen
from ecip.core.instance import Instance
from ecip.core.labels import in_order, label_text
from ecip.core.model import Notify
from ecip.core.names import name_key
from ecip.errors import InputError, check_number, suggestion
from ecip.tables.history import read_bookings
from ecip.tables.named import sheet_takers
from ecip.tables.options import ReadOptions


@dataclass(frozen=True, kw_only=True)
class PeriodInputs:
    """As `ecip.allocate` describes them; None where nothing was given.

    `options` say how files are read, and `returns_where` chooses the rows of `returns`.
    """

    demand: Any = None
    stock: Any = None
    returns: Any = None
    forecast: Any = None
    options: ReadOptions = field(default_factory=ReadOptions)
    returns_where: str | None = None

    def options_for(self, name: str, common: ReadOptions) -> ReadOptions:
        """`common`, with --sheet only if it is for the file that is given as `name`."""
        files = {key: value for key, value in vars(self).items() if key != "returns_where"}
        return common if name in sheet_takers(files, common.sheet) else replace(common, sheet=None)


def read_demand(
    given: Any, instance: Instance, period: str, options: ReadOptions, notify: Notify
) -> Floats:
    """By station."""
    if isinstance(given, str | Path):
        names, types = instance.station_series
        given, notice = read_bookings(Path(given), names, options, period, types=types)
        notify(notice)
    return in_plan_order("demand", given, instance.stations.names, "station")


def in_plan_order(what: str, given: Any, names: tuple[str, ...], noun: str) -> Floats:
    """From a mapping by name, in which some may be missing, or from one figure for each."""
    if isinstance(given, Mapping):
        positions = {name_key(name): index for index, name in enumerate(names)}
        ordered = np.zeros(len(names))
        for label, figure in given.items():
            if name_key(name := label_text(label)) not in positions:
                raise InputError(f"the plan has no {noun} {name!r}.{suggestion(name, names)}")
            check_number(f"the {what} of {name!r}", figure)
            ordered[positions[name_key(name)]] += figure
        given = ordered
    values = np.atleast_1d(frozen(what, in_order(what, given, names, noun)))
    if values.shape != (len(names),):
        raise InputError(f"{what} needs {len(names)} values, one a {noun}, not {values.size}")
    for name, figure in zip(names, values.tolist(), strict=True):
        check_number(f"the {what} of {name!r}", figure, high=LARGEST)
    return values

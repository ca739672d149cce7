"""What a planner gives for one period: numbers, arrays, frames or files.
Figures that are possible, but more likely a slip. They get a warning, and are not refused.

ecip warns of demand three times above or below the plan's, and of returns or a steady stock three
times above. It also warns of a steady week or month out of turn. It still records the period.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ecip.core.arrays import LARGEST, Floats, frozen
from ecip.core.instance import Instance
from ecip.core.labels import in_order, label_text
from ecip.core.model import Notify
from ecip.core.names import name_key
from ecip.core.plan import Plan
from ecip.errors import InputError, check_number, suggestion
from ecip.tables.choosing import shared
from ecip.tables.history import read_bookings
from ecip.tables.named import sheet_takers
from ecip.tables.options import ReadOptions


@dataclass(frozen=True, kw_only=True)
class PeriodInputs:
    """As `ecip.allocate` and `ecip.record` describe them; None where nothing was given.

    `options` say how files are read, and `returns_where` chooses the rows of `returns`.
    """

    flows: Any = None
    demand: Any = None
    stock: Any = None
    returns: Any = None
    fix: Any = None
    forecast: Any = None
    returns_forecast: Any = None
    booked: Any = None
    events: Any = None
    calendar: Any = None
    real: Any = None
    partial_count: bool = False
    options: ReadOptions = field(default_factory=ReadOptions)
    returns_where: str | None = None

    def __post_init__(self) -> None:
        if self.partial_count and self.stock is None:
            raise InputError("--partial-count needs a count: give --stock")
        if self.returns_where and not isinstance(self.returns, str | Path):
            raise InputError("--returns-where reaches no file: give --returns FILE")

    def names(self) -> list[str]:
        """Of the figures and tables that were given."""
        how = ("partial_count", "options", "returns_where")
        return [name for name, given in vars(self).items() if given is not None and name not in how]

    @contextmanager
    def reading(self) -> Iterator[Callable[[str], ReadOptions]]:
        """Gives the options for each input's file. One that reaches no file is an error."""
        files = {name: getattr(self, name) for name in self.names() if name != "real"}
        takers = sheet_takers(files, self.options.sheet)
        with shared(self.options) as common:
            yield lambda name: common if name in takers else replace(common, sheet=None)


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


FAR = 3  # times more or less than planned; a month is over four weeks


def unlike_the_plan(plan: Plan, demand: float) -> Iterator[str]:
    """`demand` is a period's total."""
    planned = float(plan.stations.mean_demand.sum())
    unit = plan.instance.unit
    if not planned / FAR <= demand <= planned * FAR:
        yield (
            f"Demand is {demand:,.0f} {unit} a period, and the plan expects {planned:,.0f}. "
            "Check that the file is whole, and that its periods are as long as the plan's."
        )

"""A decision, what it is planned to cost and what it cost when replayed."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.cost import Cost, gap
from ecip.core.instance import Instance
from ecip.core.notebook import html_table
from ecip.core.stations import Stations
from ecip.core.streams import Streams

FLOOR_TOLERANCE = 1e-7  # the linear program's own
FLOOR_LAG = 0.02  # how far below a floor a policy may end when it cannot know what is to come

Parameters = dict[str, float | list[float]]


@dataclass(frozen=True, eq=False)
class Replay:
    """What a policy really shipped and paid. `rmse` is of `utilization` against the target.

    `interval` is a 95% interval for the mean `cost` a period. `in_sample` is true when the
    demand was the very history that the plan was made from. `costs` is by period; `deliveries` and
    `demand` are periods × stations. A plan file does not keep those three.

    `optimum` is the least cost of this very demand, where it was worked out. `floor_charge` is
    what it would cost a period to make up what is short of the floors. Under an `Objective` there
    is a `value` instead, and `violation` is by how much its constraints were broken.
    """

    cost: float
    interval: tuple[float, float]
    rmse: float
    utilization: Floats
    periods: int
    in_sample: bool
    costs: Floats | None = field(default=None, repr=False)
    deliveries: Floats | None = field(default=None, repr=False)
    demand: Floats | None = field(default=None, repr=False)
    optimum: float | None = None
    floor_charge: float = 0.0
    value: float | None = None
    violation: float = 0.0

    @property
    def gap(self) -> float | None:
        return float(gap(self.cost, self.optimum)) if self.optimum else None

    def details(self) -> dict[str, Any]:
        """What `replay --json` has beyond the replay in a plan file."""
        return {}


@dataclass(frozen=True, eq=False)
class Plan:
    """A policy with its parameters, and how it did on a sample. Each model says what that costs.

    `stock` is in TEU. `target` is the share of each station's demand that the policy aims to
    serve, and `utilization` the part of that which it delivered.

    `stations` holds the mean demand of the sample, of `periods` periods, that priced the plan.
    `optimum` is the least cost on that sample. `parameters` are the policy's tuned ones, and
    `streams` its source of chance. `plugin` makes the policy again in this process only.

    Under an `Objective`, `optimum` and `gap` are None. The plan has a `value` and a `violation`
    instead, and `objective_plugin` is to the objective what `plugin` is to the policy.
    """

    instance: Instance
    stations: Stations
    periods: int
    solver: str
    policy: str
    stock: float
    target: Floats
    utilization: Floats
    optimum: float | None
    gap: float | None
    replay: Replay | None = None
    parameters: Parameters = field(default_factory=dict)
    objective: str = "planned"
    streams: Streams = field(default_factory=Streams)
    plugin: Any = None
    value: float | None = None
    violation: float = 0.0
    objective_plugin: Any = None

    @property
    def cost(self) -> Cost:
        """Of a mean period."""
        raise NotImplementedError

    @property
    def steady_supply(self) -> float:
        """The TEU that are brought in, in a mean period."""
        raise NotImplementedError

    @property
    def own(self) -> Floats:
        """Mean own TEU a period, by station."""
        return self.utilization * self.stations.mean_demand

    @property
    def leased(self) -> Floats:
        return self.stations.mean_demand - self.own

    @property
    def short_stations(self) -> list[str]:
        """Stations that the policy left below their target. The shortfall is leased."""
        return self._names_below(self.target)

    @property
    def missed_floors(self) -> list[str]:
        return self._names_below(self.stations.min_utilization)

    @property
    def _objective_warnings(self) -> list[str]:
        places = {"on its sample": self, "in its replay": self.replay}
        return [
            f"The plan breaks a constraint of {self.objective} {place}, by {priced.violation:,.4g}."
            if priced.violation
            else f"{self.objective} gives the plan no finite value {place}."
            for place, priced in places.items()
            if priced and (priced.violation or priced.value == np.inf)
        ]

    def _names_below(self, level: Floats) -> list[str]:
        below = np.flatnonzero(self.utilization < level - FLOOR_TOLERANCE)
        return [self.stations.names[station] for station in below]

    def __repr__(self) -> str:
        standing = f"gap {self.gap:.2%}" if self.value is None else f"value {self.value:,.6g}"
        return (
            f"<Plan by {self.solver} for {self.policy}: stock {self.stock:,.1f}, "
            f"cost {self.cost.total:,.0f}, {standing}>"
        )

    def _repr_html_(self) -> str:
        figures = (self.stations.mean_demand, self.own, self.leased)
        rows = (
            [name, *(f"{volume:z,.1f}" for volume in volumes), f"{share:.1%}"]
            for name, share, *volumes in zip(
                self.stations.names, self.utilization, *figures, strict=True
            )
        )
        header = ["station", "mean demand", "own", "leased", "utilization"]
        return html_table(repr(self)[1:-1], header, rows)


class Advice(Protocol):
    """A plan with what a planner needs beside it."""

    @property
    def plan(self) -> Plan: ...

    @property
    def warnings(self) -> list[str]: ...

    def to_dict(self) -> dict[str, Any]:
        """What `solve --json` adds to the plan."""

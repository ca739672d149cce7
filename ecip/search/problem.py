"""The contract beneath both models."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from ecip.core.arrays import Floats
from ecip.core.instance import Instance
from ecip.core.plan import FLOOR_TOLERANCE, Plan, Replay
from ecip.core.stations import Stations
from ecip.core.streams import Streams
from ecip.errors import InputError, check_choice, check_kind
from ecip.search.policy import policy_for
from ecip.search.tuned import PolicyParameters

OBJECTIVES = ("planned", "paid")
AIMS = ("cost", "stock", "leased")


@dataclass(frozen=True, eq=False)
class Bound:
    """The least cost of some demand, and what one more box a period on each floor would add."""

    cost: float
    floor_prices: Floats


class Measures(NamedTuple):
    """By candidate: the mean cost, stock and leased TEU a period, and utilization by station."""

    cost: Floats
    stock: Floats
    leased: Floats
    utilization: Floats


class SearchProblem(Problem):
    """A box of candidates, priced on one sample. The last genes are the policy's tuned figures.

    `scale` is the natural size of each gene: 1 for a share, and the range of a tuned figure.
    A model that has no plans for solvers such as `exact` says why in `refusal`.
    """

    model: ClassVar[str]
    refusal: ClassVar[str] = ""
    stations: Stations

    def __init__(
        self,
        instance: Instance,
        policy: object,
        streams: Streams,
        objective: str,
        box: Floats,
        objectives: Sequence[str] | None = None,
    ) -> None:
        """`box` has a row of lows and a row of highs, for the model's own genes.

        With `objectives`, pymoo sees those of `AIMS`, and each floor as a constraint.
        """
        self.objectives = _checked(objectives)
        self._floored = np.flatnonzero(instance.stations.min_utilization * bool(self.objectives))
        check_choice("objective", objective, OBJECTIVES)
        self.instance, self.streams, self.minimises = instance, streams, objective
        self.plugin = policy_for(self.model, policy)
        self.policy: Any = self.plugin.build()
        self.policy_name = self.plugin.label
        self.figures = PolicyParameters(self.policy, instance)
        low, high = np.hstack([box, [self.figures.low, self.figures.high]])
        self.scale = np.append(np.ones(box.shape[1]), self.figures.high - self.figures.low)
        sizes = {"n_obj": len(self.objectives) or 1, "n_ieq_constr": len(self._floored)}
        super().__init__(n_var=len(low), xl=low, xu=high, **sizes)

    @property
    def optimum(self) -> Bound:
        """Of the sample. Floors that cannot be met raise here."""
        raise NotImplementedError

    @property
    def varies_by_run(self) -> bool:
        """False where every run would give one result, so that a study needs only one."""
        return True

    def objective(self, candidates: Floats) -> Floats:
        """One value a row: the cost, with a penalty for a missed floor. NaN costs +inf."""
        usable = ~np.isnan(candidates).any(axis=1)
        values = np.full(len(candidates), np.inf)
        if usable.any():
            values[usable] = self._objective(candidates[usable])
        return values

    def objective_below(self, candidates: Floats, to_beat: Floats) -> Floats:
        """As `objective`, but a row that is sure to cost more than its `to_beat` may get +inf."""
        return self.objective(candidates)

    def plan(self, candidate: ArrayLike, /, solver: str = "fixed") -> Plan:
        raise NotImplementedError

    def optimal_plan(self) -> Plan:
        raise NotImplementedError

    def rules_of_thumb(self, count: int, rng: np.random.Generator) -> Floats:
        """Up to `count` candidates that one who knows the model would try first."""
        return np.empty((0, self.n_var))

    def shipped(self, plan: Plan) -> Floats:
        """The utilization that the plan's policy really gives each station on the sample."""
        return plan.utilization

    def replay(self, plan: Plan, periods: int | None = None) -> Replay:
        """The plan on this run's fresh demand, beside the optimum of that demand."""
        raise NotImplementedError

    def _objective(self, candidates: Floats) -> Floats:
        raise NotImplementedError

    def _measures(self, candidates: Floats) -> Measures:
        raise NotImplementedError

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        candidates = np.asarray(x, dtype=np.float64)
        if not self.objectives:
            out["F"] = self.objective(candidates)
            return
        found = self._measures(np.nan_to_num(candidates))
        values = np.column_stack([getattr(found, name) for name in self.objectives])
        out["F"] = np.where(np.isnan(candidates).any(axis=1, keepdims=True), np.inf, values)
        if len(self._floored):
            short = self.stations.min_utilization - FLOOR_TOLERANCE - found.utilization
            out["G"] = short[:, self._floored]


def _checked(objectives: Sequence[str] | None) -> tuple[str, ...]:
    if objectives is None:
        return ()
    names = (objectives,) if isinstance(objectives, str) else tuple(objectives)
    for name in names:
        check_choice("name in objectives", name, AIMS)
    if not names or len(set(names)) < len(names):
        raise InputError(f"objectives takes one or more of {', '.join(AIMS)}, each once")
    return names


def check_instance(instance: object) -> None:
    check_kind("instance", instance, Instance, "ecip.load_instance reads one from a name or file.")

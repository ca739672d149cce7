"""The contract beneath both models."""

from collections.abc import Callable, Sequence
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
from ecip.errors import InputError, check_choice, check_count, check_kind, counted
from ecip.search.policy import NotFinite, policy_for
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
    """A box of candidates, priced on one sample. The last genes are the policy's parameters.

    `scale` is the natural size of each gene: 1 for a share, and the range of a parameter. `start`
    has the genes of a first guess, and NaN where there is none. `nan_candidates` counts those
    for which the policy returned NaN, and `nan_fault` says where. A model that has no plans for
    solvers such as `exact` says why in `refusal`. Its plans may end `floor_tolerance` short of a
    floor.
    """

    model: ClassVar[str]
    refusal: ClassVar[str] = ""
    floor_tolerance: ClassVar[float] = FLOOR_TOLERANCE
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
        self.start = np.append(np.full(box.shape[1], np.nan), self.figures.start)
        self.nan_candidates = 0
        self.nan_fault = f"{self.policy_name} returned NaN or infinity"
        sizes = {"n_obj": len(self.objectives) or 1, "n_ieq_constr": len(self._floored)}
        super().__init__(n_var=len(low), xl=low, xu=high, **sizes)

    @property
    def optimum(self) -> Bound:
        """Of the sample. Floors that cannot be met raise here."""
        raise NotImplementedError

    def _check_optimum(self) -> None:
        """Raise what `optimum` would raise, with as little work as that takes."""
        if self.instance.stations.has_floors:
            _ = self.optimum

    @property
    def varies_by_run(self) -> bool:
        """False where every run would give one result, so that a study needs only one."""
        return True

    def objective(self, candidates: Floats) -> Floats:
        """What a search minimises.

        Parameters
        ----------
        candidates : candidates × genes
            A row for each.

        Returns
        -------
        ndarray
            Each row's cost, with a penalty for a missed floor. NaN costs infinity.
        """
        return self._where_finite(self._objective, candidates)

    def objective_below(self, candidates: Floats, to_beat: Floats) -> Floats:
        """As `objective`, but sooner where a row is sure to lose.

        Parameters
        ----------
        candidates : candidates × genes
            A row for each.
        to_beat : ndarray
            A cost for each row.

        Returns
        -------
        ndarray
            The costs. A row that is sure to cost more than its `to_beat` may get infinity.
        """
        return self.objective(candidates)

    def plan(self, candidate: ArrayLike, /, solver: str = "fixed") -> Plan:
        """Price one candidate in full.

        Parameters
        ----------
        candidate : array_like
            A value for each gene.
        solver : str
            The name of what found it.

        Returns
        -------
        Plan
        """
        raise NotImplementedError

    def optimal_plan(self) -> Plan:
        """The exact optimum of the sample. A rolling problem has none, and raises.

        Returns
        -------
        Plan
        """
        raise NotImplementedError

    def rules_of_thumb(self, count: int, rng: np.random.Generator) -> Floats:
        """Candidates that one who knows the model would try first.

        Parameters
        ----------
        count : int
            The most that are wanted.
        rng : numpy.random.Generator
            What varies them.

        Returns
        -------
        candidates × genes
        """
        return np.empty((0, self.n_var))

    def shipped(self, plan: Plan) -> Floats:
        """What the plan's policy really gives each station on the sample.

        Parameters
        ----------
        plan : Plan
            One of this problem's.

        Returns
        -------
        ndarray
            The utilization, by station.
        """
        return plan.utilization

    def replay(self, plan: Plan, periods: int | None = None) -> Replay:
        """Run a plan on this run's fresh or held-out demand.

        Parameters
        ----------
        plan : Plan
            One of this problem's.
        periods : int, optional
            How many fresh periods.

        Returns
        -------
        Replay
            What the plan pays, beside the optimum of that demand.
        """
        raise NotImplementedError

    def _objective(self, candidates: Floats) -> Floats:
        raise NotImplementedError

    def _measures(self, candidates: Floats) -> Measures:
        raise NotImplementedError

    def _where_finite(
        self, price: Callable[[Floats], Floats], candidates: Floats, shape: tuple[int, ...] = ()
    ) -> Floats:
        """What `price` gives each row, and +inf where the row or the policy's answer has NaN."""
        values = np.full((len(candidates), *shape), np.inf)
        batches = [np.flatnonzero(~np.isnan(candidates).any(axis=1))]
        while batches:
            rows = batches.pop()
            if not len(rows):
                continue
            try:
                with np.errstate(invalid="ignore", divide="ignore"):
                    values[rows] = price(candidates[rows])
            except NotFinite as fault:
                self.nan_fault = str(fault)
                if len(rows) > 1:  # the fault does not say whose it was, so halve until it does
                    batches += np.array_split(rows, 2)
                else:
                    self.nan_candidates += 1
        return values

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        candidates = np.asarray(x, dtype=np.float64)
        if not self.objectives:
            out["F"] = self.objective(candidates)
            return
        columns = len(self.objectives) + len(self._floored)
        values = self._where_finite(self._aims_and_shortfalls, candidates, (columns,))
        out["F"] = values[:, : len(self.objectives)]
        if len(self._floored):
            out["G"] = values[:, len(self.objectives) :]

    def _aims_and_shortfalls(self, candidates: Floats) -> Floats:
        found = self._measures(candidates)
        short = self.stations.min_utilization - self.floor_tolerance - found.utilization
        aims = [getattr(found, name) for name in self.objectives]
        values = np.column_stack([*aims, short[:, self._floored]])
        values[~np.isfinite(found.cost)] = np.inf
        return values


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


def check_holdout(instance: Instance, holdout: int) -> None:
    check_count("holdout", holdout, low=0)
    if not holdout:
        return
    if instance.history is None:
        raise InputError("holdout needs a history: a distribution is judged on fresh demand")
    if holdout >= len(instance.history.demand):
        raise InputError(
            f"a holdout of {holdout:,} leaves nothing to tune on: the history of {instance.name} "
            f"has {counted(len(instance.history.demand), 'period')}"
        )

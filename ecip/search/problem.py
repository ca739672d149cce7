"""The contract beneath both models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats
from ecip.core.cost import gap
from ecip.core.instance import Instance
from ecip.core.plan import FLOOR_TOLERANCE, Plan, Replay
from ecip.core.stations import Stations
from ecip.core.streams import Streams
from ecip.errors import InputError, check_choice, check_count, check_kind, counted
from ecip.search.objective import Appraisal, appraise, built, find_objective, label_of_aim
from ecip.search.outcome import Outcome
from ecip.search.overrides import Overridable
from ecip.search.policy import NotFinite, policy_for
from ecip.search.searchable import evaluated
from ecip.search.tuned import PolicyParameters

AIMS = ("cost", "stock", "leased")
VALUES_AT_ONCE = 2**22  # candidates × periods × stations; bounds an outcome's memory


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


class SearchProblem(Overridable):
    """A box of candidates, priced on one sample. The last genes are the policy's parameters.

    A model that has no plans for solvers such as `exact` says why in `refusal`. Its plans may end
    `floor_tolerance` short of a floor.
    """

    model: ClassVar[str]
    refusal: ClassVar[str] = ""
    floor_tolerance: ClassVar[float] = FLOOR_TOLERANCE
    stations: Stations
    _sample_periods: int

    def __init__(
        self,
        instance: Instance,
        policy: object,
        streams: Streams,
        objective: object,
        box: Floats,
        objectives: Sequence[str] | None = None,
    ) -> None:
        """`box` has a row of lows and a row of highs, for the model's own genes.

        With `objectives`, pymoo sees those of `AIMS`, and each floor as a constraint.
        """
        self.objectives = _checked(objectives)
        self._floored = np.flatnonzero(instance.stations.min_utilization * bool(self.objectives))
        aim = find_objective(objective)
        self.instance, self.minimises = instance, label_of_aim(aim)
        self._aim = None if isinstance(aim, str) else aim
        self._appraiser = built(self._aim) if self._aim else None
        if self._aim and self.objectives:
            raise InputError(f"give objective={self.minimises!r} or objectives, not both")
        self.plugin = policy_for(self.model, policy)
        self.policy: Any = self.plugin.build()
        self.policy_name = self.plugin.label
        self.figures = PolicyParameters(self.policy, instance)
        low, high = np.hstack([box, [self.figures.low, self.figures.high]])
        sizes = {"n_obj": len(self.objectives) or 1, "n_ieq_constr": len(self._floored)}
        super().__init__(low, high, streams, **sizes)
        self.scale[: box.shape[1]] = 1
        self.start[box.shape[1] :] = self.figures.start
        self.nan_fault = f"{self._priced_by} returned NaN or infinity"

    @property
    def optimum(self) -> Any:
        """The least `cost` of the sample. Floors that cannot be met raise here."""
        self._refuse_if_changed("optimum")
        return self._optimum

    @property
    def _optimum(self) -> Bound:
        raise NotImplementedError

    @property
    def _has_optimum(self) -> bool:
        """Whether that least cost is the least of what is minimised."""
        return self._aim is None and not self._is_changed

    @property
    def _priced_by(self) -> str:
        return f"{self.minimises} under {self.policy_name}" if self._aim else self.policy_name

    def _prepare(self) -> None:
        """Before a search, so that floors that cannot be met stop it, and cost it no time."""
        if self._has_optimum or self.instance.stations.has_floors:
            _ = self._optimum

    def _check_optimum(self) -> None:
        """Raise what `optimum` would raise, with as little work as that takes."""
        if self.instance.stations.has_floors:
            _ = self._optimum

    @property
    def varies_by_run(self) -> bool:
        """False where every run would give one result, so that a study needs only one."""
        return True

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
        return super().rules_of_thumb(count, rng)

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

    def _outcome(self, candidates: Floats) -> tuple[Outcome, Any]:
        """What they do on the sample, and which of them the policy has lost to NaN."""
        raise NotImplementedError

    def _by_the_model(self, candidates: Floats) -> Floats:
        return self._where_finite(self._by_aim if self._aim else self._objective, candidates)

    def _by_aim(self, candidates: Floats) -> Floats:
        assert self._appraiser is not None
        costs, at_once = [], max(VALUES_AT_ONCE // (self._sample_periods * len(self.stations)), 1)
        for rows in np.array_split(candidates, -(-len(candidates) // at_once)):
            outcome, lost = self._outcome(rows)
            value, violation = appraise(self._appraiser, outcome, len(rows))
            if self.stations.has_floors:  # half the tolerance, so that a replay has some left
                short = self.stations.min_utilization - self.floor_tolerance / 2
                violation += (short - outcome.utilization).clip(0).sum(axis=1)
            found = Appraisal(np.where(lost, np.nan, value), violation)
            self.nan_candidates += int(found.is_nan.sum())
            costs.append(found.costs())
        return np.concatenate(costs)

    def _standing(
        self, cost: Callable[[], float], outcome: Outcome, candidate: Floats
    ) -> dict[str, Any]:
        """A plan's fields on how good it is: its gap where there is an optimum, else its value.

        `cost` gives what the model's own search minimises.
        """
        name, aim = self.minimises, self._aim
        if self._overrides("optimum") and not aim:  # a subclass may know its own
            least = self.optimum.cost
            own = evaluated(self, candidate[None]).costs()[0] if self._is_overridden else cost()
            return {"objective": name, "optimum": least, "gap": float(gap(own, least))}
        if self._is_changed_at(candidate):
            name, aim, found = type(self).__name__, None, evaluated(self, candidate[None])
        elif self._appraiser:
            found = appraise(self._appraiser, outcome, 1)
        else:
            least = self._optimum.cost
            return {"objective": name, "optimum": least, "gap": float(gap(cost(), least))}
        unknown = {"objective": name, "objective_plugin": aim, "optimum": None, "gap": None}
        return unknown | found.of_one()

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

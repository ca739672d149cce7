"""ECRM-2 as a pymoo problem."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats, frozen, read_only, share
from ecip.core.cost import total_cost
from ecip.core.instance import Instance
from ecip.core.labels import in_order
from ecip.core.plan import FLOOR_TOLERANCE, Plan, Replay
from ecip.core.sample import Sample
from ecip.core.streams import Streams
from ecip.errors import InputError
from ecip.search.outcome import Outcome
from ecip.search.policy import NotFinite
from ecip.search.problem import Measures, SearchProblem, check_holdout, check_instance
from ecip.search.replaying import bind_policy, with_bound
from ecip.steady.bisection import ROUNDING, bisect_stock
from ecip.steady.instance import SteadyInstance
from ecip.steady.optimum import Optimum, find_optimum
from ecip.steady.outcome import served, steady_outcome
from ecip.steady.plan import SteadyPlan
from ecip.steady.policy import Policy
from ecip.steady.pruning import most_to_win
from ecip.steady.replay import fresh_replay, operate, replay_on

if TYPE_CHECKING:
    from ecip.steady.tracing import FastPath

CEILING = 0.99  # of the paper's search box, section 5.2


class Priced(NamedTuple):
    """A batch of candidates. `objective` is the cost, plus a penalty where a floor is missed."""

    stock: Floats
    utilization: Floats
    objective: Floats


class ECRM2Problem(SearchProblem):
    """The paper's search: minimise equation (14) over the target utilization β.

    The policy supplies the stock. All evaluations share one `sample`. The box runs from each
    station's contract floor to 0.99, and then over the policy's `Tuned` parameters.

    Parameters
    ----------
    instance : Instance
        A steady one.
    policy : str, class or Policy, default "debt-first"
        Who gets own containers in each period.
    seed, run : int, default 0
        Together they fix the sample, the initial population and the replay.
    periods : int, optional
        The periods to draw, 180 by default. A history is the sample itself.
    stratified : bool, default False
        Spread the draws evenly over the distribution.
    objective : str, class or Objective, default "planned"
        With "paid", minimise what the policy really ships and leases instead; or name a plugin.
    objectives : sequence of {"cost", "stock", "leased"}, optional
        For pymoo's multi-objective algorithms. Each floor is then a constraint.
    holdout : int, default 0
        The last periods of a history, which the search never sees and `replay` runs through.

    Notes
    -----
    A subclass may override `_evaluate` or `objective`, and every search obeys it. Its plans then
    have a `value` and no gap, and `optimum`, `optimal_plan` and `replay` are refused, since they
    would be the old model's. With other genes it has no `plan` either.

    Examples
    --------
    >>> import ecip
    >>> problem = ECRM2Problem(ecip.paper_instance(cv=0))
    >>> plan = problem.plan(0.0)  # lease everything
    >>> round(plan.stock, 1), round(plan.cost.total)
    (300.9, 420608)
    """

    model = "steady"
    instance: SteadyInstance

    def __init__(
        self,
        instance: Instance,
        policy: str | Policy | object = "debt-first",
        seed: int = 0,
        *,
        periods: int | None = None,
        run: int = 0,
        stratified: bool = False,
        objective: object = "planned",
        objectives: Sequence[str] | None = None,
        holdout: int = 0,
    ) -> None:
        check_instance(instance)
        if not isinstance(instance, SteadyInstance):
            raise InputError("this instance is rolling: its problem is ecip.RollingProblem")
        streams, floor = Streams(seed, run), instance.stations.min_utilization
        box = np.array([floor, np.maximum(floor, CEILING)])
        check_holdout(instance, holdout)
        self._held_out = None
        if holdout and instance.history is not None:
            self._held_out = instance.history.demand[-holdout:]
            instance = replace(instance, demand=instance.history.cut(0, -holdout))
        super().__init__(instance, policy, streams, objective, box, objectives)
        self.sample = instance.sample(periods, streams, stratified)
        self.stations, self._sample_periods = self.sample.stations, self.sample.periods

    @cached_property
    def _optimum(self) -> Optimum:
        return find_optimum(self.sample)

    def plan(self, utilization: ArrayLike, solver: str = "fixed") -> Plan:
        """Price a whole candidate, or a target alone.

        Parameters
        ----------
        utilization : array_like
            A candidate; or a target for each station, or one for all. With a target alone, tuned
            parameters stand at their `start`, or the middle of their range.
        solver : str
            The name of what found it.

        Returns
        -------
        Plan
        """
        self._check_genes()
        count = len(self.stations)
        given = frozen("utilization", in_order("utilization", utilization, self.stations.names))
        if given.shape not in ((), (1,), (count,), (self.n_var,)):
            raise InputError(f"utilization needs 1 or {count} values, not {given.size}")
        given = given.ravel()
        target = np.broadcast_to(given[:count], count).copy()
        genes = given[count:] if given.size == self.n_var else self.figures.middle
        if not ((target >= 0) & (target <= 1)).all():
            raise InputError("utilization must be from 0 to 1")
        stock, delivered, objective = self._price(target[None], genes[None])
        return self._plan(solver, float(stock[0]), target, genes, delivered[0], float(objective[0]))

    def optimal_plan(self) -> Plan:
        best, genes = self.optimum, self.figures.middle
        return self._plan("exact", best.stock, best.utilization, genes, best.utilization, best.cost)

    def rules_of_thumb(self, count: int, rng: np.random.Generator) -> Floats:
        """Targets that rise with a station's savings, each from its own threshold and pace.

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
        savings = self.stations.savings / (np.abs(self.stations.savings).max() or 1.0)
        threshold = rng.random((count, 1)) ** 3
        ramp = 10 ** rng.uniform(-3, 0, (count, 1))
        shares = np.clip((savings - threshold) / ramp, 0, 1)
        shares = np.hstack([shares, rng.random((count, len(self.figures.low)))])
        return np.asarray(self.xl + (self.xu - self.xl) * shares)

    def shipped(self, plan: Plan) -> Floats:
        assert isinstance(plan, SteadyPlan)
        own = operate(*bind_policy(plan), self.sample.demand)
        return share(own.sum(axis=0), self.sample.demanded, plan.target)

    def replay(self, plan: Plan, periods: int | None = None) -> Replay:
        assert isinstance(plan, SteadyPlan)
        self._refuse_if_changed("replay")
        if self._held_out is None:
            replay = fresh_replay(*bind_policy(plan), self.streams, periods)
        else:
            replay = replay_on(*bind_policy(plan), self._held_out, in_sample=False)
        assert replay.demand is not None
        if replay.value is not None:
            return replay
        try:
            best = find_optimum(Sample(replay.demand, self.stations, self.instance.yard))
        except InputError:  # the capacity meets the floors on the sample, but not on this demand
            return replay
        return with_bound(replay, best, self.stations.min_utilization)

    def objective_below(self, candidates: Floats, to_beat: Floats) -> Floats:
        plain = type(self).objective is SearchProblem.objective and not self._is_overridden
        if not plain or self.minimises != "planned" or np.isnan(candidates).any():
            return self.objective(candidates)
        try:
            with np.errstate(invalid="ignore", divide="ignore"):
                return self._objective(candidates, to_beat)
        except NotFinite:
            return self.objective(candidates)

    def _objective(self, candidates: Floats, to_beat: Floats | None = None) -> Floats:
        return self._price(*self._split(candidates), to_beat).objective

    def _measures(self, candidates: Floats) -> Measures:
        stock, utilization, _ = self._price(*self._split(candidates))
        mean = self.stations.mean_demand
        cost = total_cost(self.stations, self.sample.yard, stock, utilization * mean, mean)
        return Measures(cost, stock, ((1 - utilization) * mean).sum(axis=1), utilization)

    def _split(self, candidates: Floats) -> tuple[Floats, Floats]:
        target, genes = candidates[:, : len(self.stations)], candidates[:, len(self.stations) :]
        return np.clip(target, 0.0, 1.0), np.clip(genes, self.figures.low, self.figures.high)

    def _outcome(self, candidates: Floats) -> tuple[Outcome, bool]:
        target, genes = self._split(candidates)
        policy, target = self.figures.bind(genes), read_only(np.ascontiguousarray(target))
        return self._outcome_of(policy, target, *self._stock_for(policy, target)), False

    def _outcome_of(
        self, policy: Policy, target: Floats, stock: Floats, delivered: Floats | None = None
    ) -> Outcome:
        sample = self.sample

        def serve() -> Floats:
            simulate: Any = self._fast_path.simulation(policy)
            if not hasattr(simulate, "keeps_a_record"):
                return served(policy, self.stations, self.streams, target, stock, sample.demand)
            own = np.zeros((len(target), *sample.demand.shape))
            simulate(sample, read_only(target), read_only(stock[:, None]), own)
            return own

        return steady_outcome(self.stations, sample.yard, sample.demand, stock, serve, delivered)

    def _stock_for(
        self, policy: Policy, target: Floats, to_beat: Floats | None = None
    ) -> tuple[Floats, Floats | None]:
        """By the policy's formula, or else by bisection, which finds the deliveries too."""
        sample = self.sample
        if (formula := policy.stock(sample, target)) is None:
            most = None if to_beat is None else most_to_win(sample, target, to_beat)
            return bisect_stock(sample, target, self._fast_path.simulation(policy), most=most)
        stock = sample.yard.limit(np.broadcast_to(np.ravel(formula), len(target)))
        if not np.isfinite(stock).all():
            raise NotFinite(f"{type(policy).__name__}.stock returned NaN or infinity")
        return stock, None

    def _price(self, target: Floats, genes: Floats, to_beat: Floats | None = None) -> Priced:
        sample, stations, policy = self.sample, self.stations, self.figures.bind(genes)
        target = read_only(np.ascontiguousarray(target))
        stock, delivered = self._stock_for(policy, target, to_beat)
        if delivered is None:
            simulate = self._fast_path.simulation(policy)
            delivered = simulate(sample, target, read_only(stock[:, None]))

        # A plan is credited only with what its policy delivered.
        received = share(delivered, sample.demanded, target)
        utilization = np.where(received >= target * (1 - 2 * ROUNDING), target, received)
        if self.minimises != "planned":
            utilization = np.maximum(utilization, np.minimum(received, 1.0))
        mean = stations.mean_demand
        cost = total_cost(stations, sample.yard, stock, utilization * mean, mean)
        if stations.has_floors:
            missed = (stations.min_utilization - utilization - FLOOR_TOLERANCE).clip(0).sum(axis=1)
            cost = cost + np.where(missed > 0, self._penalty * (1 + missed), 0.0)
        return Priced(stock, utilization, np.where(np.isnan(stock), np.inf, cost))

    @cached_property
    def _fast_path(self) -> "FastPath":
        from ecip.steady.tracing import FastPath  # loads numba, which the optimum does not need

        return FastPath(self.sample)

    @cached_property
    def _penalty(self) -> float:
        """More than a plan that meets the floors can cost, even at many times the useful stock."""
        stations, yard = self.sample.stations, self.sample.yard
        dearest = np.where(stations.savings < 0, stations.mean_demand, 0.0)
        stock = yard.limit(10 * self.sample.demand.max(axis=0).sum())
        return float(total_cost(stations, yard, stock, dearest, stations.mean_demand))

    def _plan(
        self,
        solver: str,
        stock: float,
        target: Floats,
        genes: Floats,
        utilization: Floats,
        objective: float,
    ) -> Plan:
        outcome = self._outcome_of(self.figures.bind(genes[None]), target[None], np.array([stock]))
        return SteadyPlan(
            instance=self.instance,
            stations=self.sample.stations,
            periods=self.sample.periods,
            solver=solver,
            policy=self.policy_name,
            stock=stock,
            target=read_only(target),
            utilization=read_only(utilization),
            parameters=self.figures.parameters(genes),
            streams=self.streams,
            plugin=self.plugin,
            **self._standing(lambda: objective, outcome, np.append(target, genes)),
        )

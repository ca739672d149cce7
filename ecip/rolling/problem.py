"""The rolling model as a pymoo problem."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats, frozen, read_only, share
from ecip.core.instance import Instance
from ecip.core.plan import FLOOR_LAG, Plan
from ecip.core.streams import Streams
from ecip.errors import InputError, check_count
from ecip.rolling.flows import Flows
from ecip.rolling.instance import RollingInstance
from ecip.rolling.outcome import RecordedBatch, outcome_of_flows
from ecip.rolling.plan import RollingPlan
from ecip.rolling.programs.flow_program import check_variables, variables
from ecip.rolling.programs.fluid import floor_penalties
from ecip.rolling.programs.hindsight import Hindsight, hindsight
from ecip.rolling.replay import RollingReplay, operate, replay_from, replay_periods, replay_plan
from ecip.rolling.sampling import draw_training_path, split_history
from ecip.search.outcome import Outcome
from ecip.search.problem import Measures, SearchProblem, check_holdout, check_instance
from ecip.search.replaying import bind_policy


class RollingProblem(SearchProblem):
    """The search for a rolling policy's parameters: minimise the mean cost a period.

    All evaluations share one sample path, `course`. A candidate has a gene for each value of each
    `Tuned` parameter; with `log=True` the gene is the logarithm.

    Parameters
    ----------
    instance : Instance
        A rolling one.
    policy : str, class or RollingPolicy, default "levels"
        Whose parameters are searched.
    seed, run : int, default 0
        Together they fix the sample path, the initial population and the replay.
    periods : int, optional
        The periods to draw, 180 by default. Of a history, its latest so many.
    objective : str, class or Objective
        A plugin to minimise. "planned" and "paid" are one here: a policy pays what it plans.
    objectives : sequence of {"cost", "stock", "leased"}, optional
        For pymoo's multi-objective algorithms. Each floor is then a constraint.
    holdout : int, default 0
        The last periods of a history, which the search never sees and `replay` runs through.

    Examples
    --------
    >>> import ecip
    >>> problem = RollingProblem(ecip.paper_instance(lead_time=3), "base-stock")
    >>> problem.n_var, problem.evaluate(np.array([[0.0], [1700.0]])).shape
    (1, (2, 1))
    """

    model = "rolling"
    refusal = (
        "a rolling instance has no exact or fixed plan: its optimum is in hindsight, which no "
        "policy can follow. Tune with a solver such as de-tuned, or use policy lookahead."
    )
    floor_tolerance = FLOOR_LAG
    instance: RollingInstance

    def __init__(
        self,
        instance: Instance,
        policy: object = "levels",
        seed: int = 0,
        *,
        periods: int | None = None,
        run: int = 0,
        objective: object = "planned",
        objectives: Sequence[str] | None = None,
        holdout: int = 0,
    ) -> None:
        check_instance(instance)
        if not isinstance(instance, RollingInstance):
            raise InputError(
                "this instance is steady: its problem is ecip.ECRM2Problem. Give it a lead_time "
                "to make it rolling."
            )
        check_holdout(instance, holdout)
        streams, no_genes = Streams(seed, run), np.empty((2, 0))
        self._held_out = None
        if holdout:
            instance, self._held_out = split_history(instance, holdout, streams)
        super().__init__(instance, policy, streams, objective, no_genes, objectives)
        if periods is not None:
            check_count("periods", periods)
        periods = periods or instance.sample_periods(None)
        self.course = draw_training_path(instance, periods, self.streams)
        self.stations = instance.stations.observing(self.course.demand)
        self._priced: tuple[Plan, Flows] | None = None
        self._sample_periods, self._recorded = self.course.periods, set[str]()

    @cached_property
    def _optimum(self) -> Hindsight:
        return hindsight(self.course)

    def _check_optimum(self) -> None:
        if self._has_optimum or self.stations.has_floors:
            check_variables(self.instance, self.course.periods, "the optimum in hindsight")
        super()._check_optimum()

    def plan(self, candidate: ArrayLike, /, solver: str = "fixed") -> RollingPlan:
        self._check_genes()
        self._prepare()
        genes, path = frozen("the parameters", candidate), self.course
        if genes.shape != (self.n_var,):
            raise InputError(
                f"a rolling plan has no target utilization: {self.policy_name} needs {self.n_var} "
                "values. Tune them with a solver such as de-tuned, or fix each: POLICY:NAME=VALUE."
            )
        flows = operate(self.figures.bind(genes[None]), path)
        cost, teu = flows.mean_cost(self.instance), self.instance.network.pools.teu
        delivered = flows.own.sum(axis=0)
        utilization = share(delivered, path.demand.sum(axis=0), self.stations.min_utilization)
        plan = RollingPlan(
            instance=self.instance,
            stations=self.stations,
            periods=path.periods,
            solver=solver,
            policy=self.policy_name,
            stock=float((flows.stock @ teu).mean()),
            target=read_only(utilization),
            utilization=read_only(utilization),
            parameters=self.figures.parameters(genes),
            streams=self.streams,
            plugin=self.plugin,
            paid=cost,
            ordered=float((flows.order @ teu).mean()),
            opening=path.opening,
            **self._standing(
                lambda: cost.total + self._penalty(utilization[None])[0],
                outcome_of_flows(flows, path, self.stations),
                genes,
            ),
        )
        if plan.optimum is not None and self._optimum.is_bound:
            plan = replace(plan, optimum_is_bound=True)
        self._priced = plan, flows
        return plan

    @property
    def varies_by_run(self) -> bool:
        drawn = self.instance.returns is None and self.instance.returners.std_demand.any()
        ours = type(self.policy).__module__.startswith("ecip.policies.")  # they draw nothing
        return bool(self.n_var or self.instance.history is None or drawn or not ours)

    def optimal_plan(self) -> Plan:
        raise InputError(self.refusal)

    def rules_of_thumb(self, count: int, rng: np.random.Generator) -> Floats:
        """Candidates in which each parameter is alike at every pool.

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
        sizes = [self.figures.sizes[name] for name in self.figures.free]
        shares = rng.random((count, len(sizes))).repeat(sizes, axis=1)
        return np.asarray(self.xl + (self.xu - self.xl) * shares)

    def replay(self, plan: Plan, periods: int | None = None) -> RollingReplay:
        assert isinstance(plan, RollingPlan)
        self._refuse_if_changed("replay")
        if self._held_out is not None:
            return replay_plan(plan, bind_policy(plan)[1], *self._held_out, None, self.streams)
        if self.instance.history is not None and self._priced and self._priced[0] is plan:
            return self.replay_sample(plan)
        if periods is None and self.instance.history is None:
            periods = min(replay_periods(self.instance), 3 * self.course.periods)
        return replay_plan(plan, bind_policy(plan)[1], None, None, periods, self.streams)

    def replay_sample(self, plan: Plan) -> RollingReplay:
        """The run that priced the latest plan.

        Parameters
        ----------
        plan : Plan
            One of this problem's.

        Returns
        -------
        Replay
            Of the sample path itself.
        """
        assert self._priced is not None
        self._refuse_if_changed("replay")
        in_sample = self.instance.history is not None
        best = self._optimum if self._has_optimum else None
        return replay_from(plan, self.course, self._priced[1], in_sample, best=best)

    def _outcome(self, candidates: Floats) -> tuple[Outcome, Any]:
        policy = self.figures.bind(np.clip(candidates, self.xl, self.xu))
        batch = RecordedBatch(policy, self.course, len(candidates), self._recorded)
        return batch.outcome(self.stations), batch.lost

    def _objective(self, candidates: Floats) -> Floats:
        found = self._measures(candidates)
        costs = found.cost + self._penalty(found.utilization)
        return np.where(np.isfinite(costs), costs, np.inf)

    def _measures(self, candidates: Floats) -> Measures:
        policy = self.figures.bind(np.clip(candidates, self.xl, self.xu))
        periods = self.course.periods
        cost, stock, delivered = policy.simulate(self.course, len(candidates))
        self.nan_candidates += int(np.count_nonzero(~np.isfinite(cost)))
        demanded = self.stations.mean_demand * periods
        leased = ((demanded - delivered).clip(0) * self.instance.network.booked_teu).sum(axis=1)
        utilization = share(delivered, demanded, self.stations.min_utilization)
        return Measures(cost / periods, stock / periods, leased / periods, utilization)

    def _penalty(self, utilization: Floats) -> Floats:
        """A shortfall on a floor pays its dual price, and a clear one more than it could save."""
        if not self.stations.has_floors:
            return np.zeros(len(utilization))
        short = (self.stations.min_utilization - utilization).clip(0)
        clear = (short - FLOOR_LAG / 2).clip(0)
        penalties = short * self._optimum.floor_prices + clear * 5 * floor_penalties(self.instance)
        return np.asarray((penalties * self.stations.mean_demand).sum(axis=1))


def pricing_periods(instance: RollingInstance) -> int:
    """Enough to put a price on a policy that has nothing to tune, in seconds."""
    return min(max(4_000 // variables(instance.network), 8), instance.sample_periods(None))

"""The steady model as the rest of ecip sees it. What only one command needs is imported late."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ecip.core.backtest import Backtest
from ecip.core.demand import History
from ecip.core.documents import instance_document
from ecip.core.labels import in_order
from ecip.core.model import BacktestOptions, Model, Notify, SolveOptions
from ecip.core.plan import Advice, Plan, Replay
from ecip.core.sample import Sample
from ecip.core.streams import Streams
from ecip.errors import InputError
from ecip.ledger.bookkeeper import Bookkeeper
from ecip.registry import Plugin
from ecip.search.findings import Findings
from ecip.search.objective import BUILT_IN
from ecip.search.plans import find_plan
from ecip.search.policy import AnyPolicy
from ecip.search.problem import SearchProblem
from ecip.search.replaying import bind_policy
from ecip.search.solver import SOLVERS, Solver
from ecip.steady import documents
from ecip.steady.instance import SteadyInstance
from ecip.steady.plan import SteadyPlan
from ecip.steady.problem import ECRM2Problem
from ecip.steady.replay import fresh_replay, replay_on
from ecip.tables.options import ReadOptions
from ecip.waiting import say


class SteadyModel(Model[SteadyInstance, SteadyPlan]):
    instance_type = SteadyInstance
    best = ("exact", "savings-first")
    compared = "debt-first"

    def problem(
        self, instance: SteadyInstance, policy: object, seed: int = 0, **options: Any
    ) -> SearchProblem:
        return ECRM2Problem(instance, policy, seed, **options)

    def solve(
        self,
        instance: SteadyInstance,
        solver: Plugin[Solver],
        policy: object,
        options: SolveOptions,
    ) -> Plan:
        searches = options.utilization is None
        if searches and solver.label == "exact" and options.objective not in BUILT_IN:
            say("No exact plan is known under this objective, so de-tuned searches for one.")
            solver = SOLVERS.find("de-tuned")
        long_sample = searches and solver.label == "exact" and options.periods is None
        problem = ECRM2Problem(
            instance,
            policy,
            options.seed,
            periods=_long_sample_periods(instance) if long_sample else options.periods,
            stratified=long_sample,
            objective=options.objective,
        )
        if options.utilization is None:
            plan, _ = find_plan(problem, solver, options.budget)
        else:
            plan = problem.plan(options.utilization)
        assert isinstance(plan, SteadyPlan)
        return replace(plan, replay=fresh_replay(*bind_policy(plan), Streams(options.seed)))

    def advise(self, plan: SteadyPlan, periods: int | None, seed: int) -> Advice:
        from ecip.steady.planning.advice import SteadyAdvice

        return SteadyAdvice(plan, sample_behind(plan, periods, seed))

    def replay(
        self,
        plan: SteadyPlan,
        policy: Any,
        history: ArrayLike | History | None,
        returns: ArrayLike | History | None,
        periods: int | None,
        streams: Streams,
    ) -> Replay:
        if returns is not None:
            raise InputError(
                "returns_history belongs to the rolling model, and this plan is steady"
            )
        if history is None:
            return fresh_replay(plan, policy, streams, periods)
        if not isinstance(history, History):
            history = History(in_order("history", history, plan.stations.names))
        demand = replace(plan.instance, demand=history).sample(None, Streams()).demand
        fitted = plan.instance.history
        same = fitted is not None and fitted.demand.tobytes() == demand.tobytes()
        return replay_on(plan, policy, demand, in_sample=same)

    def read_returns(
        self,
        plan: SteadyPlan,
        file: Path | None,
        history: History,
        options: ReadOptions,
        notify: Notify,
    ) -> None:
        if file is not None:
            raise InputError("--returns-history is for a rolling plan, and this one is steady")

    def backtest(self, instance: SteadyInstance, options: BacktestOptions) -> Backtest:
        from ecip.steady.planning.backtest import steady_backtest

        return steady_backtest(instance, options)

    def check_policy(self, plugin: Plugin[AnyPolicy]) -> Findings:
        from ecip.steady.checks import check_policy

        return check_policy(plugin)

    def instance_data(self, instance: SteadyInstance) -> dict[str, Any]:
        rates = ("lease_rate", "transport_rate", "min_utilization")
        stations = {name: getattr(instance.stations, name).tolist() for name in rates}
        return stations | instance_document(instance, instance.yard)

    def plan_document(self, plan: SteadyPlan) -> dict[str, Any]:
        return documents.plan_document(plan)

    def read_plan(self, document: Mapping[str, Any]) -> SteadyPlan:
        return documents.read_plan(document)

    def bookkeeper(self) -> Bookkeeper[SteadyPlan, Any]:
        from ecip.steady.ledger import SteadyBookkeeper

        return SteadyBookkeeper()


MODEL = SteadyModel()


def sample_behind(plan: SteadyPlan, periods: int | None, seed: int) -> Sample:
    """The sample that priced `plan`, given the `periods` and `seed` that `solve` had."""
    stratified = plan.solver == "exact" and periods is None
    return plan.instance.sample(plan.periods, Streams(seed), stratified)


def _long_sample_periods(instance: SteadyInstance) -> int:
    # Floors need a linear program, which affords far fewer values.
    values = 40_000 if instance.stations.has_floors else 2_000_000
    return min(max(values // len(instance.stations), 200), values // 10)

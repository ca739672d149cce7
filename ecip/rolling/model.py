"""The rolling model as the rest of ecip sees it.

Most of it is imported late: opening a plan or a ledger should not wait for HiGHS and SciPy.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ecip.core.backtest import Backtest
from ecip.core.dated import dated_history, returns_beside
from ecip.core.demand import History
from ecip.core.model import BacktestOptions, Model, Notify, SolveOptions
from ecip.core.plan import Advice, Plan, Replay
from ecip.core.streams import Streams
from ecip.errors import InputError
from ecip.ledger.bookkeeper import Bookkeeper
from ecip.registry import Plugin
from ecip.rolling import documents
from ecip.rolling.instance import RollingInstance
from ecip.rolling.plan import RollingPlan
from ecip.rolling.reading import load_returns
from ecip.search.findings import Findings
from ecip.search.plans import find_plan
from ecip.search.policy import AnyPolicy
from ecip.search.problem import SearchProblem
from ecip.search.solver import SOLVERS, Solver
from ecip.tables.named import NamedTable
from ecip.tables.options import ReadOptions


class RollingModel(Model[RollingInstance, RollingPlan]):
    instance_type = RollingInstance
    best = ("de-tuned", "lookahead")
    compared = "levels"

    def problem(
        self, instance: RollingInstance, policy: object, seed: int = 0, **options: Any
    ) -> SearchProblem:
        from ecip.rolling.problem import RollingProblem

        return RollingProblem(instance, policy, seed, **options)

    def solve(
        self,
        instance: RollingInstance,
        solver: Plugin[Solver],
        policy: object,
        options: SolveOptions,
    ) -> Plan:
        from ecip.rolling.problem import RollingProblem, pricing_periods

        def problem_over(periods: int | None) -> RollingProblem:
            seed, objective = options.seed, options.objective
            return RollingProblem(instance, policy, seed, periods=periods, objective=objective)

        if options.utilization is not None:
            raise InputError("a rolling plan has no target utilization to price")
        if solver.label == "exact":
            solver = SOLVERS.find(self.best[0])
        problem = problem_over(options.periods)
        if not problem.n_var and options.periods is None:
            problem = problem_over(pricing_periods(instance))
        plan, _ = find_plan(problem, solver, options.budget)
        # Where nothing was fitted to the sample, it is as good as fresh demand.
        replay = problem.replay(plan) if problem.n_var else problem.replay_sample(plan)
        return replace(plan, replay=replay)

    def advise(self, plan: RollingPlan, periods: int | None, seed: int) -> Advice:
        from ecip.rolling.advice.plan import RollingAdvice

        return RollingAdvice(plan)

    def replay(
        self,
        plan: RollingPlan,
        policy: Any,
        history: ArrayLike | History | None,
        returns: ArrayLike | History | None,
        periods: int | None,
        streams: Streams,
    ) -> Replay:
        from ecip.rolling.replay import replay_plan

        if history is not None:
            history = dated_history("history", history, plan.stations.names, "station")
        returns = returns_beside(history, returns, plan.instance.network.pools.names)
        return replay_plan(plan, policy, history, returns, periods, streams)

    def read_returns(
        self,
        plan: RollingPlan,
        file: Path | None,
        history: History,
        options: ReadOptions,
        notify: Notify,
    ) -> History | None:
        if file is None:
            if plan.instance.returners.mean_demand.any():
                notify(
                    "Without --returns-history, returns that the plan has no record of are drawn."
                )
            return None
        pools = plan.instance.network.pool_series
        returns, notice = load_returns(NamedTable(file, {}), pools, history.periods, options)
        notify(notice)
        return returns

    def backtest(self, instance: RollingInstance, options: BacktestOptions) -> Backtest:
        from ecip.rolling.backtest import rolling_backtest

        return rolling_backtest(instance, options)

    def check_policy(self, plugin: Plugin[AnyPolicy]) -> Findings:
        from ecip.rolling.checks import check_rolling_policy

        return check_rolling_policy(plugin)

    def instance_data(self, instance: RollingInstance) -> dict[str, Any]:
        data = documents.instance_document(instance)
        del data["yard"]  # the tables have all of it but the tiers
        return data | {"holding_tiers": instance.network.tiers.tolist()}

    def plan_document(self, plan: RollingPlan) -> dict[str, Any]:
        return documents.plan_document(plan)

    def read_plan(self, document: Mapping[str, Any]) -> RollingPlan:
        return documents.read_plan(document)

    def bookkeeper(self) -> Bookkeeper[RollingPlan, Any]:
        from ecip.rolling.ledger.bookkeeper import RollingBookkeeper

        return RollingBookkeeper()


MODEL = RollingModel()

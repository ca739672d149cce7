"""One run as a parcel that any worker can carry out."""

import platform
import time
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ecip.core.cost import gap
from ecip.core.instance import Instance
from ecip.core.plan import FLOOR_LAG
from ecip.registry import Plugin, describe
from ecip.search.objective import BROKEN, Aim
from ecip.search.plans import best_found
from ecip.search.policy import AnyPolicy
from ecip.search.run import Run
from ecip.search.solver import Solver
from ecip.search.vetting import quick_faults
from ecip.solving import NO_SOLVER, find_plan, model_of
from ecip.study import fingerprint, settings
from ecip.study.problems import ProblemSource
from ecip.study.records import ARRAYS, OF_A_PLAN, Case, Failure, RunId, RunResult
from ecip.study.spec import Spec

_LIBRARIES = ("ecip", "numpy", "scipy", "numba", "pymoo", "pygad", "pyswarms", "cma", "highspy")


@dataclass(frozen=True, eq=False)
class Task:
    """Tasks with one `key` give one result, whatever their place in a spec."""

    key: str
    case: Case
    instance: Instance | ProblemSource
    solver: Plugin[Solver]
    policy: Plugin[AnyPolicy]
    seed: int
    run: int
    shared_code: str
    objective: Aim = "planned"

    @property
    def id(self) -> RunId:
        return RunId(self.case.label, self.solver.label, self.policy.label, self.run)

    @property
    def plugins(self) -> list[Plugin[Any]]:
        return _plugins(self.instance, self.solver, self.policy, self.objective)

    def failure(self, error: str, details: str = "") -> "TaskResult":
        return TaskResult(Failure(**asdict(self.id), error=error, traceback=details), _versions())


@dataclass(frozen=True, eq=False)
class TaskResult:
    """What comes back from a worker."""

    outcome: RunResult | Failure
    versions: dict[str, Any]


def tasks_of(spec: Spec) -> Iterator[Task]:
    digests: dict[tuple[str, ...], tuple[str, ...]] = {}
    for case, instance in spec.cases:
        aim = spec.aim_of(case)
        sizes = (case.periods, case.budget, case.replay_periods or 0, case.holdout, case.per_gene)
        data = instance if isinstance(instance, Instance) else instance.arguments
        built_in = (
            "" if case.valued else case.objective
        )  # a plugin counts by its code, not its label
        setting = (fingerprint.of_data(data), *map(int, (*sizes, spec.seed)), built_in)
        for solver, policy in spec.pairs(case, instance):
            plugins = _plugins(instance, solver, policy, aim)
            known = (*(plugin.label for plugin in plugins), "" if case.has_plans else case.label)
            if known not in digests:
                own = map(fingerprint.of_plugin, plugins)
                digests[known] = (fingerprint.of_shared_code(*plugins), *own)
            varies = _varies_by_run(instance, policy) or case.new_paths
            for run in range(spec.runs):  # runs that would all be alike share a key: one is done
                key = fingerprint.digest(*setting, *digests[known], run if varies else 0)
                code = digests[known][0]
                yield Task(key, case, instance, solver, policy, spec.seed, run, code, aim)


def _plugins(instance: Instance | ProblemSource, *others: object) -> list[Plugin[Any]]:
    """All whose code decides a run."""
    return [p for p in (getattr(instance, "plugin", None), *others) if isinstance(p, Plugin)]


def _varies_by_run(instance: Instance | ProblemSource, policy: Plugin[AnyPolicy]) -> bool:
    if isinstance(instance, ProblemSource):
        return True
    return model_of(instance).problem(instance, policy, periods=1).varies_by_run


def plugins_of(tasks: Iterable[Task]) -> list[dict[str, Any]]:
    """A description of each solver and policy that takes part."""
    found: dict[tuple[str, str], Plugin[Any]] = {}
    for task in tasks:
        if task.case.has_plans:
            found["policy", task.policy.label] = task.policy
        if task.solver.label != NO_SOLVER:
            found["solver", task.solver.label] = task.solver
    return [settings.of_plugin(found[key]) for key in sorted(found)]


def carry_out(task: Task) -> TaskResult:
    """Never raises for the run's own faults: they come back as a `Failure`."""
    try:
        if fingerprint.of_shared_code(*task.plugins) != task.shared_code:
            return task.failure(
                "the worker has other code for ecip or a plugin. Install the same versions "
                "everywhere, and restart whatever was running."
            )
        with threadpool_limits(1):  # BLAS rounds differently with more threads
            measure = _measure if task.case.has_plans else _measure_problem
            return TaskResult(measure(task), _versions())
    except (Exception, SystemExit) as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # Ctrl-C inside compiled code
            raise KeyboardInterrupt from None
        return task.failure(describe(error), traceback.format_exc())


def _measure(task: Task) -> RunResult:
    case = task.case
    assert isinstance(task.instance, Instance)
    problem = model_of(task.instance).problem(
        task.instance,
        task.policy,
        task.seed,
        periods=case.periods,
        run=task.run,
        objective=task.objective,
        holdout=case.holdout,
    )
    if problem.n_var:
        problem.objective(problem.xu[None])  # loads the kernels, which is not the solver's time
    task.solver.build()  # likewise its library
    problem._prepare()
    started = time.perf_counter()
    plan, search = find_plan(problem, task.solver, case.budget_for(problem.n_var), warn=False)
    seconds = time.perf_counter() - started
    replay, floors = problem.replay(plan, case.replay_periods), plan.stations.min_utilization
    of_search = _of_search(search)
    standing: dict[str, Any]
    if plan.value is None:
        trace = of_search["trace"]
        trace[:, 1] = gap(trace[:, 1], problem.optimum.cost)
        standing = {"optimum": plan.optimum, "gap": plan.gap}
    else:  # the gaps wait for the other entrants
        standing = {"optimum": np.nan, "gap": np.nan, "value": plan.value}
        standing |= {"replay_value": replay.value}
    return RunResult(
        **asdict(task.id) | of_search | standing,
        cost=plan.cost.total,
        stock=plan.stock,
        replay_cost=replay.cost,
        rmse=replay.rmse,
        missed_floors=len(plan.missed_floors),
        seconds=seconds,
        target=plan.target,
        utilization=plan.utilization,
        sample_utilization=problem.shipped(plan),
        replay_utilization=replay.utilization,
        replay_gap=replay.gap,
        replay_charge=replay.floor_charge,
        replay_missed_floors=int((replay.utilization < floors - FLOOR_LAG).sum()),
        parameters=plan.parameters,
        faults=[] if task.run and problem.varies_by_run else quick_faults(task.policy),
        genes=problem.n_var,
        violation=plan.violation,
        replay_violation=replay.violation,
    )


def _measure_problem(task: Task) -> RunResult:
    assert isinstance(task.instance, ProblemSource)
    problem, solver = task.instance.make(task.seed, task.run), task.solver.build()
    search = Run(problem, task.case.budget_for(problem.n_var))
    problem.objective(search.initial[:1])  # loads any kernels, which is not the solver's time
    started = time.perf_counter()
    best = best_found(solver, task.solver.label, search)
    seconds = time.perf_counter() - started
    found = problem.appraise(best[None]).of_one()
    if search.best_cost < BROKEN:  # a noisy problem would give another value this time
        found = {"value": search.best_cost, "violation": 0.0}
    no_plan: dict[str, Any] = dict.fromkeys(OF_A_PLAN, np.nan)
    no_plan |= dict.fromkeys(ARRAYS, np.empty(0))
    return RunResult(
        **asdict(task.id) | no_plan | _of_search(search) | found,
        missed_floors=0,
        seconds=seconds,
        genes=problem.n_var,
        candidate=problem.as_priced(best).tolist(),
    )


def _of_search(search: Run | None) -> dict[str, Any]:
    if search is None:
        return {"evaluations": 0, "trace": np.empty((0, 2))}
    return {
        "evaluations": search.evaluations,
        "trace": np.array(search.trace, dtype=np.float64),
        "nan_candidates": search.nan_candidates,
        "logs": search.logs,
        "remarks": search._remarks,
    }


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {n: metadata.version(n) for n in _LIBRARIES}

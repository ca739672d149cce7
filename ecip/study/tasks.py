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
from ecip.search.policy import AnyPolicy
from ecip.search.solver import Solver
from ecip.search.vetting import quick_faults
from ecip.solving import NO_SOLVER, find_plan, model_of
from ecip.study import fingerprint, settings
from ecip.study.records import Case, Failure, RunId, RunResult
from ecip.study.spec import Spec

_LIBRARIES = ("ecip", "numpy", "scipy", "numba", "pymoo", "pygad", "pyswarms", "cma", "highspy")


@dataclass(frozen=True, eq=False)
class Task:
    """Tasks with one `key` give one result, whatever their place in a spec."""

    key: str
    case: Case
    instance: Instance
    solver: Plugin[Solver]
    policy: Plugin[AnyPolicy]
    seed: int
    run: int
    shared_code: str

    @property
    def id(self) -> RunId:
        return RunId(self.case.label, self.solver.label, self.policy.label, self.run)

    def failure(self, error: str, details: str = "") -> "TaskResult":
        return TaskResult(Failure(**asdict(self.id), error=error, traceback=details), _versions())


@dataclass(frozen=True, eq=False)
class TaskResult:
    """What comes back from a worker."""

    outcome: RunResult | Failure
    versions: dict[str, Any]


def tasks_of(spec: Spec) -> Iterator[Task]:
    digests: dict[tuple[str, str], tuple[str, ...]] = {}
    for case, instance in spec.cases:
        sizes: tuple[object, ...] = (
            int(case.periods),
            int(case.budget),
            int(case.replay_periods or 0),
            int(case.holdout),
        )
        sizes += ("per gene",) * case.per_gene
        setting = (fingerprint.of_instance(instance), *sizes, case.objective, int(spec.seed))
        for solver, policy in spec.pairs(case, instance):
            if (pair := (solver.label, policy.label)) not in digests:
                own = map(fingerprint.of_plugin, (solver, policy))  # type: ignore[arg-type]
                digests[pair] = (fingerprint.of_shared_code(solver, policy), *own)
            varies = model_of(instance).problem(instance, policy, periods=1).varies_by_run
            varies = varies or case.new_paths
            for run in range(spec.runs):  # runs that would all be alike share a key: one is done
                key = fingerprint.digest(*setting, *digests[pair], run if varies else 0)
                yield Task(key, case, instance, solver, policy, spec.seed, run, digests[pair][0])


def plugins_of(tasks: Iterable[Task]) -> list[dict[str, Any]]:
    """A description of each solver and policy that takes part."""
    found: dict[tuple[str, str], Plugin[Any]] = {}
    for task in tasks:
        found["policy", task.policy.label] = task.policy
        if task.solver.label != NO_SOLVER:
            found["solver", task.solver.label] = task.solver
    return [settings.of_plugin(found[key]) for key in sorted(found)]


def carry_out(task: Task) -> TaskResult:
    """Never raises for the run's own faults: they come back as a `Failure`."""
    try:
        if fingerprint.of_shared_code(task.solver, task.policy) != task.shared_code:
            return task.failure(
                "the worker has other code for ecip or a plugin. Install the same versions "
                "everywhere, and restart whatever was running."
            )
        with threadpool_limits(1):  # BLAS rounds differently with more threads
            return TaskResult(_measure(task), _versions())
    except (Exception, SystemExit) as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # Ctrl-C inside compiled code
            raise KeyboardInterrupt from None
        return task.failure(describe(error), traceback.format_exc())


def _measure(task: Task) -> RunResult:
    case = task.case
    problem = model_of(task.instance).problem(
        task.instance,
        task.policy,
        task.seed,
        periods=case.periods,
        run=task.run,
        objective=case.objective,
        holdout=case.holdout,
    )
    if problem.n_var:
        problem.objective(problem.xu[None])  # loads the kernels, which is not the solver's time
    task.solver.build()  # likewise its library
    _ = problem.optimum
    started = time.perf_counter()
    plan, search = find_plan(problem, task.solver, case.budget_for(problem.n_var), warn=False)
    seconds = time.perf_counter() - started
    replay, floors = problem.replay(plan, case.replay_periods), plan.stations.min_utilization
    trace = np.array(search.trace if search else [], dtype=np.float64).reshape(-1, 2)
    trace[:, 1] = gap(trace[:, 1], plan.optimum)
    return RunResult(
        **asdict(task.id),
        evaluations=search.evaluations if search else 0,
        cost=plan.cost.total,
        optimum=plan.optimum,
        gap=plan.gap,
        stock=plan.stock,
        replay_cost=replay.cost,
        rmse=replay.rmse,
        missed_floors=len(plan.missed_floors),
        seconds=seconds,
        target=plan.target,
        utilization=plan.utilization,
        sample_utilization=problem.shipped(plan),
        replay_utilization=replay.utilization,
        trace=trace,
        replay_gap=replay.gap,
        replay_charge=replay.floor_charge,
        replay_missed_floors=int((replay.utilization < floors - FLOOR_LAG).sum()),
        parameters=plan.parameters,
        faults=[] if task.run and problem.varies_by_run else quick_faults(task.policy),
        nan_candidates=search.nan_candidates if search else 0,
        genes=problem.n_var,
        logs=search.logs if search else {},
        remarks=search._remarks if search else [],
    )


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {n: metadata.version(n) for n in _LIBRARIES}

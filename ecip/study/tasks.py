"""One run as a parcel that any worker can carry out."""

import platform
import time
import traceback
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ecip.model.arrays import share
from ecip.model.cost import gap
from ecip.model.instance import Instance
from ecip.registry import Plugin, describe
from ecip.search.solver import Solver
from ecip.solving import find_plan, fresh_replay
from ecip.steady.policy import Policy
from ecip.steady.problem import ECRM2Problem
from ecip.steady.replay import operate
from ecip.study import fingerprint
from ecip.study.records import Case, Failure, RunId, RunResult
from ecip.study.spec import Spec

_LIBRARIES = ("ecip", "numpy", "scipy", "numba", "pymoo", "pygad", "pyswarms", "cma")


@dataclass(frozen=True, eq=False)
class Task:
    """Tasks with one `key` give one result, whatever their place in a spec."""

    key: str
    case: Case
    instance: Instance
    solver: Plugin[Solver]
    policy: Plugin[Policy]
    seed: int
    run: int
    shared_code: str

    @property
    def id(self) -> RunId:
        return RunId(self.case.label, self.solver.label, self.policy.label, self.run)

    def failure(self, error: str, details: str = "") -> "Report":
        return Report(Failure(**asdict(self.id), error=error, traceback=details), _versions())


@dataclass(frozen=True, eq=False)
class Report:
    """What comes back from a worker."""

    outcome: RunResult | Failure
    versions: dict[str, Any]


def tasks_of(spec: Spec) -> Iterator[Task]:
    pairs = [
        (s, p, fingerprint.of_shared_code(s, p), fingerprint.of_plugin(s), fingerprint.of_plugin(p))
        for s, p in spec.pairs()
    ]
    for case, instance in spec.cases:
        setting = (fingerprint.of_instance(instance), int(case.periods), int(case.budget))
        for solver, policy, shared_code, *plugins in pairs:
            for run in range(spec.runs):
                key = fingerprint.digest(*setting, shared_code, *plugins, int(spec.seed), run)
                yield Task(key, case, instance, solver, policy, spec.seed, run, shared_code)


def carry_out(task: Task) -> Report:
    """Never raises for the run's own faults: they come back as a `Failure`."""
    try:
        if fingerprint.of_shared_code(task.solver, task.policy) != task.shared_code:
            return task.failure(
                "the worker has other code for ecip or a plugin. Install the same versions "
                "everywhere, and restart whatever was running."
            )
        with threadpool_limits(1):  # BLAS rounds differently with more threads
            return Report(_measure(task), _versions())
    except (Exception, SystemExit) as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # Ctrl-C inside compiled code
            raise KeyboardInterrupt from None
        return task.failure(describe(error), traceback.format_exc())


def _measure(task: Task) -> RunResult:
    problem = ECRM2Problem(
        task.instance, task.policy, task.seed, periods=task.case.periods, run=task.run
    )
    problem.objective(problem.xu[None])  # loads the kernels, which is not the solver's time
    started = time.perf_counter()
    plan, search = find_plan(problem, task.solver, task.case.budget)
    seconds = time.perf_counter() - started
    sample = problem.sample
    shipped = operate(plan, problem.policy, sample.demand)
    replay = fresh_replay(plan, problem.policy, sample.streams)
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
        sample_utilization=share(shipped.sum(axis=0), sample.demanded, plan.target),
        replay_utilization=replay.utilization,
        trace=trace,
    )


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {n: metadata.version(n) for n in _LIBRARIES}

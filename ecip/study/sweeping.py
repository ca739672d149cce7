"""Run what a spec lacks, and store each run as it ends. `compare` is the one-case sweep."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

from ecip.core.instance import Instance
from ecip.errors import check_count, check_number, counted
from ecip.search.policy import POLICIES
from ecip.search.solver import SOLVERS
from ecip.solving import DEFAULT_BUDGET
from ecip.study import spec as specs
from ecip.study.cluster import run_on_cluster
from ecip.study.results import Results
from ecip.study.store import open_store
from ecip.study.sweep_file import find_spec
from ecip.study.tasks import tasks_of
from ecip.study.workers import MAX_JOBS, all_cores, run_locally
from ecip.waiting import say, told

Progress = Callable[[int, int], None]  # runs done, and runs in all
Notify = Callable[[str], None]


def compare(
    instance: Instance | Sequence[Instance],
    solvers: str | Sequence[object] = specs.DEFAULT_SOLVERS,
    policies: str | Sequence[object] | None = None,
    *,
    runs: int = specs.DEFAULT_RUNS,
    budget: int = DEFAULT_BUDGET,
    periods: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    out: str | Path | None = None,
    progress: Progress | None = None,
    notify: Notify | None = None,
    objective: str = "planned",
    fresh: bool = False,
    timeout: float | None = None,
) -> Results:
    """Every solver with every policy, `runs` times, beside the optimum of each run's sample.

    Solvers and policies are names, classes or objects. `jobs` defaults to all cores and does not
    change the results. With `out`, runs are stored in that folder, and repeated only if `fresh`.
    A run that raises, or lasts over `timeout` seconds, is listed in the results' `failures`. A list
    of instances makes a case each.

    >>> import ecip
    >>> results = ecip.compare(ecip.paper_instance(), ["de", "random"], runs=2, budget=99, jobs=1)
    >>> [(row.solver, row.runs) for row in results.summary]
    [('exact', 2), ('de', 2), ('random', 2)]
    """
    instances = specs.named_apart(instance if isinstance(instance, list | tuple) else [instance])  # type: ignore[list-item]
    spec = specs.Spec(
        [specs.make_case(each, periods, budget, objective) for each in instances],
        specs.find_all(SOLVERS, solvers),
        [] if policies is None else specs.find_all(POLICIES, policies),
        runs,
        seed,
    )
    return run_spec(spec, out, jobs, None, progress, notify, fresh, timeout)


def sweep(
    spec: str | Path | Mapping[str, Any],
    out: str | Path,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    notify: Notify | None = None,
    fresh: bool = False,
    timeout: float | None = None,
    solvers: str | Sequence[object] | None = None,
    policies: str | Sequence[object] | None = None,
    quick: bool = False,
) -> Results:
    """Run `spec` into the folder `out`: a TOML file, a dict of its keys, or the suite "standard".

    `solvers` and `policies` run beside the spec's own. `quick` makes two short runs of each. It
    runs on local cores, or on a Dask `scheduler`. `fresh` repeats the stored runs. A run that
    lasts over `timeout` seconds is stopped, and recorded as failed.
    """
    with told(notify) if notify else nullcontext():
        found = find_spec(spec, quick).beside(solvers, policies)
    return run_spec(found, out, jobs, scheduler, progress, notify, fresh, timeout)


def run_spec(
    spec: specs.Spec,
    out: str | Path | None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    notify: Notify | None = None,
    fresh: bool = False,
    timeout: float | None = None,
) -> Results:
    progress = progress or (lambda done, total: None)
    jobs = all_cores() if jobs is None else jobs
    check_count("jobs", jobs, high=MAX_JOBS)
    if timeout is not None:
        check_number("timeout", timeout, low=0.1)
    with told(notify) if notify else nullcontext():
        for notice in dict.fromkeys(n for _, instance in spec.cases for n in instance.notices):
            say(notice)
        spec.check()
        tasks = list(tasks_of(spec))
        with open_store(None if out is None else Path(out)) as store:
            missing = store.begin(spec, tasks, fresh)
            if stored := len(tasks) - len(missing):
                say(f"{stored:,} of {counted(len(tasks), 'run')} need no repeating.")
            progress(stored, len(tasks))
            if scheduler is None:
                reports = run_locally(missing, jobs, timeout)
            else:
                reports = run_on_cluster(iter(missing), scheduler, timeout)
            with closing(reports):
                for done, (task, report) in enumerate(reports, stored + 1):
                    store.add(task, report)
                    progress(done, len(tasks))
            return store.results()

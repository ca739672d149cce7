"""Run what a spec lacks, and store each run as it ends. `compare` is the one-case sweep.

- A stored run counts only for the same instance data, settings, seed and source code. That is the
  plugin's own code, your modules that it imports, and ecip's engine. Library versions are recorded
  but do not cause a new run, and nor do data files that a plugin reads, labels or `--versus`.
- A run that raises is stored with its traceback, makes the exit status 1, and is retried next time.
  A run whose worker dies is tried once more, alone.
- A second sweep in the same folder waits for the first. Reports show the latest spec, and the runs
  of earlier ones stay in the store.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from ecip.core.instance import Instance
from ecip.errors import check_count, check_number, counted
from ecip.search.entrants import Entrants, find_aims, find_all, label_of
from ecip.search.policy import POLICIES
from ecip.search.solver import SOLVERS
from ecip.solving import DEFAULT_BUDGET
from ecip.study import spec as specs
from ecip.study.cluster import run_on_cluster
from ecip.study.power import too_few_runs
from ecip.study.results import Results
from ecip.study.store import open_store
from ecip.study.sweep_file import find_spec
from ecip.study.tasks import plugins_of, tasks_of
from ecip.study.workers import MAX_JOBS, all_cores, run_locally
from ecip.waiting import say, told

Progress = Callable[[int, int], None]  # runs done, and runs in all
Notify = Callable[[str], None]


def compare(
    instance: Instance | Sequence[Instance] | object,
    solvers: Entrants = specs.DEFAULT_SOLVERS,
    policies: Entrants | None = None,
    *,
    runs: int = specs.DEFAULT_RUNS,
    budget: int = DEFAULT_BUDGET,
    periods: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    out: str | Path | None = None,
    progress: Progress | None = None,
    notify: Notify | None = None,
    objective: object = "planned",
    fresh: bool = False,
    timeout: float | None = None,
    replay_periods: int | None = None,
    holdout: int | None = None,
    versus: str | None = None,
) -> Results:
    """Run every solver with every policy, beside the optimum of each run's sample.

    Parameters
    ----------
    instance : Instance, pymoo problem, or a sequence of them
        Each makes a case. A problem is an object, a class, a function or `file.py:Class`.
    solvers, policies : str, sequence or mapping
        Names with their options, `file.py:Class`, classes or objects. A name may end in
        `:label=TEXT`, and the keys of a mapping are labels. The default policy is `debt-first` on
        a steady instance and `levels` on a rolling one, where `lookahead` always takes part.
    runs : int, default 10
        Each has a sample, a start and a replay of its own, which all entrants share.
    budget : int, default 10000
        The evaluations that a search may spend.
    periods : int, optional
        The length of a drawn sample, 180 by default. A history sets its own.
    seed : int, default 0
        The same seed gives the same numbers.
    jobs : int, optional
        Local workers, all cores by default. They do not change the results.
    out : str or Path, optional
        A folder that stores the runs, so that they are not repeated.
    progress : callable, optional
        Gets the runs done and the runs in all.
    notify : callable, optional
        Gets each notice, such as that the runs are too few for a verdict.
    objective : str, class or Objective, default "planned"
        What a search minimises: "planned", "paid" or a plugin. Under a plugin, the gap is to the
        least value found.
    fresh : bool, default False
        Repeat the stored runs.
    timeout : float, optional
        Seconds after which a run is stopped, and recorded as failed.
    replay_periods : int, optional
        The periods of fresh demand that judge a run.
    holdout : int, optional
        The last periods of a history, which judge a run and do not tune it. A third by default;
        0 judges in sample.
    versus : str, optional
        Test this entrant against each of the others, and no other pair.

    Returns
    -------
    Results
        The `runs`, their `summary`, and the verdicts: `replay_rankings` of the policies,
        `rankings` of the solvers, and `overall` across cases. `to_dict()` gives the JSON. A run
        that fails does not raise: it is in `failures`.

    Examples
    --------
    >>> import ecip
    >>> results = ecip.compare(ecip.paper_instance(), ["de", "random"], runs=2, budget=99, jobs=1)
    >>> [(row.solver, row.runs) for row in results.summary]
    [('exact', 2), ('de', 2), ('random', 2)]
    """
    instances = specs.named_apart(instance if isinstance(instance, list | tuple) else [instance])
    (aim,) = find_aims([objective])
    cases = [
        specs.make_case(each, periods, budget, aim, replay_periods=replay_periods, holdout=holdout)
        for each in instances
    ]
    spec = specs.Spec(
        cases,
        solvers=find_all(SOLVERS, solvers),
        policies=[] if policies is None else find_all(POLICIES, policies),
        runs=runs,
        seed=seed,
        versus=versus,
        objectives=[aim],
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
    solvers: Entrants | None = None,
    policies: Entrants | None = None,
    quick: bool = False,
    runs: int | None = None,
    budget: int | None = None,
    replay_periods: int | None = None,
    holdout: int | None = None,
    versus: str | None = None,
) -> Results:
    """Run a grid of comparisons, or a suite. Only what the folder lacks is done.

    Parameters
    ----------
    spec : str, Path or mapping
        A sweep's TOML file, a dict of its keys, or a suite such as "standard".
    out : str or Path
        The folder that stores the runs.
    jobs : int, optional
        Local workers, all cores by default.
    scheduler : str, optional
        The address of a Dask cluster to run on instead.
    progress : callable, optional
        Gets the runs done and the runs in all.
    notify : callable, optional
        Gets each notice, such as that the runs are too few for a verdict.
    fresh : bool, default False
        Repeat the stored runs.
    timeout : float, optional
        Seconds after which a run is stopped, and recorded as failed.
    solvers, policies : str, sequence or mapping, optional
        As in `compare`. They run beside the spec's own, each policy on the cases that it fits.
    quick : bool, default False
        Two short runs of each, to see that it works.
    runs, budget, replay_periods, holdout : int, optional
        As in `compare`. They replace the spec's own.
    versus : str, optional
        Test this entrant against each of the others, and no other pair.

    Returns
    -------
    Results
        The runs, their summary and the verdicts. Runs that raised are in its `failures`.
    """
    sizes = {"runs": runs, "budget": budget, "replay_periods": replay_periods, "holdout": holdout}
    with told(notify) if notify else nullcontext():
        found = find_spec(spec, quick, versus=versus, **sizes).beside(solvers, policies)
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
        if spec.versus is not None:
            spec = replace(spec, versus=label_of(str(spec.versus), plugins_of(tasks)))
        with open_store(None if out is None else Path(out)) as store:
            missing = store.begin(spec, tasks, fresh)
            stored = len(tasks) - len(missing)
            if len(missing) < len({task.key for task in tasks}):  # runs that are alike share a key
                say(f"{stored:,} of {counted(len(tasks), 'run')} need no repeating.")
            if missing and (warning := too_few_runs(spec, tasks)):
                say(warning)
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

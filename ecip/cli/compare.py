from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ecip.cli import flags
from ecip.cli.instances import read_instance
from ecip.cli.output import notify, plugins_to_stderr, progress_bar
from ecip.cli.report import conclude


@flags.with_flags(flags.INSTANCE)
def compare(
    source: Annotated[
        str,
        Argument(
            metavar="[INSTANCE]",
            help="`paper`, `random:stations=100:seed=1`, a station table, a TOML file, or a pymoo "
            "problem such as `file.py:Class`.",
        ),
    ] = "paper",
    *,
    solvers: Annotated[
        list[str] | None,
        Option(
            metavar="NAMES",
            help="Names with any options, as `de,de:mutation=0.5`.",
            show_default="de,ga,pso",
        ),
    ] = None,
    policies: Annotated[
        list[str] | None,
        Option(
            metavar="NAMES",
            help="Names, or `file.py:Class`. Add `:label=TEXT` for a short name. On a rolling "
            "instance `lookahead` always takes part.",
            show_default="debt-first, or levels if rolling",
        ),
    ] = None,
    versus: flags.Versus = None,
    runs: Annotated[int, Option(help="Runs of each entrant, each on a sample of its own.")] = 10,
    budget: flags.Budget = 10_000,
    objective: flags.Objective = "planned",
    periods: Annotated[
        int | None,
        Option(help="Periods to draw and tune on. A history sets its own.", show_default="180"),
    ] = None,
    replay_periods: flags.ReplayPeriods = None,
    holdout: flags.Holdout = None,
    seed: flags.Seed = 0,
    jobs: flags.Jobs = None,
    timeout: flags.Timeout = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Store the runs and write a report there.")
    ] = None,
    fresh: flags.Fresh = False,
    as_json: flags.Json = False,
    settings: flags.Given,
) -> None:
    """Compare policies on what they pay, and solvers on their gap to the optimum."""
    from ecip.study import problems, spec, sweeping

    instance: spec.Subject
    if problems.is_problem(source):
        with plugins_to_stderr():
            instance = problems.find_problem(source, settings)
        if periods is not None and not instance.takes("periods"):
            notify("--periods is not used: the problem takes no `periods`.")
        if replay_periods or holdout:
            notify("--replay-periods and --holdout are not used: a problem has no replay.")
    else:
        instance = replace(read_instance(source, settings), notices=())  # already told
        if instance.history is None and holdout:
            notify("--holdout is not used: without a history, runs are judged on fresh demand.")
        if instance.history is not None and periods is not None:
            notify("--periods is not used: the sample is the history. --window N shortens it.")
        if instance.history is not None and replay_periods is not None and holdout != 0:
            notify("--replay-periods is not used: --holdout N sets how much of a history judges.")
    with progress_bar() as progress:
        results = sweeping.compare(
            instance,
            ",".join(solvers or spec.DEFAULT_SOLVERS),
            ",".join(policies) if policies else None,
            runs=runs,
            budget=budget,
            periods=periods,
            seed=seed,
            jobs=jobs,
            out=out,
            progress=progress,
            objective=objective,
            fresh=fresh,
            timeout=timeout,
            replay_periods=replay_periods,
            holdout=holdout,
            versus=versus,
        )
    conclude(results, out, as_json)

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ecip.cli import flags
from ecip.cli.output import progress_bar
from ecip.cli.report import conclude


def sweep(
    spec: Annotated[
        Path,
        Argument(
            help="A sweep's TOML file, or a suite: `standard`, or a version such as `standard-3`."
        ),
    ],
    out: Annotated[Path, Option(metavar="DIR", help="Where runs are stored, and the report.")],
    solvers: Annotated[
        list[str] | None, Option(metavar="NAMES", help="To run beside the sweep's own.")
    ] = None,
    policies: Annotated[
        list[str] | None,
        Option(
            metavar="NAMES",
            help="To run beside the sweep's own, each on the cases of its model. "
            "Add `:label=TEXT` for a short name.",
        ),
    ] = None,
    versus: flags.Versus = None,
    runs: Annotated[
        int | None, Option(help="Runs of each entrant, in place of the sweep's own.")
    ] = None,
    budget: Annotated[
        int | None, Option(help="Evaluations a search, in place of the sweep's own.")
    ] = None,
    replay_periods: flags.ReplayPeriods = None,
    holdout: flags.Holdout = None,
    quick: Annotated[
        bool, Option("--quick", help="Two short runs of each, to see that it works.")
    ] = False,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    timeout: flags.Timeout = None,
    fresh: flags.Fresh = False,
    full: flags.Full = False,
    as_json: flags.Json = False,
) -> None:
    """Run a grid of comparisons, or a suite. Running it again does only what is missing."""
    from ecip.study import sweeping

    with progress_bar() as progress:
        results = sweeping.sweep(
            spec,
            out,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            fresh=fresh,
            timeout=timeout,
            solvers=",".join(solvers) if solvers else None,
            policies=",".join(policies) if policies else None,
            quick=quick,
            runs=runs,
            budget=budget,
            replay_periods=replay_periods,
            holdout=holdout,
            versus=versus,
        )
    conclude(results, out, as_json, full)

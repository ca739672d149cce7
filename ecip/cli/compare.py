from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from ecip.cli import flags
from ecip.cli.instances import read_instance
from ecip.cli.output import progress_bar
from ecip.cli.report import conclude


@flags.with_flags(flags.INSTANCE)
def compare(
    source: flags.Source = "paper",
    *,
    solvers: Annotated[
        list[str] | None,
        Option(metavar="NAMES", help="As `de,de:mutation=0.5`.", show_default="de,ga,pso"),
    ] = None,
    policies: Annotated[
        list[str] | None,
        Option(metavar="NAMES", help="Names, or `file.py:Class`.", show_default="debt-first"),
    ] = None,
    runs: Annotated[int, Option(help="Each has a sample and a start of its own.")] = 10,
    budget: flags.Budget = 10_000,
    objective: flags.Objective = "planned",
    periods: flags.Periods = None,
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
    """Compare solvers and policies, each by its distance from the exact optimum."""
    from ecip.study import spec, sweeping

    instance = replace(read_instance(source, settings, periods), notices=())  # already told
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
        )
    conclude(results, out, as_json)

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from ecip.cli import flags
from ecip.cli.instances import read_instance
from ecip.cli.output import notify, progress_bar
from ecip.cli.report import conclude


@flags.with_flags(flags.INSTANCE)
def compare(
    source: flags.Source = "paper",
    *,
    solvers: Annotated[str, Option(help="With options: `de,de:mutation=0.5`.")] = "de,ga,pso",
    policies: Annotated[str, Option(help="Names, or `file.py:Class`.")] = "debt-first",
    runs: Annotated[int, Option(help="Each has a sample and a start of its own.")] = 10,
    budget: flags.Budget = 10_000,
    periods: flags.Periods = None,
    seed: flags.Seed = 0,
    jobs: flags.Jobs = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Store the runs and write a report there.")
    ] = None,
    as_json: flags.Json = False,
    settings: flags.Given,
) -> None:
    """Compare solvers and policies, each by its distance from the exact optimum."""
    from ecip.study import sweeping

    instance = replace(read_instance(source, settings, periods), notices=())  # already told
    with progress_bar() as progress:
        results = sweeping.compare(
            instance,
            solvers,
            policies,
            runs=runs,
            budget=budget,
            periods=periods,
            seed=seed,
            jobs=jobs,
            out=out,
            progress=progress,
            notify=notify,
        )
    conclude(results, out, as_json)

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ecip.cli import flags
from ecip.cli.output import progress_bar
from ecip.cli.report import conclude


def sweep(
    spec: Annotated[Path, Argument(help="A TOML file of instances, solvers and policies.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where runs are stored, and the report.")],
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    timeout: flags.Timeout = None,
    fresh: flags.Fresh = False,
    as_json: flags.Json = False,
) -> None:
    """Run a grid of comparisons. Running it again does only what is missing."""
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
        )
    conclude(results, out, as_json)

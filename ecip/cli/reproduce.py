from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from ecip.cli import flags
from ecip.cli.output import answer, notify, progress_bar, wrote


def reproduce(
    out: Annotated[Path, Option(metavar="DIR", help="Where runs are stored, and the report.")],
    quick: Annotated[
        bool, Option("--quick", help="Two short runs of each, to see that it works.")
    ] = False,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    as_json: flags.Json = False,
) -> None:
    """Run every experiment of Chen et al. (2022) again, and say which claims hold."""
    from ecip.report.study.paper import verdicts, write_paper_report
    from ecip.study.paper.claims import judge
    from ecip.study.paper.experiments import run_experiments

    with progress_bar() as progress:
        found = run_experiments(out, quick, jobs, scheduler, progress, notify)
    if failures := found.failures:
        notify(f"Runs failed: {len(failures)}. Run again to retry. The first: {failures[0].error}")
        raise Exit(1)
    claims = judge(found)
    write_paper_report(found, claims, out)
    answer(as_json, lambda: {"claims": list(map(asdict, claims))}, lambda: verdicts(found, claims))
    wrote(out / "report.html")

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ecip.cli import flags
from ecip.cli.output import answer, notify, warn, wrote

if TYPE_CHECKING:
    from ecip.study.results import Results


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="The --out of a sweep or comparison.")],
    versus: flags.Versus = None,
    only: Annotated[
        list[str] | None,
        Option(
            metavar="NAMES",
            help="Show and test only these entrants. A part of a label, such as `de:mutation=0.5`, "
            "names all that have it. The store keeps every run.",
        ),
    ] = None,
    full: flags.Full = False,
    as_json: flags.Json = False,
) -> None:
    """Write the page, figures and tables of stored runs."""
    from ecip.study.store import load_results

    results = load_results(folder)
    if only:
        results = results.only(",".join(only))
    if versus is not None:
        results = results.against(versus)
    _present(results, folder.parent if folder.is_file() else folder, as_json, full)


def conclude(results: "Results", out: Path | None, as_json: bool, full: bool = True) -> None:
    """How `compare` and `sweep` end."""
    from ecip.report.study.trouble import trouble

    _present(results, out, as_json, full)
    if as_json:
        warn(*trouble(results))
    if results.failures:
        notify(
            f"Runs failed: {len(results.failures)}. "
            "`ecip check NAME` shows where a plugin goes wrong."
        )
        raise Exit(1)


def _present(results: "Results", out: Path | None, as_json: bool, full: bool) -> None:
    from ecip.report.study.comparison import overview

    answer(as_json, results.to_dict, lambda: overview(results), full)
    if out is not None:
        from ecip.report.study.folder import write_report

        notify(*write_report(results, out))
        wrote(out / "report.html")

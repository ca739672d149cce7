from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ecip.cli import flags
from ecip.cli.output import answer, check_outputs, write_out


def ledger(
    file: Annotated[Path, Argument(help="The --ledger of `ecip allocate`.")],
    out: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Export every record, as .csv or .xlsx.")
    ] = None,
    full: flags.Full = False,
    as_json: flags.Json = False,
) -> None:
    """Show how the recorded periods went against the plan."""
    from ecip.ledger.review import review_ledger
    from ecip.report.planning.views import view_of
    from ecip.report.spreadsheets import SUFFIXES

    check_outputs(out or [], SUFFIXES, [file])
    review = review_ledger(file)
    view = view_of(review)
    answer(as_json, review.to_dict, view.blocks, full)
    write_out(view, out)

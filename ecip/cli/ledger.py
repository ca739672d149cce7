from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ecip.cli import flags
from ecip.cli.output import answer, check_outputs, wrote


def ledger(
    file: Annotated[Path, Argument(help="The --ledger of `ecip allocate`.")],
    out: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Export every record, as .csv or .xlsx.")
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Show how the recorded periods went against the plan."""
    from ecip.ledger.review import review_ledger
    from ecip.report.planning.operation import ledger_rows, ledger_view
    from ecip.report.spreadsheets import SUFFIXES, write_tables

    check_outputs(out or [], SUFFIXES, [file])
    review = review_ledger(file)
    if (record := review.rolling) is None:
        answer(as_json, review.to_dict, lambda: ledger_view(review))
        for path in out or []:
            wrote(*write_tables(path, {"ledger": ledger_rows(review)}))
        return
    from ecip.report.planning.rolling_operation import record_tables, record_view

    answer(as_json, review.to_dict, lambda: ledger_view(review) + record_view(record))
    for path in out or []:
        wrote(*write_tables(path, record_tables(review), tidy=False))

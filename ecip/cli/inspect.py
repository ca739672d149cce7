import sys
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ecip.cli import flags
from ecip.cli.output import answer, notify
from ecip.cli.reading import PERIODS
from ecip.errors import InputError


@flags.with_flags(flags.TABLE | PERIODS)
def inspect(
    file: Annotated[Path, Argument(help="A table: CSV, Excel or Parquet.")],
    *,
    table: Annotated[
        str | None,
        Option(
            "--as",
            metavar="TABLE",
            help="history, returns, stock, bookings, forecast, stations, moves, calendar, …",
            show_default="what it seems",
        ),
    ] = None,
    names: Annotated[
        str | None,
        Option(metavar="A,B", help="The stations or yards.", show_default="those it seems to name"),
    ] = None,
    as_json: flags.Json = False,
    settings: flags.Given,
) -> None:
    """Show how a file is read: its header, its columns, what is left out, and the totals."""
    from ecip.files.inspection import inspect_file
    from ecip.report.blocks import printable
    from ecip.report.inspection import sheet_view
    from ecip.tables.options import ReadOptions

    sites = [name.strip() for name in (names or "").split(",") if name.strip()]
    readings = inspect_file(file, table, ReadOptions(**settings), sites)
    if as_json:
        answer(True, lambda: {"sheets": [reading.to_dict() for reading in readings]}, list)
    else:
        for reading in readings:
            answer(False, dict, partial(sheet_view, reading))
            if reading.line:  # written whole, to be copied
                place = "On the command line" if reading.line[0] == "-" else "In the instance file"
                sys.stdout.write(f"\n{place}:\n{printable(reading.line)}\n\n")
            elif len(readings) > 1:
                notify(f"Not read: {reading.error}\n")
    if all(reading.error for reading in readings):
        cause = readings[0].error if len(readings) == 1 else f"no sheet of {file} could be read."
        raise InputError(cause)

import csv
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ecip.cli.output import notify, wrote
from ecip.disk import read_text, write_text
from ecip.errors import InputError, check_choice, listing, shell_word
from ecip.files.packaged import packaged
from ecip.options import literal

_EXAMPLES = {"steady": "planner", "rolling": "rolling", "network": "network"}
_SHEETS = ("stations", "yards", "moves", "opening", "history", "returns")


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Made if it is missing.")],
    example: Annotated[
        str,
        Option(
            help="`steady`; `rolling`, where stock carries over; or `network`, with three yards."
        ),
    ] = "steady",
) -> None:
    """Write a small working example to edit."""
    check_choice("example", example, _EXAMPLES)
    copies = {
        folder / (f"{example}.xlsx" if item.is_dir() else item.name): item
        for item in sorted(packaged(f"examples/{_EXAMPLES[example]}").iterdir())
    }
    if taken := [copy.name for copy in copies if copy.exists()]:
        raise InputError(f"{folder} already has {listing(taken)}. Nothing was written.")
    for copy, item in copies.items():
        if item.is_dir():
            _write_workbook(copy, item)
        else:
            write_text(copy, read_text(item))
    wrote(*copies)
    notify(f"Next: ecip solve {shell_word(str(folder / 'instance.toml'))}")


def _write_workbook(path: Path, sheets: Path) -> None:
    """The repository keeps each sheet as text."""
    from ecip.report.spreadsheets import write_tables

    tables = {}
    for name in _SHEETS:
        rows = csv.DictReader(read_text(sheets / f"{name}.csv").splitlines())
        tables[name] = [{k: literal(v) if v else None for k, v in row.items()} for row in rows]
    write_tables(path, tables)

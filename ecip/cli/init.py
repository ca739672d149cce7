import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument

from ecip.cli.output import notify, wrote
from ecip.disk import read_text, write_text
from ecip.errors import InputError, listing
from ecip.files.packaged import packaged


def init(folder: Annotated[Path, Argument(metavar="DIR", help="Made if it is missing.")]) -> None:
    """Write a small working example to edit."""
    copies = {folder / file.name: file for file in sorted(packaged("examples/planner").iterdir())}
    if taken := [copy.name for copy in copies if copy.exists()]:
        raise InputError(f"{folder} already has {listing(taken)}. Nothing was written.")
    for copy, file in copies.items():
        write_text(copy, read_text(file))
    wrote(*copies)
    notify(f"Next: ecip solve {shlex.quote(str(folder / 'instance.toml'))}")

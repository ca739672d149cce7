"""The flags that `allocate` and `record` share."""

import re
from pathlib import Path
from typing import Annotated

from typer import Option

from ecip.cli import flags
from ecip.errors import InputError

READING = flags.TABLE | {name: flags.HISTORY[name] for name in ("date_order", "label_day")}

ReturnsWhere = Annotated[
    str | None, Option(metavar="PAIRS", help="Choose the rows of --returns, as `move=in`.")
]
PartialCount = Annotated[
    bool, Option("--partial-count", help="The count replaces only the pools that it lists.")
]
Real = Annotated[
    list[str] | None,
    Option(
        metavar="NAME@PERIOD",
        help="A wild figure that is no slip, so the forecast learns it. A name alone is of this "
        "period, and a period alone is all its figures.",
    ),
]
DryRun = Annotated[bool, Option("--dry-run", help="Record nothing.")]


def number_or_file(text: str | None) -> float | Path | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        if re.fullmatch(r"[\d., ]+", str(text)):
            raise InputError(f"write {text!r} without separators, as 1200 or 1200.5") from None
        return Path(str(text))

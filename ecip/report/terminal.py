"""Blocks as Rich text. Nothing is parsed as markup, so a name stays as it was written."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text as RichText

from ecip.report.blocks import Block, Grid, Heading, Text, printable

_STYLES = {"": "", "lead": "bold", "note": "dim", "warning": "yellow"}


def show(blocks: Iterable[Block], console: Console) -> None:
    previous = None
    for block in blocks:
        if previous is not None and not (isinstance(previous, Text) and isinstance(block, Text)):
            console.line(0 if isinstance(previous, Heading) else 1)
        if isinstance(block, Grid):
            console.print(_table(block))
        elif isinstance(block, Heading):
            console.print(_plain(block.text, "bold underline"))
        elif isinstance(block, Text):
            label = "Warning: " * (block.tone == "warning")
            for line in _plain(label + block.text, _STYLES[block.tone]).wrap(
                console, console.width
            ):
                line.rstrip()
                console.print(line)
        previous = block


def _plain(text: str, style: str = "") -> RichText:
    return RichText(printable(text), style)


def _table(grid: Grid) -> Table:
    table = Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True,
        header_style="bold",
    )  # fmt: skip
    for index, heading in enumerate(grid.header):
        if index < grid.labels:
            table.add_column(_plain(heading), overflow="fold")
        else:
            # Figures are never cut; their headings break into two lines to leave names room.
            broken = "\n".join(heading.rsplit(" ", 1)) if len(grid.header) > 6 else heading
            table.add_column(_plain(broken), justify="right", no_wrap=True)
    for row in grid.rows:
        table.add_row(*map(_plain, row))
    if grid.total:
        table.add_row(*map(_plain, grid.total), style="bold")
    return table

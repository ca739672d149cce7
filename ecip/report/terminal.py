"""Blocks as Rich text. Nothing is parsed as markup, so a name stays as it was written."""

from collections.abc import Iterable, Iterator

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text as RichText

from ecip.report.blocks import Block, Flagged, Folded, Grid, Heading, Text, printable

_STYLES = {"": "", "lead": "bold", "note": "dim", "warning": "yellow"}
_LONGEST_WHOLE = 16  # characters of a name that is never broken


def show(blocks: Iterable[Block], console: Console, full: bool = False) -> None:
    """`full` opens what is folded."""
    previous = None
    for block in _unfolded(blocks, full):
        if previous is not None and not (isinstance(previous, Text) and isinstance(block, Text)):
            console.line(0 if isinstance(previous, Heading) else 1)
        if isinstance(block, Grid):
            for index, part in enumerate(_fitting(block, console.width)):
                console.line(index > 0)
                console.print(_table(part, console.width))
        elif isinstance(block, Heading):
            console.print(_plain(block.text, "bold underline"))
        elif isinstance(block, Text):
            text = f"Warning: {block.text}" if block.tone == "warning" else block.text
            for line in _plain(text, _STYLES[block.tone]).wrap(console, console.width):
                line.rstrip()
                console.print(line)
        previous = block


def _unfolded(blocks: Iterable[Block], full: bool) -> Iterator[Block]:
    left_out = []
    for block in blocks:
        if not isinstance(block, Folded):
            yield block
        elif full:
            yield Heading(block.title)
            yield from _unfolded(block.blocks, full)
        else:
            yield from block.excerpt
            left_out.append(block.title[0].lower() + block.title[1:])
    if left_out:
        yield Text(f"--full has the rest: {'; '.join(dict.fromkeys(left_out))}.", "note")


def _plain(text: str, style: str = "") -> RichText:
    return RichText(printable(text), style)


def _cell(text: str) -> RichText:
    """A flag is a sign as well as a colour, which a pipe would lose."""
    return _plain(f"! {text}", "bold red") if isinstance(text, Flagged) else _plain(text)


def _fitting(grid: Grid, width: int) -> list[Grid]:
    """The grid, or its parts if the figures would leave no room for the names."""
    names, figures = range(grid.labels), range(grid.labels, len(grid.header))
    widths = [
        max(map(cell_len, [*heading.rsplit(" ", 1), *cells])) + 2
        for heading, *cells in zip(grid.header, *grid.rows, strict=False)
    ]
    needed = sum(min(widths[k], _LONGEST_WHOLE) for k in names) + sum(widths[grid.labels :]) - 2
    if needed <= width or len(figures) < 4 or grid.total:
        return [grid]
    middle = (len(figures) + 1) // 2
    halves = (grid.with_columns([*names, *half]) for half in (figures[:middle], figures[middle:]))
    return [part for half in halves for part in _fitting(half, width)]


def _table(grid: Grid, width: int) -> Table:
    columns = zip(grid.header, *grid.rows, strict=False)
    is_tight = sum(max(map(cell_len, column)) + 3 for column in columns) > width
    table = Table(
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
        header_style="bold",
    )
    for index, heading in enumerate(grid.header):
        if index < grid.labels:
            table.add_column(_plain(heading), overflow="fold")
        else:
            # Figures are never cut; their headings break into two lines to leave names room.
            broken = "\n".join(heading.rsplit(" ", 1)) if is_tight else heading
            table.add_column(_plain(broken), justify="right", no_wrap=True)
    for row in grid.rows:
        table.add_row(*map(_cell, row))
    if grid.total:
        table.add_row(*map(_plain, grid.total), style="bold")
    return table

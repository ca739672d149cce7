"""Blocks as LaTeX, for a paper. They need booktabs and nothing else."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from ecip.report.blocks import Block, Folded, Grid, Heading, Text, printable, wrapped

ROWS_A_PAGE = 45  # a tabular cannot break, so a longer one is cut
LINE = 80  # characters of a row that fit an article's line at \footnotesize
SMALL_LINE = 84  # and at \scriptsize, which is not much narrower
NARROWEST = 16  # characters to which a label may be broken

_ESCAPES = {mark: "\\" + mark for mark in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\ these two would be read as its options
    "*": "{*}",
    "–": "--",
    "−": "$-$",
    "†": r"\dag{}",
    "≤": r"$\leq$",
    "\n": " ",
}


def latex(blocks: Iterable[Block]) -> str:
    """A fragment to `\\input`. Each table stands alone, so that it can be copied into a float."""
    parts = [r"% Needs \usepackage{booktabs}. Chinese names need \usepackage{xeCJK} and XeLaTeX."]
    for block in _opened(blocks):
        if isinstance(block, Heading):
            title = rf"\raggedright\interlinepenalty10000\textbf{{{escape(block.text)}}}\par"
            parts.append(rf"\par\bigskip{{\noindent{title}}}\nopagebreak")
        elif isinstance(block, Text):
            parts.append(rf"\par\smallskip{{\noindent\small\raggedright {escape(block.text)}\par}}")
        elif isinstance(block, Grid):
            parts += (_tabular(block, rows) for rows in _pages(block))
    return "\n".join([*parts, ""])


def _opened(blocks: Iterable[Block]) -> Iterator[Block]:
    """Paper has nothing to unfold: a folded section stands as its excerpt, or else in full."""
    for block in blocks:
        if isinstance(block, Folded):
            yield from _opened(block.excerpt or [Heading(block.title), *block.blocks])
        else:
            yield block


def _pages(grid: Grid) -> Iterator[Sequence[Sequence[str]]]:
    """The rows, in parts that fit a page even where labels break into lines."""
    widths = _fitted(
        [max(map(len, column)) for column in zip(*grid.rows, strict=True)], grid.labels
    )
    lines = (
        1 if len(text) <= width else wrapped(text, width).count("\n") + 1
        for row in grid.rows
        for text, width in zip(row, widths, strict=True)
    )
    rows = max(ROWS_A_PAGE // max(lines, default=1), 1)
    return (grid.rows[first : first + rows] for first in range(0, len(grid.rows), rows))


def _tabular(grid: Grid, rows: Sequence[Sequence[str]]) -> str:
    widths = _fitted([max(map(len, column)) for column in zip(*rows, strict=True)], grid.labels)
    header = [
        textwrap.wrap(name, max(width, 8), break_long_words=False, break_on_hyphens=False)
        for name, width in zip(grid.header, widths, strict=True)
    ]
    widths = [max([width, *map(len, lines)]) for width, lines in zip(widths, header, strict=True)]
    size = r"\footnotesize" if sum(widths) + 1.5 * len(widths) <= LINE else r"\scriptsize"
    sides = "l" * grid.labels + "r" * (len(widths) - grid.labels)
    return "\n".join(
        [
            rf"\par\smallskip\noindent{{{size}\setlength{{\tabcolsep}}{{3pt}}%",
            rf"\begin{{tabular}}{{{sides}}}",
            r"\toprule",
            " & ".join(map(_stacked, header, sides)) + r" \\",
            r"\midrule",
            *(" & ".join(map(_cell, row, sides, widths)) + r" \\" for row in rows),
            r"\bottomrule",
            r"\end{tabular}\par}",
        ]
    )


def _fitted(widths: list[int], labels: int) -> list[int]:
    """The columns' widths, with the widest labels narrowed until a row fits the line."""
    while widths and labels and sum(max(width, 7) + 1.5 for width in widths) > SMALL_LINE:
        widest = max(range(labels), key=lambda column: widths[column])
        if widths[widest] <= NARROWEST:
            break
        widths[widest] -= 1
    return widths


def _cell(text: str, side: str, width: int) -> str:
    """Among figures, a hyphen is a minus. A long label breaks into lines."""
    if side == "r":
        return escape(text.replace("-", "−"))
    return escape(text) if len(text) <= width else _stacked(wrapped(text, width).split("\n"), side)


def _stacked(lines: list[str], side: str) -> str:
    text = r"\\".join(map(escape, lines))
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}" if lines[1:] else text


def escape(text: str) -> str:
    return printable(text).translate(str.maketrans(_ESCAPES))

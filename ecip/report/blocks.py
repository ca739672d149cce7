"""What a view is made of. All of it is plain text; each renderer escapes it for its own medium."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

MOST_ROWS = 200
COMMAND = re.compile(r"`((?:ecip|--)[^`]*)`")  # in a sentence; other backticks are a user's


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Text:
    """`tone` is "lead" for the main point, "note" for small print, "warning", or empty."""

    text: str
    tone: str = ""


class Flagged(str):
    """A cell of a table that needs attention."""


@dataclass(frozen=True)
class Grid:
    """A table. The first `labels` columns are words, the rest figures."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    total: Sequence[str] = ()

    def with_columns(self, kept: Sequence[int]) -> "Grid":
        header, *rows = ([row[k] for k in kept] for row in (self.header, *self.rows))
        return Grid(header, rows, sum(k < self.labels for k in kept))

    def without_blank_columns(self) -> "Grid":
        columns = range(len(self.header))
        return self.with_columns([k for k in columns if any(row[k] for row in self.rows)])


@dataclass(frozen=True)
class Picture:
    svg: str
    caption: str


@dataclass(frozen=True)
class Folded:
    """A section that is shown on request. Until then its `excerpt`, if any, stands for it."""

    title: str
    blocks: Sequence["Block"]
    excerpt: Sequence["Block"] = ()


Block = Heading | Text | Grid | Picture | Folded


def section(title: str, grid: Grid, shown: Sequence[int], which: str) -> list[Block]:
    """A table of which only the rows `shown` stand in the open. `which` is such as "largest"."""
    if len(shown) == len(grid.rows):
        return [Heading(title), grid]
    excerpt = replace(grid, rows=[grid.rows[row] for row in sorted(shown)])
    heading = Heading(f"{title}: the {len(shown)} {which} of {len(grid.rows):,}")
    return [Folded(title, shortened(grid), [heading, excerpt])]


def reworded(blocks: Sequence[Block], reword: Callable[[str], str]) -> list[Block]:
    """The blocks with other words. A warning stays as it is, since it may quote a flag."""

    def cells(row: Sequence[str]) -> list[str]:
        return [type(cell)(reword(cell)) for cell in row]

    def one(block: Block) -> Block:
        if isinstance(block, Grid):
            return replace(block, header=cells(block.header), rows=list(map(cells, block.rows)))
        if isinstance(block, Folded):
            return Folded(block.title, list(map(one, block.blocks)), list(map(one, block.excerpt)))
        if isinstance(block, Text) and block.tone != "warning":
            return replace(block, text=reword(block.text))
        return block

    return list(map(one, blocks))


def largest(sizes: Sequence[float], most: int) -> list[int]:
    """The places of that many."""
    return sorted(range(len(sizes)), key=lambda place: -sizes[place])[:most]


def shortened(grid: Grid) -> list[Block]:
    """A table that is too long to read, cut short with a note."""
    if len(grid.rows) <= MOST_ROWS:
        return [grid]
    note = f"The first {MOST_ROWS} of {len(grid.rows):,} rows. --json and --out FILE.csv give all."
    return [Grid(grid.header, grid.rows[:MOST_ROWS], grid.labels, grid.total), Text(note, "note")]


def printable(text: str) -> str:
    """Without control characters, which a terminal would obey and XML forbids."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def wrapped(label: str, width: int) -> str:
    """In lines of `width`, broken after a name's own separators where it has any."""
    lines = [""]
    for part in re.findall(rf"[^ :/]{{0,{width - 1}}}[ :/]|[^ :/]{{1,{width}}}", label):
        if len(lines[-1] + part.rstrip()) > width:
            lines.append("")
        lines[-1] += part
    return "\n".join(line.rstrip() for line in lines)


def without_code_marks(text: str) -> str:
    return COMMAND.sub(r"\1", text)


def period_title(label: str) -> str:
    """A bare number would not read as a period."""
    return f"Period {label}" if re.fullmatch(r"\+?\d{1,3}", label) else label


def money(cost: float, currency: str = "") -> str:
    if math.isnan(cost):
        return ""
    decimals = 0 if abs(cost) >= 100 or cost == round(cost) else 2
    return f"{cost:z,.{decimals}f} {currency}".rstrip()


def amount(value: float | None) -> str:
    """An objective's value, whose unit and size could be any.

    >>> amount(383004.2), amount(12.345678), amount(2e-9), amount(None)
    ('383,004', '12.346', '2e-09', '')
    """
    if value is None or math.isnan(value):
        return ""
    return f"{value:z,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:z,.5g}"


def in_currency(heading: str, currency: str) -> str:
    """The heading of figures that are money."""
    return f"{heading} ({currency})" if currency else heading


def teu(volume: float) -> str:
    return "" if math.isnan(volume) else f"{volume:z,.1f}"


def count(volume: float) -> str:
    """Containers that are usually whole."""
    return f"{volume:z,.2f}".rstrip("0").rstrip(".")


def percent(share: float, decimals: int = 2) -> str:
    return f"{100 * share:.2g}%" if abs(share) >= 1e4 else f"{share:z,.{decimals}%}"


def span(bounds: tuple[float | None, float | None]) -> str:
    low, high = bounds
    return "" if low is None or high is None else f"{percent(low)[:-1]}–{percent(high)}"


def saving(cost: float, against: float) -> str:
    difference = against - cost
    return f"{money(difference)} ({percent(difference / against, 1)})" if against else money(-cost)

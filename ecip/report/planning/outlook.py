"""The outlook as tables: periods across, with the minimum and the capacity beside the stock."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ecip.report.blocks import Block, Flagged, Grid, Text, percent
from ecip.report.planning.briefing import AT_RISK, Briefing

STOCK = "closing stock"
CHANCE = "chance of leasing"
# The lines of the balance, by their columns in an `Outlook`.
_BALANCE = {
    "opening": "opening",
    "returns": "+ returns",
    "arrivals": "+ arrivals",
    "demand": "− demand",
    "leased": "+ leased",
    "moves": "− moved away",
    "evacuated": "− evacuated",
}


class Line(NamedTuple):
    """A figure or a word for each period. `flags` says which of them need attention."""

    label: str
    cells: Sequence[float | str]
    flags: Sequence[bool] = ()

    def is_flagged(self, period: int) -> bool:
        return bool(self.flags and self.flags[period])


class Panel(NamedTuple):
    """The lines of a pool, or of a whole yard."""

    yard: str
    type: str
    name: str
    lines: list[Line]

    def line(self, label: str) -> Line:
        """An empty one, if it has none of that label."""
        return next((line for line in self.lines if line.label == label), Line(label, ()))


def panels(briefing: Briefing) -> Iterator[Panel]:
    """Yard by yard. Types share their yard's capacity, which then gets a panel in TEU."""
    network, columns = briefing.instance.network, briefing.outlook.columns()
    # Rounded here, so that a page and a spreadsheet cannot round a half differently.
    columns = {name: v.round(2 if name == "lease_chance" else 0) for name, v in columns.items()}
    for yard, name in enumerate(network.yards):
        pools = np.flatnonzero(network.pools.yard == yard).tolist()
        capacity, full = [], briefing.is_full[:, yard].tolist()
        if np.isfinite(briefing.capacity[:, yard]).any():
            capacity = [Line("capacity", briefing.capacity[:, yard].tolist(), full)]
        for pool in pools:
            figures = {column: values[:, pool].tolist() for column, values in columns.items()}
            lines = _pool_lines(briefing, pool, figures, [] if network.has_types else capacity)
            yield Panel(name, network.pools.type[pool], network.pools.names[pool], lines)
        if capacity and network.has_types:
            stock = Line(STOCK, briefing.yard_stock[:, yard].tolist(), full)
            yield Panel(name, "all, in TEU", f"{name}, in TEU", [stock, *capacity])


def _pool_lines(
    briefing: Briefing, pool: int, figures: dict[str, list[float]], capacity: list[Line]
) -> list[Line]:
    """Lines that would hold only zeros are left out."""
    lines = [
        Line(label, figures[column])
        for column, label in _BALANCE.items()
        if column in ("opening", "demand") or any(figures[column])
    ]
    lines.append(Line(STOCK, figures["closing"], briefing.is_short[:, pool].tolist()))
    if briefing.minimum[:, pool].any():
        lines.append(Line("minimum", briefing.minimum[:, pool].tolist()))
    lines += [
        *capacity,
        Line("80% band, low", figures["closing_low"]),
        Line("80% band, high", figures["closing_high"]),
        Line(CHANCE, figures["lease_chance"], briefing.may_lease[:, pool].tolist()),
    ]
    if any(figures["orders"]):
        lines.append(Line("to order", figures["orders"]))
    if any(letters := briefing.letters([pool])):
        lines.append(Line("calendar", letters))
    return lines


def by_pool(briefing: Briefing) -> list[Block]:
    grids = [
        Grid(
            [panel.name, *briefing.outlook.periods],
            [[line.label, *_texts(line)] for line in panel.lines],
        )
        for panel in panels(briefing)
    ]
    return [*grids, Text(method(briefing), "note")]


def at_a_glance(briefing: Briefing) -> Grid:
    """A row of closing stock for each pool, with its limits and its highest chance of leasing."""
    every = list(panels(briefing))
    beside = {
        label: [_summary(panel.line(label)) for panel in every]
        for label in ("minimum", "capacity", CHANCE)
    }
    beside = {label: cells for label, cells in beside.items() if any(cells)}
    rows = [
        [panel.name, *_texts(panel.line(STOCK)), *cells]
        for panel, *cells in zip(every, *beside.values(), strict=True)
    ]
    letters = briefing.letters(range(briefing.instance.pools))
    marks = ["calendar", *letters, *("" for _ in beside)] if any(letters) else []
    return Grid([STOCK, *briefing.short_labels, *beside], rows, total=marks)


def _summary(line: Line) -> str:
    """The highest chance, or the range of a limit."""
    figures = [float(cell) for cell in line.cells if np.isfinite(float(cell))]
    if not figures:
        return ""
    text = " to ".join(dict.fromkeys(f"{bound:,.0f}" for bound in (min(figures), max(figures))))
    if line.label == CHANCE:
        text = percent(max(figures), 0)
    return Flagged(text) if any(line.flags) else text


def calendar_grid(briefing: Briefing) -> Grid:
    rows = [[letter, mark.what, mark.when] for letter, mark in briefing.lettered.items()]
    return Grid(["", "what", "when"], rows, labels=3)


def method(briefing: Briefing) -> str:
    means = f"Means over {briefing.outlook.futures} scenarios, in {briefing.instance.unit}."
    if briefing.period in briefing.outlook.periods:
        means += " Each places the advised orders, and fits the other flows to its own bookings."
    return (
        f"{means} Marked: under the minimum, full, or a chance of {percent(AT_RISK, 0)} or more "
        "of leasing for want of boxes."
    )


def _texts(line: Line) -> list[str]:
    row = []
    for period, cell in enumerate(line.cells):
        if isinstance(cell, str):
            text = cell
        elif line.label == CHANCE:
            text = percent(cell, 0)
        else:
            text = f"{cell:z,.0f}" if np.isfinite(cell) else ""
        row.append(Flagged(text) if line.is_flagged(period) else text)
    return row

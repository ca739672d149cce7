"""The outlook as tables: periods across, with the minimum and the capacity beside the stock."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ecip.report.blocks import Block, Flagged, Grid, Text, percent, shortened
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


def panels(briefing: Briefing) -> Iterator[Panel]:
    """Yard by yard. Types share their yard's capacity, which then gets a panel in TEU."""
    network, columns = briefing.instance.network, briefing.outlook.columns()
    # Rounded here, so that a page and a spreadsheet cannot round a half differently.
    columns = {name: v.round(2 if name == "lease_chance" else 0) for name, v in columns.items()}
    for yard, name in enumerate(network.yards):
        pools = np.flatnonzero(network.pools.yard == yard).tolist()
        capacity = []
        if np.isfinite(briefing.capacity[:, yard]).any():
            full = briefing.is_full[:, yard].tolist()
            capacity = [Line("capacity", briefing.capacity[:, yard].tolist(), full)]
        for pool in pools:
            figures = {column: values[:, pool].tolist() for column, values in columns.items()}
            lines = _pool_lines(briefing, pool, figures, [] if network.has_types else capacity)
            yield Panel(name, network.pools.type[pool], network.pools.names[pool], lines)
        if capacity and network.has_types:
            stock = Line(STOCK, briefing.yard_stock[:, yard].tolist())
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
        Grid([panel.name, *briefing.outlook.periods], list(map(_row, panel.lines)))
        for panel in panels(briefing)
    ]
    return [*grids, Text(method(briefing), "note")]


def at_a_glance(briefing: Briefing) -> list[Block]:
    """A row for each pool's closing stock, with its limits, and any high chance of leasing."""
    rows = []
    for panel in panels(briefing):
        for line in panel.lines:
            if line.label == STOCK:
                rows.append(_row(line._replace(label=panel.name)))
            elif line.label in ("minimum", "capacity") or any(line.flags):
                rows.append(_row(line._replace(label=f"↳ {line.label}")))
    if any(letters := briefing.letters(range(briefing.instance.pools))):
        rows.insert(0, ["calendar", *letters])
    grid = Grid([STOCK, *briefing.outlook.periods], rows)
    return [*shortened(grid), Text(method(briefing), "note")]


def calendar_grid(briefing: Briefing) -> Grid:
    rows = [[letter, mark.what, mark.when] for letter, mark in briefing.lettered.items()]
    return Grid(["", "what", "when"], rows, labels=3)


def method(briefing: Briefing) -> str:
    return (
        f"Means over {briefing.outlook.futures} scenarios, in {briefing.instance.unit}. Marked: "
        f"under the minimum, full, or a chance of {percent(AT_RISK, 0)} or more of leasing for "
        "want of boxes."
    )


def _row(line: Line) -> list[str]:
    row = [line.label]
    for period, cell in enumerate(line.cells):
        if isinstance(cell, str):
            text = cell
        elif line.label == CHANCE:
            text = percent(cell, 0)
        else:
            text = f"{cell:z,.0f}" if np.isfinite(cell) else ""
        row.append(Flagged(text) if line.is_flagged(period) else text)
    return row

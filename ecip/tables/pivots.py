"""Tables that spread their figures over columns, and how they are made long."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecip.core.names import name_key
from ecip.core.period_labels import could_be_period, is_dated, is_year, periods_among
from ecip.tables.box_types import teu_in
from ecip.tables.choosing import columns_called
from ecip.tables.numbers import is_empty, is_number
from ecip.tables.roles import holds_figures
from ecip.tables.rows import is_details
from ecip.tables.sections import MOST_LABELS, fill_down
from ecip.tables.sheets import Column, text
from ecip.tables.sites import resolve
from ecip.tables.table import Table
from ecip.tables.units import names_unit
from ecip.tables.words import is_heading, is_label, is_total

_MOST_LEVELS = 6


class Level(NamedTuple):
    """What row `number` says of each column of figures. It becomes a column called `name`."""

    name: str
    number: int
    labels: list[str]
    role: str = ""


def unpivot(table: Table, body: list[int], levels: list[Level], captions: list[str]) -> Table:
    """A row for each cell of the columns in `body`."""
    named = {c for name, _ in table.options.conditions for c in columns_called(table, name)}
    named.update(table.roles.values(), *map(table.named, table.options.named_columns))
    kept = []
    for column in sorted(set(range(len(table.header))) - set(body)):
        heading = table.header[column]
        known = is_heading(heading) or is_label(heading, "dimension") or column in named
        if known or column < min(body[0], MOST_LABELS) or not holds_figures(table, column):
            if heading or table.columns[column].head:
                kept.append(column)
        else:
            table.report.unused.append(heading or column + 1)
    rows = np.repeat(np.arange(len(table), dtype=np.int32), len(body))
    places = np.tile(np.arange(len(body), dtype=np.int32), len(table))
    cells = [table.columns[column] for column in body]
    starts = np.cumsum([0, *(len(column.pool) for column in cells)], dtype=np.int32)
    codes = np.stack([column.codes for column in cells], axis=1) + starts[:-1]
    figures = Column(np.concatenate([column.pool for column in cells]), codes.reshape(-1))
    first = len(kept)
    labels = {c for role in ("period", "year", "station", "yard") for c in table.matching(role)}
    corner = [table.header[c] for c in kept[:1] if c in labels or not holds_figures(table, c)]
    roles = {role: kept.index(column) for role, column in table.roles.items()}
    roles |= {level.role: first + k for k, level in enumerate(levels) if level.role}
    return replace(
        table,
        header=[*(table.header[column] for column in kept), *(level.name for level in levels), ""],
        columns=[
            *(table.columns[column].take(rows) for column in kept),
            *(Column.of(level.labels).take(places) for level in levels),
            figures,
        ],
        numbers=table.numbers[rows],
        units={},
        notes=[*table.notes, *corner],
        carried={
            "origin": Column([table.title(column) for column in body], places),
            "caption": Column.of(captions).take(places),
        },
        across={first + k: level.number for k, level in enumerate(levels)},
        roles=roles | {"figure": first + len(levels)},
    )


def unstacked(table: Table) -> Table | None:
    """The long form of a table with several header rows. None if it has one."""
    if not (table.above or table.units or (len(table) > 1 and _is_header(table, 0, gaps=True))):
        return None
    body = _body(table)
    if not body or len(stack := _header_rows(table, body)) == 1:
        return None
    rows, below = list(stack.values()), table.numbers > max(stack)
    distinct = len({table.header[column] for column in body}) == len(body)
    if distinct and not any(_role(table, [row[c] for c in body]) for row in rows):
        # Each column has its own heading, and the other rows only add to it.
        more = [row for number, row in stack.items() if number != table.header_row]
        table.units = {c: " ".join(row[c] for row in more).strip() for c in body}
        table.drop(~below, "more headings")
        return None
    table.keep(below)
    body = [c for c in body if any(row[c] for row in rows) or table.columns[c].head]
    lowest = [next(filter(None, cells[::-1]), "") for cells in zip(*rows, strict=True)]
    header = [name if c < body[0] or c not in body else "" for c, name in enumerate(lowest)]
    above = [number for number in table.above if number not in stack]
    table = replace(table, header=header, header_row=max(stack), above=above)
    levels = _levels(table, stack, body)
    fill_down(table, body[0])
    unexplained = [level.labels for level in levels if not level.role]
    captions = [" ".join(labels[k] for labels in unexplained) for k in range(len(body))]
    return unpivot(table, body, levels, captions)


def _header_rows(table: Table, body: list[int]) -> dict[int, list[str]]:
    """The header and the rows of headings around it, by number, from the top."""
    headings = [table.header[column] for column in body if table.columns[column].head]
    # Headings that are repeated or missing need another row to tell their columns apart.
    gaps = len(set(headings) - {""}) < len(headings) > 1
    stack = {table.header_row: table.header}
    if table.units and gaps:
        stack[table.header_row + 1] = list(table.units.values())
    for row in range(min(len(table) - 1, _MOST_LEVELS)):
        if not _is_header(table, row, gaps):
            break
        stack[int(table.numbers[row])] = list(map(text, table.row(row)))
    for number in table.above[::-1][:_MOST_LEVELS]:
        cells = list(map(text, table.sheet.row(number)))
        groups = sum(map(bool, cells[body[0] :]))
        if not cells[body[0]] or (groups < 2 and cells[0]) or is_details(table.sheet.row(number)):
            break
        undated = _role(table, headings) == "period" and not any(map(is_dated, headings))
        years = undated and _role(table, [cells[c] for c in body]) == "year"
        is_level = gaps or years or len(stack) > 1
        units = {c: cells[c] for c in body if groups > 1 and names_unit(cells[c])}
        if is_level or units:  # then only its corner speaks of the whole table
            table.notes[table.above.index(number)] = ",".join(cells[: body[0]])
        if not is_level:
            table.units = units | table.units
            break
        stack = {number: cells} | stack
    return stack


def _body(table: Table) -> list[int]:
    """The columns of figures. One that has none yet belongs too, if it is headed like the rest."""
    header, times = table.header, Counter(table.header)
    labels = {column for role in ("period", "year", "station") for column in table.matching(role)}
    body: list[int] = []
    for column, heading in enumerate(header[1:], 1):
        alike = times[heading] > 1 or name_key(heading) in table.stations or teu_in(heading)
        if (body or column not in labels) and (
            _over_figures(table, column) or (alike and (heading or body))
        ):
            body.append(column)
    return body


def _over_figures(table: Table, column: int) -> bool:
    return holds_figures(table, column, headings=_MOST_LEVELS)


def _is_header(table: Table, row: int, gaps: bool) -> bool:
    """Whether a row below the header holds more headings, rather than the first figures."""
    first, *rest = cells = [text(cell) for cell in table.row(row)[:200]]
    labels = [cell for cell in rest if not is_empty(cell) and cell not in table.sheet.faults]
    if first and (could_be_period(first) or name_key(first) in table.stations):
        return False
    if not labels:
        return gaps and is_heading(first)
    if figures := set(filter(is_number, labels)):
        named = all(map(teu_in, figures)) or all(map(is_year, figures))
        beside_words = named and any(not is_number(cell) and teu_in(cell) for cell in labels)
        if gaps and (len(figures) > 1 or beside_words):
            return is_heading(first) or (named and not first)
        return False
    beside = [cell for column, cell in enumerate(cells) if not _over_figures(table, column)]
    if any(is_dated(cell) or name_key(cell) in table.stations for cell in beside):
        return False
    return any(cell not in beside for cell in labels) and (gaps or not first or is_heading(first))


def _levels(table: Table, stack: dict[int, list[str]], body: list[int]) -> list[Level]:
    levels: list[Level] = []
    starts = np.zeros(len(body), bool)  # where a higher row begins a group
    rows = {number: row for number, row in stack.items() if any(row[c] for c in body)}
    for number, row in rows.items():
        labels = [row[column] for column in body]
        for k in range(1, len(body)):  # a heading holds until the next, as if merged
            if not labels[k] and not starts[k]:
                labels[k] = labels[k - 1]
        for higher in levels:  # a column of totals has no headings further down
            pairs = zip(labels, higher.labels, strict=True)
            labels = [own or ("Total" if is_total(over) else "") for own, over in pairs]
        starts |= [True, *(left != right for left, right in pairwise(labels))]
        corner = [
            cell
            for column, cell in enumerate(row[: body[0]])
            if cell and (cell != table.header[column] or not table.columns[column].head)
        ]
        levels.append(Level(corner[-1] if corner else f"row{number}", number, labels))
    for column in range(body[0]):
        if not table.columns[column].head:
            table.header[column] = ""
    taken: Counter[str] = Counter()
    for k, level in enumerate(levels):
        role = _role(table, level.labels)
        taken[role] += 1
        levels[k] = level._replace(role=role if taken[role] == 1 else "")
    return levels


def _role(table: Table, headings: list[str]) -> str:
    labels = [label for label in dict.fromkeys(headings) if label and not is_total(label)]
    if any(resolve(label, table.stations)[0] for label in labels):
        return "station"
    if not labels or 2 * sum(bool(teu_in(label)) for label in labels) > len(labels):
        return "type" if labels else ""
    if all(map(is_year, labels)):
        return "year"
    return "period" if 2 * sum(periods_among(labels)) > len(labels) else ""

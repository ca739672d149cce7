"""Gives each row its own labels, where they are written once for many rows or share a cell."""

from dataclasses import replace
from operator import itemgetter

import numpy as np

from ecip.core.boxes import box_type
from ecip.core.names import name_key
from ecip.core.period_labels import could_be_period, is_year
from ecip.tables.roles import holds_figures
from ecip.tables.sheets import Column, Mask, filled, groups_of, text, varies
from ecip.tables.table import Table
from ecip.tables.words import is_heading, is_total, opens_note

MOST_LABELS = 10
_MOST_SECTIONS = 1000


def with_sections(table: Table) -> Table:
    """A row such as `Imports` heads the rows below it. Those headings become a column."""
    heads = _heads(table)
    rows = np.flatnonzero(heads).tolist()
    titles = {int(table.numbers[row]): text(table.columns[0][row]) for row in rows}
    for number in table.asides[:_MOST_SECTIONS]:
        if not opens_note(title := text(table.sheet.row(number)[0])):
            titles[number] = title
    numbers = table.numbers[~heads]
    if not titles or not len(numbers):
        return table
    if min(titles) > numbers[0]:
        above = table.sheet.row(table.above[-1]) if table.above else []
        titles[0] = text(above[0]) if filled(above) == 1 else ""
    starts = sorted(titles)
    places = np.searchsorted(starts, numbers) - 1
    sections = Column.of(titles[start] for start in starts).take(places)
    inner = groups_of(table.columns[0].codes[~heads])
    if not varies(sections.codes, inner).any():
        return table  # no label comes again, so these are no sections
    table.keep(~heads)
    name = "year" if all(map(is_year, sections.entries)) else "section"
    header, columns = [*table.header, name], [*table.columns, sections]
    notes = [note for note in table.notes if note not in sections.entries]
    return replace(table, header=header, columns=columns, notes=notes)


def _heads(table: Table) -> Mask:
    """Rows with a label alone. In a pivot table's outline they also hold subtotals."""
    heads = np.zeros(len(table), bool)
    if len(table) < 4 or not table.columns[0].has_few(_MOST_SECTIONS):
        return heads
    kinds = table.labels(0).map(lambda label: _kind(table, label))
    if set(kinds.entries) - {"total"} in ({"station", "period"}, {"station", "type"}):
        return kinds.each(kinds[0].__eq__)
    heads = table.columns[0].filled()
    for column in table.columns[1:]:
        if heads.any():
            heads &= ~column.filled()
    usual = {"station", "period", "year", "type"}.intersection(kinds.take(~heads).entries)
    return np.asarray(heads & ~kinds.each({*usual, "total"}.__contains__))


def _kind(table: Table, label: str) -> str:
    if name_key(label) in table.stations and not label.isdecimal():
        return "station"
    if is_total(label):
        return "total"
    if is_year(label):
        return "year"
    if box_type(label) and not label.isdecimal():
        return "type"
    return "period" if could_be_period(label) else ""


def fill_down(table: Table, width: int) -> None:
    """An outer label holds until the next, if the inner labels beside it tell the rows apart."""
    for column in reversed(range(min(width, MOST_LABELS) - 1)):
        outer, written = table.columns[column], table.columns[column].filled()
        inner = is_heading(table.header[column + 1]) or not holds_figures(table, column + 1)
        if written.all() or not written[0] or not inner:
            continue
        rows = ~table.totals(table.labels(column)) & table.columns[column + 1].filled()
        heads = np.maximum.accumulate(np.where(written, np.arange(len(table)), 0))
        blank, labels = rows & ~written, outer.codes[rows & written]
        if not blank.any() or 3 * blank.sum() < rows.sum() or (labels[1:] == labels[:-1]).any():
            continue
        deeper = [other.codes[rows] for other in table.columns[column + 1 : width]]
        if groups_of(heads[rows], *deeper).max() + 1 == rows.sum():
            table.columns[column] = outer.take(np.where(blank, heads, np.arange(len(table))))
            table.report.remarks.append(
                f"Labels in column {table.title(column)} hold until the next."
            )


def split_joined(table: Table) -> Table | None:
    """Eurostat joins its label columns with commas, in a file that is parted by tabs."""
    names, cells = table.header[0].partition("\\")[0].split(","), table.columns[0]
    if len(names) < 2 or any(name != name.strip() for name in names) or not cells.head:
        return None
    parts = cells.map(lambda cell: tuple(text(cell).split(",")))
    if any(len(row) != len(names) for row in parts.entries):
        return None
    columns = [parts.map(itemgetter(k)) for k in range(len(names))]
    header = names + table.header[1:]
    return replace(table, header=header, columns=columns + table.columns[1:], units={})

"""What sets apart the rows that would be added together, and whether they may be."""

import re
from collections.abc import Collection

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.period_labels import is_dated
from ecip.errors import InputError, listing
from ecip.tables import words
from ecip.tables.choosing import value_key
from ecip.tables.numbers import is_number
from ecip.tables.roles import holds_figures
from ecip.tables.sheets import Column, Indices, Mask, first_rows, varies
from ecip.tables.table import Table, rows_named
from ecip.tables.units import unit_of
from ecip.tables.words import is_identifier, is_label, is_total, mentions

_FEW = 30


def dimensions(table: Table, used: Collection[int | None]) -> dict[int, Column]:
    """The spare columns that sort rows into kinds, as opposed to references, dates and figures."""
    found = {}
    for column, written in table.spare(used).items():
        spelling = {value_key(label): label for label in written.entries[::-1]}
        labels = written.map(value_key).map(spelling.__getitem__)
        if len(labels.entries) > 1 and (column in table.across or _sorts(table, column, labels)):
            found[column] = labels
    return found


def _sorts(table: Table, column: int, labels: Column) -> bool:
    heading, kinds = table.header[column], [label for label in labels.entries if label]
    rows = np.count_nonzero(np.bincount(table.numbers))
    references = len(kinds) == rows > 2 and all(re.search(r"\d", kind) for kind in kinds)
    if references or all(re.search(r"\d:\d", kind) or _is_date(kind) for kind in kinds):
        return False
    if is_label(heading, "dimension") or not holds_figures(table, column):
        return True
    coded = len(kinds) <= min(6, rows / 2) and all(len(kind) < 3 for kind in kinds)
    return coded and (is_identifier(heading) or not mentions(heading, "teu", "boxes", "measure"))


def _is_date(label: str) -> bool:
    return is_dated(label) and not is_number(label)


def refuse_mixed(
    table: Table, spare: dict[int, Column], units: list[int], cells: Indices, kind: str
) -> None:
    """Stop at directions, full and empty, measures, units and rows that are not real.

    `cells` are equal where station and period are.
    """
    sites = table.carried["site"].codes
    for column, labels in spare.items():
        heading, kinds = table.header[column], [label for label in labels.entries if label]
        unreal = [k for k in kinds if is_label(k, "cancelled") or is_label(k, "forecast")]
        if is_label(heading, "cancelled") and all(is_label(k, "yes_or_no") for k in kinds):
            raise mixed(table, column, labels, "would count cancelled rows too")
        if kind.endswith("forecast") and any(is_label(k, "forecast") for k in kinds):
            raise mixed(table, column, labels, "would be added together")
        if unreal:
            raise InputError(
                f"{table.where(labels.first(unreal[0]), column)}: {unreal[0]!r} rows would count "
                f"as {kind}, beside {listing(repr(k) for k in labels.entries if k not in unreal)}. "
                f"Leave them out with {table.flag(column, unreal, '!=')}, or name every value "
                "that is to count."
            )
        measures = column in units or is_label(heading, "indicator") or _are_measures(kinds)
        if measures and len(kinds) <= _FEW and varies(labels.codes, cells).any():
            raise mixed(table, column, labels, "are different measures or units")
        headed = column in table.across and column not in units
        if (headed or _are_flows(heading, labels.entries)) and varies(labels.codes, sites).any():
            raise mixed(table, column, labels, "would be added together")


def refuse_mixed_types(table: Table, columns: list[int]) -> None:
    """`40ft full` and `40ft empty` are one type, but two flows."""
    for column in columns:
        if _are_flows("", (labels := table.labels(column)).entries):
            raise mixed(table, column, labels, "would be added together")


def _are_measures(kinds: list[str]) -> bool:
    named = [k for k in kinds if words.is_other_measure(k) or unit_of(k).base in ("teu", "feu")]
    counts = any(unit_of(kind).base or mentions(kind, "quantity") for kind in kinds)
    worded = not any(re.search(r"[2-9]", kind) for kind in kinds)  # not the sizes of ships
    return counts and worded and 2 * len(named) >= len(kinds) > 1


def _are_flows(heading: str, labels: list[str]) -> bool:
    kinds = [label for label in labels if label]
    if all(is_label(k, "yes_or_no") for k in kinds):
        named = mentions(heading, "flow") or is_label(heading, "dimension")
        return named and not mentions(heading, "cargo")
    if mentions(heading, "flow") and all(len(kind) < 2 for kind in kinds):
        return True
    if len(kinds) < 2 or len(kinds) > _FEW:
        return False
    if is_label(heading, "dimension") or all(is_label(k, "flow") or is_total(k) for k in kinds):
        return True
    flows = [frozenset(words.pattern("flow").findall(words.spaced(kind))) for kind in kinds]
    return 2 * sum(map(bool, flows)) >= len(kinds) and len(set(flows)) > 1


def mixed(table: Table, column: int, labels: Column, fault: str) -> InputError:
    choices = " or ".join(table.flag(column, [label]) for label in labels.entries[:4])
    return InputError(
        f"{table.where(None, column)} has {listing(map(repr, labels.entries), 8)}, which {fault}. "
        f"Choose with {choices}; name a column twice to add two of its values."
    )


def subtotals(spare: Collection[Column], groupings: list[Indices], values: Floats) -> Mask:
    """The rows that say Total in a spare column, and are the sum of their group.

    The word alone is not enough, since a customer can bear that name.
    """
    marked = np.zeros(len(values), dtype=bool)
    for labels in spare:
        marked |= labels.each(is_total)
    sums = np.zeros(len(values), dtype=bool)
    for groups in groupings if marked.any() else ():
        parts = np.bincount(groups, values * ~marked)[groups]
        sums |= (parts > 0) & np.isclose(values, parts, rtol=0.01)
    return marked & sums


def refuse_sums(table: Table, spare: dict[int, Column], cells: Indices, values: Floats) -> None:
    """Stop where one value of a column holds the others, whatever it is called."""
    whole = np.bincount(cells, values)
    for column, labels in spare.items():
        shares = np.bincount(labels.codes, values) / (whole.sum() or 1)
        for code in np.flatnonzero(shares > 0.45):
            label, own = labels.pool[code], labels.codes == code
            part = np.bincount(cells, values * own)
            rest, others = whole - part, np.bincount(cells, ~own)
            if is_total(label):  # the others need not be all of its parts
                holds = part >= 0.99 * rest
            else:
                holds = np.isclose(part, rest, rtol=0.005) & (others.max() > 1)
            if (rest > 0).sum() > 1 and holds[rest > 0].mean() >= 0.9:
                fault = f"would count twice, as {label!r} is the sum of the others"
                raise mixed(table, column, labels, fault)


def warn_of_adding(table: Table, spare: dict[int, Column], cells: Indices, logged: bool) -> None:
    """One warning for all columns. A log has many that vary, and only a split in few can matter."""
    split = {}
    for column, labels in spare.items():
        heading = table.header[column]
        most = _FEW if not logged or mentions(heading, "owner") else 3
        may_matter = len(labels.entries) <= most and not mentions(heading, "cargo", "handling")
        if may_matter and varies(labels.codes, cells).any():
            split[column] = labels.entries
    if split:
        first = next(iter(split))
        named = (f"{table.title(c)} ({listing(map(repr, v), 4)})" for c, v in split.items())
        table.report.warnings.append(
            f"{table.source}: rows that differ in {listing(named)} were added together. If only "
            f"some count, choose them, as in {table.flag(first, split[first][:1])}."
        )


def warn_of_repeats(table: Table, counted: bool) -> None:
    """Rows that are alike in every cell. In a log without references, those are to be expected."""
    numbers = np.flatnonzero(np.bincount(table.numbers))
    sheet = [column.take(numbers - 1) for column in table.sheet.columns]
    if not table.sheet.row(table.header_row)[0]:
        del sheet[0]  # a row counter
    prints = np.zeros(len(numbers), np.int64)
    for column in sheet:
        hashes = np.fromiter(map(hash, column.pool), np.int64, len(column.pool))
        prints = prints * 1_000_003 + hashes[column.codes]
    ordered = np.sort(prints)
    copies = int((ordered[1:] == ordered[:-1]).sum())
    referenced = any(2 * len(set(column.head)) > len(column.head) > 3 for column in sheet)
    if copies and (referenced or not counted):
        later = np.delete(numbers, first_rows(np.searchsorted(ordered, prints)))
        table.report.warnings.append(
            f"{table.source} repeats earlier rows cell for cell in {rows_named(later, 6)}. "
            "They were added; delete them if they are copies."
        )

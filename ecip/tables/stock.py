"""A count of stock, in any layout of a history, with what is `due` in place of the periods.

Damaged, sold, held, laden and departed boxes are an error until `--where` leaves them out, and the
notice says how many that was. So is a split by condition, line, depot or date and, unless a row is
a box, by any column that is not known to be harmless. A figure without a type is in TEU.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecip.core.arrays import check_periods
from ecip.errors import InputError, listing
from ecip.tables import roles
from ecip.tables.choosing import ANY, conditions_on
from ecip.tables.conversion import periods_of, whole_periods
from ecip.tables.dating import dated_columns
from ecip.tables.figures import Figures
from ecip.tables.finding import read_table
from ecip.tables.fleet import Record
from ecip.tables.layouts import long_form
from ecip.tables.mixtures import dimensions, mixed
from ecip.tables.numbers import loose_numbers, read_numbers
from ecip.tables.options import ReadOptions
from ecip.tables.roles import holds_figures
from ecip.tables.sheets import Column, groups_of, varies
from ecip.tables.sites import Series
from ecip.tables.sources import Source
from ecip.tables.table import Table
from ecip.tables.unit_sources import units_by_row
from ecip.tables.words import is_box_number, is_label, is_total, mentions


def read_stock(
    source: Source, yards: Sequence[str], options: ReadOptions, types: Sequence[str] | None = None
) -> tuple[list[Record], str]:
    """Rows of `opening` for the pools of `yards` and `types`, and a notice."""
    pools = Series(yards, types, "stock")
    if pools.types:  # what has no type is in TEU, for the instance to split
        pools = Series([*pools.sites, *yards], [""] * len(pools.sites) + pools.types, "stock")
    return read_table(source, options, "opening", lambda t: interpret_stock(t, pools), pools.keys)


def interpret_stock(table: Table, series: Series) -> tuple[list[Record], str]:
    named = table.options.named_columns  # most are meant for the history
    own = {role: named[role] for role in named if role in ("stock", "due") or table.named(role)}
    table.options = replace(table.options, columns=own)
    table = long_form(table, series, dated=False)
    yard = roles.require_station_column(table, series)
    due = table.only("due", table.matching("due"))
    table.carried["period"] = Column.constant("", len(table)) if due is None else table.labels(due)
    figures = _Count(table, series, yard, [] if due is None else [due], bookings=True)
    waits = _waits(table, due)
    sums = figures.add_up(waits, [f"due {k}" for k in range(max(waits.values(), default=0) + 1)])

    rows = []
    for wait, pool in np.argwhere(~np.isnan(sums)).tolist():
        row = {"where": table.source, "yard": series.names[pool], "stock": float(sums[wait, pool])}
        if series.types and series.types[pool]:
            row["type"] = series.types[pool]
        rows.append(row | {"due": float(wait)} if any(waits) else row)
    teu = np.nansum(sums * series.teu, axis=1)
    coming = f", and {teu[1:].sum():,.10g} due" if len(teu) > 1 else ""
    return rows, table.notice(f"{teu[0]:,.10g} TEU on hand{coming}")


def _waits(table: Table, due: int | None) -> dict[str, int]:
    """The periods until a row arrives, by its label."""
    labels = table.carried["period"]
    if due is None:
        return dict.fromkeys(labels.entries, 0)
    waits = np.nan_to_num(read_numbers(table, [due])[:, 0])
    caption = Column.constant(table.caption(due), len(table))
    for unit, _ in units_by_row(table, "due", due, [caption], {}, example="days").entries:
        if (periods := periods_of(table, "due", due, unit.days)) != 1:
            waits = whole_periods(waits * periods)
            table.report.remarks.append(f"Rounded {table.title(due)} up to whole periods.")
    for row in labels.firsts.tolist():
        check_periods(f"{table.where(row, due)}: due", float(waits[row]), low=0)
    return {labels[row]: int(waits[row]) for row in labels.firsts.tolist()}


class _Count(Figures):
    """The figures of a count, which must be of boxes that can be shipped, on one day."""

    def choose(self) -> set[int]:
        before, settled = self._tally(), super().choose()
        if gone := before - self._tally():
            remark = f"--where left out {gone:,.10g} of the {before:,.10g} in the count."
            self.table.report.remarks.append(remark)
        return settled

    def _tally(self) -> float:
        rows = ~self.totals()
        for labels in self.table.spare([self.figure]).values():
            rows &= ~labels.each(is_total)
        if self.figure is None:
            return float(rows.sum())
        return float(loose_numbers(self.table.columns[self.figure].take(rows).tolist()).sum())

    def refuse_unfit(self) -> None:
        self._refuse_a_box_twice()
        for column, labels in self.table.spare(self.used | self.settled).items():
            self._refuse_unusable(column, labels)
        self._refuse_splits()
        if self.figure is not None:
            self._refuse_unclear_sums(self.figure)

    def _refuse_a_box_twice(self) -> None:
        table = self.table
        for column in roles.box_columns(table)[:1]:
            boxes = Counter(filter(is_box_number, table.labels(column).tolist()))
            if twice := [box for box in boxes if boxes[box] > 1]:
                raise InputError(
                    f"{table.where(None, column)} has {listing(twice, 3)} more than once. A count "
                    "lists the boxes that are there on one day, and a log of moves is no count."
                )

    def _refuse_unusable(self, column: int, labels: Column) -> None:
        table, heading = self.table, self.table.header[column]
        marks = _is_unusable(heading, coded=False) and not mentions(heading, "dating", "measure")
        if marks and self._is_a_past_event(column):
            return
        if marks or mentions(heading, "gone"):  # then any cell but a `no` rules its row out
            unusable = [label for label in labels.entries if label and not is_label(label, "no")]
            if holds_figures(table, column) and self.figure is not None and unusable != ["1"]:
                return  # a column of figures, not of marks
            advice = table.flag(column, [k for k in labels.entries if k not in unusable] or [""])
        else:
            coded = mentions(heading, "condition") or column in table.across
            unusable = [label for label in labels.entries if _is_unusable(label, coded)]
            advice = table.flag(column, unusable, "!=")
        if unusable:
            raise InputError(
                f"{table.where(labels.first(unusable[0]), column)}: {listing(map(repr, unusable))} "
                f"may mark boxes that cannot be shipped. If so, leave them out with {advice}. If "
                f"they are sound, give {table.flag(column, [ANY])}."
            )

    def _is_a_past_event(self, column: int) -> bool:
        """Whether it dates a repair or the like, of boxes that were chosen by their condition."""
        table = self.table
        conditions = [c for c, heading in enumerate(table.header) if mentions(heading, "condition")]
        is_chosen = any(conditions_on(table, other) for other in conditions)
        return is_chosen and column in dated_columns(table, ())

    def _refuse_splits(self) -> None:
        """Ask about a column that splits the count, unless it is known not to matter."""
        table, used = self.table, self.used | self.settled
        yards = groups_of(table.carried["site"].codes, table.carried["period"].codes)
        pools = groups_of(yards, table.carried["type"].codes) if self.types else yards
        dates = {*table.matching("period"), *dated_columns(table, used)} - used
        for column in dates if self.figure is not None else ():
            labels = table.labels(column)
            if varies(labels.codes, yards).any() and not mentions(table.header[column], "arrival"):
                raise InputError(
                    f"{table.where(None, column)} has counts of several dates. Choose one, as in "
                    f"{table.flag(column, labels.entries[-1:])}. If they are the days on which "
                    "the boxes came, head the column `date in`."
                )
        depots = {*table.matching("station"), *table.matching("yard")}
        for column, labels in dimensions(table, used | dates).items():
            heading = table.header[column]
            matters = mentions(heading, "condition", "owner")
            matters |= column in depots and len(labels.entries) <= roles.MOST_DEPOTS
            unknown = self.figure is not None and not mentions(heading, "cargo", "handling")
            if matters or (unknown and varies(labels.codes, pools).any()):
                raise InputError(
                    f"{mixed(table, column, labels, 'may not all be yours to ship')} If all of "
                    f"them are, give {table.flag(column, [ANY])}."
                )

    def _refuse_unclear_sums(self, figure: int) -> None:
        """Stop where the figures may hold unusable boxes, or a total without its label."""
        table = self.table
        beside = [
            table.header[c] for c in roles.figure_columns(table, self.used)
        ] + table.report.unused
        unusable = [h for h in map(str, beside) if _is_unusable(h, coded=len(h) > 1)]
        if unusable and not table.named("stock") and not mentions(table.header[figure], "usable"):
            raise InputError(
                f"{table.source}: column {unusable[0]!r} counts boxes that cannot be shipped. "
                "Name a column that is without them with --columns stock=HEADING."
            )
        if self.types and (untyped := ~table.carried["type"].filled()).any():
            row = int(np.flatnonzero(untyped)[-1])
            values = loose_numbers(table.columns[figure].tolist())
            if table.heading_keys[figure] != "stock" or values[row] == values[~untyped].sum() > 0:
                raise InputError(
                    f"{table.where(row, self.types[0])}: the type is missing. Fill it in, or leave "
                    f"such rows out with {table.flag(self.types[0], [''], '!=')}."
                )


def _is_unusable(label: str, coded: bool) -> bool:
    """Short codes such as DM count only where a condition is expected."""
    is_named = mentions(label, "unusable") and not mentions(label, "mended")
    return is_named or (coded and is_label(label, "unusable"))

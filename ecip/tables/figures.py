"""The figures of a long table, chosen, checked, converted and added up by period and series."""

from collections.abc import Collection, Sequence

import numpy as np

from ecip.core.arrays import LARGEST, Floats
from ecip.core.timeline import Notation, Timeline
from ecip.errors import InputError, counted
from ecip.tables import box_types, mixtures
from ecip.tables.choosing import choose
from ecip.tables.conversion import count_factors
from ecip.tables.numbers import read_numbers
from ecip.tables.roles import figure_column, figure_role
from ecip.tables.sheets import Column, Indices, Mask, first_rows, groups_of
from ecip.tables.sites import Series, keep_known
from ecip.tables.table import Table
from ecip.tables.unit_sources import unit_columns
from ecip.tables.units import unit_in_label


class Figures:
    """The rows that count, with their `values` as written. The table carries each row's `period`.

    `station` is None in a table for one site. `dating` are the columns that say when.
    """

    def __init__(
        self,
        table: Table,
        series: Series,
        station: int | None,
        dating: Collection[int],
        bookings: bool = False,
    ) -> None:
        self.table, self.series, self.station = table, series, station
        self.dates = table.carried["period"]
        self.is_added = bool(table.options.per or (bookings and dating))
        table.options.reached("blank", "scale", "unlisted")
        table.use(series.noun, [station])
        table.use("due" if series.kind == "stock" else "period", dating)
        used = {station, *dating}
        headed = table.matching(figure_role(table, series))
        types = box_types.type_columns(table, {*used, *headed, table.roles.get("figure")})
        self.figure = figure_column(table, series, used, types)
        if self.figure is None:
            table.report.guessed = True
        used.add(self.figure)
        if not types and series.types:
            types = [column for column in table.matching("type") if column not in used]
        self.types = box_types.with_kind(table, types, used)
        self.used = used | set(self.types)
        table.use(series.kind, [self.figure])

        self.settled = self.choose()
        table.drop(self.totals(), "totals")
        had_rows = len(table) > 0
        table.refuse_faults([c for c in (station, *self.types) if c is not None])
        if self.types:
            box_types.label_types(table, self.types)
        if station is None:
            table.carried["site"] = Column(series.sites, np.zeros(len(table), np.intp))
        else:
            keep_known(table, series, station, bookings)
        self.units = unit_columns(table, self.used)
        table.carried |= {f"unit {column}": texts for column, texts in self.units.items()}
        table.use("unit", self.units)
        if had_rows and not len(table):
            raise InputError(f"{table.source}: --type-map leaves none of its rows")
        self.refuse_unfit()
        cells = groups_of(table.carried["site"].codes, table.carried["period"].codes)
        mixtures.refuse_mixed(table, self._spare(), list(self.units), cells, series.kind)
        mixtures.refuse_mixed_types(table, [c for c in self.types if c not in self.settled])
        if self.figure is None:
            self.values: Floats = np.ones(len(table))
        else:
            self.values = read_numbers(table, [self.figure])[:, 0]

    def choose(self) -> set[int]:
        return choose(self.table)

    def refuse_unfit(self) -> None:
        """The checks of one kind of table, on the rows that are chosen."""

    def totals(self) -> Mask:
        table = self.table
        found = table.totals(table.carried["period"])
        return found if self.station is None else found | table.totals(table.labels(self.station))

    def _spare(self) -> dict[int, Column]:
        return mixtures.dimensions(self.table, self.used | self.settled)

    def drop(self, rows: Mask, what: str = "") -> None:
        self.values = self.values[~rows]
        if what:
            self.table.drop(rows, what)
        else:
            self.table.keep(~rows)

    def add_up(self, periods: dict[str, int], names: Sequence[str]) -> Floats:
        """Periods × series, NaN where there is no figure. `periods` places labels in `names`."""
        table, series, count = self.table, self.series, len(names)
        self.drop(~table.carried["period"].each(periods.__contains__))
        blanks = self._blanks()
        when = table.carried["period"].each(periods.__getitem__, np.intp)
        groupings = [groups_of(when, table.carried["site"].codes)]
        if self.types:
            groupings.append(groups_of(groupings[0], table.carried["type"].codes))
        subtotals = mixtures.subtotals(self._spare().values(), groupings, self.values)
        self.drop(subtotals, "subtotals")
        when, blanks = when[~subtotals], blanks[~subtotals]

        positions, values = self._converted()
        kept = (positions >= 0) & ~blanks  # a zero may be of a type that the station lacks
        self.drop(~kept)
        when, positions, values = when[kept], positions[kept], values[kept]
        cells = when * len(series) + positions
        spare, groups = self._spare(), groups_of(cells)
        kinds = groups_of(groups, table.carried["type"].codes) if self.types else groups
        if summed := len(table) - int(kinds.max(initial=-1)) - 1:
            self._refuse_repeats(kinds, spare)
            if self.figure is not None:
                mixtures.refuse_sums(table, spare, groups, values)
                table.report.remarks.append(
                    f"Summed {counted(summed, 'row')} into others of the same period."
                )
            mixtures.warn_of_repeats(table, self.figure is None)
        mixtures.warn_of_adding(table, spare, groups, self.figure is None)
        sites, types = table.carried["site"], table.carried.get("type")
        table.report.counted = sites, types, Column(names, when), values * series.teu[positions]
        table.leave_columns({*self.used, *self.units, *self.settled})

        sums = np.bincount(cells, values, count * len(series)).astype(float)
        if sums.max() > LARGEST:
            raise InputError(f"{table.source}: {sums.max():g} is too large for one period")
        sums[np.bincount(cells, minlength=len(sums)) == 0] = np.nan
        return sums.reshape(count, len(series))

    def _blanks(self) -> Mask:
        """Make empty cells zero. Gives those that say nothing, as in a forecast."""
        table, empty = self.table, np.isnan(self.values)
        self.values = np.nan_to_num(self.values)
        if table.options.blank is None and self.series.is_ahead:
            return empty
        if empty.any() and self.figure is not None:
            if table.options.blank is None:
                raise InputError(
                    f"{table.where(int(empty.argmax()), self.figure)} is empty, which could be "
                    f"zero or unknown. If empty cells mean no {self.series.kind}, give "
                    "--blank zero."
                )
            table.report.remarks.append(f"Took {counted(int(empty.sum()), 'empty cell')} as zero.")
        return np.zeros(len(table), bool)

    def _converted(self) -> tuple[Indices, Floats]:
        table, series, figure = self.table, self.series, self.figure
        remarks, scale = table.report.remarks, table.options.scale
        if figure is None:
            remarks.append("Counted each row as one box.")
            if not self.types and scale is None and (not series.types or series.kind == "stock"):
                table.report.warnings.append(
                    "No column gives the boxes' sizes, so each counts as one TEU. Name one with "
                    "--columns type=HEADING, or give the TEU of an average box with --scale N."
                )
            factors, in_teu = np.full(len(table), scale or 1.0), np.zeros(len(table), bool)
        else:
            if "origin" not in table.carried:
                table.carried["caption"] = Column.constant(table.caption(figure), len(table))
                if table.heading_keys[figure] != series.kind:
                    remarks.append(f"Took {series.kind} from column {table.title(figure)}.")
            sources = [table.carried[f"unit {column}"] for column in self.units]
            for name in sorted(table.carried.keys() & {"beside", "type"}):
                sources.append(table.carried[name].map(unit_in_label))
            sources.append(table.carried["caption"])
            rows = self._timeline_of_rows()
            factors, in_teu = count_factors(
                table, series.kind, figure, sources, rows, self.is_added
            )
            if series.kind == "stock" and self.types:
                in_teu |= ~table.carried["type"].filled()
        if scale is not None:
            remarks.append(f"Multiplied by {scale:,.10g}, as --scale says.")
        sites = table.carried["site"].codes
        return box_types.in_series(table, series, self.types, sites, self.values * factors, in_teu)

    def _timeline_of_rows(self) -> Timeline | None:
        options = self.table.options
        if self.series.kind == "stock":
            return None
        if labels := sorted(filter(None, self.dates.entries)):
            return Timeline.of(labels, Notation(options.date_order))
        return options.timeline or Timeline()

    def _refuse_repeats(self, kinds: Indices, spare: dict[int, Column]) -> None:
        """A wide table has one cell for a station and period, unless something sets two apart."""
        table = self.table
        if "written" not in table.carried:
            return
        keys = [kinds, *(labels.codes for labels in spare.values())]
        keys += [table.columns[column].codes for column in self.settled]
        if table.options.per:
            keys += [table.carried["written"].codes]
        groups = groups_of(*keys)
        if len(repeats := np.delete(np.arange(len(table)), first_rows(groups))):
            row = repeats[0]
            same_row = table.numbers[row] == table.numbers[(groups == groups[row]).argmax()]
            if same_row == (table.roles.get("station") in table.across):
                name = table.carried["site"][row]
                fault = f"{name!r} has two {'columns' if same_row else 'rows'}"
            else:
                fault = f"period {table.carried['period'][row]!r} appears twice"
            raise InputError(f"{table.where(row, table.roles['figure'])}: {fault}")

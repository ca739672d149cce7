"""A demand history: wide, wide the other way round, or long."""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence

import numpy as np

from ecip.errors import InputError, counted, listing, suggestion
from ecip.model.arrays import Floats, check_size
from ecip.model.demand import History
from ecip.model.names import name_key
from ecip.tables import long_form
from ecip.tables.finding import read_table
from ecip.tables.misspellings import refuse_misspellings
from ecip.tables.numbers import is_number, read_demand, read_numbers
from ecip.tables.options import ReadOptions
from ecip.tables.periods import could_be_period, is_dated
from ecip.tables.qualifiers import refuse_qualified_demand
from ecip.tables.series import Series
from ecip.tables.sources import Source
from ecip.tables.table import Table, WrongTable
from ecip.tables.timeline import Timeline, arrange
from ecip.tables.words import is_total

LAYOUTS = (
    "The layouts that are read have one header row: wide (a row a period and a column a station, "
    "or the other way round) and long (period, station, demand)."
)


def read_history(
    source: Source,
    names: Sequence[str],
    options: ReadOptions,
    *,
    types: Sequence[str] | None = None,
    kind: str = "demand",
) -> tuple[History, str]:
    """The demand or returns of `names`, in TEU or in boxes of `types`, and a notice."""
    periods, figures, notice = read_figures(source, Series(names, types, kind), options)
    return History(figures, periods), notice


def read_figures(
    source: Source, series: Series, options: ReadOptions
) -> tuple[tuple[str, ...], Floats, str]:
    return read_table(
        source, options, series.kind, lambda table: _Reader(table, series).read(), series.keys
    )


def no_history(source: str, missing: Sequence[str], others: Collection[str]) -> InputError:
    more = f" Also missing: {listing(missing[1:])}." if missing[1:] else ""
    return InputError(
        f"{source} has no history for station {missing[0]!r}.{suggestion(missing[0], others, 0.4)}"
        f"{more}"
    )


class _Reader:
    def __init__(self, table: Table, series: Series) -> None:
        self.table, self.names, self.stations = table, series.sites, series.keys
        self.series = series
        self.absent = np.nan if series.kind == "forecast" else 0.0

    def read(self) -> tuple[tuple[str, ...], Floats, str]:
        table = self.table
        timeline, demand = self._by_layout()
        _refuse_total_period(table.source, timeline.names, demand)
        table.left_out += timeline.left_out
        periods, window = timeline.names, table.options.window
        if window is not None and window < len(periods):
            table.left_out.append(f"{counted(len(periods) - window, 'period')} before the window")
            periods, demand = periods[-window:], demand[-window:]
        summary = (
            f"{counted(len(self.names), self.series.noun)}, {counted(len(periods), 'period')}, "
            f"{periods[0]} to {periods[-1]}"
        )
        table.remarks += timeline.remarks
        if not self.absent and (idle := int(np.argmax(demand[::-1].any(axis=1)))):
            table.remarks.append(
                f"From {periods[-idle]} on there is no demand; delete periods that are yet to come."
            )
        return tuple(periods), demand, table.notice(summary)

    def _by_layout(self) -> tuple[Timeline, Floats]:
        table = self.table
        if table.matching("lease_rate") and table.matching("transport_rate"):
            raise WrongTable(f"{table.source} holds rates, not a history. {LAYOUTS}")
        if not table.rows:
            raise WrongTable(f"{table.source} has no rows below its header")
        across = [column for column, key in enumerate(table.name_keys) if key in self.stations]
        if across and not self._has_station_column(across):
            return self._wide(across)
        station = long_form.station_column(table)
        dated = [
            column
            for column, heading in enumerate(table.header)
            if column != station and could_be_period(heading) and not is_total(heading)
        ]
        periods_down = {*table.matching("period"), *table.matching("demand")} - {station}
        if station is None:
            raise self._no_stations(dated, bool(periods_down))
        if dated and 2 * len(dated) >= sum(map(bool, table.header)) - 2 and not periods_down:
            return self._wide_by_station(station, dated)
        return self._long(station)

    def _has_station_column(self, across: list[int]) -> bool:
        """Headings that match stations may be periods (1, 2, 3) or plain headings (Port)."""
        table = self.table
        return bool(table.named("station")) or any(
            long_form.stations_in(table, column)
            for column in table.matching("station")
            if column not in across or len(across) < len(self.names)
        )

    def _no_stations(self, dated: list[int], has_periods: bool) -> WrongTable:
        table = self.table
        if table.stacked_header or not (has_periods or dated):
            cause = f"{table.source} names none of the stations {listing(self.names, 3)}."
            return self._no_layout(cause)
        others = table.header if has_periods else set(table.labels(0))
        error = no_history(table.source, self.names, others)
        return WrongTable(f"{error} If a column holds them, give --columns station=HEADING.")

    def _no_layout(self, cause: str) -> WrongTable:
        if self.table.stacked_header:
            cause = f"{self.table.source} has several header rows, as a pivot table does."
        return WrongTable(f"{cause} {LAYOUTS}")

    def _wide(self, across: list[int]) -> tuple[Timeline, Floats]:
        table = self.table
        if (again := _first_repeat(table.name_keys[column] for column in across)) is not None:
            raise self._no_layout(
                f"{table.where(None, across[again])}: the station has two columns."
            )
        if not any(is_number(table.rows[0][c]) for c in across) and table.stacked_header:
            raise self._no_layout(f"{table.source} has no figures below its header.")
        period = long_form.period_column(table, set(across))
        if period is None:
            period = self._unheaded_periods(across[0])
        order = self._positions([table.header[column] for column in across], table.header)
        table.drop_totals(period)
        labels = long_form.period_labels(table, period, across)
        table.leave_columns({period, *across})
        values = self._figures(across)
        return self._once_each(labels, order, values, lambda k: table.where(k, period))

    def _unheaded_periods(self, first_station: int) -> int:
        """The one column left of the stations, unless it may hold stations or demand."""
        table = self.table
        free = [c for c in range(first_station) if any(row[c] != "" for row in table.rows)]
        column = table.only("period", free)
        if column is None:
            raise InputError(
                f"{table.source} has no period column. Add one, with dates or numbers, or name "
                "it with --columns period=HEADING."
            )
        if len(long_form.stations_in(table, column)) == len(self.names):
            raise InputError(
                f"{table.where(None, column)} could hold periods or stations. Head it `period` or "
                "`station`, or give --columns period=HEADING or --columns station=HEADING."
            )
        figures = [label for label in table.labels(column) if is_number(label)]
        if figures and not all(map(is_dated, figures)) and not _counts_up(figures):
            raise InputError(
                f"{table.where(None, column)} could hold periods or demand. Head it `period`, or "
                "give --columns period=HEADING."
            )
        return column

    def _wide_by_station(self, station: int, dated: list[int]) -> tuple[Timeline, Floats]:
        table = self.table
        table.drop_totals(station)
        order = self._known_rows(station)
        if (again := _first_repeat(order)) is not None:
            raise InputError(f"{table.where(again, station)}: the station has two rows")
        for column in sorted(set(range(len(table.header))) - {station, *dated}):
            heading = table.header[column]
            among_periods = dated[0] < column < dated[-1] or heading[:1].isdigit()
            if among_periods and not is_total(heading) and any(table.labels(column)):
                raise InputError(f"{table.where(None, column)}: the heading is not a period")
        table.leave_columns({station, *dated})
        values = self._figures(dated).T
        labels = [table.header[column] for column in dated]
        return self._once_each(labels, order, values, lambda k: table.where(None, dated[k]))

    def _figures(self, columns: list[int]) -> Floats:
        return (read_numbers if self.absent else read_demand)(self.table, columns)

    def _once_each(
        self, labels: list[str], order: list[int], values: Floats, where: Callable[[int], str]
    ) -> tuple[Timeline, Floats]:
        timeline = self._timeline(labels, where)
        index = np.array([timeline.index.get(label, -1) for label in labels])
        if (again := _first_repeat(labels if timeline.added_up else index.tolist())) is not None:
            raise InputError(f"{where(again)}: period {labels[again]!r} appears twice")
        if len(self.series) > len(self.names):
            raise InputError(f"{self.table.source} does not say which type each figure is of")
        summed = np.zeros((len(timeline.names), len(order)))
        np.add.at(summed, index[index >= 0], values[index >= 0])
        demand = np.full((len(summed), len(self.names)), self.absent)
        demand[:, order] = summed
        return timeline, demand

    def _long(self, station: int) -> tuple[Timeline, Floats]:
        table = self.table
        period = long_form.period_column(table, {station})
        if period is None:
            unnamed = [c for c in range(station) if table.header[c]]
            if len(unnamed) != 1 or len(table.header) != 3:
                raise self._no_layout(
                    f"{table.source}: name the periods with --columns period=HEADING."
                )
            period = unnamed[0]
        figure = long_form.demand_column(table, {station, period, *table.matching("year")})
        table.drop_totals(station, period)
        # Rows of other stations still show which periods the file covers.
        labels = long_form.period_labels(table, period, {station, figure})
        timeline = self._timeline(labels, lambda k: table.where(k, period))
        refuse_misspellings(table, station, self.names, labels)
        rows = np.full(table.numbers[-1] + 1, -1)
        rows[table.numbers] = [timeline.index.get(label, -1) for label in labels]
        sites = self._known_rows(station)
        values = self._figures([figure])[:, 0]
        columns, values, used = long_form.by_type(table, self.series, sites, figure, values)
        cells = rows[table.numbers] * len(self.series) + columns  # negative in a partial period
        refuse_qualified_demand(table, figure, {station, period, figure, *used})
        table.leave_columns({station, period, figure, *used})
        kept = long_form.without_subtotals(table, {station, period, figure}, cells, values)
        cells, values = cells[kept & (cells >= 0)], values[kept & (cells >= 0)]

        demand = np.zeros((len(timeline.names), len(self.series)))
        np.add.at(demand.reshape(-1), cells, values)
        demand.reshape(-1)[np.bincount(cells, minlength=demand.size) == 0] = self.absent
        present = int(np.count_nonzero(np.bincount(cells)))
        if table.heading_keys[figure] != self.series.kind:
            table.remarks.append(f"Demand is column {table.title(figure)}.")
        if summed := len(cells) - present:
            table.remarks.append(f"Summed {counted(summed, 'row')} into others of the same period.")
        if not self.absent and (absent := demand.size - present):
            table.remarks.append(f"Took {counted(absent, 'absent row')} as zero demand.")
        return timeline, demand

    def _timeline(self, labels: list[str], where: Callable[[int], str]) -> Timeline:
        if not labels:
            raise InputError(f"{self.table.source} has no rows of demand")
        timeline = arrange(labels, self.table.options, lambda label: where(labels.index(label)))
        check_size(len(timeline.names), len(self.names))
        return timeline

    def _known_rows(self, station: int) -> list[int]:
        """Keep the rows of known stations, and give each one's position in the station table."""
        table = self.table
        labels = table.labels(station)
        if "" in labels:
            raise InputError(f"{table.where(labels.index(''), station)}: the station is missing")
        strangers = dict.fromkeys(name for name in labels if name_key(name) not in self.stations)
        positions = self._positions([name for name in labels if name not in strangers], strangers)
        dropped = {k for k, name in enumerate(labels) if name in strangers}
        table.drop_rows(dropped, f"{listing(strangers)}, not in the station table")
        return positions

    def _positions(self, found: list[str], others: Collection[str]) -> list[int]:
        positions = [self.stations[name_key(name)] for name in found]
        if missing := sorted(set(range(len(self.names))) - set(positions)):
            unknown = [name for name in others if name_key(name) not in self.stations]
            error = no_history(self.table.source, [self.names[k] for k in missing], unknown)
            if self.series.kind == "demand" or not positions:
                raise error if positions else WrongTable(str(error))
            self.table.remarks.append(f"No rows for {listing(self.names[k] for k in missing)}.")
        return positions


def _refuse_total_period(source: str, periods: list[str], demand: Floats) -> None:
    """A total under a word that we do not know, or under its year beside months 1 to 12."""
    if could_be_period(periods[0]) and not (len(periods[0]) < 3 < len(periods[-1])):
        return
    before = np.cumsum(demand, axis=0) - demand
    for k in range(3, len(periods)):
        spans = (before[k], demand[k - 3 : k].sum(axis=0))  # all so far, or a quarter
        busy = demand[k - 3 : k].any(axis=1).all()
        unlike = not could_be_period(periods[k]) or len(periods[k]) > len(periods[k - 1]) + 1
        if busy and unlike and any(np.allclose(demand[k], span) for span in spans):
            raise InputError(
                f"{source}: period {periods[k]!r} is the sum of those before it. Delete a total, "
                "or write the periods as dates."
            )


def _first_repeat(items: Iterable[Hashable]) -> int | None:
    first: dict[Hashable, int] = {}
    return next((k for k, item in enumerate(items) if first.setdefault(item, k) != k), None)


def _counts_up(figures: list[str]) -> bool:
    """Whether the figures, in any order, are whole numbers with few gaps."""
    numbers = [int(figure) for figure in figures if figure.isdecimal() and len(figure) < 10]
    return len(numbers) == len(figures) and max(numbers) - min(numbers) < 2 * len(numbers)

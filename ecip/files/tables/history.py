"""A demand history: wide, wide the other way round, or long."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path

import numpy as np

from ecip.errors import InputError, counted, listing, suggestion
from ecip.files.tables import long_form
from ecip.files.tables.numbers import is_number, read_demand
from ecip.files.tables.options import ReadOptions
from ecip.files.tables.periods import could_be_period
from ecip.files.tables.table import Table, WrongTable, read_table
from ecip.files.tables.timeline import Timeline, arrange
from ecip.files.tables.words import is_total, name_key
from ecip.model.arrays import Floats, check_size
from ecip.model.demand import History

LAYOUTS = (
    "The layouts that are read have one header row: wide (a row a period and a column a station, "
    "or the other way round) and long (period, station, demand)."
)


def read_history(path: Path, names: Sequence[str], options: ReadOptions) -> tuple[History, str]:
    """The demand of the stations `names`, in that order, and a notice of what was read."""
    stations = {name_key(name): index for index, name in enumerate(names)}
    return read_table(path, options, lambda table: _Reader(table, names, stations).read(), stations)


def no_history(source: str, missing: Sequence[str], others: Collection[str]) -> InputError:
    more = f" Also missing: {listing(missing[1:])}." if missing[1:] else ""
    return InputError(
        f"{source} has no history for station {missing[0]!r}.{suggestion(missing[0], others, 0.4)}"
        f"{more}"
    )


class _Reader:
    def __init__(self, table: Table, names: Sequence[str], stations: dict[str, int]) -> None:
        self.table, self.names, self.stations = table, names, stations
        self.remarks: list[str] = []

    def read(self) -> tuple[History, str]:
        table = self.table
        timeline, demand = self._by_layout()
        table.left_out += timeline.left_out
        periods, window = timeline.names, table.options.window
        if window is not None and window < len(periods):
            table.left_out.append(f"{counted(len(periods) - window, 'period')} before the window")
            periods, demand = periods[-window:], demand[-window:]
        summary = (
            f"{counted(len(self.names), 'station')}, {counted(len(periods), 'period')}, "
            f"{periods[0]} to {periods[-1]}"
        )
        notice = " ".join([table.notice(summary), *self.remarks, *timeline.remarks])
        return History(demand, tuple(periods)), notice

    def _by_layout(self) -> tuple[Timeline, Floats]:
        table = self.table
        across = [c for c, heading in enumerate(table.header) if name_key(heading) in self.stations]
        if table.matching("lease_rate") and table.matching("transport_rate"):
            raise WrongTable(f"{table.source} holds rates, not a history. {LAYOUTS}")
        if not table.rows:
            raise WrongTable(f"{table.source} has no rows below its header")
        if len(across) > len({name_key(table.header[column]) for column in across}):
            keys = [name_key(table.header[column]) for column in across]
            again = next(c for k, c in enumerate(across) if keys[k] in keys[:k])
            raise self._no_layout(f"{table.where(None, again)}: the station has two columns.")
        named = table.options.named_columns
        if across and not (table.matching("station") or "station" in named):
            return self._wide(across)
        station = long_form.station_column(table, self.stations)
        dated = [
            column
            for column, heading in enumerate(table.header)
            if column != station and (could_be_period(heading) or _is_month_name(heading))
        ]
        if station is None and len(dated) > 1 and 0 not in dated:
            station = 0
        if station is None:
            if table.stacked_header or not table.matching("period"):
                raise self._no_layout(
                    f"{table.source} names none of the stations {listing(self.names, 3)}."
                )
            raise WrongTable(str(no_history(table.source, self.names, table.header)))
        periods_down = table.matching("period") or "demand" in named or table.matching("demand")
        if dated and 2 * len(dated) >= len(table.header) - 2 and not periods_down:
            return self._wide_by_station(station, dated)
        return self._long(station)

    def _no_layout(self, cause: str) -> WrongTable:
        if self.table.stacked_header:
            cause = f"{self.table.source} has several header rows, as a pivot table does."
        return WrongTable(f"{cause} {LAYOUTS}")

    def _wide(self, across: list[int]) -> tuple[Timeline, Floats]:
        table = self.table
        order = self._positions([table.header[column] for column in across], table.header)
        if not any(is_number(table.rows[0][c]) for c in across) and table.stacked_header:
            raise self._no_layout("")
        period = long_form.period_column(table, across)
        if period is None:
            free = [c for c in range(across[0]) if any(row[c] != "" for row in table.rows)]
            period = table.only("period", free)
        if period is None:
            raise InputError(
                f"{table.source} has no period column. Add one, with dates or numbers."
            )
        table.drop_totals(period)
        labels = long_form.period_labels(table, period)
        table.leave_columns({period, *across})
        values = read_demand(table, across)[:, np.argsort(order)]
        return self._once_each(labels, values, lambda k: table.where(k, period))

    def _wide_by_station(self, station: int, dated: list[int]) -> tuple[Timeline, Floats]:
        table = self.table
        table.drop_totals(station, self.stations)
        order = self._known_rows(station)
        if len(set(order)) < len(order):
            again = next(k for k, position in enumerate(order) if position in order[:k])
            raise InputError(f"{table.where(again, station)}: the station has two rows")
        for column in range(dated[0], dated[-1]):
            if column not in dated and table.header[column] and not is_total(table.header[column]):
                raise InputError(f"{table.where(None, column)}: the heading is not a period")
        table.leave_columns({station, *dated})
        values = read_demand(table, dated)[np.argsort(order)].T
        labels = [table.header[column] for column in dated]
        return self._once_each(labels, values, lambda k: table.where(None, dated[k]))

    def _once_each(
        self, labels: list[str], values: Floats, where: Callable[[int], str]
    ) -> tuple[Timeline, Floats]:
        timeline = self._timeline(labels, where)
        index = np.array([timeline.index.get(label, -1) for label in labels])
        seen: set[object] = set()
        for k, label in enumerate(labels):
            if (period := label if timeline.added_up else index[k]) in seen:
                raise InputError(f"{where(k)}: period {label!r} appears twice")
            seen.add(period)
        demand = np.zeros((len(timeline.names), len(self.names)))
        np.add.at(demand, index[index >= 0], values[index >= 0])
        return timeline, demand

    def _long(self, station: int) -> tuple[Timeline, Floats]:
        table = self.table
        period = long_form.period_column(table, [station])
        if period is None:
            unnamed = [c for c in range(station) if table.header[c]]
            if len(unnamed) != 1 or len(table.header) != 3:
                raise self._no_layout(
                    f"{table.source}: name the periods with --columns period=HEADING."
                )
            period = unnamed[0]
        figure = long_form.demand_column(table, {station, period, *table.matching("year")})
        table.drop_totals(station, self.stations)
        table.drop_totals(period)
        # Rows of other stations still show which periods the file covers.
        labels = long_form.period_labels(table, period)
        timeline = self._timeline(labels, lambda k: table.where(k, period))
        self._refuse_misspellings(station, labels)
        label_of = dict(zip(table.numbers, labels, strict=True))
        columns = np.array(self._known_rows(station))
        rows = np.array([timeline.index.get(label_of[number], -1) for number in table.numbers])
        table.leave_columns({station, period, figure})
        values = read_demand(table, [figure])[:, 0]

        shape = (len(timeline.names), len(self.names))
        cells = (rows * shape[1] + columns)[rows >= 0]
        demand = np.bincount(cells, values[rows >= 0], shape[0] * shape[1]).reshape(shape)
        present = np.count_nonzero(np.bincount(cells))
        if summed := len(cells) - present:
            self.remarks.append(f"Summed {counted(summed, 'row')} into others of the same period.")
        if absent := demand.size - present:
            self.remarks.append(f"Took {counted(absent, 'absent row')} as zero demand.")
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
            raise error if positions else WrongTable(str(error))
        return positions

    def _refuse_misspellings(self, station: int, periods: list[str]) -> None:
        """A near miss of a known name, in periods that lack that name, would read as zero."""
        names = self.table.labels(station)
        covers: dict[str, set[str]] = {}
        for name, period in zip(names, periods, strict=True):
            covers.setdefault(name_key(name), set()).add(period)
        everything = len(set(periods))
        patchy = [n for n in self.names if 0 < len(covers.get(name_key(n), ())) < everything]
        strangers = [n for n in dict.fromkeys(names) if n and name_key(n) not in self.stations]
        for name in strangers[:200]:
            lacking = [n for n in patchy if covers[name_key(n)].isdisjoint(covers[name_key(name)])]
            if hint := suggestion(name, lacking, 0.75):
                raise InputError(
                    f"{self.table.where(names.index(name), station)}: {name!r} is not in the "
                    f"station table.{hint} Mend the name, or delete the row."
                )


def _is_month_name(heading: str) -> bool:
    return (
        heading.isalpha()
        and could_be_period(f"{heading} 2000")
        and len(heading) > 2
        and (could_be_period(f"1 {heading} 2000"))
    )

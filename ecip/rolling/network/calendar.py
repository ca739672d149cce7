"""The calendar: a network's rates and limits in any period. It is certain, and public."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats, Indices, share
from ecip.core.schema import ATTRIBUTES, Unit
from ecip.core.timeline import Timeline
from ecip.errors import listing
from ecip.rolling.network.arcs import KINDS, Arcs
from ecip.rolling.network.columns import Column
from ecip.rolling.network.loads import Loads
from ecip.rolling.network.rows import Row
from ecip.rolling.network.spans import EVER, FAR_AHEAD, DatedColumn, Override, Span
from ecip.rolling.network.terms import Terms

SHORTFALL_FACTOR = 4  # times the holding rate, where no shortfall_rate is given
_YEAR = 52  # periods
_SELDOM = 0.25  # share of the periods below which a timetabled arc does not count as usual

ColumnKey = tuple[str, str, bool]  # table, attribute, and whether it is the shared limit

# The columns of yards that are terms as they stand, and what an empty cell means.
_PLAIN = {"min_stock": 0.0, "free_pool": 0.0, "capacity": np.inf, "overflow_rate": np.inf}
_LOTS = [attribute for attribute in ATTRIBUTES if attribute.term]

# An arc runs in the periods in which a row gives one of these. A rate alone starts no train.
_RUNS_WITH = {
    "move": [("moves", "lead_time", False), ("moves", "limit", False), ("moves", "limit", True)],
    "order": [("yards", "lead_time", False)],
    "evacuate": [("yards", "evacuation_rate", False)],
}


@dataclass(frozen=True, eq=False)
class Ways:
    """By link: its station, the yard's way to that station, and what a substitute adds."""

    station: Indices
    way: Indices
    extra_rate: Floats


class Calendar:
    """Makes `Terms` from the columns of the tables. Periods go by their numbers on `timeline`."""

    def __init__(
        self, columns: Mapping[ColumnKey, Column], arcs: Arcs, ways: Ways, timeline: Timeline
    ) -> None:
        self.timeline, self._arcs, self._ways = timeline, arcs, ways
        self._columns = {key: DatedColumn(column, timeline) for key, column in columns.items()}
        rows = {id(c.row): (span, c.row) for d in self._columns.values() for span, c in d.cells}
        self.dated_rows: list[tuple[Span, Row]] = list(rows.values())
        self._latest: tuple[range, Terms] | None = None

    @property
    def is_dated(self) -> bool:
        return bool(self.dated_rows)

    @cached_property
    def closes_stations(self) -> bool:
        """Whether any station has only dated rows."""
        return bool(np.isnan(self._columns["stations", "lease_rate", False].column.undated).any())

    def terms(self, start: int, periods: int) -> Terms:
        """Of that many periods from number `start` on. Without dated rows it is `usual`."""
        if not self.is_dated:
            return self.usual
        # A run asks for one window after another, so a longer one is kept.
        latest = self._latest
        if latest is None or start not in latest[0] or start + periods not in latest[0]:
            numbers = range(start, start + periods + _YEAR)
            latest = self._latest = numbers, self._terms_of(np.array(numbers))
        return latest[1].between(start - latest[0].start, start - latest[0].start + periods)

    @cached_property
    def usual(self) -> Terms:
        """One row, from the undated rows. An arc that runs to a timetable gets its mean terms."""
        undated = self._terms_of(np.empty(0, np.int64))
        if not self.is_dated:
            return undated
        timeline, arcs = self.timeline, self._arcs
        dated = self.terms(timeline.first, timeline.next - timeline.first + _YEAR)
        running = dated.arc_limit > 0
        timetabled = arcs.exists & ~np.hstack([self._runs(kind, []) for kind in KINDS])[0]
        limit = np.where(running.mean(axis=0) < _SELDOM, 0.0, dated.arc_limit.mean(axis=0))
        rate = share((dated.arc_rate * running).sum(axis=0), running.sum(axis=0), undated.arc_rate)
        shared, groups = undated.shared_limit.copy(), arcs.group[timetabled]
        shared[0, groups] = np.where(running[:, timetabled], dated.shared_limit[:, groups], 0).mean(
            0
        )
        return replace(
            undated,
            arc_rate=np.where(timetabled, rate, undated.arc_rate),
            arc_limit=np.where(timetabled, limit, undated.arc_limit),
            shared_limit=shared,
            link_open=np.ones(undated.link_open.shape),
            station_open=np.ones(undated.station_open.shape),
        )

    def every_change(self) -> tuple[Indices, Terms]:
        """The numbers and the terms of enough periods to show all that the calendar can be."""
        spans = [span for span, _ in self.dated_rows]
        edges = {self.timeline.first, *(s.first for s in spans), *(s.last + 1 for s in spans)}
        cycle = min(math.lcm(*(span.every for span in spans)), 2 * _YEAR)
        numbers = np.unique([e + k for e in edges if abs(e) < EVER for k in range(-1, cycle)])
        return numbers, self._terms_of(numbers)

    def overrides(self, start: int, periods: int) -> Iterator[Override]:
        """Where one dated row gives way to another, in that many periods from number `start`."""
        for column in self._columns.values():
            yield from column.overrides(np.arange(start, start + periods)) if column.cells else ()

    def doubtful_rows(self, first: int) -> Iterator[str]:
        """A notice for each row that may be a slip. Periods count from number `first`."""
        yield from dict.fromkeys(self._added_departures(first))  # a row may have several cells
        for span, row in self.dated_rows:
            if span.last < span.first:
                yield f"{row['where']}: its days lie in no period, so the row changes nothing."
            elif span.last < first:
                label = row.get("period", row.get("valid_to"))
                yield (
                    f"{row['where']}: {label} is before every period, the first being "
                    f"{self.timeline.label(first)}, so the row changes nothing."
                )
            elif span.first > max(first, self.timeline.next) + FAR_AHEAD and self.timeline.labels:
                label = row.get("period", row.get("valid_from"))
                yield (
                    f"{row['where']}: {label} is more than {FAR_AHEAD} periods ahead. "
                    "Check the date."
                )

    def _added_departures(self, first: int) -> Iterator[str]:
        """Of limits that span a timetable's periods and also those between them."""
        timetable, groups = self._columns["moves", "lead_time", False], self._arcs.group
        for is_shared in (False, True):
            for span, cell in self._columns["moves", "limit", is_shared].cells:
                if not cell.value or "lead_time" in cell.row:
                    continue
                numbers = max(span.first, first) + np.arange(_YEAR)
                numbers = numbers[span.covers(numbers)]
                routes = np.isin(groups[self._arcs.moves], cell.items) if is_shared else cell.items
                runs = timetable.given(numbers)[:, routes].any(axis=1)
                if runs.any() and not runs.all():
                    added = listing(map(self.timeline.label, numbers[~runs].tolist()), 3)
                    yield (
                        f"{cell.row['where']}: its limit adds departures in {added}. To change "
                        "only those of the timetable, give it the same `every`."
                    )

    def _terms_of(self, numbers: Indices) -> Terms:
        """Without any numbers, one row from the undated rows alone."""

        def by_period(table: str, name: str, default: float) -> Floats:
            dated = self._columns[table, name, False]
            undated = dated.column.undated
            return dated.figures(numbers, np.where(np.isnan(undated), default, undated))

        ways = self._ways
        lease = self._columns["stations", "lease_rate", False]
        transport = self._columns["stations", "transport_rate", False]
        by_way, is_customer = (
            transport.figures(numbers, transport.column.usual),
            lease.given(numbers),
        )
        is_served = transport.given(numbers)[:, ways.way] & is_customer[:, ways.station]
        holding = by_period("yards", "holding_rate", np.nan)
        shortfall = by_period("yards", "shortfall_rate", np.nan)
        plain = {name: by_period("yards", name, default) for name, default in _PLAIN.items()}
        arc_limit, shared_limit = self._arc_limits(numbers)
        return Terms(
            arc_rate=np.hstack([self._arc_rates(kind, numbers) for kind in KINDS]),
            arc_limit=arc_limit,
            shared_limit=shared_limit,
            transport_rate=by_way[:, ways.way] + ways.extra_rate,
            link_open=is_served.astype(np.float64),
            lease_rate=lease.figures(numbers, lease.column.usual),
            station_open=is_customer.astype(np.float64),
            holding_rate=holding,
            shortfall_rate=np.where(np.isnan(shortfall), SHORTFALL_FACTOR * holding, shortfall),
            **plain,
            **self._lots(numbers),
        )

    @cached_property
    def loads(self) -> Loads:
        """The arcs and groups that have a least load or a charge in any period."""
        found: dict[bool, set[int]] = {False: set(), True: set()}
        for attribute, is_shared in product(_LOTS, found):
            column = self._columns[attribute.table, attribute.name, is_shared].column
            items = (cell.items for cell in column.cells if cell.value)
            if attribute.term != "trip_size":
                first = self._first_item(str(attribute.arc), is_shared)
                found[is_shared].update(first + item for each in items for item in each.tolist())
        single, groups = (np.array(sorted(each), np.int64) for each in found.values())
        return Loads.of(self._arcs, single, groups[np.isin(groups, self._arcs.group)])

    def _first_item(self, kind: str, is_shared: bool) -> int:
        """The number of the first arc of that kind, or of its first group."""
        arcs = self._arcs
        first = int(arcs.of_kind(kind).start)
        return int(arcs.group[first]) if is_shared and kind != "move" else first

    def _lots(self, numbers: Indices) -> dict[str, Floats]:
        """Each load's `min_lot`, `trip_charge` and `trip_size`."""
        loads, arcs, rows = self.loads, self._arcs, max(len(numbers), 1)
        if not len(loads):
            return {str(attribute.term): np.zeros((rows, 0)) for attribute in _LOTS}
        is_timetabled = np.isnan(self._columns["moves", "lead_time", False].column.undated)
        tables = {
            (a.term, shared): np.zeros((rows, len(arcs))) for a in _LOTS for shared in (False, True)
        }
        for attribute, is_shared in product(_LOTS, (False, True)):
            dated = self._columns[attribute.table, attribute.name, is_shared]
            otherwise = dated.column.undated
            if attribute.arc == "move":  # an extra departure of a timetable has its usual lot
                lasting = np.isin(np.arange(len(otherwise)), arcs.group[arcs.moves][is_timetabled])
                otherwise = np.where(
                    lasting if is_shared else is_timetabled, dated.column.usual, otherwise
                )
            first = self._first_item(str(attribute.arc), is_shared)
            values = dated.figures(numbers, np.nan_to_num(otherwise))
            tables[attribute.term, is_shared][:, first : first + len(otherwise)] = values
        shared_size = tables["trip_size", True][:, arcs.group] / arcs.teu
        own_size = tables["trip_size", False]
        tables["trip_size", False] = np.where(own_size > 0, own_size, shared_size)
        lots = {
            str(term): np.where(
                loads.is_shared, shared[:, loads.group], tables[term, False][:, loads.first_arc]
            )
            for (term, is_shared), shared in tables.items()
            if is_shared
        }
        return lots | {"trip_size": np.where(lots["trip_size"] > 0, lots["trip_size"], np.inf)}

    def _arc_rates(self, kind: str, numbers: Indices) -> Floats:
        (dated,) = self._of_arcs(kind, Unit.RATE)
        has_default = dated.column.attribute.default is not None
        otherwise = dated.column.undated if has_default else dated.column.usual
        return dated.figures(numbers, np.nan_to_num(otherwise))

    def _arc_limits(self, numbers: Indices) -> tuple[Floats, Floats]:
        """Each arc's own limit, and each group's. The least of several limits holds."""

        def least(kind: str, shared: bool) -> Floats:
            limits = [
                dated.figures(numbers, np.nan_to_num(dated.column.undated, nan=np.inf))
                for dated in self._of_arcs(kind, Unit.LIMIT, shared)
            ]
            return np.asarray(np.min(limits, axis=0))

        arcs = self._arcs
        own = np.hstack([least(kind, False) for kind in KINDS])
        joint = np.hstack([least(kind, True) for kind in KINDS])
        runs = np.hstack([self._runs(kind, numbers) for kind in KINDS])
        own = np.where(runs, np.minimum(own, joint[:, arcs.group] / arcs.teu), 0.0)
        alone = np.bincount(arcs.group, minlength=joint.shape[1]) < 2
        return own, np.where(alone, np.inf, joint)

    def _runs(self, kind: str, numbers: Indices | list[int]) -> NDArray[np.bool_]:
        """Periods × arcs of that kind."""
        given = []
        for key in _RUNS_WITH[kind]:
            by_item = self._columns[key].given(np.asarray(numbers, dtype=np.int64))
            is_shared = key[2]
            given.append(by_item[:, self._arcs.group[self._arcs.moves]] if is_shared else by_item)
        return np.asarray(np.any(given, axis=0))

    def _of_arcs(self, kind: str, unit: Unit, shared: bool = False) -> list[DatedColumn]:
        found = [each for each in ATTRIBUTES if each.arc == kind and each.unit is unit]
        return [self._columns[each.table, each.name, shared] for each in found]

"""The calendar's coming changes and events, in a planner's words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Indices
from ecip.core.boxes import box_type
from ecip.core.names import name_key
from ecip.core.schema import columns_of
from ecip.errors import figure, listing
from ecip.rolling.instance import RollingInstance
from ecip.rolling.network.rows import NEWS, Row, is_dated
from ecip.rolling.network.spans import EVER, Span

_KEYS = ("station", "yard", "from", "to", "service", "type")
_STOPS = {"supply_limit": "no supply", "evacuation_limit": "no evacuation", "limit": "no moves"}
_OPENS = {"stations": "bookings", "yards": "supply", "moves": "moves"}
_STOP, _CHANGE, _OPENING = "stop", "change", "opening"


@dataclass(frozen=True, eq=False)
class CalendarChange:
    """A holiday, or dated rows that say the same of the same periods.

    what   such as "no supply at Dalian"
    when   such as "in 2026-W08 to 2026-W10"
    rows   of the instance's tables; none for a holiday
    pools  those that it touches
    """

    what: str
    when: str
    span: Span
    rows: Sequence[Row]
    pools: frozenset[int]

    def __str__(self) -> str:
        return f"{self.what} {self.when}"

    def stands_in(self, numbers: Indices) -> NDArray[np.bool_]:
        """Which of those periods show it. A lasting change shows where it starts."""
        if self.span.last == EVER and self.span.every == 1:
            return np.asarray(numbers == self.span.first)
        return self.span.covers(numbers)


class _Topic(NamedTuple):
    """What the rows of one change say. `sort` is `_STOP`, `_CHANGE` or `_OPENING`."""

    table: str
    sort: str
    columns: tuple[str, ...]
    service: str


_Group = tuple[_Topic, Span, list[Row]]


def changes_ahead(instance: RollingInstance, now: int, last: int) -> list[CalendarChange]:
    """The changes that fall in the periods of these numbers or between them, the nearest first."""
    alike = defaultdict[tuple[_Topic, Span], list[Row]](list)
    overridden = defaultdict[tuple[object, str], set[int]](set)
    for row, column, lost_in, _, is_whole in instance.calendar.overrides(now, last + 1 - now):
        if is_whole:
            overridden[_cells(row), column].add(lost_in)
    for table in _OPENS:
        for span, row in _rows_in_force(instance, table):
            topic, seen = _topic(instance, table, row), _in_sight(span, now, last)
            if seen is not None and (topic.columns or topic.sort == _OPENING):
                lost = [overridden[_cells(row), column] for column in topic.columns]
                for part in _without(seen, set.intersection(*lost) if lost else set(), now):
                    alike[topic, part].append(row)
    changes = [
        CalendarChange(
            what=_what(topic, rows) + _where(instance, topic.table, rows),
            when=_when(instance, span),
            span=span,
            rows=rows,
            pools=frozenset(pool for row in rows for pool in _pools(instance, row)),
        )
        for topic, span, rows in _joined([(*key, rows) for key, rows in alike.items()])
    ]
    for name, period in instance.known.events:
        number = instance.timeline.find(period)
        if number is not None and now <= number <= last:
            span, pools = Span(number, number), frozenset(range(instance.pools))
            changes.append(CalendarChange(name, _when(instance, span), span, (), pools))
    return sorted(changes, key=lambda change: change.span.first)


def _in_sight(span: Span, now: int, last: int) -> Span | None:
    """The span as a planner sees it: of a yearly closure, the coming one.

    None for what is out of sight, and for what is no news, as a timetable or a lasting rate.
    """
    numbers = np.arange(now, last + 1)
    covered = numbers[span.covers(numbers)].tolist()
    if not covered:
        return None
    if span.every == 1:
        return None if span.last == EVER and span.first < now else span
    if len(covered) == 1:
        return Span(covered[0], covered[0])
    return None if span.last == EVER and span.first < now + span.every else span


def _cells(row: Row) -> frozenset[tuple[str, object]]:
    return frozenset((name, cell) for name, cell in row.items() if name != "where")


def _without(span: Span, numbers: set[int], now: int) -> Iterator[Span]:
    """The parts of the span that those periods leave, unless they are over by `now`."""
    first = span.first
    for number in sorted(numbers):
        if max(first, now) < number:
            yield Span(first, number - span.every, span.every)
        first = number + span.every
    if first <= span.last:
        yield Span(first, span.last, span.every)


def _joined(groups: list[_Group]) -> list[_Group]:
    """The groups, with a closure that is given week by week as one."""
    runs = defaultdict[object, list[_Group]](list)
    for topic, span, rows in sorted(groups, key=lambda group: group[1].first):
        run = runs[topic, frozenset(map(_key, rows)), span.every]
        if run and span.every == 1 and run[-1][1].last + 1 == span.first:
            _, before, earlier = run.pop()
            run.append((topic, Span(before.first, span.last), earlier + rows))
        else:
            run.append((topic, span, rows))
    return [group for run in runs.values() for group in run]


def _rows_in_force(instance: RollingInstance, table: str) -> list[tuple[Span, Row]]:
    """The dated rows, without those that later news replaced."""
    latest: dict[object, tuple[Span, Row]] = {}
    dated = filter(is_dated, instance.tables.get(table, []))
    for row in sorted(dated, key=lambda row: row.get(NEWS, 0)):
        span = Span.of({"where": table} | row, instance.timeline)
        latest[span, _key(row), _varied(table, row)] = span, row
    return list(latest.values())


def _key(row: Row) -> tuple[str, ...]:
    return tuple(name_key(row.get(name, "")) for name in _KEYS)


def _varied(table: str, row: Row) -> tuple[str, ...]:
    return tuple(
        name for name, column in columns_of(table).items() if column.varies and name in row
    )


def _topic(instance: RollingInstance, table: str, row: Row) -> _Topic:
    columns, service = _varied(table, row), row.get("service", "")
    if stopped := tuple(name for name in columns if name in _STOPS and not row[name]):
        return _Topic(table, _STOP, stopped, service)
    if _opens(row, table, instance.tables[table]):
        return _Topic(table, _OPENING, (), service)
    return _Topic(table, _CHANGE, columns, service)


def _opens(row: Row, table: str, rows: Sequence[Row]) -> bool:
    """Whether the row starts a station, a supply or a service that no undated row has."""
    needed, keys = "lead_time", ["yard", "from", "to", "service"]
    if table == "stations":
        needed, keys = "lease_rate", ["station"]
    if needed not in row or (table == "stations" and "station" not in row):
        return False
    usual = [other for other in rows if needed in other and not is_dated(other)]
    return not any(
        all(name_key(other.get(key, "")) == name_key(row.get(key, "")) for key in keys)
        for other in usual
    )


def _what(topic: _Topic, rows: Sequence[Row]) -> str:
    if topic.sort == _OPENING:
        return f"{topic.service} runs" if topic.service else _OPENS[topic.table]
    if topic.sort == _STOP and topic.service:
        return f"no {topic.service}"
    if topic.sort == _STOP:
        return " and ".join(_STOPS[name] for name in topic.columns)
    changes = []
    for name in topic.columns:
        values = [row[name] for row in rows]
        bounds = dict.fromkeys([figure(min(values)), figure(max(values))])
        changes.append(f"{name.replace('_', ' ')} {' to '.join(bounds)}")
    subject = f"{topic.service or 'move'} " if topic.table == "moves" else ""
    return subject + " and ".join(changes)


def _where(instance: RollingInstance, table: str, rows: Sequence[Row]) -> str:
    """Words for the rows' places and types; none where they speak of them all."""
    network, words = instance.network, ""
    types = dict.fromkeys(box_type(row["type"]) if "type" in row else None for row in rows)
    if None not in types and len(types) < len(set(network.pools.type)):
        words = f" for {listing(types, 3)}"
    if table == "moves":
        lanes = dict.fromkeys(f"{row['from']} to {row['to']}" for row in rows)
        return words + (f" on {len(lanes)} lanes" if len(lanes) > 2 else f" from {listing(lanes)}")
    key, everywhere = ("yard", network.yards) if table == "yards" else ("station", network.sites)
    places = dict.fromkeys(row.get(key) for row in rows)
    if None in places or len(places) == len(set(everywhere)):
        return words
    return f"{words} at {listing(places, 3)}"


def _when(instance: RollingInstance, span: Span) -> str:
    def label(number: int) -> str:
        text = instance.timeline.label(number)
        return f"period {text}" if text.isdecimal() else text

    rhythm = f"every {span.every} periods " if span.every > 1 else ""
    if span.first == span.last:
        return f"in {label(span.first)}"
    if span.last == EVER:
        return f"{rhythm}from {label(span.first)} on"
    if span.first == -EVER:
        return f"until {label(span.last)}"
    return f"{rhythm}in {label(span.first)} to {instance.timeline.label(span.last)}"


def _pools(instance: RollingInstance, row: Row) -> Iterator[int]:
    network, links = instance.network, instance.network.links
    yards = {name_key(row[key]) for key in ("yard", "from", "to") if key in row}
    if "station" in row and not yards:
        for pool, station in zip(links.pool, links.station, strict=True):
            if name_key(network.sites[station]) == name_key(row["station"]):
                yards.add(name_key(network.pool_yards[pool]))
    for pool, (yard, box) in enumerate(zip(network.pool_yards, network.pools.type, strict=True)):
        if (not yards or name_key(yard) in yards) and box_type(row.get("type", box)) in (box, None):
            yield pool

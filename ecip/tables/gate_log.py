"""The boxes that passed a gate in one period: a log, or any layout of bookings.

`record --released` takes all own boxes that really left in a period. The table is a gate log with a
row for each box, or is laid out like bookings.

- The boxes are the period's shipments, and any other shipment is cancelled. Demand becomes those
  boxes and the leases. With `--demand` too, what was booked and not released is leased.
- A lease that was never advised, and stood only for boxes that the books did not send, gives way
  to the boxes that left.
- A column `yard` says where they left. Without one, they follow the advice as far as it goes, and
  then the cheapest links.
- The type is that of the box. It counts as a substitute where that was advised, or where `--demand`
  shows that another type was booked.
- Of a log of several periods, only this one's rows are used, for `--returns` from that file too.
- Where the books lack a box that left, it goes on record as a difference in stock, with a warning.
  The difference goes again if a later correction explains it. A steady period's stock is raised.
"""

from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.names import name_key
from ecip.core.period_labels import name_of, readings
from ecip.core.timeline import Timeline
from ecip.errors import InputError, listing, suggestion
from ecip.tables.dating import dated_columns, from_serial, without_time
from ecip.tables.figures import Figures
from ecip.tables.finding import read_table
from ecip.tables.layouts import long_form
from ecip.tables.options import ReadOptions
from ecip.tables.roles import box_columns, require_station_column, stations_in
from ecip.tables.sheets import Column
from ecip.tables.sites import Series, resolve
from ecip.tables.sources import Source
from ecip.tables.table import Table
from ecip.tables.words import HEADINGS, is_label


def read_gate_log(
    source: Source,
    series: Series,
    yards: Sequence[str],
    period: str,
    timeline: Timeline,
    options: ReadOptions,
) -> tuple[Floats, str]:
    """The period's boxes as yards × series, and a notice. A last row has those without a yard."""
    interpret = partial(
        _interpret, series=series, yards=yards, period=period, timeline=timeline.placing(period)
    )
    return read_table(source, options, "bookings", interpret, series.keys)


def _interpret(
    table: Table, series: Series, yards: Sequence[str], period: str, timeline: Timeline
) -> tuple[Floats, str]:
    table = long_form(table, series, dated=False)
    yard = _yard_column(table, yards) if len(yards) > 1 else None
    station = require_station_column(table, series)
    others = {station, yard, table.roles.get("figure")}
    headed = [column for column in table.matching("period") if column not in others]
    dated = dated_columns(table, others)
    dating = table.only("period", [c for c in headed if c in dated] or dated or headed[:1])
    blank = Column.constant("", len(table))
    table.carried["period"] = blank if dating is None else without_time(table, dating)
    table.carried["yard"] = blank if yard is None else table.labels(yard)
    table.use("yard", [yard])
    known = [
        c
        for c in (dating, yard, *table.matching("year"), *box_columns(table))
        if c is not None and c != station
    ]
    boxes = Figures(table, series, station, known, bookings=True)
    if series.kind == "demand":
        _refuse_gate_ins(table, boxes.settled)
    if dating is not None and len(table):
        inside = _labels_in(period, table, dating, timeline)
        if not inside and series.kind == "demand":  # returns may well fail to come
            raise InputError(
                f"{table.where(None, dating)} has {listing(table.carried['period'].entries, 3)}, "
                f"and nothing of {period}. Check the file and --period."
            )
        boxes.drop(~table.carried["period"].each(inside.__contains__), "rows of other periods")
    rows = {
        label: _yard_number(table, yard, label, yards) for label in table.carried["yard"].entries
    }
    table.carried["period"] = table.carried["yard"]  # the sums go by yard
    sums = np.nan_to_num(boxes.add_up(rows, [*yards, ""]))
    return sums, table.notice(f"{sums.sum(axis=0) @ series.teu:,.10g} TEU in {period}")


def _yard_column(table: Table, yards: Sequence[str]) -> int | None:
    """The column of yards, if another one names the stations, which it then marks as such.

    A depot is often a station too, so two columns may name both.
    """
    stations = table.matching("station") if "station" in table.roles else table.named("station")
    stations = stations or [
        column
        for column in range(min(len(table.header), 50))
        if (found := stations_in(table, column))
        and (column in table.matching("station") or not all(map(str.isdecimal, found)))
    ]
    keys = set(map(name_key, yards))
    depots = [
        column
        for column, heading in enumerate(table.heading_keys)
        if heading in HEADINGS["station"] - {"station"}
        and any(resolve(label, keys)[0] for label in table.labels(column).head)
    ]
    headed = table.named("yard") or [*table.matching("from"), *table.matching("yard")] or depots
    yard = table.only("yard", [column for column in headed if set(stations) - {column}])
    stations = [column for column in stations if column != yard]
    if len(stations) > 1 or yard is not None:
        plain = [c for c in stations if table.heading_keys[c] in ("station", *HEADINGS["to"])]
        table.roles["station"] = table.only("station", plain or stations) or 0
    return yard


def _refuse_gate_ins(table: Table, chosen: Collection[int]) -> None:
    """Refuse a log in which every box came in. One of both directions is refused anyway."""
    for column, labels in table.spare(chosen).items():
        is_inward = [is_label(label, "inward") for label in labels.entries]
        if is_inward and all(is_inward):
            raise InputError(
                f"{table.where(None, column)} says {labels.entries[0]!r} of every box, and "
                "--released is for those that left. If they came back, give the file as --returns."
            )


def _yard_number(table: Table, column: int | None, label: str, yards: Sequence[str]) -> int:
    numbers = {name_key(name): number for number, name in enumerate(yards)}
    if not label or column is None:
        return len(yards)
    if not (key := resolve(label, numbers)[0]):
        raise InputError(
            f"{table.where(table.carried['yard'].first(label), column)}: the plan has no yard "
            f"{label!r}.{suggestion(label, yards)} Mend the name, or leave such rows out with "
            f"{table.flag(column, [label], '!=')}."
        )
    return numbers[key]


def _labels_in(period: str, table: Table, column: int, timeline: Timeline) -> set[str]:
    """The labels of the column that lie in the period. Its days show the order of day and month."""
    cells, place = table.carried["period"], table.where(None, column)
    written = {label: from_serial(label) for label in cells.entries}
    found = readings(list(written.values()), table.options.date_order, timeline.settled.six_digits)
    placed = {}
    for order, moments in found.items():
        dates = {text: name_of(m) for text, m in moments.items() if m.unit == "date"}
        placed[order] = {label: dates.get(text, text) for label, text in written.items()}
    most = max(map(len, found.values()))
    placed = {order: each for order, each in placed.items() if len(found[order]) == most}
    odd = [
        label
        for label, plain in next(iter(placed.values())).items()
        if timeline.steps(period, plain) is None and not timeline.is_between_periods(plain)
    ]
    if len(odd) == len(written) or not (timeline.is_dated or all(map(str.isalnum, written))):
        table.report.warnings.append(
            f"{place}: every row is taken for {period}, since nothing tells that period's days."
        )
        return set(written)
    if odd:
        raise InputError(
            f"{table.where(cells.first(odd[0]), column)}: {odd[0]!r} lies in no period. Mend it, "
            f"or leave such rows out with {table.flag(column, odd[:1], '!=')}."
        )
    inside = {
        order: frozenset(label for label, plain in each.items() if timeline.same(plain, period))
        for order, each in placed.items()
    }
    possible = [order for order, labels in inside.items() if labels]
    possible = [order for order in possible if len(inside[order]) == len(written)] or possible
    if len({inside[order] for order in possible}) > 1:
        if table.options.kept_date_order not in possible:
            raise InputError(
                f"{place}: its dates could be read in two ways. Give --date-order dmy or "
                "--date-order mdy."
            )
        possible = [str(table.options.kept_date_order)]
    for plain in placed[(possible or [*placed])[0]].values():
        number = timeline.find(period) or 0
        timeline.refuse_doubtful_day(plain, place, range(number, number + 1))
    if off := [
        day
        for day in placed[(possible or [*placed])[0]].values()
        if timeline.is_between_periods(day)
    ]:
        table.report.warnings.append(
            f"{place}: no period holds {listing(off, 3)}, whose boxes are left out."
        )
    return set(inside[possible[0]]) if possible else set()

"""Rate sheets and timetables, as carriers lay them out.

- Types or lengths may run across the top of stations, yards and moves, in one row or in two.
  `--columns rate=Net` chooses both `Net 20'` and `Net 40'`.
- A matrix has origins down and destinations across, unless its corner says `to\\from`. An empty
  cell is no lane. A 0 off the diagonal could be that or a free one, so the reader asks.
- A mode, carrier or ship names the `service`. `n/a` and `on request` are no rate. A transit time
  must have its unit. Weekdays of departure are not applied, and other figures get a warning.
- A sailing runs in the period in which it `departs`, and is there in the one in which it `arrives`.
- `--fill` gives one value for a column that is missing, and `--unlisted ignore` leaves out the
  lanes of other yards.
"""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from ecip.core.names import name_key
from ecip.core.period_labels import is_dated
from ecip.core.timeline import Timeline
from ecip.errors import InputError, listing, suggestion
from ecip.tables.box_types import teu_in
from ecip.tables.choosing import ANY, conditions_on
from ecip.tables.columns import Columns
from ecip.tables.fleet import Fleet, Record
from ecip.tables.layouts import type_in, typed_headings
from ecip.tables.numbers import CURRENCY_IN_HEADING, is_empty, is_number, loose_numbers
from ecip.tables.pivots import Level, unpivot
from ecip.tables.roles import holds_figures, stations_in
from ecip.tables.sections import fill_down
from ecip.tables.sheets import Cell, Column, filled, text
from ecip.tables.sites import resolve
from ecip.tables.table import Table, WrongTable
from ecip.tables.units import name_without_unit, unit_of
from ecip.tables.words import (
    HEADINGS,
    RATE_SHEET_HEADINGS,
    heading_key,
    heads_an_end,
    is_heading,
    is_label,
    is_total,
    mentions,
)


def with_a_row_each(table: Table, kind: str) -> Table:
    """The table with one row of headings, and a row for each station, yard or lane."""
    table = _with_one_header(table)
    table = _with_types_of_sections(table) if kind == "moves" else table
    if kind == "moves" and (body := _matrix_body(table)):
        return _lanes_of_a_matrix(table, body)
    return _unfolded(table) if kind == "stations" else table


def _with_one_header(table: Table) -> Table:
    """Join `Rate` in one row to the `20'` and `40'` below it, or the other way round."""

    def beside(row: list[Cell]) -> list[str]:
        """A row next to the header. A heading that is merged over both stands in each."""
        return [
            label * (label != own) for label, own in zip(map(text, row), table.header, strict=True)
        ]

    first = beside(table.row(0)) if len(table) > 1 else []
    above = beside(table.sheet.row(table.above[-1])) if table.above else []
    opens = first and (not first[0] or (not table.header[0] and is_heading(first[0])))
    is_below = opens and all(
        teu_in(cell) or not (is_number(cell) or is_dated(cell)) for cell in first
    )
    upper, lower = (table.header, first) if is_below else (above, table.header)
    is_title = not is_below and any(above[:1])
    is_merged = is_below and text(table.row(0)[0]) == table.header[0] != ""
    if is_title or (sum(bool(teu_in(cell)) for cell in (*upper, *lower)) < 2 and not is_merged):
        return table
    header, group, repeats = [], "", Counter(lower)
    for own, below in zip(upper or [""] * len(lower), lower, strict=True):
        is_inside = teu_in(below) or (teu_in(group) and repeats[below] > 1)
        group = own or (group if is_inside else "")
        header.append(f"{group} {below}".strip())
    if is_below:
        table.drop([0], "more headings")
    else:  # that row no longer speaks of the whole table
        table.notes[len(table.above) - 1 : len(table.above)] = [""] * bool(above)
    return replace(table, header=header)


def _with_types_of_sections(table: Table) -> Table:
    """A line such as `40' containers` heads the rows below it. Those lines become a column."""
    is_alone = np.sum([column.filled() for column in table.columns], axis=0) == 1
    lines = [*table.above[-1:], *table.asides, *table.numbers[is_alone].tolist()]
    words = {
        number: " ".join(map(text, table.sheet.row(number))).strip() for number in sorted(lines)
    }
    heads = {n: box for n, line in words.items() if len(line) < 40 and (box := type_in(line))}
    last = max(table.numbers[~is_alone], default=0)
    if len(heads := {n: box for n, box in heads.items() if n < last}) < 2:
        return table
    table.keep(~np.isin(table.numbers, list(heads)))
    types = Column.of(["", *heads.values()]).take(np.searchsorted(list(heads), table.numbers))
    return replace(table, header=[*table.header, "type"], columns=[*table.columns, types])


def _known(role: str) -> set[str]:
    return HEADINGS[role] | RATE_SHEET_HEADINGS[role]


def lists_lanes(table: Table) -> bool:
    """Whether the table has origins, destinations and what look like their rates."""
    header = table.header
    typed = typed_headings(table, list(range(len(header))), of_rates=True)
    is_priced = any(mentions(h, "price") or CURRENCY_IN_HEADING.search(h.lower()) for h in header)
    is_timed = any(name_without_unit(h) in _known("lead_time") for h in header)
    is_counted = any(mentions(h, "quantity") or h.lower() == "teu" for h in header)
    has_ends = all(any(heads_an_end(heading, end) for heading in header) for end in ("from", "to"))
    return has_ends and (is_priced or bool(typed and is_timed)) and not is_counted


def _matrix_body(table: Table) -> list[int]:
    """The columns of a matrix of origins by destinations. None if the table is no such matrix."""
    header = table.header
    ends = [table.named(end) or any(heads_an_end(h, end) for h in header) for end in ("from", "to")]
    if all(ends) or (names := _places_down(table)) is None:
        return []
    others = {""}.union(*RATE_SHEET_HEADINGS.values())
    across = [place for _, place in _types_and_places(table)]
    down = table.labels(names).entries
    known = {*table.stations, *map(name_key, down)} - {""}

    def is_a_place(column: int, place: str) -> bool:
        is_other = is_heading(place) or name_without_unit(place) in others
        return name_key(place) in known or (_has_rates(table, column) and not is_other)

    body = [c for c, p in enumerate(across) if c != names and is_a_place(c, p) and not is_total(p)]
    places = [down, [across[column] for column in body]]
    if table.stations:
        return body * all(any(resolve(k, table.stations)[0] for k in side) for side in places)
    return body * (len(body) > 1 and not any(map(is_dated, places[0] + places[1])))


def _places_down(table: Table) -> int | None:
    """The column of yards, or else the first of names that does not only say `From` or `To`."""

    def is_a_band(cells: list[Cell]) -> bool:
        return all(any(heads_an_end(text(cell), end) for end in ("from", "to")) for cell in cells)

    worded = [column for column in range(len(table.header)) if not _has_rates(table, column)]
    named = [column for column in worded if not is_a_band(table.columns[column].head)]
    return next(iter([column for column in worded if stations_in(table, column)] or named), None)


def _types_and_places(table: Table) -> list[tuple[str, str]]:
    """Each heading's container type, if it has one, and the rest of it."""
    typed = typed_headings(table, list(range(len(table.header))), of_rates=True)
    return [typed.get(column, ("", heading)) for column, heading in enumerate(table.header)]


def _has_rates(table: Table, column: int) -> bool:
    return holds_figures(table, column) or all(map(_is_a_rate_or_none, table.columns[column].head))


def _is_a_rate_or_none(cell: Cell) -> bool:
    return is_number(cell) or is_empty(cell) or is_label(str(cell), "no_rate")


def _lanes_of_a_matrix(table: Table, body: list[int]) -> Table:
    names = _places_down(table) or 0
    corner = table.header[names]
    for title in (*table.notes, corner):
        is_priced = mentions(title, "price")
        if not is_priced and (mentions(title, "distance", "duration") or unit_of(title).days):
            raise WrongTable(f"{table.source} is no matrix of rates: it says {title[:60]!r}")
    over = [text(cell) for row in table.above[-1:] for cell in table.sheet.row(row)[body[0] :]]
    is_turned = heads_an_end(re.split(r"[/\\|]", corner)[0], "to")
    is_turned |= any(heads_an_end(cell, "from") for cell in over)
    down, across = ("to", "from") if is_turned else ("from", "to")
    table.report.remarks.append(f"Took the rows for the yards {down} which boxes go.")
    table.report.guessed = True
    table.roles[down] = names
    for column in set(range(len(table.header))) - {names, *body}:
        if table.columns[column].head:  # with a role, it stays beside the lanes
            table.roles[f"column {column}"] = column
    fill_down(table, body[0])
    table.drop(table.totals(table.labels(names)), "totals")
    boxes, places = map(list, zip(*(_types_and_places(table)[c] for c in body), strict=True))
    levels = [Level(across, table.header_row, places, across)]
    levels += [Level("type", table.header_row, boxes, "type")] * any(boxes)
    table = unpivot(table, body, levels, [table.units.get(column, "") for column in body])
    rates = table.roles["figure"]
    return replace(table, header=[*table.header[:-1], "rate"], roles=table.roles | {"rate": rates})


def keep_lanes(found: Columns, fleet: Fleet | None) -> None:
    """Leave out the lanes of other yards, and those that a rate sheet does not price."""
    table, ends = found.table, [found[end] for end in ("from", "to") if end in found]
    is_matrix = "figure" in table.roles
    for column in ends if fleet and (table.options.address or found.is_rate_sheet) else ():
        _keep_known_yards(table, column, fleet or Fleet())
    _refuse_laden_rows(found)
    if not found.is_rate_sheet or len(ends) < 2:
        return
    priced = [q.column for q in found.quantities if q.attribute.unit.is_money]
    for column in priced:
        no_rate = table.columns[column].map(lambda c: "" if is_label(str(c), "no_rate") else c)
        table.columns[column] = no_rate
        if extra := next((cell for cell in no_rate.entries if str(cell).startswith("+")), None):
            place = table.where(no_rate.first(extra), column)
            raise InputError(f"{place}: {extra!r} adds to another rate. Write the whole rate.")
    if is_matrix:
        keys = (table.labels(end).each(heading_key, object) for end in ends)
        table.keep(np.not_equal(*keys) & ~table.columns[priced[0]].each(is_empty))
        if not (rates := loose_numbers(table.columns[priced[0]].tolist())).all():
            row = int(rates.argmin())
            if is_number(cell := table.columns[priced[0]][row]):
                raise InputError(
                    f"{table.where(row, priced[0])}: {text(cell)} could be a free lane or none. "
                    f"Leave such cells out with {table.flag(priced[0], [text(cell)], '!=')}, or "
                    "give each lane a row."
                )
    elif priced and not found.labels.keys() & {"period", "valid_from", "valid_to"}:
        is_unpriced = np.all([table.columns[column].each(is_empty) for column in priced], axis=0)
        table.drop(is_unpriced, "lanes without a rate")


def _refuse_laden_rows(found: Columns) -> None:
    table = found.table
    for column, labels in table.spare(found.used, 6).items():
        laden = [k for k in labels.entries if mentions(k, "laden") and len(k.split()) < 3]
        has_both = mentions(table.header[column], "laden") and mentions(
            table.header[column], "empty"
        )
        laden += [label for label in labels.entries if has_both and label.lower() in ("f", "l")]
        if laden and not conditions_on(table, column):
            raise InputError(
                f"{table.where(labels.first(laden[0]), column)}: {laden[0]!r} may mark a rate for "
                f"laden boxes. Leave such rows out with {table.flag(column, laden, '!=')}. If they "
                f"hold for empties too, give {table.flag(column, [ANY])}."
            )


def _keep_known_yards(table: Table, column: int, fleet: Fleet) -> None:
    table.refuse_faults([column])
    labels = table.labels(column).map(lambda k: fleet.yards.get(resolve(k, fleet.yards)[0], k))
    table.columns[column], yards = labels, list(fleet.yards.values())
    table.options.reached("unlisted")
    strangers = [label for label in labels.entries if label and label not in yards]
    if strangers and table.options.unlisted is None:
        raise InputError(
            f"{table.where(labels.first(strangers[0]), column)}: unknown yard {strangers[0]!r}."
            f"{suggestion(strangers[0], yards)} The yards are {listing(yards)}. Mend the name, add "
            "the yard, or leave out the lanes of other yards with --unlisted ignore."
        )
    table.drop(labels.each(strangers.__contains__), f"lanes of {listing(strangers)}")
    if strangers and not len(table):
        raise InputError(f"{table.source} has no lane between the yards {listing(yards)}")


def date_sailings(found: Columns, rows: list[Record]) -> None:
    """Turn `departs` and `arrives` into the period and the lead time."""
    table, timeline = found.table, found.table.options.timeline or Timeline()
    sailings = [(number, row) for number, row in enumerate(rows) if "departs" in row]
    if sailings and not timeline.is_dated:
        raise InputError(
            f"{table.where(None, found['departs'])}: a sailing runs in the period of its date, and "
            "these periods have no dates. Give a history with dates; to `inspect`, --period-days 7."
        )
    for number, row in sailings:
        departs, arrives = row.pop("departs"), row.pop("arrives", None)
        try:
            for day in filter(None, (departs, arrives)):
                timeline.refuse_doubtful_day(day, "the date")
            start = timeline.bounds(departs)[1]  # on a day off, the boxes leave the day before
            row["period"] = departs if timeline.find(departs) is not None else timeline.label(start)
            if arrives is not None:
                row["lead_time"] = float(max(timeline.bounds(arrives)[0] - start, 1))
        except InputError as error:
            raise InputError(f"{table.where(number, found['departs'])}: {error}") from None
        if arrives is not None and arrives < departs and len(arrives) == len(departs):
            raise InputError(f"{row['where']}: it arrives on {arrives}, before it departs")
    for number, row in enumerate(rows):
        if "arrives" in row or "lead_time" not in row:
            role = "departs" if "arrives" in row else "arrives"
            if role in found and table.options.address:
                raise InputError(f"{table.where(number, found[role])}: the date is missing")
    _name_sailings([row for _, row in sailings], timeline)


def _name_sailings(rows: list[Record], timeline: Timeline) -> None:
    """Tell a lane's sailings apart, since a service has one lead time and leaves once a period."""

    def service(row: Record) -> tuple[str, ...]:
        return tuple(row.get(role, "") for role in ("from", "to", "service"))

    leads, times = defaultdict(set), Counter[object]()
    for row in rows:
        leads[service(row)].add(row.get("lead_time"))
    for row in rows:
        lead, lane = row.get("lead_time"), service(row)
        times[key := (lane, lead, row.get("type"), timeline.find(row["period"]))] += 1
        marks = [
            f"+{lead:g}" if lead and len(leads[lane]) > 1 else "",
            f"#{times[key]}" * (times[key] > 1),
        ]
        if any(marks):
            row["service"] = " ".join(filter(None, [row.get("service", "sailing"), *marks]))


def _unfolded(table: Table) -> Table:
    """A table printed in blocks side by side, as the paper's is, with them one below the other."""
    headed = [column for column, heading in enumerate(table.header) if heading]
    keys = [table.name_keys[column] for column in headed]
    size = len(set(keys))
    if size < 3 or size == len(keys) or keys != keys[:size] * (len(keys) // size):
        return table
    blocks = [headed[start : start + size] for start in range(0, len(headed), size)]
    numbered = [
        (number, cells)
        for block in blocks
        for number, row in zip(table.numbers, map(table.row, range(len(table))), strict=True)
        if filled(cells := [row[column] for column in block])
    ]
    return replace(
        table,
        header=[table.header[column] for column in blocks[0]],
        units={k: table.units.get(column, "") for k, column in enumerate(blocks[0])},
        columns=[Column.of(cells[k] for _, cells in numbered) for k in range(size)],
        numbers=np.array([number for number, _ in numbered], np.intp),
    )

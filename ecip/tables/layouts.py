"""Every layout as a long table: stations, container types or periods may run across the top."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import combinations

from ecip.core.boxes import box_type
from ecip.core.names import fold, name_key
from ecip.core.period_labels import could_be_period, is_dated, is_year, periods_among
from ecip.errors import InputError, shell_word
from ecip.tables import roles
from ecip.tables.box_types import LENGTH, looks_like_code, teu_in
from ecip.tables.dating import dated_columns, period_column, sample
from ecip.tables.numbers import is_number
from ecip.tables.pivots import Level, unpivot, unstacked
from ecip.tables.roles import holds_figures
from ecip.tables.sections import fill_down, split_joined, with_sections
from ecip.tables.sites import Series
from ecip.tables.table import Table, WrongTable
from ecip.tables.units import is_scaled, unknown_words
from ecip.tables.words import LETTER, is_heading, is_other_measure, is_total, mentions

Parts = dict[int, tuple[str, str]]  # column -> what its heading names, and the rest of the heading

_COUNTING = ("flow", "teu", "boxes", "quantity")
_INSIDE_A_WORD = re.compile(rf"(?<={LETTER}|\d)(?={LETTER}|\d)", re.IGNORECASE)


def long_form(table: Table, series: Series, dated: bool) -> Table:
    """`dated` says that the table must have periods."""
    if (split := split_joined(table)) is not None:
        table = split
    elif (long := unstacked(table)) is not None:
        return long
    table = with_sections(table)
    if parts := _stations_across(table, series):
        if dated and period_column(table, parts) is None:
            table.roles["period"] = _unheaded_periods(table, series, min(parts))
        return _unpivot(table, "station", parts)
    station = roles.station_column(table, series)
    role = roles.figure_role(table, series)
    if not table.named(role) and (parts := _types_across(table, series, station)):
        return _unpivot(table, "type", parts)
    if not set(table.matching(role)) - {station} and (parts := _periods_across(table, station)):
        down = set(table.matching("period")) - {station}
        return _unpivot(table, "year" if down else "period", parts)
    labels = [k for k, c in enumerate(table.columns) if c.head and not holds_figures(table, k)]
    fill_down(table, max(labels + table.matching("period"), default=0) + 1)
    return table


def _unpivot(table: Table, role: str, parts: Parts) -> Table:
    body = sorted(parts)
    named = [parts[column][0] for column in body]
    rests = [parts[column][1] for column in body]
    captions = [_caption(table, column, parts[column][1]) for column in body]
    levels = [Level(role, table.header_row, named, role)]
    bare = (f"{rest} {table.units.get(c, '')}".strip() for c, rest in zip(body, rests, strict=True))
    typed = [_split(caption, _is_type) or ("", caption) for caption in bare]
    if role != "type" and any(box for box, _ in typed):
        boxes = [box or ("Total" if is_total(rest) else "") for box, rest in typed]
        levels.append(Level("type", table.header_row, boxes, "type"))
        rests = ["" if is_total(rest) else rest for _, rest in typed]
    # A unit alone does not set a column apart, unless the same thing is given in another.
    twice = max(Counter(zip(*(level.labels for level in levels), strict=True)).values()) > 1
    if twice or any(unknown_words(rest) or mentions(rest, "flow") for rest in rests):
        levels.append(Level("heading", table.header_row, rests))
    fill_down(table, body[0])
    return unpivot(table, body, levels, captions)


def _caption(table: Table, column: int, rest: str) -> str:
    """What a heading says beside its name. `Oslo (pallets)` has a unit, `Oslo (Norway)` none."""
    is_unit = rest[:1].islower() or mentions(rest, "teu", "feu", "per")
    is_bracketed = re.search(rf"[(\[（]\s*{re.escape(rest)}", table.header[column])
    return (
        f"{f'({rest})' if is_unit and is_bracketed else rest} {table.units.get(column, '')}".strip()
    )


def _split(heading: str, names: Callable[[str], object]) -> tuple[str, str] | None:
    """The longest run of whole words that `names` accepts, and the rest of the heading."""
    cuts = [k for k in range(min(len(heading), 80) + 1) if not _INSIDE_A_WORD.match(heading, k)]
    spans = list(combinations(cuts, 2)) if len(cuts) < 40 else []
    for start, end in sorted(spans, key=lambda span: span[0] - span[1]):
        part = heading[start:end]
        if part[0].isalnum() and (part[-1].isalnum() or part[-1] in "'’′.)") and names(part):
            rest = f"{heading[:start]} {heading[end:]}".strip(" _-–/|:,")
            return part, re.sub(r"^[(\[（]([^()]*)[)\]）]$", r"\1", rest).strip()
    return None


def _stations_across(table: Table, series: Series) -> Parts:
    keys, header = series.keys, table.header
    parts = {c: (header[c], "") for c, key in enumerate(table.name_keys) if key in keys}
    # Headings that match stations may be periods (1, 2, 3) or plain headings (Port).
    parts = {c: parts[c] for c in parts if holds_figures(table, c) or not is_heading(header[c])}
    if table.named(series.noun) or any(
        roles.stations_in(table, column)
        for column in {*table.matching("station"), *table.matching(series.noun)}
        if column not in parts or len(parts) < len(keys)
    ):
        return {}
    absent = keys.keys() - set(table.name_keys)
    splits = {
        column: split
        for column, heading in enumerate(header if absent else ())
        if column not in parts and (split := _split(heading, lambda part: name_key(part) in absent))
    }
    shared = Counter(name_key(rest) for _, rest in set(splits.values()))
    for column, (name, rest) in splits.items():
        # `Oslo East` is another station. `Oslo Export` and `Oslo (NOOSL)` are not.
        bracketed = re.fullmatch(
            rf"{re.escape(name)}\s*[(\[（].*|.*[(\[（]{re.escape(name)}.", header[column]
        )
        coded = bracketed and (header[column].startswith(name) or name.isupper())
        understood = not unknown_words((_split(rest, _is_type) or ("", rest))[1])
        explained = not name.isdecimal() and (understood or shared[name_key(rest)] > 1)
        if (coded or explained) and holds_figures(table, column):
            parts[column] = name, rest
    counted = {name for name, rest in parts.values() if not is_other_measure(rest)}
    return {c: p for c, p in parts.items() if p[0] not in counted or not is_other_measure(p[1])}


def type_in(words: str) -> str:
    """The container type or length that some words name, if any."""
    return (_split(words, _is_type) or ("",))[0]


def _is_type(label: str) -> bool:
    return not label.isdecimal() and bool(box_type(label) or LENGTH.fullmatch(fold(label)))


def typed_headings(table: Table, free: list[int], of_rates: bool = False) -> Parts:
    """As in `Qty 40HC`. Bare numbers are lengths, or the codes before 1995, only side by side."""
    typed: Parts = {}
    numbered: Parts = {}
    for column in free[:100]:
        heading = re.sub(r"\b1 ?[xX×](?= ?[24][05])", "", table.header[column])  # as in 1x40'
        if name_key(heading) in table.options.mapped_types:
            typed[column] = heading, ""
        elif split := _split(heading, _is_type):
            if not re.search(r"[24][05]", split[1]):
                typed[column] = split
        elif of_rates or heading.isdecimal() or mentions(heading, *_COUNTING):
            numbered |= {column: split} if (split := _split(heading, str.isdecimal)) else {}
    numbers = {number for number, _ in numbered.values()}
    lengths = {"20", "40"} <= numbers <= {"20", "40", "45"}
    codes = len(numbers) > 1 and all(map(box_type, numbers))
    return typed | numbered if lengths or codes else typed


def _types_across(table: Table, series: Series, station: int | None) -> Parts:
    header = table.header
    free = [c for c in range(len(header)) if c != station and not is_other_measure(header[c])]
    if not (parts := typed_headings(table, free)):
        return {}
    labelled = {station, *table.matching("period"), *table.matching("year")}
    others = [c for c in roles.figure_columns(table, {*parts, *labelled}) if c in free]
    for column in others:
        if looks_like_code(header[column]) or teu_in(header[column]):
            parts[column] = header[column], ""
    others = [c for c in others if c not in parts and not is_total(header[c])]
    headed = set(table.matching(roles.figure_role(table, series)))
    if others and not series.types and (len(parts) < 2 or headed.intersection(others)):
        return {}
    for column in others:
        if column > min(parts) and not mentions(header[column], "teu", "boxes", "quantity"):
            table.report.warnings.append(
                f"Column {table.title(column)} was left out. If it counts a type of container, "
                f"say which, as in --type-map {shell_word(f'{header[column]}=40GP')}."
            )
    return parts


def _periods_across(table: Table, station: int | None) -> Parts:
    header = table.header
    down = set(table.matching("period")) - {station}
    if down and any(is_dated(label) for column in down for label in sample(table, column)[:5]):
        return {}
    free = [
        column
        for column, heading in enumerate(header)
        if heading and column not in {station, *down} and not is_total(heading)
        if holds_figures(table, column) or could_be_period(heading)
    ]
    parts: Parts = {}
    for column, whole in zip(free, periods_among([header[c] for c in free]), strict=True):
        heading = header[column]
        if is_dated(heading) or (whole and not re.search(r"\W\d{4}$", heading)):
            parts[column] = heading, ""
        elif split := _split(heading, lambda part: is_dated(part) or is_year(part)):
            parts[column] = split
    plain = [column for column, (_, rest) in parts.items() if not rest]
    if 2 * len(plain) > len(parts):  # the others compare or sum up, unless they stand among these
        inside = range(plain[0], plain[-1])
        parts = {
            column: (name, rest)
            for column, (name, rest) in parts.items()
            if not rest or column in inside or header[column].startswith(name) or is_scaled(rest)
        }
    are_years = all(is_year(name) for name, _ in parts.values())
    if not parts or 2 * len(parts) < len(free) - 1 or (down and not are_years):
        return {}
    if (station is None and not down and dated_columns(table, parts)) or roles.box_columns(table):
        return {}
    others = [header[column] for column in free if column not in parts]
    if len(parts) == 1 and not is_dated(parts[min(parts)][0]) and others:
        return {}  # one heading such as B2 is as likely a berth
    first, last = min(parts), max(parts)
    for column in set(free) - parts.keys():
        if (first < column < last or header[column][0].isdigit()) and table.columns[column].head:
            parts[column] = header[column], ""  # a subtotal, or a fault to be named
    return parts


def _unheaded_periods(table: Table, series: Series, first_station: int) -> int:
    """The one column left of the stations, unless it may hold stations or demand."""
    free = [column for column in range(first_station) if table.columns[column].head]
    column = table.only("period", free)
    if column is None:
        raise no_periods(table)
    if len(roles.stations_in(table, column)) == len(series.sites):
        raise InputError(
            f"{table.where(None, column)} could hold periods or stations. Head it `period` or "
            "`station`, or give --columns period=HEADING or --columns station=HEADING."
        )
    figures = [label for label in table.labels(column).tolist() if is_number(label)]
    if figures and not all(map(is_dated, figures)) and not _counts_up(figures):
        raise InputError(
            f"{table.where(None, column)} could hold periods or demand. Head it `period`, or "
            "give --columns period=HEADING."
        )
    return column


def no_periods(table: Table) -> InputError:
    return WrongTable(
        f"{table.source} has no periods, so it is no history. If a column holds them, give "
        "--columns period=HEADING. If its figures are a typical period's, put each station's in "
        "the station table as mean_demand, and give --cv instead of --history."
    )


def _counts_up(labels: list[str]) -> bool:
    numbers = [int(label) for label in labels if label.isdecimal()]
    return len(numbers) == len(labels) and max(numbers) - min(numbers) < 2 * len(numbers)

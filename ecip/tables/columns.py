"""Which column of a table has which role of the schema, and what is said of the spare ones."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.names import name_key
from ecip.core.period_labels import could_be_period, is_dated
from ecip.core.schema import DATE_COLUMNS, Attribute, Unit, charge_beside
from ecip.errors import InputError, listing, suggestion
from ecip.tables import words
from ecip.tables.box_types import teu_in, type_columns
from ecip.tables.dating import dated_columns, from_serial, sample, without_time
from ecip.tables.layouts import typed_headings
from ecip.tables.numbers import is_currency, is_number, is_one_currency, read_numbers
from ecip.tables.roles import holds_figures
from ecip.tables.sheets import Column, groups_of
from ecip.tables.table import Table, WrongTable
from ecip.tables.unit_sources import Quantity
from ecip.tables.units import name_without_unit, unit_of
from ecip.tables.words import (
    HEADINGS,
    RATE_SHEET_HEADINGS,
    heads_an_end,
    is_heading,
    is_identifier,
    mentions,
)

_EXACT = ("station", "type", "yard", "period")  # these headings win over their synonyms
_SAILING = ("departs", "arrives")


@dataclass
class Columns:
    """The columns of a table that have a role in `schema`.

    is_rate_sheet  whether the table is laid out, or headed, as carriers do and the schema does not
    """

    table: Table
    schema: Mapping[str, Attribute]
    labels: dict[str, int] = field(default_factory=dict)
    quantities: list[Quantity] = field(default_factory=list)
    is_rate_sheet: bool = False

    def __contains__(self, role: object) -> bool:
        return role in self.labels or any(q.attribute.name == role for q in self.quantities)

    def __getitem__(self, role: str) -> int:
        """The role's first column."""
        figures = (q.column for q in self.quantities if q.attribute.name == role)
        return self.labels[role] if role in self.labels else next(figures)

    @property
    def used(self) -> set[int]:
        return {*self.labels.values(), *(quantity.column for quantity in self.quantities)}

    def spare(self) -> list[int]:
        used = self.used
        return [c for c, cells in enumerate(self.table.columns) if c not in used and cells.head]

    def take(self, role: str, columns: list[int]) -> None:
        """Give the role to one of those columns. A rate may have a second, by the trip."""
        attribute, table = self.schema[role], self.table
        by_trip = [
            c for c in columns if unit_of(table.caption(c)).trip and charge_beside(attribute)
        ]
        for group in (by_trip, [column for column in columns if column not in by_trip]):
            if (column := table.only(role, group)) is not None and attribute.unit.is_text:
                self.labels[role] = column
            elif column is not None:
                self.quantities.append(Quantity(attribute, column))


def find_columns(
    table: Table, schema: Mapping[str, Attribute], required: Collection[str]
) -> Columns:
    """By --columns, by the schema's headings, by those of rate sheets, and last by --fill."""
    found = Columns(table, schema, is_rate_sheet="figure" in table.roles)
    roles = sorted(schema, key=lambda role: role not in required)
    typed = _typed_columns(table, schema)
    for role in roles:
        free = [c for c in table.matching(role) if c not in found.used and c not in typed]
        if role == "yard" and role in required:  # among yards, a `depot` or `port` is no station
            free = free or table.matching("station")
        if role == "period" and not table.named(role):  # `time` may as well head hours
            free = [c for c in free if not _holds_spans(table, c)]
        if role in _SAILING and "lead_time" in schema and not table.named(role):
            free = [c for c in free if _suits(table, c, schema[role])]
        exact = [c for c in free if table.heading_keys[c] == role and role in _EXACT]
        found.take(role, exact or free)
    _take_typed(found, typed)
    _take_by_other_words(found, roles)
    _fill(found)
    _settle_sailings(found)
    for role in roles:
        if role in required and not _is_given(found, role):
            raise _missing(found, role)
        if role not in found and role not in ("mean_demand", "std_demand", *_SAILING):
            _refuse_misspelt(found.table, role, found.used)
    return found


def _is_given(found: Columns, role: str) -> bool:
    stand_in = {"rate": "trip_charge", "lead_time": "arrives"}.get(role)
    return role in found or stand_in in found


def _typed_columns(table: Table, schema: Mapping[str, Attribute]) -> dict[int, tuple[str, str]]:
    """The type or length in each heading that has one, and the rest of the heading."""
    if not any(attribute.unit is Unit.RATE for attribute in schema.values()):
        return {}
    typed = typed_headings(table, list(range(len(table.header))), of_rates=True)
    names = [name_without_unit(rest) for _, rest in typed.values()]
    return {
        column: parts
        for (column, parts), name in zip(typed.items(), names, strict=True)
        if names.count(name) > 1 or not unit_of(table.header[column]).is_per  # as in `per 40ft`
    }


def _take_typed(found: Columns, typed: dict[int, tuple[str, str]]) -> None:
    """Take the columns that are each for one type. A bare type heads the table's main rate."""
    table, taken = found.table, dict[tuple[str, str], list[int]]()
    for role, attribute in found.schema.items():
        if attribute.unit.is_text:
            continue
        known = HEADINGS[role] | _other_words(found, role)
        is_titled = role == "holding_rate" and any(
            mentions(note, "storage") for note in table.notes
        )
        known |= {""} if (role == "rate" or is_titled) and role not in found else set()
        own = [c for c, (_, rest) in typed.items() if name_without_unit(rest) in known]
        if (heading := table.options.named_columns.get(role)) is not None:
            # It names one such column, or by the words that they share, several.
            named = [c for c, (_, rest) in typed.items() if name_key(rest) == name_key(heading)]
            if named:
                table.options.reached(f"columns {role}", table=table.options.address)
            own = [c for c in table.named(role) or named or own if c in typed]
        for column in own:
            box = typed[column][0]
            alike = taken.setdefault((role, name_key(box)), [])
            alike.append(column)
            table.only(role, alike)
            found.quantities.append(Quantity(attribute, column, box))
            found.is_rate_sheet = True


def _other_words(found: Columns, role: str) -> set[str]:
    """The headings of rate sheets are for lanes, but for that of storage."""
    is_meant = "departs" in found.schema or role == "holding_rate"
    return RATE_SHEET_HEADINGS.get(role, set()) if is_meant else set()


def _take_by_other_words(found: Columns, roles: list[str]) -> None:
    table, has_lanes = found.table, "departs" in found.schema
    names = {column: name_without_unit(table.header[column]) for column in found.spare()[:100]}
    names |= {
        c: "transit" for c, name in names.items() if not name and unit_of(table.header[c]).days
    }

    def suited(role: str) -> list[int]:
        """The spare columns that a rate sheet may have for the role, if that has none yet."""
        headed = [
            column for column in found.spare() if names.get(column) in _other_words(found, role)
        ]
        if has_lanes and role in ("from", "to"):
            headed = [c for c in found.spare() if heads_an_end(table.header[c], role)]
        if has_lanes and role == "type" and not any(each.box for each in found.quantities):
            headed = type_columns(table, found.used)[:1]  # its cells are evidence enough
        return [c for c in headed if role not in found and _suits(table, c, found.schema[role])]

    if has_lanes and not found.schema["from"].required:  # news, which may be of yards alone
        has_lanes = all(end in found or suited(end) for end in ("from", "to"))
    for role in roles:
        attribute = found.schema[role]
        if not attribute.unit.is_text and role not in found:
            own = [c for c in found.spare() if names.get(c) in HEADINGS[role]]
            if not (attribute.time or attribute.required):  # `annual capacity` is a throughput
                own = [column for column in own if not unit_of(table.header[column]).per_days]
            found.take(role, [column for column in own if _suits(table, column, attribute)])
        if (
            role != "service"
            and (has_lanes or role == "holding_rate")
            and (columns := suited(role))
        ):
            found.take(role, columns)
            found.is_rate_sheet = True
    if has_lanes:
        _take_service(found, suited("service"))


def _take_service(found: Columns, columns: list[int]) -> None:
    """Take a mode or a ship for the service, in a rate sheet or where it tells rows apart."""
    table = found.table

    def repeats(*more: int) -> bool:
        keys = (table.columns[column].codes for column in (*found.labels.values(), *more))
        return int(groups_of(*keys).max(initial=-1)) + 1 < len(table)

    if columns and (found.is_rate_sheet or (found.labels and repeats())):
        found.take("service", [min(columns, key=repeats)])


def _suits(table: Table, column: int, attribute: Attribute) -> bool:
    """Whether the column's cells are of the attribute's kind."""
    labels = sample(table, column)
    has_figures = any(re.match(r"\D{0,4}\d", label) for label in labels)
    has_dates = any(is_dated(from_serial(k)) for k in without_time(table, column).head[:20])
    if attribute.unit is Unit.PERIOD:
        return has_dates
    if attribute.unit is Unit.TYPE:
        return 2 * sum(bool(teu_in(label)) for label in labels) > len(labels)
    if attribute.unit is Unit.NAME:
        return not has_dates and not (labels and holds_figures(table, column))
    if attribute.name == "holding_rate":  # `storage` alone may be a capacity
        caption = table.caption(column)
        return has_figures and (mentions(caption, "price", "per") or "/" in caption)
    return has_figures and column not in dated_columns(table, ())


def _fill(found: Columns) -> None:
    """Add a column for each value of --fill whose role has none."""
    for role, value in found.table.options.pairs("fill"):
        if role in found.schema and role not in found:
            table, attribute = found.table, found.schema[role]
            table.options.reached(f"fill {role}", table=table.options.address or table.source)
            is_figure = not attribute.unit.is_text and re.fullmatch(r"\d+\.?\d*", value)
            cells = Column.constant(float(value) if is_figure else value, len(table))
            found.table = replace(
                table, header=[*table.header, role], columns=[*table.columns, cells]
            )
            if attribute.unit.is_text:
                found.labels[role] = len(table.header)
            else:
                found.quantities.append(Quantity(attribute, len(table.header), is_filled=True))
            table.report.remarks.append(f"Every row has the {role} {value}, as --fill says.")


def _settle_sailings(found: Columns) -> None:
    """A departure dates a row that has no other date. An arrival needs one, and no `lead_time`."""
    labels = found.labels
    if "departs" not in found.schema:
        return
    is_timed = "arrives" in labels and "lead_time" not in found
    if is_timed and "period" in labels:
        labels.setdefault("departs", labels.pop("period"))
    if not is_timed and labels.keys() & DATE_COLUMNS:
        labels.pop("departs", None)
    if not is_timed or "departs" not in labels:
        labels.pop("arrives", None)


def _missing(found: Columns, role: str) -> WrongTable:
    table, attribute = found.table, found.schema[role]
    unit = attribute.unit
    spare = [c for c in found.spare() if unit.is_text or _suits(table, c, attribute)]
    spare = [c for c in spare if unit is not Unit.NAME or c not in dated_columns(table, ())]
    advice = f"Add it, or give one value for all rows with {table.advice('fill', f'{role}=VALUE')}."
    if role in ("station", "yard", "event"):
        advice = "Add it."
    if spare:
        advice = (
            f"If it is {' or '.join(map(table.title, spare[:6]))}, name it with --columns "
            f"{role}=HEADING. If not: {advice[0].lower()}{advice[1:]}"
        )
    headings = table.headings(as_written=True)
    return WrongTable(
        f"{table.source} has no {role} column; row {table.header_row} has {headings}. {advice}"
    )


def _holds_spans(table: Table, column: int) -> bool:
    return table.heading_keys[column] in ("time", "interval") and holds_figures(table, column)


def _refuse_misspelt(table: Table, role: str, used: Collection[int]) -> None:
    """Under a misspelt heading, an optional floor or limit would be dropped without a word."""
    for column, key in enumerate(table.heading_keys):
        floor = role == "min_utilization" and re.search(
            "^min.*(util|share)|(util|share).*(min|floor)", key
        )
        spare = column not in used and not is_heading(key)
        if role == "period" and spare:  # `days` may head a timetable
            spare = any(map(is_dated, sample(table, column))) or not unit_of(key).days
        if spare and (floor or suggestion(key, HEADINGS[role], 0.85)):
            raise InputError(
                f"{table.where(None, column)} looks like {role}. Rename it, or give "
                f"--columns {role}=HEADING."
            )


def check_spare_columns(found: Columns, used: Collection[int]) -> None:
    """Refuse several currencies, and warn of what a network's table has that is not applied."""
    table = found.table
    _refuse_mixed_currencies(table, used)
    table.leave_columns(used)
    if not any(attribute.unit is Unit.RATE for attribute in found.schema.values()):
        return
    dated, figures, warnings = dated_columns(table, used), [], table.report.warnings
    for column in (column for column in found.spare() if column not in used):
        heading, title, labels = table.header[column], table.title(column), sample(table, column)
        if mentions(heading, "limit"):
            warnings.append(
                f"Column {title} looks like a limit, but is not applied. If the table can have "
                f"such a limit, name it with --columns NAME=HEADING{_limits(found)}."
            )
        elif "from" in found and (seldom := [k for k in labels if mentions(k, "seldom")]):
            warnings.append(
                f"Column {title} says {listing(map(repr, seldom), 3)}, but that move runs in every "
                "period. To keep to its timetable, give its row a valid_from and an `every`."
            )
        elif "from" in found and (both := [k for k in labels if mentions(k, "both_ways")]):
            warnings.append(
                f"Column {title} says {both[0]!r}, but a row is one way. Add the other."
            )
        elif column in dated or mentions(
            re.sub(r"(/|\bper ).*", "", words.spaced(heading)), "dating"
        ):
            if not found.labels.keys() & {"departs", *DATE_COLUMNS}:
                remedy = "Only a rolling instance has dated rows."
                if "valid_from" in found.schema:
                    remedy = (
                        "To date the rows, name it with --columns valid_from=HEADING or the like."
                    )
                warnings.append(
                    f"Column {title} looks like dates, but every row holds in all periods. {remedy}"
                )
        elif "min_utilization" in found.schema and all(label.endswith("%") for label in labels):
            if "min_utilization" not in found:
                table.report.remarks.append(
                    f"If column {title} holds contract floors, give "
                    "--columns min_utilization=HEADING."
                )
        elif heading and holds_figures(table, column) and not is_identifier(heading):
            figures.append(title)
    if figures and "lease_rate" not in found:  # a table of stations often has others' figures
        warnings.append(
            f"The figures in {listing(figures)} are not applied. If they are a cost, a limit or a "
            "lot, name its role with --columns NAME=HEADING, or add them to the rate."
        )


def _limits(found: Columns) -> str:
    units = (Unit.LIMIT, Unit.LOAD, Unit.YARD_TEU)
    free = [role for role, a in found.schema.items() if a.unit in units and role not in found]
    return f", where NAME is {' or '.join(free)}" * bool(free)


def _refuse_mixed_currencies(table: Table, used: Collection[int]) -> None:
    signs = table.report.currencies
    for column, labels in table.spare(used).items():
        kinds = [label for label in labels.entries if label]
        headed = re.search("currency|^curr?$|ccy|währung|[币幣]|通貨", table.heading_keys[column])
        if headed or all(map(is_currency, kinds)):
            signs |= set(map(name_key, kinds))
            if not is_one_currency(signs):
                raise InputError(
                    f"{table.where(None, column)}: the table has more than one currency "
                    f"({listing(sorted(signs)).upper()}). Convert the rates to one."
                )


def drop_totals(table: Table, labels: list[int], rates: list[int], dates: Collection[int]) -> None:
    """A station can be called Total or Max, so a row must also lack a rate or add up."""

    def labelled() -> set[int]:
        marks = np.any([table.totals(table.labels(column)) for column in labels], axis=0)
        for column in dates:  # a dated row is no total, though it lacks rates
            marks &= ~table.labels(column).each(could_be_period)
        return set(np.flatnonzero(marks).tolist())

    unrated = {k for k in labelled() if not all(is_number(table.columns[c][k]) for c in rates)}
    table.drop(unrated, "totals")
    rows = labelled()
    if not rows or len(rows) == len(table):
        return
    values = read_numbers(table, rates) if rates else np.empty((len(table), 0))
    plain = np.delete(values, list(rows), axis=0)
    totals = set()
    for before, row in pairwise([-1, *sorted(rows)]):
        if _summarises(values[row], values[before + 1 : row]) or _summarises(values[row], plain):
            totals.add(row)
    if (last := len(table) - 1) in rows - totals:
        raise InputError(
            f"{table.where(last, labels[0])}: {table.labels(labels[0])[last]!r} could be a total "
            "or a station. Delete a total; move a station up from the last row."
        )
    table.drop(totals, "totals")


def _summarises(row: Floats, others: Floats) -> bool:
    """Whether `row` is, to rounding, the sum, mean, median, least or greatest of `others`."""
    return len(others) > 0 and any(
        np.allclose(row, summary(np.nan_to_num(others), axis=0), rtol=0.002, atol=0.5)
        for summary in (np.sum, np.mean, np.median, np.min, np.max)
    )

"""Figures in a file's units, as the schema counts them.

- Hours, days, weeks and months become periods, whose length the history's dates show. A lead time
  rounds up, to at least one period. Without such dates, give `--period-days`, unless `mean_demand`
  is written by the week or the like: then that is a period. Days that `--columns` names are
  otherwise taken for periods, with a warning.
- A rate by the FEU, the TEU or the box becomes one for the row's type, or for a TEU. A holding
  rate or a limit by the day becomes one by the period.
- A rate by the trip, train or order becomes that lane's or yard's charge. One by the truck or wagon
  needs a `trip_size`.
- A history by the day, week or month is converted to the periods that its own labels show.
- A lease is paid once, so one by the day is refused: how long a box is kept is not known.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.schema import Unit, charge_beside
from ecip.core.timeline import Timeline
from ecip.errors import InputError, listing
from ecip.tables.numbers import CURRENCY_IN_HEADING
from ecip.tables.sheets import Column, Mask, combined
from ecip.tables.table import Table
from ecip.tables.unit_sources import (
    Quantity,
    Sourced,
    example_unit,
    long_boxes_in,
    says_per,
    unit_error,
    units_by_row,
)
from ecip.tables.units import PERIOD, WrittenUnit, unit_of, unknown_words
from ecip.tables.words import is_other_measure, mentions, pattern, spaced

_TEU = {"teu": 1.0, "feu": 2.0}


def count_factors(
    table: Table, kind: str, figure: int, sources: list[Column], rows: Timeline | None, added: bool
) -> tuple[Floats, Mask]:
    """What to multiply a table of containers by, and whether a figure is then TEU and not boxes.

    `rows` is the timeline on which a row is one period; a count of stock has none. Where rows are
    `added` into longer periods, their dates may be too sparse to convert by.
    """
    own, is_stated = combined(sources), kind in table.options.stated_units
    notes = (note for note in table.notes if not is_other_measure(note))
    titles = {note: WrittenUnit(*unit_of(note, prose=True)[:2]) for note in notes}
    if table.options.scale is not None and not is_stated:
        in_teu = own.each(lambda texts: _says_teu([*map(unit_of, texts)], [*titles.values()]))
        return np.full(len(table), table.options.scale), in_teu
    units = units_by_row(table, kind, figure, sources, titles)
    applied, factors = dict[float, dict[str, None]](), []
    for row, (unit, texts) in zip(units.firsts, units.entries, strict=True):
        said = [] if is_stated else [text for text in own[row] if text]
        if not is_stated and (
            fault := _counts_no_containers(table, unit, said) or _averages(table, unit, rows)
        ):
            raise unit_error(
                table, kind, row, figure, fault, "TEU, FEU" + " or TEU/day" * bool(rows)
            )
        periods = _periods_of_a_figure(unit, rows)
        if (unit.per_days and rows is None) or (added and periods != 1):
            fault = f"{listing(map(repr, texts))} is for a length of time that a row does not cover"
            raise unit_error(table, kind, row, figure, fault)
        factors.append(factor := (unit.multiple or 1) * _TEU.get(unit.base, 1) / periods)
        quoted = texts if factor != 1 else [text[:60] for text in said if unknown_words(text)]
        applied.setdefault(factor, {}).update(dict.fromkeys(quoted))
    for factor, quotes in applied.items():
        if quotes and table.options.scale is None:
            did = f"Multiplied by {round(factor, 4):,.10g}" if factor != 1 else "Applied no scale"
            cause = listing(map(repr, quotes), 3)
            table.report.remarks.append(f"{did} for {cause}; --scale N overrides that.")
    by_row = units.spread(table.options.scale or factors, float)
    return by_row, units.each(lambda each: each.unit.base in _TEU)


def _says_teu(own: list[WrittenUnit], titles: list[WrittenUnit]) -> bool:
    bases = {unit.base for unit in own} - {""} or {unit.base for unit in titles}
    return not bases.isdisjoint(_TEU)


def _counts_no_containers(table: Table, unit: WrittenUnit, said: list[str]) -> str:
    """Why the figures are not plainly the containers of their rows, if they are not."""
    for text in said:
        if is_other_measure(text):
            return f"{text!r} does not count containers"
    for text in (*said, *table.titles):
        if mentions(text, "cumulative"):
            return f"{text[:60]!r} says that each figure includes the earlier ones"
    measure = rf"(\bin|[(\[:])\s*(\S+ )?({pattern('measure').pattern}|(?<=[0.] )t\b)"
    for note in () if unit.base or any(map(is_other_measure, table.header)) else table.notes:
        if re.search(measure, spaced(note)):
            return f"the file says {note[:60]!r}, which does not count containers"
    if (
        "type" not in table.carried
        and unit.base not in _TEU
        and (title := long_boxes_in(table.titles))
    ):
        return f"the figures may be 40-foot boxes, since the file says {title[:60]!r}"
    return f"the figures are for each {unit.trip}" if unit.trip and says_per(said) else ""


def _averages(table: Table, unit: WrittenUnit, rows: Timeline | None) -> str:
    """A title by which the figures are means over another time than a row's, as a fault."""
    for title in () if unit.per_days else table.titles:
        own = unit_of(title, prose=True)
        is_a_rate = mentions(title, "average") or (
            says_per([title]) and mentions(title, "teu", "feu")
        )
        if is_a_rate and _periods_of_a_figure(own, rows) != 1:
            return f"the file says {title[:60]!r}, and its rows are for another length of time"
    return ""


def _periods_of_a_figure(unit: WrittenUnit, rows: Timeline | None) -> float:
    """How many rows' time a figure is for. Where the rows show no length, the heading gives it."""
    days = unit.per_days or 0
    periods = rows.periods_in(days) if rows and days > 0 else None
    return periods if periods and not 0.9 < periods < 1.1 else 1.0


def periods_of(table: Table, role: str, column: int, days: float | None) -> float:
    """The periods in a column's unit of time."""
    if days is None or days == PERIOD:
        return 1.0
    if (periods := table.options.periods_in(days)) is not None:
        return periods
    if days == 1 and table.named(role):
        table.report.warnings.append(
            f"Column {table.title(column)} is in days, and each is taken for a period. If a period "
            "is longer, give --period-days N."
        )
        return 1.0
    raise InputError(
        f"{table.where(None, column)}: {role} goes by periods, and nothing shows how long one is. "
        "Give a history with dates, or the days in a period, as in --period-days 7. If the heading "
        f"is wrong, state the unit with {table.advice('units', f'{role}=UNIT')}."
    )


def whole_periods(periods: Floats) -> Floats:
    return np.ceil(np.round(periods, 9))


class Conversion(NamedTuple):
    """How a figure becomes a cell of a record.

    role          the column that it then belongs to
    is_for_a_box  whether it is for boxes of any size, which a row without a type cannot hold
    """

    role: str
    factor: float
    is_for_a_box: bool = False


@dataclass(frozen=True)
class Figure:
    """A figure in a table of the schema. It stands for all in its column that are written alike.

    size    the TEU of the box that its row or heading names; 0 if neither does
    target  the same of the record that it goes into
    """

    table: Table
    quantity: Quantity
    row: int
    written: Sourced
    size: float
    target: float

    def conversion(self) -> Conversion:
        """How it is converted, which the table's report then tells."""
        attribute, unit = self.quantity.attribute, self.written.unit
        if attribute.unit is Unit.PERIODS:
            how = Conversion(attribute.name, self._lead_time())
        elif attribute.unit is Unit.CHARGE or (
            attribute.unit.is_money and unit.trip and not unit.is_per
        ):
            how = Conversion(self._charge(), self._by_period())
        else:
            is_named = unit.base == "boxes" and (unit.is_per or not attribute.unit.is_money)
            factor = self._by_period() * self._by_size()
            how = Conversion(attribute.name, factor, is_named and not self.size)
        self._tell(how)
        return how

    def _lead_time(self) -> float:
        days, caption = self.written.unit.days, self.table.caption(self.quantity.column)
        if not days and (
            CURRENCY_IN_HEADING.search(spaced(caption)) or mentions(caption, "distance")
        ):
            raise self._refusal("is no length of time")
        return self._periods(days)

    def _by_period(self) -> float:
        """The factor for any multiple, and for the time that the figure is for."""
        attribute, (unit, texts) = self.quantity.attribute, self.written
        if unit.days and unit.days != PERIOD:  # `(day)` is what it is for, `(days)` what it counts
            is_counted = any(
                re.search(rf"({pattern('measure').pattern})[)\]]", spaced(t)) for t in texts
            )
            if not attribute.time or unit.per_days or is_counted:
                raise self._refusal(f"is a length of time, which {attribute.name} is not")
        days = unit.per_days or unit.days
        if attribute.time:
            return float((unit.multiple or 1) / self._periods(days) ** attribute.time)
        if days and days != PERIOD and (days < 7 or self._periods(days) != 1):
            whole = "the whole cost, so multiply it by the time that a box is out"
            is_money = attribute.unit.is_money
            raise self._refusal(
                f"is for a length of time, and {attribute.name} is {whole if is_money else 'not'}"
            )
        return unit.multiple or 1

    def _by_size(self) -> float:
        """The factor from the boxes or TEU that are written to those of the record."""
        attribute, (unit, texts) = self.quantity.attribute, self.written
        kind, size, target = attribute.unit, self.size, self.target
        if not (kind.is_money or texts) and is_other_measure(
            self.table.caption(self.quantity.column)
        ):
            raise self._refusal("does not count containers")
        if kind is Unit.RATE and not (size or unit.base):
            self._refuse_a_size_in_words()
        if unit.trip and attribute.time and says_per(texts):
            if kind is not Unit.LIMIT:
                raise self._refusal(f"is for each {unit.trip}, and {attribute.name} for a period")
            if "departs" not in self.table.report.roles.values():
                self._warn(
                    f"is taken for a period with one {unit.trip}. If it has more, multiply it."
                )
        if kind.is_shared and target and unit.base in _TEU and not self.quantity.box:
            self._warn(
                "holds for each row's type alone. If types share it, give it a row without one."
            )
        if kind in (Unit.YARD_TEU, Unit.YARD_RATE):
            size, target = size * bool(self.quantity.box), 0
        boxes = _TEU.get(unit.base, size or 1) / (target or 1)
        return 1 / boxes if kind.is_money else boxes ** (2 if kind is Unit.VARIANCE else 1)

    def _refuse_a_size_in_words(self) -> None:
        table = self.table
        caption = table.caption(self.quantity.column)
        said = caption * bool(re.search(r"(?<![\d.,])4[05](?!\d)", caption))
        if "type" not in table.carried and (said := said or long_boxes_in(table.titles)):
            raise self._refusal(f"may be for a 40-foot box, since the file says {said[:60]!r}")

    def _charge(self) -> str:
        """The role of a cost by the trip. Without a `trip_size`, one trip carries it all."""
        table, attribute, unit = self.table, self.quantity.attribute, self.written.unit
        if attribute.unit is Unit.CHARGE:
            if unit.is_per:
                raise self._refusal(f"is for a box, and {attribute.name} for a trip")
            return attribute.name
        roles, charge = table.report.roles.values(), charge_beside(attribute)
        is_small = mentions(unit.trip, "small_vehicle") or bool(self.quantity.box)
        if charge is None or (is_small and attribute.arc != "move"):
            raise self._refusal(f"is for each {unit.trip}, and {attribute.name} for a box")
        if is_small and "trip_size" not in roles:
            raise InputError(
                f"{table.where(self.row, self.quantity.column)}: the rate is for each {unit.trip}, "
                "and nothing says how much one carries. Add a column trip_size or, if it is the "
                f"same in all rows, give {table.advice('fill', 'trip_size=VALUE')}."
            )
        if attribute.arc == "move" and not {"limit", "trip_size"}.intersection(roles):
            self._warn(
                f"lets one {unit.trip} carry any load. If it cannot, add a column trip_size."
            )
        return charge.name

    def _periods(self, days: float | None) -> float:
        return periods_of(self.table, self.quantity.attribute.name, self.quantity.column, days)

    def _refusal(self, fault: str) -> InputError:
        (attribute, column, *_), table = self.quantity, self.table
        said = listing(map(repr, self.written.texts), 2) or table.title(column)
        return unit_error(
            table, attribute.name, self.row, column, f"{said} {fault}", example_unit(attribute)
        )

    def _warn(self, warning: str) -> None:
        self.table.report.warnings.append(
            f"Column {self.table.title(self.quantity.column)} {warning}"
        )

    def _tell(self, how: Conversion) -> None:
        attribute, remarks = self.quantity.attribute, self.table.report.remarks
        title, source = (
            self.table.title(self.quantity.column),
            listing(map(repr, self.written.texts), 2),
        )
        since = "" if source in ("", title) else f", going by {source}"
        if how.is_for_a_box and not self.quantity.is_filled:
            remarks.append(f"{title} goes by the box, which is a TEU unless it has a type.")
        if how.role != attribute.name:
            remarks.append(f"Took {title} for the {how.role}{since}.")
        if how.factor != 1:
            did = f"Multiplied {title} by {how.factor:,.7g}"
            if how.factor < 1:
                did = f"Divided {title} by {1 / how.factor:,.7g}"
            remarks.append(f"{did}{' to give periods' * (attribute.unit is Unit.PERIODS)}{since}.")

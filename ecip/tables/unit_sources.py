"""Which text gives a figure its unit, in any table.

The nearest counts: the figure's own cell, a column of units, its heading, and then a title or a
footnote. `--units` replaces them all. `--columns` only says which column, and leaves the checks on.

In a table of rates, a title or a column of units holds for the columns that it speaks of: `rates
per FEU` for money, `transit in days` for lead times. One that names a price or a surcharge holds
for none. A title that only names a 40-foot box is asked about. A cell's format is not seen.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ecip.core.schema import Attribute, Unit, charge_beside
from ecip.errors import InputError, listing
from ecip.tables.numbers import CURRENCY_IN_HEADING
from ecip.tables.sheets import Column, combined
from ecip.tables.table import Table
from ecip.tables.units import (
    NO_UNIT,
    UNCLEAR,
    WrittenUnit,
    is_only_a_unit,
    names_unit,
    unit_of,
    unknown_words,
)
from ecip.tables.words import is_label, mentions, pattern, spaced

_CLAUSE = re.compile(r"(?<!\d),|,(?!\d)|[;()，；（）。]|\s[-–—|]\s|\.\s+(?=[A-Z])")
_FIGURE = r"(?<![\d.,])(?!(19|20)\d\d\b|[24][05] ?(?:[a-z]{2}\b|['’]))\d[\d.,]*"
_MONEY = CURRENCY_IN_HEADING.pattern
_A_PRICE = re.compile(rf"(?:{_MONEY}) ?{_FIGURE}|{_FIGURE} ?(?:{_MONEY}|per\b|/[^\W\d])")
_A_SIZE = re.compile(r"(?<![\d.,])([24])[05] ?(?:['’′]|(?:ft|f[oe]+t|hc|hq|gp|dv|dc)\b|英?尺|呎)")


class Sourced(NamedTuple):
    """A figure's unit, and the texts that it comes from."""

    unit: WrittenUnit
    texts: tuple[str, ...]


class Quantity(NamedTuple):
    """A column of figures in a table of the schema.

    box        the type or length in its heading
    is_filled  whether it comes from --fill, so that no title speaks of it
    """

    attribute: Attribute
    column: int
    box: str = ""
    is_filled: bool = False


def units_by_row(
    table: Table,
    role: str,
    column: int,
    sources: Sequence[Column],
    titles: Mapping[str, WrittenUnit],
    example: str = "TEU or FEU",
) -> Column:
    """Each row's `Sourced` unit. `sources` hold its own texts, the nearest to the figure first.

    `example` is a unit that the role may have.
    """
    is_time = example == "days"
    if (stated := table.options.stated_units.get(role)) is not None:
        table.options.reached(f"units {role}", table=table.options.address or table.source)
        if not is_only_a_unit(stated, is_time):
            raise InputError(
                f"--units: {role} has no such unit as {stated!r}. Units are written like TEU, FEU, "
                "box, 1000 TEU, TEU/week, trip, hours, days or periods."
            )
        sources, titles = [Column.constant(f"({stated})", len(table))], {}
    texts, found = combined(sources), []
    for row, own in zip(texts.firsts, texts.entries, strict=True):
        said = {text: unit_of(text, is_time=is_time) for text in own if text}
        around = _still_open(said, titles)
        if fault := _fault(said, around):
            raise unit_error(table, role, row, column, fault, example)
        found.append(_nearest(said | around))
    return Column(found, texts.spread(np.arange(len(found)), np.int32))


def _still_open(
    said: Mapping[str, WrittenUnit], titles: Mapping[str, WrittenUnit]
) -> dict[str, WrittenUnit]:
    """What the titles add to a figure's own texts. Its boxes are FEU if a title says so."""
    around = {text: unit for text, unit in titles.items() if text not in said}
    if any(unit.is_per or unit.trip or unit.days for unit in said.values()):
        return {k: WrittenUnit(multiple=u.multiple, per_days=u.per_days) for k, u in around.items()}
    if any(unit.base for unit in said.values()):
        return {k: u if u.base == "feu" else u._replace(base="") for k, u in around.items()}
    return around


def _nearest(units: Mapping[str, WrittenUnit]) -> Sourced:
    sized_first = sorted(units, key=lambda text: units[text].base not in ("teu", "feu"))
    taken, texts = {}, []
    for field in ("multiple", "base", "per_days", "days", "trip", "is_per"):
        order = sized_first if field == "base" else units
        if text := next((text for text in order if getattr(units[text], field)), None):
            taken[field] = getattr(units[text], field)
            texts.append(_shown(text))
    return Sourced(WrittenUnit(**taken), tuple(dict.fromkeys(texts)))


def _fault(said: Mapping[str, WrittenUnit], around: Mapping[str, WrittenUnit]) -> str:
    for text, unit in (*said.items(), *around.items()):
        if unit.unknown:
            return f"{_shown(text)!r} has {unit.unknown!r}, which is no unit that ecip knows"
    multiples = {_shown(text): unit.multiple for text, unit in said.items() if unit.multiple}
    multiples = multiples or {_shown(k): u.multiple for k, u in around.items() if u.multiple}
    if len(set(multiples.values())) > 1 or UNCLEAR in multiples.values():
        return f"{listing(map(repr, multiples))} leaves the unit unclear"
    return ""


def _shown(text: str) -> str:
    return re.sub(r"^\((.*)\)$", r"\1", text)[:60]


def example_unit(attribute: Attribute) -> str:
    by_kind = {Unit.CHARGE: "trip", Unit.PERIODS: "days"}
    return by_kind.get(attribute.unit, "TEU/day or TEU/period" if attribute.time else "TEU or FEU")


def unit_error(
    table: Table, role: str, row: int | None, column: int, fault: str, example: str = "TEU or FEU"
) -> InputError:
    """A refusal that names the option which states the unit."""
    is_scalable = role in ("demand", "returns", "forecast", "booked") and not table.options.address
    convert = "give --scale N to multiply each figure by N" if is_scalable else "convert the column"
    return InputError(
        f"{table.where(row, column)}: {fault}. If the figures as they stand are in a unit such as "
        f"{example}, say so with {table.advice('units', f'{role}=UNIT')}. If not, {convert}."
    )


def unit_columns(table: Table, used: Collection[int | None]) -> dict[int, Column]:
    """The texts of each column of units. In brackets, every word of one has to be known."""
    found = {}
    for column, labels in table.spare(used, 30).items():
        heading, kinds = table.header[column], [label for label in labels.entries if label]
        if not kinds:
            continue
        is_worded = not any(re.search(r"[2-9]|1.*1", kind) for kind in kinds)  # not unit numbers
        if _heads_units(heading) and (is_worded or any(map(_reads_as_a_unit, kinds))):
            found[column] = labels.map(lambda label: label and f"({label})")
        elif is_label(heading, "indicator") and (is_worded or any(map(names_unit, kinds))):
            found[column] = labels
        elif all(map(_reads_as_a_unit, kinds)) and not mentions(heading, "limit", "handling"):
            # Under an unknown heading, `1000 TEU` may be a size, so it is left unclear.
            texts = labels.map(lambda kind: re.sub(r"^\W*(1[\d.,' ]*0).*", r"\1", kind))
            found |= {column: texts} if any(unit_of(k) != NO_UNIT for k in kinds) else {}
        elif said := {k for k in kinds if _is_a_basis(k)}:  # among remarks
            found[column] = labels.map({k: k * (k in said) for k in labels.entries}.__getitem__)
    return found


def _heads_units(heading: str) -> bool:
    """As `unit` and `rate basis` do, but not `unit price` or `business unit`."""
    rest = pattern("unit", "price", "duration", "quantity", "limit").sub(" ", spaced(heading))
    is_last = re.search(rf"(?:{pattern('unit').pattern})( (of|de) .*)?\W*$", spaced(heading))
    return bool(is_last) and (not unknown_words(rest) or " of " in rest or " de " in rest)


def _is_a_basis(label: str) -> bool:
    unit = unit_of(label)
    return bool(unit.is_per or unit.trip) and says_per([label]) and _reads_as_a_unit(label)


def _reads_as_a_unit(label: str) -> bool:
    unit = unit_of(label)
    if re.search(r"[1-9]", label) and not unit.base:
        return False  # an amount, such as $1,000
    is_phrase = unit.days or mentions(label, "per", "lump") or ("/" in label and unit != NO_UNIT)
    return names_unit(label) or bool(is_phrase and is_only_a_unit(label))


def units_of_a_quantity(
    table: Table,
    quantity: Quantity,
    in_cells: Column,
    columns: Mapping[int, Column],
    others: Sequence[Quantity],
) -> Column:
    """Each row's `Sourced` unit. `in_cells` stood beside the figures, and `columns` hold units."""
    attribute, column = quantity.attribute, quantity.column
    example, sources = example_unit(attribute), [in_cells]
    if quantity.is_filled:
        return units_by_row(table, attribute.name, column, sources, {}, example)
    for number, labels in columns.items():
        meant = {
            label
            for label in labels.entries
            if _speaks_of(table, f"{table.header[number]} {label}", label, quantity, others)
        }
        sources.append(labels.map({k: k * (k in meant) for k in labels.entries}.__getitem__))
    headed = [column]
    if attribute.name == "std_demand":  # a spread is in the unit of its mean
        headed += [each.column for each in others if each.attribute.name == "mean_demand"]
    sources += [Column.constant(table.caption(each), len(table)) for each in headed]
    if column == table.roles.get("figure"):
        sources.append(table.carried["caption"])
    titles = _titles(table, quantity, others)
    return units_by_row(table, attribute.name, column, sources, titles, example)


def _titles(table: Table, quantity: Quantity, others: Sequence[Quantity]) -> dict[str, WrittenUnit]:
    """The clauses of titles and footnotes that give this column's unit."""
    titles = {}
    for note in table.notes:
        subject = ""  # a clause without one goes on with the last, as in `Rates (per FEU)`
        for clause in filter(None, map(str.strip, _CLAUSE.split(note))):
            is_named = any(_is_named(table.header[each.column], clause) for each in others)
            if is_named or _subjects(clause) or mentions(clause, "aside"):
                subject = clause
            unit = _as_a_title(clause, quantity.attribute)
            is_a_price = _A_PRICE.search(spaced(clause)) and not unit.multiple
            if unit == NO_UNIT or is_a_price or mentions(subject, "aside"):
                continue
            if not _speaks_of(table, subject or clause, clause, quantity, others):
                continue
            if subject or not (unit.multiple or unit.unknown or unknown_words(_lead_in(clause))):
                titles[clause] = unit
            elif (
                unit.base == "feu"
                or unit.multiple
                or unit.days
                or unit.trip
                or (unit.per_days and says_per([clause]))
            ):
                titles[clause] = WrittenUnit(multiple=UNCLEAR)
    return titles


def long_boxes_in(texts: Iterable[str]) -> str:
    """The first text that speaks of 40-foot boxes alone. Its figures may be those, or TEU."""
    plain = (text for text in texts if not mentions(text, "teu", "feu", "aside"))
    return next((text for text in plain if set(_A_SIZE.findall(spaced(text))) == {"4"}), "")


def _lead_in(clause: str) -> str:
    """The words before a unit, but for those that only lead up to it."""
    lead = re.split(rf"{pattern('per').pattern}|\bin\b|/", spaced(clause))[0]
    return pattern("harmless", "unit").sub(" ", lead)


def _as_a_title(clause: str, attribute: Attribute) -> WrittenUnit:
    """As much of a unit as a title surely means for that column. `Weekly box rates` names none."""
    unit, is_per = unit_of(clause, prose=True), says_per([clause])
    if attribute.unit is Unit.PERIODS:
        is_timed = mentions(clause, "duration") or re.fullmatch(r"((in|en) )?\w+", spaced(clause))
        is_meant = is_timed and attribute.name == "lead_time"
        return (
            WrittenUnit(days=unit.days, unknown=unit.unknown) if is_meant and unit.days else NO_UNIT
        )
    is_priced = attribute.unit.is_money and mentions(clause, "price", "storage", "average")
    has_time = (is_per and attribute.name == "lease_rate") or (
        attribute.time and (is_per or is_priced)
    )
    unit = unit._replace(days=None, per_days=unit.per_days if has_time else None)
    if attribute.unit in (Unit.RATE, Unit.YARD_RATE):
        goes_by_trips = charge_beside(attribute) or attribute.name == "transport_rate"
        trip = unit.trip if goes_by_trips and (is_per or mentions(clause, "lump")) else ""
        return unit._replace(base=unit.base * (unit.is_per or unit.base == "feu"), trip=trip)
    is_counted = unit.base in ("teu", "feu") and not (unit.is_per or attribute.unit is Unit.CHARGE)
    return WrittenUnit(unit.base * is_counted, unit.multiple, unit.per_days)


def says_per(texts: Iterable[str]) -> bool:
    return any("/" in text or mentions(text, "per") for text in texts)


def _subjects(text: str) -> set[str]:
    """What a text speaks of: money, time or boxes."""
    is_priced = mentions(text, "price", "storage") or CURRENCY_IN_HEADING.search(spaced(text))
    marks = {
        "money": is_priced,
        "time": mentions(text, "duration"),
        "boxes": mentions(text, "quantity", "limit"),
    }
    return {subject for subject, mark in marks.items() if mark}


def _speaks_of(
    table: Table, words: str, unit_text: str, quantity: Quantity, others: Sequence[Quantity]
) -> bool:
    """Whether the unit in a title or a column of units is this column's, by the `words` with it."""
    kind, unit, subjects = quantity.attribute.unit, unit_of(unit_text), _subjects(words)
    if kind is Unit.PERIODS:
        return subjects == {"time"} or (bool(unit.days) and "time" in (subjects or {"time"}))
    if unit.days and unit._replace(days=None) == NO_UNIT:  # a bare `day` may be that of storage
        return kind.is_money and bool(quantity.attribute.time) and "time" not in subjects
    subjects = subjects or ({"money"} if unit.is_per or unit.trip else {"money", "boxes"})
    if ("money" if kind.is_money else "boxes") not in subjects:
        return False
    named = [each for each in others if _is_named(table.header[each.column], words)]
    return (quantity in named or not named) and (kind is not Unit.CHARGE or bool(unit.multiple))


def _is_named(heading: str, words: str) -> bool:
    """Whether the words have the one that sets this heading apart, as `storage` does."""
    telling = pattern("price", "harmless", "teu", "per").sub("", spaced(heading))
    return any(word in spaced(words) for word in re.findall(r"^\W*(\w{4,})", telling))

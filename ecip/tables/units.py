"""What a figure counts: TEU, FEU or boxes, singly or by the thousand."""

import re
from collections.abc import Collection
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.names import fold
from ecip.errors import InputError, listing
from ecip.tables.sheets import Column, Mask, combined
from ecip.tables.table import Table
from ecip.tables.words import (
    VOCABULARY,
    any_of,
    is_heading,
    is_label,
    is_other_measure,
    is_unit,
    mentions,
    pattern,
    spaced,
)

_POWERS = {fold(word): power for power, words in VOCABULARY["powers"].items() for word in words}
_OPENER = re.compile(r"(^|[(\[:,;=×*]|\b(in|en|em|i|w|v|в|x|per))\s*$")
_CLOSER = re.compile(r"\.?\s*($|[)\],;/]|(per|by|for|at|pro|par|por)\b)")
_AMOUNT = re.compile(r"(?<![\d.,])(?!(19|20)\d\d\s*$|1\s*$)[\d.,]*\d\s*$")
_UNCLEAR = float("nan")


class Unit(NamedTuple):
    """`base` is teu, feu, boxes or empty. `multiple` is None if none is named, NaN if unclear."""

    base: str
    multiple: float | None


@lru_cache(maxsize=1 << 12)
def unit_of(text: str, prose: bool = False) -> Unit:
    """`prose` is a title or a footnote, which may mention a unit without meaning the figures.

    >>> unit_of("Umschlag in Tsd. TEU"), unit_of("FFEPerMonth")
    (Unit(base='teu', multiple=1000.0), Unit(base='feu', multiple=None))
    >>> unit_of("Thousand Oaks passed 2 million TEU (1 FEU = 2 TEU)", prose=True)
    Unit(base='', multiple=None)
    """
    words = spaced(re.sub(r"10(³|\^3)", "1000", re.sub(r"10(⁴|\^4)", "10000", text)))
    if prose:  # a definition names two units
        parts = re.split(r"(?=[(;])|(?<=\))", words)
        words = "".join(p for p in parts if len(_containers().findall(p)) < 2 or _multiple(p, True))
    base = ""
    if first := pattern("teu", "feu").search(words):
        base = "feu" if pattern("feu").match(words, first.start()) else "teu"
        before = words[: first.start()]
        if prose and (_AMOUNT.search(before) or (base == "teu" and not _OPENER.search(before))):
            base = base if _multiple(words, prose) else ""
    elif mentions(words, "boxes"):
        base = "boxes"
    return Unit(base, _multiple(words, prose))


@cache
def _containers() -> re.Pattern[str]:
    return re.compile(rf"{pattern('teu', 'feu').pattern}|\b[24][05] ?(?:ft|f[oe]+t|'|hc|gp)")


@cache
def _multiples() -> re.Pattern[str]:
    """A word or a row of zeros, and the unit that follows it, with or without a space."""
    units = VOCABULARY["words"]["teu"] + VOCABULARY["words"]["feu"] + VOCABULARY["words"]["boxes"]
    zeros = (
        r"(?<!\d)(?<!\d[.,\x20])(?:10{0,2}(?![1-9])[,.'’ ]?|['’]?)000(?:[,.'’ ]?000)*(?:'?s)?(?!\d)"
    )
    return re.compile(
        rf"(?:(?P<zeros>{zeros})|(?P<word>{any_of(list(_POWERS))}|\b[kmt](?=teu|feu|ffe)))"
        rf"(?P<unit>\.?\s*(?:of |de |di |d['’])?(?:{any_of(units)}|teu|feu|ffe|[元円]|usd|eur))?"
    )


def _multiple(words: str, prose: bool) -> float | None:
    words = re.sub(r"\b((?:19|20)\d\d)[ ,]", r"\1, ", words)  # a year is no part of a number
    for found in _multiples().finditer(words):
        before, word = words[: found.start()], found["word"]
        opened, closed = _OPENER.search(before), _CLOSER.match(words, found.end())
        if found["zeros"]:
            if found["unit"] or (closed and (opened or not prose)):
                sure = opened or not prose or found["zeros"][0] != "1"  # not "over 1,000 TEU"
                return 10.0 ** found["zeros"].count("0") if sure else _UNCLEAR
            if opened and not prose:
                return _UNCLEAR
            continue
        power = _POWERS.get(word, "3")  # the T of TTEU
        value = _UNCLEAR if power == "?" else 10.0 ** int(power)
        if amount := _AMOUNT.search(before):
            if amount[0].strip() in ("10", "100") or not prose:
                return _UNCLEAR
        elif found["unit"]:
            return value
        elif closed and (opened or (not prose and mentions(before, "teu", "feu", "quantity"))):
            # Alone, these also mean a distance, a mill or a state.
            alone = is_label(word, "ambiguous") and not mentions(words, "teu", "feu", "boxes")
            return _UNCLEAR if alone else value
        elif len(word) > 4 and (not prose or (opened and before.strip()[-1:].isalpha())):
            return _UNCLEAR
    return None


def is_scaled(text: str, prose: bool = False) -> bool:
    unit = unit_of(text, prose)
    return unit.base == "feu" or unit.multiple is not None


def unknown_words(text: str) -> list[str]:
    rest = pattern("teu", "feu", "boxes", "quantity", "flow").sub(" ", spaced(text))
    words = re.findall(r"[^\W\d]+", _multiples().sub(" ", rest))
    return [w for w in words if not (is_unit(w) or is_heading(w) or w in ("of", "no"))]


def names_unit(label: str) -> bool:
    """As opposed to an amount, such as the size of a ship."""
    unit, rest = unit_of(label), _multiples().sub("", spaced(label))
    plain = unit != ("", None) and not unknown_words(label) and unit.multiple is not _UNCLEAR
    amount = re.search(r"\d", rest) or (label[:1].isdigit() and unknown_words(label))
    return not amount and (plain or mentions(label, "teu", "feu", "measure"))


def unit_in_label(label: str) -> str:
    """The label of a type, or what stands beside a station's name, if that is more than a code."""
    return label if names_unit(label) or mentions(label, "teu", "feu") else ""


def unit_columns(table: Table, used: Collection[int | None]) -> list[int]:
    """Known by their cells."""
    found = []
    for column, labels in table.spare(used, 30).items():
        kinds = [label for label in labels.entries if label]
        named = sum(map(names_unit, kinds))
        counts = any(unit_of(kind) != ("", None) for kind in kinds)
        if is_label(table.header[column], "unit"):
            worded = kinds and not any(re.search(r"\d{4}", kind) for kind in kinds)
            if named or worded:
                found.append(column)
        elif counts and named == len(kinds):
            found.append(column)
    return found


def factors(table: Table, figure: int, sources: list[Column]) -> tuple[Floats, Mask]:
    """What to multiply each row's figure by, and whether it is then in TEU rather than boxes.

    `sources` hold each row's texts that may name its unit, and the first that does counts.
    """
    scale, texts = table.options.scale, combined(sources)
    notes = [note for note in table.notes if not is_other_measure(note)]
    applied: dict[float, dict[str, None]] = {}
    results = []
    for row, own in zip(texts.firsts, texts.entries, strict=True):
        said = {text: unit_of(text) for text in own if text}
        around = {note: unit_of(note, prose=True) for note in notes}
        if scale is None:
            _refuse_unclear(table, table.where(row, figure), said, around)
        units = said | {note: unit for note, unit in around.items() if note not in said}
        # Boxes in a heading outweigh TEU in a title, but are FEU if that says so.
        bases = [text for text, unit in units.items() if unit.base in ("teu", "feu")][:1]
        base = units[bases[0]].base if bases else ""
        if base == "teu" and bases[0] not in said and any(u.base for u in said.values()):
            base = ""
        multiples = [text for text, unit in units.items() if unit.multiple][:1]
        factor = (units[multiples[0]].multiple or 1) if multiples else 1
        factor *= 2 if base == "feu" else 1
        quoted = [*multiples, *(bases if base == "feu" else [])]
        quoted += [text for text in [*said, *bases] if unknown_words(text)]
        applied.setdefault(factor, {}).update(dict.fromkeys(text[:60] for text in quoted))
        results.append((scale or factor, bool(base)))
    for note in table.notes if scale is None and not any(teu for _, teu in results) else ():
        measure = pattern("measure").search(spaced(note))
        if measure and measure.start() and _OPENER.search(spaced(note)[: measure.start()]):
            table.report.warnings.append(
                f"The figures were taken for containers, though the file says {note[:60]!r}."
            )
    for factor, quotes in applied.items() if scale is None else ():
        if quotes:
            did = "Multiplied by {:,.0f} for {}" if factor != 1 else "Applied no scale for {1}"
            done = did.format(factor, listing(map(repr, quotes), 3))
            table.report.remarks.append(f"{done}; --scale N overrides that.")
    multipliers = texts.spread([factor for factor, _ in results], float)
    return multipliers, texts.spread([in_teu for _, in_teu in results], bool)


def _refuse_unclear(
    table: Table, place: str, said: dict[str, Unit], around: dict[str, Unit]
) -> None:
    advice = "Give --scale N, to multiply each figure by N."
    chosen = table.options.named_columns.keys() & {"demand", "returns", "stock"}
    for text in said:
        if is_other_measure(text) and not chosen:
            raise InputError(f"{place}: {text!r} does not count containers. {advice}")
    if not any(unit.multiple for unit in said.values()):
        said = {note: unit for note, unit in around.items() if unit.multiple}
    multiples = {text[:60]: unit.multiple for text, unit in said.items() if unit.multiple}
    if len(set(multiples.values())) > 1 or np.isnan(list(multiples.values())).any():
        raise InputError(
            f"{place}: {listing(map(repr, multiples))} leaves the unit unclear. {advice}"
        )

"""The unit that one text names: a heading, a title or a cell.

A word in brackets, or after "per", that is not known stops the reader. So do weights, distances and
working days. Thousands, millions and 万 multiply, as in `'000 TEU`, but a bare number never does.
"""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from ecip.core.names import fold
from ecip.tables.numbers import CURRENCY_IN_HEADING
from ecip.tables.words import (
    LETTER,
    VOCABULARY,
    any_of,
    heading_key,
    is_heading,
    is_label,
    is_unit,
    mentions,
    pattern,
    spaced,
)

PERIOD = -1.0  # as a length of time: one period, however many days that is

_WORDS = VOCABULARY["words"]
_POWERS = {fold(word): power for power, words in VOCABULARY["powers"].items() for word in words}
_OPENER = re.compile(r"(^|[(\[:,;=×*]|\b(in|en|em|i|w|v|в|x|per))\s*$")
_CLOSER = re.compile(r"\.?\s*($|[)\],;/]|(per|by|for|at|pro|par|por)\b)")
_AMOUNT = re.compile(r"(?<![\d.,])(?!(19|20)\d\d\s*$|1\s*$)[\d.,]*\d\s*$")
UNCLEAR = float("nan")
_MULTIPLE = "⋄"  # stands for one among the tokens
_CONTAINERS = ("teu", "feu", "boxes", "length")
_UNITS = (*_CONTAINERS, "money", "multiple", "time", "frequency", "trip", "vehicle", "lump")
_KNOWN = ("harmless", "quantity", "flow", "size", "usable", "limit", "price", "duration")


class WrittenUnit(NamedTuple):
    """What a text says of the unit. A field is empty where it says nothing.

    base      teu, feu or boxes
    multiple  such as 1000; NaN where it is unclear
    per_days  the time that a figure is for, as in `a week`
    days      the time that a figure counts, as in `(hours)`
    trip      the word for a trip or an order that a figure is for
    is_per    whether the base follows "per"
    unknown   the first word that stops the reader
    """

    base: str = ""
    multiple: float | None = None
    per_days: float | None = None
    days: float | None = None
    trip: str = ""
    is_per: bool = False
    unknown: str = ""


NO_UNIT = WrittenUnit()


@lru_cache(maxsize=1 << 12)
def unit_of(text: str, prose: bool = False, is_time: bool = False) -> WrittenUnit:
    """The unit in a text. `prose` is a title or a footnote, which may only mention one.

    >>> unit_of("Umschlag in Tsd. TEU")[:2], unit_of("FFEPerWeek")[:3]
    (('teu', 1000.0), ('feu', None, 7.0))
    >>> unit_of("Rate (per train)").trip, unit_of("Rate per pallet").unknown
    ('train', 'pallet')
    >>> unit_of("Thousand Oaks passed 2 million TEU (1 FEU = 2 TEU)", prose=True) == NO_UNIT
    True
    """
    words = spaced(re.sub(r"10(³|\^3)", "1000", re.sub(r"10(⁴|\^4)", "10000", text)))
    if prose:  # a definition names two units
        parts = re.split(r"(?=[(;])|(?<=\))", words)
        words = "".join(p for p in parts if len(_sizes().findall(p)) < 2 or _multiple(p, True))
    unit = _phrases(words, prose, is_time)._replace(multiple=_multiple(words, prose))
    if first := pattern("teu", "feu").search(words):
        base = "feu" if pattern("feu").match(words, first.start()) else "teu"
        before = words[: first.start()]
        is_aside = _AMOUNT.search(before) or (base == "teu" and not _OPENER.search(before))
        if not (prose and is_aside) or unit.multiple or (unit.is_per and base == unit.base):
            return unit._replace(base=base)
        return unit._replace(base="", is_per=False)
    return unit._replace(base=unit.base or ("boxes" if mentions(words, "boxes") else ""))


def _phrases(words: str, prose: bool, is_time: bool) -> WrittenUnit:
    """What the words in brackets and after "per" say, and any length of time."""
    tokens = list(_tokens(words))
    unit, depth, after_per, amount = NO_UNIT, 0, False, 1.0
    is_alone = sum(kind not in ("open", "close", "money") for kind, _ in tokens) == 1
    for k, (kind, word) in enumerate(tokens):
        before, after = (
            tokens[k - 1] if k else ("", ""),
            "".join(t[0] for t in tokens[k + 1 : k + 2]),
        )
        if kind == "short" and (after_per or is_time):
            kind = "time"
        if kind in ("open", "close", "comma"):
            depth, after_per = max(depth + (kind == "open") - (kind == "close"), 0), False
        elif kind == "slash":  # it also parts words, as in `import/export`
            is_priced = mentions(before[1], "price") and "/ " not in words
            after_per = before[0] in _UNITS or after in _UNITS or is_priced
            after_per &= not (is_time and after == "time")  # `transit / days`
        elif kind == "per":
            after_per = True
        elif word == "in" and k and not prose and is_heading(words):
            depth += 1  # a heading's key ends here, so the rest is its unit
        elif kind in ("time", "frequency"):
            field = "per_days" if after_per or kind == "frequency" else "days"
            days = _days(word) * (amount if after_per else 1)
            is_counted = before[0] == "number" and not after_per and depth > 0
            if is_counted or getattr(unit, field) not in (None, days):
                unit = unit._replace(unknown=unit.unknown or word)
            unit, after_per = unit._replace(**{field: days}), False  # type: ignore[arg-type]
        elif (
            kind == "lump"
            or (kind == "trip" and depth and not mentions(word, "flow"))
            or (kind in ("trip", "vehicle") and (after_per or (is_alone and depth)))
        ):
            unit, after_per = unit._replace(trip=word), False
        elif kind in _CONTAINERS and after_per:
            base = {"2": "teu", "4": "feu"}[word[0]] if kind == "length" else kind
            unit, after_per = unit._replace(base=unit.base or base, is_per=True), False
        elif kind == "number" and after_per and after == "time":
            amount = float(word)
        elif _stops(kind, word, after_per, depth > 0 and not prose):
            unit = unit._replace(unknown=unit.unknown or word.replace(_MULTIPLE, "a multiple"))
        elif is_heading(word) or word in ("lane", "route", "leg", "move", "booking"):
            after_per = False
    return unit


def _stops(kind: str, word: str, after_per: bool, bracketed: bool) -> bool:
    if kind in ("number", "multiple"):
        return after_per
    if kind in _UNITS:
        return False
    if kind == "working":
        return True
    return (after_per or bracketed) and not (mentions(word, *_KNOWN) or is_heading(word))


def _tokens(words: str) -> Iterator[tuple[str, str]]:
    marked = _multiples().sub(lambda found: f" {_MULTIPLE} {found['unit'] or ''}", words)
    return ((str(found.lastgroup), found[0]) for found in _token().finditer(marked))


@cache
def _token() -> re.Pattern[str]:
    def times(section: str) -> str:
        return any_of(word for words in VOCABULARY[section].values() for word in words)

    kinds = {
        "open": r"[(\[{【]",
        "close": r"[)\]}】]",
        "comma": r"[,;:]",
        "slash": r"[/·*](?=\s*[\w⋄])",
        "multiple": _MULTIPLE,
        "length": r"(?<!\d)[24][05] ?(?:ft\b|f[oe]+t|['’′]|英?尺|呎|[a-z]{2}\b)",
        "number": r"\d+(?:\.\d+)?",
        "money": CURRENCY_IN_HEADING.pattern,
        "frequency": times("frequencies"),
        "known": any_of(word for word in _WORDS["harmless"] if len(word) > 1 and word[0] > "ÿ"),
        **{kind: pattern(kind).pattern for kind in ("working", "teu", "feu", "lump", "per")},
        "time": times("times"),
        "short": times("short_times"),
        "boxes": pattern("boxes").pattern,
        "trip": pattern("trip").pattern,
        "vehicle": pattern("vehicle", "small_vehicle").pattern,
        "word": rf"{pattern(*_KNOWN).pattern}|{LETTER}+|[^\W\d]|%",
    }
    return re.compile("|".join(f"(?P<{kind}>{words})" for kind, words in kinds.items()))


@cache
def _days(word: str) -> float:
    sections = (VOCABULARY[name] for name in ("frequencies", "times", "short_times"))
    lengths = (length for section in sections for length in section.items())
    days = next(days for days, words in lengths if re.fullmatch(any_of(words), word))
    return PERIOD if days == "period" else float(Fraction(days))


@cache
def _sizes() -> re.Pattern[str]:
    return re.compile(rf"{pattern('teu', 'feu').pattern}|\b[24][05] ?(?:ft|f[oe]+t|'|hc|gp)")


@cache
def _multiples() -> re.Pattern[str]:
    """A word or a row of zeros, and the unit that follows it, with or without a space."""
    units = _WORDS["teu"] + _WORDS["feu"] + _WORDS["boxes"]
    zeros = (
        r"(?<!\d)(?<!\d[.,\x20])(?:10{0,2}(?![1-9])[,.'’ ]?|['’]?)000(?:[,.'’ ]?000)*(?:'?s)?(?!\d)"
    )
    prefix = r"\b[kmt](?=teu|feu|ffe|eur\b|usd)"
    return re.compile(
        rf"(?:(?P<zeros>{zeros})|(?P<word>{any_of(_POWERS)}|{prefix}))"
        rf"(?P<unit>\.?\s*(?:of |de |di |d['’])?(?:{any_of(units)}|teu|feu|ffe|[元円€$]|usd|eur))?"
    )


def _multiple(words: str, prose: bool) -> float | None:
    words = re.sub(r"\b((?:19|20)\d\d)[ ,]", r"\1, ", words)  # a year is no part of a number
    for found in _multiples().finditer(words):
        before, word = words[: found.start()], found["word"]
        opened, closed = _OPENER.search(before), _CLOSER.match(words, found.end())
        if found["zeros"]:
            if (value := _zeros(found, before, bool(opened), bool(closed), prose)) is not None:
                return value
            continue
        power = _POWERS.get(word, "3")  # the T of TTEU
        value = UNCLEAR if power == "?" else 10.0 ** int(power)
        if amount := _AMOUNT.search(before):
            if amount[0].strip() in ("10", "100") or not prose:
                return UNCLEAR
        elif found["unit"]:
            return value
        elif closed and (opened or (not prose and mentions(before, "teu", "feu", "quantity"))):
            # Alone, these also mean a distance, a mill or a state.
            alone = is_label(word, "ambiguous") and not mentions(words, "teu", "feu", "boxes")
            return UNCLEAR if alone else value
        elif len(word) > 4 and (not prose or (opened and before.strip()[-1:].isalpha())):
            return UNCLEAR
    return None


def _zeros(
    found: re.Match[str], before: str, opened: bool, closed: bool, prose: bool
) -> float | None:
    """What `'000` or `1,000` multiplies by. The second may as well be an amount."""
    if not found["unit"] and not (closed and (opened or not prose)):
        return UNCLEAR if opened and not prose else None
    if re.fullmatch(r"1.*0", found["zeros"]):
        if prose and mentions(before, "limit", "vehicle", "price"):
            return None
        is_led = re.search(r"(×|\b(x|in|en|em))\s*$", before)
        has_unit = mentions(before, "teu", "feu", "boxes") or CURRENCY_IN_HEADING.search(before)
        if not (found["unit"] or is_led or has_unit):
            is_meant = not prose or before.rstrip().endswith("(") or mentions(before, "unit")
            return UNCLEAR if is_meant else None
        is_priced = CURRENCY_IN_HEADING.search(found[0]) and not is_led
        if prose and (is_priced or not opened):  # over 1,000 TEU, or a deposit of 1,000 EUR
            return UNCLEAR
    return 10.0 ** found["zeros"].count("0")


def is_scaled(text: str) -> bool:
    unit = unit_of(text)
    return unit.base == "feu" or unit.multiple is not None


def is_only_a_unit(text: str, is_time: bool = False) -> bool:
    unit = unit_of(f"({text})", is_time=is_time)
    return unit != NO_UNIT and not unit.unknown and unit.multiple is not UNCLEAR


def name_without_unit(heading: str) -> str:
    """The key of what a heading calls its column.

    >>> name_without_unit("Transit days"), name_without_unit("Daily storage NOK/TEU")
    ('transit', 'storage')
    """
    words = re.split(rf"[(\[]|{pattern('per').pattern}", spaced(heading))[0]
    units = ("money", "time", "frequency", "multiple", "teu", "feu")
    return heading_key(" ".join(word for kind, word in _tokens(words) if kind not in units))


def unknown_words(text: str) -> list[str]:
    rest = pattern("teu", "feu", "boxes", "quantity", "flow").sub(" ", spaced(text))
    words = re.findall(r"[^\W\d]+", _multiples().sub(" ", rest))
    return [w for w in words if not (is_unit(w) or is_heading(w) or w in ("of", "no"))]


def names_unit(label: str) -> bool:
    """Whether the label is a unit of containers or another measure, and not an amount of one."""
    unit, rest = unit_of(label), _multiples().sub("", spaced(label))
    plain = unit[:2] != NO_UNIT[:2] and not unknown_words(label) and unit.multiple is not UNCLEAR
    amount = re.search(r"\d", rest) or (label[:1].isdigit() and unknown_words(label))
    return not amount and (plain or mentions(label, "teu", "feu", "measure"))


def unit_in_label(label: str) -> str:
    """The label of a type, or what stands beside a station's name, if that is more than a code."""
    return label if names_unit(label) or mentions(label, "teu", "feu") else ""

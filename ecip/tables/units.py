"""The unit that one text names: a heading, a title or a cell.

A word in brackets, or after "per", that is not known stops the reader. So do weights, distances and
working days. Thousands, millions and 万 multiply, as in `'000 TEU`, but a bare number never does.
"""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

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
_KNOWN = ("harmless", "row", "quantity", "flow", "size", "usable", "limit", "price", "duration")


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
    unit = _Phrases(words, prose, is_time).unit._replace(multiple=_multiple(words, prose))
    if first := pattern("teu", "feu").search(words):
        base = "feu" if pattern("feu").match(words, first.start()) else "teu"
        before = words[: first.start()]
        is_aside = _AMOUNT.search(before) or (base == "teu" and not _OPENER.search(before))
        if not (prose and is_aside) or unit.multiple or (unit.is_per and base == unit.base):
            return unit._replace(base=base)
        return unit._replace(base="", is_per=False)
    return unit._replace(base=unit.base or ("boxes" if mentions(words, "boxes") else ""))


class _Phrases:
    """Goes through a text for what follows "per", what is in brackets, and any length of time."""

    def __init__(self, words: str, prose: bool, is_time: bool) -> None:
        self.words, self.prose, self.is_time = words, prose, is_time
        self.unit = NO_UNIT
        self.brackets = 0  # that are open
        self.after_per = False
        tokens = list(_tokens(words))
        self.is_one_word = sum(kind not in ("open", "close", "money") for kind, _ in tokens) == 1
        padded = [("", ""), *tokens, ("", "")]
        for before, token, after in zip(padded, tokens, padded[2:], strict=False):
            self._take(*token, before, after[0])

    def _take(self, kind: str, word: str, before: tuple[str, str], after: str) -> None:
        if kind in ("open", "close", "comma"):
            self.brackets = max(self.brackets + (kind == "open") - (kind == "close"), 0)
            self.after_per = False
        elif kind in ("per", "slash"):
            self.after_per = kind == "per" or self._means_per(before, after)
        elif word == "in" and before[0] and not self.prose and is_heading(self.words):
            self.brackets += 1  # a heading's key ends here, so the rest is its unit
        elif kind in ("time", "frequency") or (
            kind == "short" and (self.after_per or self.is_time)
        ):
            self._take_time(word, kind == "frequency", before[1] * (before[0] == "number"))
        elif self._is_a_trip(kind, word):
            self._set(trip=word)
        elif kind in _CONTAINERS and self.after_per:
            base = {"2": "teu", "4": "feu"}[word[0]] if kind == "length" else kind
            self._set(base=self.unit.base or base, is_per=True)
        elif kind == "number" and self.prose and after not in _UNITS:
            self.after_per = False  # a date, as in `valid per 1 January`
        elif self._stops(kind, word, after):
            self._set(unknown=self.unit.unknown or word.replace(_MULTIPLE, "a multiple"))
        elif is_heading(word) or mentions(word, "row"):  # as in `per station`
            self.after_per = False

    def _set(self, **fields: Any) -> None:
        self.unit, self.after_per = self.unit._replace(**fields), False

    def _means_per(self, before: tuple[str, str], after: str) -> bool:
        """Whether a slash does. It also parts words, as in `import/export` and `transit/days`."""
        is_priced = mentions(before[1], "price") and "/ " not in self.words
        is_by_units = before[0] in _UNITS or after in _UNITS or is_priced
        return is_by_units and not (self.is_time and after == "time")

    def _take_time(self, word: str, is_frequency: bool, number: str) -> None:
        field = "per_days" if self.after_per or is_frequency else "days"
        days = _days(word) * (float(number) if number and self.after_per else 1)
        is_an_amount = number and self.brackets and not self.after_per  # as in `(52 weeks)`
        if is_an_amount or getattr(self.unit, field) not in (None, days):
            self._set(unknown=self.unit.unknown or word)
        self._set(**{field: days})

    def _is_a_trip(self, kind: str, word: str) -> bool:
        if kind == "trip" and self.brackets and not mentions(word, "flow"):
            return True
        is_the_unit = self.after_per or (self.is_one_word and self.brackets > 0)
        return kind == "lump" or (kind in ("trip", "vehicle") and is_the_unit)

    def _stops(self, kind: str, word: str, after: str) -> bool:
        if kind in ("number", "multiple"):
            return self.after_per and not (kind == "number" and after == "time")
        if kind in _UNITS or kind == "working":
            return kind == "working"
        is_checked = self.after_per or (self.brackets > 0 and not self.prose)
        return is_checked and not (mentions(word, *_KNOWN) or is_heading(word))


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
    money = f"[元円€$]|usd|eur|{CURRENCY_IN_HEADING.pattern}"
    prefix = r"\b[kmt](?=teu|feu|ffe|eur\b|usd)"
    return re.compile(
        rf"(?:(?P<zeros>{zeros})|(?P<word>{any_of(_POWERS)}|{prefix}))"
        rf"(?P<unit>\.?\s*(?:of |de |di |d['’])?(?:{any_of(units)}|teu|feu|ffe|{money}))?"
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
    """The key of what a heading calls its column. That the boxes are empty goes without saying.

    >>> name_without_unit("Transit days"), name_without_unit("Daily storage NOK/TEU")
    ('transit', 'storage')
    """
    words = re.split(rf"[(\[]|{pattern('per').pattern}", spaced(heading))[0]
    words = pattern("empty").sub(" ", words)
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

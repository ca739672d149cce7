"""Knows headings, totals and notes by the words in `vocabulary.toml`."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path

from ecip.core.names import fold, name_key
from ecip.core.schema import ATTRIBUTES

VOCABULARY = {
    section: {name: re.split(r",\s+", words) for name, words in lists.items()}
    for section, lists in tomllib.loads(
        Path(__file__).with_name("vocabulary.toml").read_text("utf-8")
    ).items()
}

LETTER = "[a-zß-ɏα-ωа-яḁ-ỿ]"  # of the scripts that part words with spaces
_TOTAL = re.compile(
    r"((grand|sub|row|column)[ -]?)?totals?"
    r"|(grand |sub[ -]?)?total( all| for| of)?( \(?(teu|demand|stations|ports)\)?)+"
    r"|sub[ -]?total\b.*|.* (sub[ -]?)?total|total .*\d.*|.*([合总總小][计計]|总和|總和|汇总)"
)
_NOTE_OPENING = re.compile(
    r"(notes?|sources?|remarks?|units?|exported|generated|printed|updated)\b.*:|[*†※]|# |`"
    r"|page \d|end of |(注|註|[备備][注註]|[说說]明|[单單]位|[资資]料[来來]源).*:"
)
# Names are short and capitalised. Prose has a colon, a closing stop or long words in lower case.
_PROSE = re.compile(r"[#(注註]|.*[:：。]|(\S+ ){3}.*\.$|(?=(\S+ ){2}).* [a-z]{4}|(\S+ ){5}")
_UNIT_WORDS = re.compile(
    r"\b(k?teus?|feus?|units?|containers?|per|in|period|interval|day|week|month|date|name|text"
    r"|kgs?|lbs?|tons?|tonnes?|ft|feet|days|weeks|periods|hh|ss"
    r"|share|[ymdw]{2,4}|rmb|cny|usd|eur|gbp|jpy|twd|thousands?|1?,?000s?(?= ?teu))\b|[元円個箱]|\W"
)
_UNIT = re.compile(r"(?<=.)([(\[].*[)\]]|\b(in|per)\b.*|(\b(teu|rmb|cny|usd|eur)\b|[/¥$€£ ])+$)")


def heading_key(heading: str) -> str:
    """A heading without its unit and punctuation: `Rental rate (RMB/TEU)` is `rentalrate`."""
    spaced = fold(heading).replace("_", " ").replace("\n", " ")
    return re.sub(r"\W+", "", _UNIT.sub("", spaced))


def _keys(section: str) -> dict[str, set[str]]:
    return {name: set(map(heading_key, words)) for name, words in VOCABULARY[section].items()}


HEADINGS, CALENDAR, _SHEETS = _keys("headings"), _keys("calendar"), _keys("sheets")
HEADINGS["period"].update(*CALENDAR.values())
for _column in ATTRIBUTES:
    _spellings = filter(None, [_column.name, *re.split(r",\s+", _column.headings)])
    HEADINGS.setdefault(_column.name, set()).update(map(heading_key, _spellings))
RATE_SHEET_HEADINGS = _keys("rate_sheets")
_LABELS = {name: set(map(name_key, words)) for name, words in VOCABULARY["labels"].items()}


def sheet_kind(name: str) -> str | None:
    """The kind of table that a sheet is named after."""
    return next((kind for kind, keys in _SHEETS.items() if heading_key(name) in keys), None)


def heads_an_end(heading: str, end: str) -> bool:
    """Whether it heads the yards `from` or `to` which boxes go, as `Port of loading` does."""
    bare = re.sub(r"^\W*(of|de)\b(?=.*\w)", "", pattern("place").sub(" ", spaced(heading)))
    return heading_key(bare.strip()) in HEADINGS[end] | RATE_SHEET_HEADINGS[end]


def calendar_part(heading: str) -> str | None:
    return next((part for part, keys in CALENDAR.items() if heading_key(heading) in keys), None)


@lru_cache(maxsize=1 << 12)
def spaced(text: str) -> str:
    """Lower case, with joined words parted.

    >>> spaced("FFEPerMonth"), spaced("tare_kg"), spaced("kTEUs")
    ('ffe per month', 'tare kg', 'k teus')
    """
    text = unicodedata.normalize("NFKC", text)
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|[_-]", " ", text))


def any_of(words: Iterable[str]) -> str:
    """A pattern for whole words. Chinese and Japanese have no spaces to mark them."""
    escaped = [re.escape(fold(w)).replace(r"\*", r"\w*") for w in sorted(words, key=len)[::-1]]
    parted = [word for word in escaped if re.search(LETTER, word)]
    joined = [word for word in escaped if word not in parted]
    if parted:
        joined.insert(0, rf"(?<!{LETTER})(?:{'|'.join(parted)})(?!{LETTER})")
    return "|".join(joined)


@cache
def pattern(*groups: str) -> re.Pattern[str]:
    return re.compile(any_of([word for group in groups for word in VOCABULARY["words"][group]]))


def mentions(text: str, *groups: str) -> bool:
    return any(pattern(group).search(spaced(text)) for group in groups)


def is_label(text: str, group: str) -> bool:
    return name_key(re.sub(r"[/.:?-]", "", text)) in _LABELS[group]


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(fold(label).rstrip(":")) is not None or is_label(label, "total")


def is_heading(text: str) -> bool:
    key = heading_key(text)
    return any(key in keys for keys in HEADINGS.values())


def opens_note(text: str) -> bool:
    return _NOTE_OPENING.match(fold(text)) is not None


def is_prose(text: str) -> bool:
    return _PROSE.match(text) is not None


def is_unit(text: str) -> bool:
    """Whether the text holds nothing but units, as `RMB/TEU`, `%` and an empty cell do."""
    return not _UNIT_WORDS.sub("", fold(text))


def is_other_measure(heading: str) -> bool:
    """Whether the figures under this heading are weights, money or the like, not containers."""
    counts = re.sub(r"(/|\bper )\s*\w+", "", spaced(heading))  # USD per TEU
    return mentions(heading, "measure") and not mentions(counts, "teu", "feu")


def is_identifier(heading: str) -> bool:
    ending = r"(^|\W)(id|no|nr|n°|s/n|seq|serial|ref|reference|code|index)\.?$|#$|[号號]$"
    return re.search(ending, spaced(heading)) is not None


def is_box_number(text: str) -> bool:
    """As ISO 6346 has it: three letters for the owner, a U and six or seven digits."""
    return re.fullmatch(r"[A-Za-z]{3}[Uu] ?\d{6}[ -]?\d?", text) is not None

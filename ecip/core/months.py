"""The names of months in other languages, from Babel."""

import re
from collections.abc import Sequence
from functools import cache

from ecip.core import names as spelling

ENGLISH = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip
_LANGUAGES = "de fr es it pt nl da no sv fi pl cs ro hu el tr ru uk id de_AT"
_WORD = re.compile(r"[^\W\d_]{3,}")


def fold(text: str) -> str:
    """Lower case with one kind of i, since Turkish capitals do not fold to their small letters."""
    return spelling.fold(text).replace("i\u0307", "i").replace("ı", "i")


def month_number(word: str, names: Sequence[str] = ENGLISH) -> int | None:
    """`word` is in lower case, and may be cut short."""
    months = {k % 12 + 1 for k, name in enumerate(names) if name == word}  # červen begins červenec
    months = months or {k % 12 + 1 for k, name in enumerate(names) if name.startswith(word)}
    return months.pop() if len(months) == 1 and len(word) >= 3 else None


def in_english(labels: Sequence[str]) -> list[str]:
    """The labels with English months, if most of their words are months of one language.

    >>> in_english(["15 de março de 2024", "out/24", "Total"])
    ['15 march 2024', 'october 24', 'Total']
    """
    words = {word for label in labels for word in _WORD.findall(fold(label))}
    if len(words) > 40 or all(map(month_number, words)):
        return list(labels)
    best: dict[str, int] = {}
    for language in _LANGUAGES.split():
        found = {word: month for word in words if (month := month_number(word, _names(language)))}
        best = max(best, found, key=len)
        if len(best) == len(words):
            break
    if 2 * len(best) <= len(words):
        return list(labels)
    return [_translated(label, best) for label in labels]


def _translated(label: str, months: dict[str, int]) -> str:
    words = _WORD.findall(fold(label))
    if len(words) != 1 or words[0] not in months:
        return label
    parts = re.findall(rf"\d+|{words[0]}", fold(label))
    return " ".join(ENGLISH[months[part] - 1] if part in months else part for part in parts)


@cache
def _names(language: str) -> list[str]:
    """Twelve names for each form that the language has."""
    from babel import Locale

    forms = Locale.parse(language).months
    names = [
        fold(forms[context][width][month]).rstrip(".")
        for context in ("format", "stand-alone")
        for width in ("wide", "abbreviated")
        for month in range(1, 13)
    ]
    # Windows shortens März in its own way.
    return names + [name.replace("mär", "mrz") for name in names[:12]]

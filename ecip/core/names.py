"""When two names are the same. Ledgers store these keys, so a change here changes their format."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache


@lru_cache(maxsize=1 << 16)
def name_key(name: str) -> str:
    """Names match whatever their case, spacing or character width."""
    return re.sub(r"[\s_\u200b-\u200f\u2060\ufeff]+", "", fold(name))


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def labelled(names: Sequence[str], types: Sequence[str] | None) -> tuple[str, ...]:
    """What a station or a yard is called for each of its types."""
    pairs = zip(names, types or [""] * len(names), strict=True)
    return tuple(f"{name} {box}" if box else name for name, box in pairs)

"""When two names are the same. Ledgers store these keys, so a change here changes their format."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=1 << 16)
def name_key(name: str) -> str:
    """Names match whatever their case, spacing or character width."""
    return re.sub(r"[\s_\u200b-\u200f\u2060\ufeff]+", "", fold(name))


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()

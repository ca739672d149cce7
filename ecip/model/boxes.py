"""Container types, by ISO 6346 code or trade name."""

import re

from ecip.model.names import fold

_SPELLINGS = {
    "20GP": "22G1 2200 2210 20DV 20DC DC20",
    "40GP": "42G1 40DV 40DC",
    "40HC": "45G1 4500 4510 40HQ HC40",  # an ISO code starts with the length: 4 is 40 feet
    "45HC": "L5G1 9500 45HQ",
    "20RF": "22R1",
    "40RH": "45R1 40HR",
}
_TYPES = {code: name for name, codes in _SPELLINGS.items() for code in (name, *codes.split())}


def box_type(code: str) -> str | None:
    """The usual trade name, or None for a code that is not known.

    >>> box_type("45G1"), box_type("40' hq"), box_type("pallet")
    ('40HC', '40HC', None)
    """
    return _TYPES.get(re.sub(r"[\W_]+", "", fold(code)).upper())


def teu_of(name: str) -> int:
    """`name` is a result of `box_type`."""
    return 1 if name.startswith("20") else 2

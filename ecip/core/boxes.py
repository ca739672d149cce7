"""Container types, by ISO 6346 code or trade name."""

import re

from ecip.core.names import fold

# A trade name is a length in feet and one of these kinds, either way round.
_KINDS = {
    "GP": "GP DV DC SD ST STD DRY DRYVAN STANDARD",
    "HC": "HC HQ HIGHCUBE DRYHC",
    "RF": "RF RE REEFER",
    "RH": "RH HR RQ HCRF REEFERHC HCREEFER",
    "OT": "OT OPENTOP",
    "FR": "FR FLATRACK",
    "TK": "TK TANK",
}
_KIND = {spelling: kind for kind, spellings in _KINDS.items() for spelling in spellings.split()}
# An ISO code is a length, a height and a group. So 45G1 is 40 feet long, and high.
_ISO_LENGTH = {"2": "20", "4": "40", "L": "45"}
_ISO_GROUP = {"G": ("GP", "HC"), "R": ("RF", "RH"), "U": ("OT",), "P": ("FR",), "T": ("TK",)}
# A group may stand for the last two characters, as in 22GP and 45RE.
_ISO_LETTERS = re.compile(r"([24L])([0256])(G[PABDJ]|R[ETSABD]|U[TAB]|P[LFCS]|T[NDG])")
_ISO_DIGIT = re.compile(r"([24L])([0256])([GRUPT]\d)")
_BEFORE_1995 = {
    "2200": "20GP", "2210": "20GP", "4200": "40GP", "4210": "40GP", "4300": "40GP", "4310": "40GP",
    "4500": "40HC", "4510": "40HC", "9500": "45HC", "2232": "20RF", "4532": "40RH",
}  # fmt: skip


def box_type(code: str) -> str | None:
    """The usual trade name, or None for a code that is not known.

    >>> box_type("45G1"), box_type("40' hq"), box_type("DC20"), box_type("pallet")
    ('40HC', '40HC', '20GP', None)
    >>> box_type("22GP"), box_type("45RE"), box_type("45' RE")
    ('20GP', '40RH', '45RF')
    """
    written = fold(code).upper()  # with a foot mark or a space after it, 45 is a length
    code = re.sub(r"[\W_]+", "", written)
    if iso := _ISO_LETTERS.fullmatch(written) or _ISO_DIGIT.fullmatch(code):
        length, height, group = iso.groups()
        name = _ISO_LENGTH[length] + _ISO_GROUP[group[0]][-1 if height in "56" else 0]
        return "45HC" if name == "45GP" else name  # which would be read again as a 40-foot box
    if trade := re.fullmatch(r"([A-Z]*)(20|40|45)(?:FT|FOOT|FEET)?([A-Z]*)", code):
        kind = _KIND.get(trade[1] + trade[3])
        # No 45-foot box is of standard height, so `45 GP` may be the ISO group after all.
        return trade[2] + kind if kind and (trade[2], kind) != ("45", "GP") else None
    return _BEFORE_1995.get(code)


def stored_type(code: str) -> str | None:
    """The type in a row of an instance. Plans of format 2 hold 45RE for a 45-foot reefer."""
    return "45RF" if fold(code) == "45re" else box_type(code)


def usual_name(code: str) -> str:
    """What a row keeps of a type as it was written, so that `stored_type` gives it back."""
    return box_type(code) or code


def teu_of(name: str) -> int:
    """`name` is a result of `box_type`."""
    return 1 if name.startswith("20") else 2

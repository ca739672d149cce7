"""The series that a table is read for: stations or yards, and perhaps their container types."""

from collections.abc import Sequence

import numpy as np

from ecip.core.boxes import box_type, teu_of
from ecip.core.names import name_key
from ecip.errors import check_choice

# Each kind of series, and the roles that may head its figures, the most telling first.
_HEADED = {
    "demand": ("demand",),
    "returns": ("returns", "demand"),
    "forecast": ("forecast", "demand"),
    "returns_forecast": ("returns_forecast", "returns", "forecast", "demand"),
    "booked": ("booked", "demand"),
    "stock": ("stock",),
}


class Series:
    """Series k is `names[k]` in TEU or, with `types`, its boxes of `types[k]`."""

    def __init__(self, names: Sequence[str], types: Sequence[str] | None, kind: str) -> None:
        check_choice("kind", kind, _HEADED)
        boxes = [""] * len(names) if types is None else [box or "" for box in types]
        self.names, self.types, self.kind = names, boxes if any(boxes) else None, kind
        self.roles = _HEADED[kind]
        self.noun = "yard" if kind.startswith(("returns", "stock")) else "station"
        self.is_ahead = kind not in ("demand", "returns", "stock")  # so a missing figure is no zero
        self.sites = list({name_key(name): name for name in names}.values())
        self.keys = {name_key(name): site for site, name in enumerate(self.sites)}
        self.teu = np.array([teu_of(box) if box else 1 for box in boxes])
        self._positions = {
            (name_key(name), box): k for k, (name, box) in enumerate(zip(names, boxes, strict=True))
        }
        self._typed = {key for key, box in self._positions if box}

    def __len__(self) -> int:
        return len(self.names)

    def position(self, site: str, label: str) -> int:
        """The site's series of this type, or else its series in TEU. -1 if it has neither."""
        key = name_key(site)
        if label and key in self._typed:
            return self._positions.get((key, box_type(label) or label), -1)
        return self._positions.get((key, ""), -1)

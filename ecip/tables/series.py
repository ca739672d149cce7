"""The series that a table is read for: stations or yards, and perhaps their container types."""

from collections.abc import Sequence
from functools import cached_property

from ecip.errors import check_choice
from ecip.model.names import name_key


class Series:
    """Series k is `names[k]` in TEU or, with `types`, its boxes of `types[k]`."""

    def __init__(self, names: Sequence[str], types: Sequence[str] | None, kind: str) -> None:
        check_choice("kind", kind, ("demand", "returns", "forecast"))
        self.names, self.types, self.kind = names, types, kind
        self.noun = "yard" if kind == "returns" else "station"
        self.sites = list({name_key(name): name for name in names}.values())
        self.keys = {name_key(name): site for site, name in enumerate(self.sites)}

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def positions(self) -> dict[tuple[int, str], int]:
        """(site, type) -> series. Without types, the type is empty."""
        pairs = zip(self.names, self.types or [""] * len(self), strict=True)
        return {(self.keys[name_key(name)], box): k for k, (name, box) in enumerate(pairs)}

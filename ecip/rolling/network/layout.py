"""The layout: all that the rows of a network's tables name, each with its number.

Ledgers store arrays in the order given here, so a change of order changes their format.
"""

from collections.abc import Iterable, Mapping

from ecip.core.names import name_key
from ecip.errors import InputError, listing, suggestion
from ecip.rolling.network.rows import Row, Tables, is_dated

MAX_POOLS = 2_000
MAX_ROUTES = 50_000

Key = tuple[str, ...]
Pattern = tuple[str | None, ...]  # None matches anything


class Layout:
    """Each mapping numbers its keys. Names are keys as `name_key` makes them.

    types     container types; one empty name where there are none
    yards     (yard,)
    pools     (yard, type)
    stations  (site, booked type)
    ways      (site, yard, booked type): a yard that can serve a station
    lanes     (from, to, service)
    routes    (from, to, service, type)
    names     how the tables first spelt each yard, site and service, by column and key
    """

    def __init__(self, tables: Tables) -> None:
        self.names: dict[str, dict[str, str]] = {"yard": {}, "station": {}, "service": {}}
        yard_rows = [row for row in tables["yards"] if not is_dated(row)]
        station_rows = founding_rows(tables["stations"])
        typed = [row["type"] for row in (*station_rows, *yard_rows) if "type" in row]
        self.types = list(dict.fromkeys(typed)) or [""]
        self.yards = _numbered((self._keep("yard", row),) for row in yard_rows)
        held = {(name_key(row["yard"]), box) for row in yard_rows for box in self.types_of(row)}
        every_pool = ((yard, box) for (yard,) in self.yards for box in self.types)
        self.pools = _numbered(pool for pool in every_pool if pool in held)
        if not 0 < len(self.pools) <= MAX_POOLS:
            raise InputError(
                f"{len(self.pools):,} pools (yards × types): the limit is 1 to {MAX_POOLS:,}"
            )
        self.stations = _numbered(
            (self._keep("station", row), box) for row in station_rows for box in self.types_of(row)
        )
        self._names_yards = any("yard" in row for row in station_rows)
        self.ways = _numbered(way for row in tables["stations"] for way in self._ways_of(row))
        self.routes = _numbered(
            route for row in tables.get("moves", []) for route in self._routes_of(row)
        )
        if len(self.routes) > MAX_ROUTES:
            raise InputError(
                f"{len(self.routes):,} routes (moves × types): the limit is {MAX_ROUTES:,}"
            )
        self.lanes = _numbered(route[:-1] for route in self.routes)

    def types_of(self, row: Row) -> list[str]:
        if "type" not in row:
            return self.types
        if row["type"] not in self.types:
            known = f"Its types are {listing(self.types)}." if self.types[0] else "It has none."
            raise InputError(f"{row['where']}: the instance has no type {row['type']}. {known}")
        return [row["type"]]

    def yard_of(self, row: Row, column: str = "yard") -> str:
        """The yard in that column, which may be empty where there is only one."""
        if column in row:
            return self._known("yard", row, column)
        if len(self.yards) > 1:
            raise InputError(
                f"{row['where']}: name the yard in a column {column!r}, since there are several"
            )
        return next(iter(self.names["yard"]))

    def pools_of(self, row: Row, column: str = "yard") -> dict[str, int]:
        """The pools of the row's yard and types, by type."""
        yard = self.yard_of(row, column)
        held = [box for box in self.types_of(row) if (yard, box) in self.pools]
        if not held and "type" in row:
            raise InputError(
                f"{row['where']}: yard {self.names['yard'][yard]!r} holds no {row['type']}. "
                "Give it a row for that type in the table of yards."
            )
        return {box: self.pools[yard, box] for box in held}

    def place(self, items: str, row: Row) -> Pattern:
        """What the row says of such an item's key, but for its type.

        In a dated row, an empty name matches all.
        """

        def named(kind: str, column: str) -> str | None:
            return self._known(kind, row, column) if column in row else None

        if items == "stations":
            return (named("station", "station"),)
        if items == "ways":
            if "yard" not in row and not self._names_yards:
                return named("station", "station"), self.yard_of(row)
            if "yard" not in row and not is_dated(row):
                return named("station", "station"), ""  # this station leases
            return named("station", "station"), named("yard", "yard")
        if items in ("yards", "pools"):
            return (named("yard", "yard"),)
        source, sink, service = (
            named("yard", "from"),
            named("yard", "to"),
            named("service", "service"),
        )
        if service is None and ("lead_time" in row or (source, sink, "") in self.lanes):
            service = ""
        return source, sink, service

    def matching(self, items: str, row: Row) -> list[int]:
        """The numbers of the items that a row speaks of."""
        numbers: Mapping[Key, int] = getattr(self, items)
        patterns = [place := self.place(items, row)]
        if items not in ("yards", "lanes"):
            patterns = [(*place, box) for box in self.types_of(row)]
        return [number for pattern in patterns for number in _matches(numbers, pattern)]

    def _keep(self, kind: str, row: Row) -> str:
        key = name_key(row.get(kind, ""))
        self.names[kind].setdefault(key, row.get(kind, ""))
        return key

    def _known(self, kind: str, row: Row, column: str) -> str:
        if (key := name_key(row[column])) not in self.names[kind]:
            names = list(filter(None, self.names[kind].values()))
            known = f"The {kind}s are {listing(names)}." if names else "There are none."
            if is_dated(row):
                known += f" {_TO_FOUND[kind]}"
            raise InputError(
                f"{row['where']}: unknown {kind} {row[column]!r}."
                f"{suggestion(row[column], names)} {known}"
            )
        return key

    def _ways_of(self, row: Row) -> list[Key]:
        site, yard = self.place("ways", row)
        if not site or not yard or (is_dated(row) and "transport_rate" not in row):
            return []
        return [(site, yard, box) for box in self.types_of(row) if (site, box) in self.stations]

    def _routes_of(self, row: Row) -> list[Key]:
        if is_dated(row) and not {"from", "to", "lead_time"} <= row.keys():
            return []
        sources, sinks = self.pools_of(row, "from"), self.pools_of(row, "to")
        lane = name_key(row["from"]), name_key(row["to"]), self._keep("service", row)
        if lane[0] == lane[1]:
            raise InputError(f"{row['where']}: a move must go to another yard")
        return [(*lane, box) for box in sources if box in sinks]


_TO_FOUND = {
    "yard": "A new yard needs a row without a date.",
    "station": "A new station needs a row with its lease_rate.",
    "service": "A new service needs a row with its rate and lead_time.",
}


def founding_rows(stations: Iterable[Row]) -> list[Row]:
    """The rows that make stations. Other dated rows only change those that there are."""
    rows = list(stations)
    settled = {name_key(row["station"]) for row in rows if not is_dated(row)}

    def founds(row: Row) -> bool:
        if not {"station", "lease_rate"} <= row.keys():
            return False
        return "type" in row or name_key(row["station"]) not in settled

    return [row for row in rows if not is_dated(row) or founds(row)]


def _numbered(keys: Iterable[Key]) -> dict[Key, int]:
    return {key: number for number, key in enumerate(dict.fromkeys(keys))}


def _matches(numbers: Mapping[Key, int], pattern: Pattern) -> list[int]:
    given = tuple(name for name in pattern if name is not None)
    if len(given) == len(pattern):
        return [numbers[given]] if given in numbers else []
    return [
        number
        for key, number in numbers.items()
        if all(wanted in (None, name) for wanted, name in zip(pattern, key, strict=True))
    ]

"""A network from the rows of its tables."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecip.core.arrays import Floats, Indices, share, summed
from ecip.core.names import name_key
from ecip.core.stations import Stations
from ecip.errors import InputError, listing, suggestion
from ecip.rolling.network import Limits, Links, Network, Pools, Routes, labelled
from ecip.rolling.rows import Row, Tables, by_place, cell, checked_row, teu

MAX_POOLS = 1_000
MAX_ROUTES = 50_000
_OF_A_STATION = ("lease_rate", "min_utilization", "mean_demand", "std_demand")


class NetworkRows:
    def __init__(self, tables: Tables) -> None:
        self._rows = {kind: list(map(checked_row, rows)) for kind, rows in tables.items()}
        defining = [*self._rows["stations"], *self._rows["yards"]]
        self._types = list(dict.fromkeys(row["type"] for row in defining if "type" in row)) or [""]
        self._yards: dict[str, str] = {}
        for row in self._rows["yards"]:
            self._yards.setdefault(name_key(row["yard"]), row["yard"])
        self._by_yard = by_place(self._rows["yards"], "yard")
        self._pools = {
            place: index
            for index, place in enumerate(
                (yard, box)
                for yard in self._yards
                for box in self._types
                if {(yard, box), (yard, "")} & self._by_yard.keys()
            )
        }
        if not 0 < len(self._pools) <= MAX_POOLS:
            raise InputError(
                f"{len(self._pools):,} pools (yards × types): the limit is 1 to {MAX_POOLS:,}"
            )
        shared = [{k: v for k, v in row.items() if k not in ("yard", "transport_rate")}
                  for row in self._rows["stations"]]  # fmt: skip
        self._by_station = by_place(shared, "station")
        self._sites = {
            (name_key(row["station"]), box): row["station"]
            for row in self._rows["stations"]
            for box in self._types_of(row)
        }
        self._stations = {place: index for index, place in enumerate(self._sites)}
        self._booked = np.array([self._types.index(box) for _, box in self._sites], dtype=np.int64)

    @property
    def series(self) -> tuple[tuple[list[str], list[str]], tuple[list[str], list[str]]]:
        """The names and types of the stations, and those of the pools."""
        stations = list(self._sites.values()), [box for _, box in self._sites]
        return stations, ([self._yards[y] for y, _ in self._pools], [b for _, b in self._pools])

    def stations(self, handling_rate: float) -> Stations:
        """Each with its cheapest transport. Demand in TEU is split evenly between the types."""
        columns: dict[str, list[float]] = {name: [] for name in _OF_A_STATION}
        for site, box in self._sites:
            part = 1 / teu(box) / len(self._types)
            for name, factor in zip(_OF_A_STATION, (teu(box), 1, part, part), strict=True):
                columns[name].append(cell(self._by_station, site, box, name, factor, 0.0))
        transport = np.full(len(self._sites), np.inf)
        for _, station, rate in self._links():
            transport[station] = min(transport[station], rate)
        lease, floor, mean, std = map(np.array, columns.values())
        names = labelled(*self.series[0])
        transport = np.where(np.isinf(transport), lease, transport)
        return Stations(names, lease, transport, mean, std, floor, handling_rate)

    def network(self, stations: Stations, tiers: Floats) -> Network:
        pools = self._pool_table(self._mix(stations))
        found = list(self._links())
        pool, station = (_indices([link[k] for link in found]) for k in (0, 1))
        rate = np.array([link[2] for link in found])
        handling = stations.handling_rate * pools.teu[pool]
        savings = stations.lease_rate[station] - rate - handling
        order = np.argsort(-savings, kind="stable")
        links = Links(*(column[order] for column in (pool, station, rate, handling, savings)))  # type: ignore[arg-type]
        (sites, booked), _ = self.series
        return Network(
            tuple(self._yards.values()), self._capacities(pools), tiers, pools, links,
            self._routes(), tuple(sites), tuple(booked), np.array(list(map(teu, booked))),
        )  # fmt: skip

    def opening(self, rows: Sequence[Row], stations: Stations) -> Floats:
        """Row k has what is due in k periods, by pool."""
        rows = list(map(checked_row, rows))
        stock = np.zeros((1 + int(max(row.get("due", 0) for row in rows)), len(self._pools)))
        mix = self._mix(stations)
        for row in rows:
            for pool in self._pools_of(row, "yard").values():
                boxes = row["stock"] * (1.0 if "type" in row else mix[pool])
                stock[int(row.get("due", 0)), pool] += boxes if row["stock"] % 1 else round(boxes)
        return stock

    def _mix(self, stations: Stations) -> Floats:
        """The boxes of each pool in one TEU of its yard, going by the demand for their types."""
        sizes = np.array(list(map(teu, self._types)))
        asked = summed(stations.mean_demand, self._booked, len(sizes)) * sizes
        box = _indices([self._types.index(box) for _, box in self._pools])
        yard = self._yard_numbers()
        weight = asked[box] + 1e-12 * (asked.sum() or 1.0)
        return share(weight, summed(weight, yard, len(self._yards))[yard] * sizes[box], 0.0)

    def _yard_numbers(self) -> Indices:
        numbers = {yard: index for index, yard in enumerate(self._yards)}
        return _indices([numbers[yard] for yard, _ in self._pools])

    def _pool_table(self, mix: Floats) -> Pools:
        sizes = np.array([teu(box) for _, box in self._pools])

        def column(name: str, per_teu: Floats, otherwise: float) -> Floats:
            cells = zip(self._pools, per_teu.tolist(), strict=True)
            return np.array([cell(self._by_yard, *at, name, f, otherwise) for at, f in cells])

        yards, types = self.series[1]
        names = labelled(yards, types)
        holding, returns = column("holding_rate", sizes, np.nan), column("returns", mix, 0.0)
        for pool in np.flatnonzero(np.isnan(holding)).tolist():
            raise InputError(f"{names[pool]} has no holding_rate. Give it one, or --holding-rate.")
        variance = column("returns_variance", mix / sizes, np.nan)
        lead_time = column("lead_time", np.ones(len(sizes)), 0).astype(np.int64)
        each = [
            self._by_yard.get((y, box or "-"), {}).get("supply_limit") for y, box in self._pools
        ]
        shared = [self._by_yard.get((yard, ""), {}).get("supply_limit") for yard in self._yards]
        limits = _limits(each, sizes, self._yard_numbers(), shared)
        return Pools(
            names, self._yard_numbers(), tuple(types), sizes, holding, lead_time,
            column("supply_rate", sizes, 0.0), column("evacuation_rate", sizes, np.inf), returns,
            np.where(np.isnan(variance), returns, variance), limits,
        )  # fmt: skip

    def _capacities(self, pools: Pools) -> Floats:
        rows: list[Row] = [
            {key: row[key] for key in ("where", "yard", "capacity") if key in row}
            for row in self._rows["yards"]
        ]
        merged = by_place(rows, "yard")
        capacity = np.array([merged[yard, ""].get("capacity", np.inf) for yard in self._yards])
        for pool in np.flatnonzero(np.isfinite(capacity[pools.yard]) & (pools.can_evacuate == 0)):
            raise InputError(
                f"{pools.names[pool]} has a capacity but no evacuation_rate, so boxes above the "
                "capacity would have no way out. Give it an evacuation_rate."
            )
        return capacity

    def _links(self) -> Iterator[tuple[int, int, float]]:
        """Pool, station and rate. A row without a yard or a transport rate makes none."""
        rows = self._rows["stations"]
        if not any("yard" in row for row in rows):
            rows = [row | {"yard": self._yards[self._yard_of(row, "yard")]} for row in rows]
        rows = [row for row in rows if "yard" in row]
        stand_ins = {box: {box: 0.0} for box in self._types}
        for row in self._rows.get("substitutes", []):
            (box,), (booked,) = self._types_of(row), self._types_of(row | {"type": row["for"]})
            stand_ins[booked].setdefault(box, row["rate"])
        merged = by_place(rows, "station", "yard")
        done = set()
        for row in rows:
            site, yard = name_key(row["station"]), self._yard_of(row, "yard")
            for booked in self._types_of(row):
                rate = cell(merged, f"{site} {yard}", booked, "transport_rate", teu(booked), -1)
                held = [box for box in stand_ins[booked] if (yard, box) in self._pools]
                if not held:
                    self._pools_of(row, "yard")  # raises if the row names that type
                if rate >= 0 and (site, yard, booked) not in done:
                    done.add((site, yard, booked))
                    for box in held:
                        extra = stand_ins[booked][box]
                        yield self._pools[yard, box], self._stations[site, booked], rate + extra

    def _routes(self) -> Routes:
        rows = self._rows.get("moves", [])
        merged = by_place(rows, "from", "to")
        pairs: dict[tuple[str, str], tuple[int, int]] = {}
        for row in rows:
            sources, ends = self._pools_of(row, "from"), self._pools_of(row, "to")
            if name_key(row["from"]) == name_key(row["to"]):
                raise InputError(f"{row['where']}: a move must go to another yard")
            way = f"{name_key(row['from'])} {name_key(row['to'])}"
            pairs |= {(way, box): (sources[box], ends[box]) for box in sources if box in ends}
        if len(pairs) > MAX_ROUTES:
            raise InputError(f"{len(pairs):,} routes (moves × types): the limit is {MAX_ROUTES:,}")
        ways = {way: index for index, way in enumerate(dict.fromkeys(way for way, _ in pairs))}
        limits = _limits(
            [merged.get((way, box or "-"), {}).get("limit") for way, box in pairs],
            np.array([teu(box) for _, box in pairs]),
            _indices([ways[way] for way, _ in pairs]),
            [merged.get((way, ""), {}).get("limit") for way in ways],
        )
        return Routes(
            _indices([source for source, _ in pairs.values()]),
            _indices([to for _, to in pairs.values()]),
            np.array([cell(merged, way, box, "rate", teu(box), 0.0) for way, box in pairs]),
            _indices([cell(merged, way, box, "lead_time", 1, 1) for way, box in pairs]),
            limits,
        )

    def _types_of(self, row: Row) -> list[str]:
        if "type" in row and row["type"] not in self._types:
            known = f"Its types are {listing(self._types)}." if self._types[0] else "It has none."
            raise InputError(f"{row['where']}: the instance has no type {row['type']}. {known}")
        return [row["type"]] if "type" in row else self._types

    def _yard_of(self, row: Row, column: str) -> str:
        if column not in row and len(self._yards) > 1:
            raise InputError(f"{row['where']}: name the yard, since there are several")
        key = name_key(row[column]) if column in row else next(iter(self._yards))
        if key not in self._yards:
            names = self._yards.values()
            raise InputError(
                f"{row['where']}: unknown yard {row[column]!r}.{suggestion(row[column], names)} "
                f"The yards are {listing(names)}."
            )
        return key

    def _pools_of(self, row: Row, column: str) -> dict[str, int]:
        yard = self._yard_of(row, column)
        found = {b: self._pools[yard, b] for b in self._types_of(row) if (yard, b) in self._pools}
        if not found and "type" in row:
            raise InputError(
                f"{row['where']}: yard {self._yards[yard]!r} holds no {row['type']}. "
                "Give it a row for that type in the table of yards."
            )
        return found


def _limits(
    each: Sequence[float | None], sizes: Floats, group: Indices, shared: Sequence[float | None]
) -> Limits:
    own, joint = (np.array([np.inf if v is None else v for v in caps]) for caps in (each, shared))
    own = np.minimum(own, joint[group] / sizes)
    alone = np.bincount(group, minlength=len(joint)) < 2
    return Limits(own, sizes, group, np.where(alone, np.inf, joint))


def _indices(values: Sequence[float]) -> Indices:
    return np.array(values, dtype=np.int64)

"""Generated networks as plain tables, and the rolling model written out over those tables.

The program and the audit use loops and dictionaries, and call nothing of ecip's.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import ecip

TEU = {"20GP": 1, "40GP": 2, "40HC": 2}


@dataclass
class Tables:
    """Yards and moves are in TEU, stations and stock in boxes. Some yards cap a type's orders."""

    types: list
    stations: list
    yards: list
    typed_limits: list
    moves: list
    opening: list
    demand: dict
    returns: dict
    periods: int
    tiers: list
    handling: float
    substitute: bool
    dated: dict = field(default_factory=lambda: {"stations": [], "yards": [], "moves": []})

    def instance(self):
        def long(figures, place, name):
            rows = [(t + 1, *key, value) for (t, *key), value in figures.items()]
            return pd.DataFrame(rows, columns=["period", place, "type", name])

        moves = self.moves + self.dated["moves"]
        settings = {"moves": pd.DataFrame(moves)} if moves else {}
        settings |= {"substitutes": "40HC>40GP:30"} if self.substitute else {}
        settings |= {"holding_tiers": self.tiers} if self.tiers else {}
        return ecip.load_instance(
            pd.DataFrame(self.stations + self.dated["stations"]),
            long(self.demand, "station", "demand"),
            returns_history=long(self.returns, "yard", "returns"),
            yards=pd.DataFrame(self.yards + self.typed_limits + self.dated["yards"]),
            opening=pd.DataFrame(self.opening),
            handling_rate=self.handling,
            **settings,
        )

    def during(self, t):
        """The tables of period t + 1 alone: each dated row is written over the wider ones."""

        def holding(table):
            reach = {id(row): len(periods_of(row)) for row in self.dated[table]}
            rows = [row for row in self.dated[table] if t + 1 in periods_of(row)]
            return sorted(rows, key=lambda row: -reach[id(row)])

        def changed(rows, table, *keys):
            for change in holding(table):
                rows = [
                    row | change
                    if all(change.get(k, row.get(k)) == row.get(k) for k in keys)
                    else row
                    for row in rows
                ]
            return rows

        trains = [row for row in holding("moves") if "lead_time" in row]
        return replace(
            self,
            stations=changed(self.stations, "stations", "station", "type", "yard"),
            yards=changed(self.yards, "yards", "yard"),
            moves=changed(self.moves + trains, "moves", "from", "to", "service"),
        )

    def minimum(self, yard, box):
        """The least stock of a pool, and the penalty for each box short of it."""
        rows = [r for r in self.typed_limits if (r["yard"], r["type"]) == (yard["yard"], box)]
        rate = self.tiers[0][1] if self.tiers else yard["holding_rate"]
        least = max((row.get("min_stock", 0) for row in rows), default=0)
        return least, yard.get("shortfall_rate", 4 * rate) * TEU[box]

    def typed_limit(self, yard, box, name):
        rows = [r for r in self.typed_limits if (r["yard"], r["type"]) == (yard, box)]
        return next((row[name] for row in rows if name in row), None)

    def ways(self):
        """(yard, type, station, booked) -> rate"""
        found = {}
        for row in self.stations:
            for box in self.types:
                extra = 30 if self.substitute and (box, row["type"]) == ("40HC", "40GP") else None
                if box == row["type"] or extra:
                    rate = row["transport_rate"] + (extra or 0) + self.handling * TEU[box]
                    found[row["yard"], box, row["station"], row["type"]] = rate
        return found

    def holding(self, yard, teu):
        tiers = self.tiers or [(0, yard["holding_rate"])]
        ends = [start for start, _ in tiers[1:]] + [np.inf]
        return sum(r * max(min(teu, e) - s, 0) for (s, r), e in zip(tiers, ends, strict=True))


def periods_of(row):
    first, last = (
        row.get("period", row.get(k, d)) for k, d in (("valid_from", 1), ("valid_to", 999))
    )
    return range(first, last + 1, row.get("every", 1))


def with_calendar(seed, periods=10):
    """A generated network with dated rates and limits, trains, minimum stocks and overflow."""
    tables, rng = generated(seed, periods, floors=False), np.random.default_rng([seed, 1])

    def number(low, high):
        return int(rng.integers(low, high + 1))

    def spans():
        """Each has another reach, so that no two rows tie."""
        first = number(1, periods - 3)
        return [
            {"period": number(1, periods)},
            {"valid_from": first, "valid_to": first + 2},
            {"valid_from": number(1, 3), "every": number(2, 3)},
        ]

    def some_of(*rows):
        return [row | span for row, span in zip(rows, spans(), strict=False) if rng.random() < 0.7]

    dated = tables.dated
    for yard in tables.yards:
        name = {"yard": yard["yard"]}
        if "capacity" in yard or rng.random() < 0.3:
            yard |= {"overflow_rate": number(5, 150)}
            dated["yards"] += some_of(*(name | {"capacity": number(5, 70)} for _ in range(2)))
        if "evacuation_rate" in yard:
            yard |= {"evacuation_limit": number(5, 40)}
            dearer = {"evacuation_rate": number(0, 150)}
            dated["yards"] += some_of(name | {"evacuation_limit": 0}, name | dearer)
        if rng.random() < 0.5:
            yard |= {"shortfall_rate": number(10, 200)}
        limits = [name | {"supply_limit": most} for most in (number(0, 60), 0, number(0, 30))]
        dated["yards"] += some_of(*limits)
        if not tables.tiers:
            dated["yards"] += some_of(*(name | {"holding_rate": number(1, 60)} for _ in range(3)))
        tables.typed_limits.append(name | {"type": tables.types[-1], "min_stock": number(0, 15)})
    dated["yards"] += some_of(*({"supply_rate": number(0, 200)} for _ in range(3)))
    for move in tables.moves:
        move["service"] = "truck"
        lane = {"from": move["from"], "to": move["to"]}
        train = lane | {"service": "train", "rate": number(1, 20), "lead_time": number(1, 3)}
        dated["moves"].append(train | {"limit": number(3, 25), "valid_from": 1, "every": 2})
        dated["moves"].append(
            lane | {"service": "train", "limit": 0, "period": 2 * number(0, 3) + 1}
        )
        truck = lane | {"service": "truck"}
        dated["moves"] += some_of(truck | {"limit": number(0, 9)}, truck | {"rate": number(0, 150)})
    row = tables.stations[0]
    place = {"station": row["station"], "type": row["type"]}
    dated["stations"] += some_of(*(place | {"lease_rate": number(50, 900)} for _ in range(3)))
    way = place | {"yard": row["yard"]}
    dated["stations"] += some_of(*(way | {"transport_rate": number(0, 600)} for _ in range(3)))
    return tables


def with_lots(seed, periods=5):
    """A generated network with least loads, charges by the trip and free pools."""
    tables, rng = generated(seed, periods, floors=False), np.random.default_rng([seed, 2])
    tables.typed_limits = []

    def some(**ranges):
        drawn = {name: int(rng.integers(*span)) for name, span in ranges.items()}
        return {name: value for name, value in drawn.items() if rng.random() < 0.6}

    for move in tables.moves:
        move |= some(min_lot=(2, min(move.get("limit", 14), 14) + 1), trip_charge=(20, 400))
        move |= some(trip_size=(2, 12)) if "trip_charge" in move else {}
    for yard in tables.yards:
        yard |= some(supply_min_lot=(3, 11), supply_charge=(50, 900), free_pool=(5, 40))
        if "evacuation_rate" in yard:
            yard |= some(evacuation_charge=(20, 300))
            yard |= {} if "capacity" in yard else some(evacuation_min_lot=(3, 20))
    return tables


def lot_of(row, kind):
    """A departure's least load, its charge a trip, and what a trip carries."""
    if kind == "move":
        return row.get("min_lot", 0), row.get("trip_charge", 0), row.get("trip_size")
    prefix = "supply" if kind == "order" else "evacuation"
    return row.get(f"{prefix}_min_lot", 0), row.get(f"{prefix}_charge", 0), None


def generated(seed, periods=10, floors=True):
    rng = np.random.default_rng(seed)

    def some(chance, **cells):
        return cells if rng.random() < chance else {}

    def number(low, high):
        return int(rng.integers(low, high + 1))

    types = list(TEU)[: number(1, 3)]
    names, sites = [f"Y{k}" for k in range(number(1, 3))], [f"S{k}" for k in range(number(1, 3))]
    yards = []
    for name in names:
        way_out = some(0.7, evacuation_rate=number(20, 90), **some(0.5, capacity=number(10, 60)))
        supply = some(0.8, lead_time=number(1, 3), supply_rate=number(0, 90))
        supply |= some(0.4, supply_limit=number(10, 50))
        yards.append({"yard": name, "holding_rate": number(5, 25)} | way_out | supply)
    stations = []
    for site, box in product(sites, types):
        lease, floor = number(200, 500), some(0.2 * floors, min_utilization=0.25)
        stations += [
            {"station": site, "type": box, "yard": str(yard), "lease_rate": lease}
            | {"transport_rate": number(50, 400)}
            | floor
            for yard in rng.choice(names, number(1, len(names)), replace=False)
        ]
    moves = [
        {"from": a, "to": b, "rate": number(10, 80), "lead_time": number(1, 2)}
        | some(0.5, limit=number(3, 20))
        for a, b in permutations(names, 2)
        if rng.random() < 0.8
    ]
    pools = list(product(names, types))
    return Tables(
        types=types,
        stations=stations,
        yards=yards,
        typed_limits=[
            {"yard": y, "type": b, "supply_limit": number(2, 15)}
            for y, b in pools
            if rng.random() < 0.2
        ],
        moves=moves,
        opening=[
            {"yard": y, "type": b, "stock": number(0, 30), "due": due}
            for (y, b), due in product(pools, (0, number(1, 4)))
        ],
        demand={k: number(0, 25) for k in product(range(periods), sites, types)},
        returns={(t, y, b): number(2, 6 + 9 * int(y[1])) for t in range(periods) for y, b in pools},
        periods=periods,
        tiers=[(0, 10), (15, 18), (40, 45)] if rng.random() < 0.3 else [],
        handling=number(0, 1) * 7,
        substitute=len(types) == 3,
    )


def hindsight(tables):
    """The least mean cost, or None where the floors are out of reach."""
    cost, equal, most = {}, defaultdict(Counter), defaultdict(Counter)
    inflow, caps, last = Counter(tables.returns), {}, tables.periods - 1
    for row in tables.opening:
        inflow[row["due"], row["yard"], row["type"]] += row["stock"]

    def variable(key, rate, leaves=None, arrives=None, caps_on=()):
        cost[key] = rate
        if leaves:
            equal[leaves][key] += 1
        if arrives and arrives[0] <= last:
            equal[arrives][key] -= 1
        for name, size, cap in caps_on:
            if cap is not None:
                most[name][key] += size
                caps[name] = cap

    def departure(key, row):
        """The rows that its boxes count in. Its trips, and whether it runs, are whole numbers."""
        least, charge, size = lot_of(row, key[0])
        if not least and not charge:
            return []
        runs = [(("runs", *key), -2_000, 0), (("least", *key), least, 0), (("once", *key), 1, 1)]
        variable(("whole", "runs", *key), 0 if size else charge, caps_on=runs)
        if size:
            variable(("whole", "trips", *key), charge, caps_on=[(("trips", *key), -size, 0)])
        return [(("runs", *key), 1), (("least", *key), -1), *[(("trips", *key), 1)] * bool(size)]

    def counted_in(key, row, box):
        rows = departure(key, row) if box == tables.types[0] else departures[key]
        departures[key] = rows
        return [(name, sign * TEU[box], 0) for name, sign in rows]

    leasing, departures = 0.0, {}
    for t in range(tables.periods):
        now = tables.during(t)
        leases = {(r["station"], r["type"]): r for r in now.stations}
        leasing += sum(tables.demand[t, *key] * row["lease_rate"] for key, row in leases.items())
        for (yard, box, site, booked), rate in now.ways().items():
            row = leases[site, booked]
            asked = sum(tables.demand[s, site, booked] for s in range(tables.periods))
            limits = [(("demand", t, site, booked), 1, tables.demand[t, site, booked])]
            limits += [(("floor", site, booked), -1, -row.get("min_utilization", 0) * asked)]
            key = ("ship", t, yard, box, site, booked)
            variable(key, rate - row["lease_rate"], (t, yard, box), None, limits)
        for yard, box in product(now.yards, tables.types):
            name, teu = yard["yard"], TEU[box]
            tiers = tables.tiers or [(0, yard["holding_rate"])]
            limits = [(("capacity", t, name), teu, yard.get("capacity"))]
            limits += [(("tier", t, name, k), teu, tiers[k][0]) for k in range(1, len(tiers))]
            here, later = (t, name, box), (t + 1, name, box)
            least, penalty = tables.minimum(yard, box)
            limits.append((("minimum", *here), -1, -least))
            variable(("short", *here), penalty, caps_on=limits[-1:])
            if "free_pool" in yard:
                free = [(("free", *here), 1, 0), (("free pool", t, name), teu, yard["free_pool"])]
                variable(("free", *here), -tiers[0][1] * teu, caps_on=free)
                limits.append((("free", *here), -1, 0))
            variable(("hold", *here), tiers[0][1] * teu, here, later, limits)
            if box == tables.types[0]:
                if "overflow_rate" in yard:
                    over = [(("capacity", t, name), -1, yard.get("capacity"))]
                    variable(("overflow", t, name), yard["overflow_rate"], caps_on=over)
                for k in range(1, len(tiers)):
                    above = [(("tier", t, name, k), -1, tiers[k][0])]
                    variable(("above", t, name, k), tiers[k][1] - tiers[k - 1][1], caps_on=above)
            if "evacuation_rate" in yard:
                limits = [(("evacuation", t, name), teu, yard.get("evacuation_limit"))]
                limits += counted_in(("evacuate", t, name), yard, box)
                variable(("evacuate", *here), yard["evacuation_rate"] * teu, here, None, limits)
            if t + yard.get("lead_time", last + 1) <= last:
                limits = [(("supply", t, name), teu, yard.get("supply_limit"))]
                limits += [(("supply", *here), 1, tables.typed_limit(name, box, "supply_limit"))]
                limits += counted_in(("order", t, name), yard, box)
                arrives = (t + yard["lead_time"], name, box)
                variable(("order", *here), yard["supply_rate"] * teu, None, arrives, limits)
        for move, box in product(now.moves, tables.types):
            if t + move["lead_time"] <= last:
                way = (t, move["from"], move["to"], move.get("service"))
                ends = (t, move["from"], box), (t + move["lead_time"], move["to"], box)
                limits = [(("move", *way), TEU[box], move.get("limit"))]
                limits += counted_in(("move", *way), move, box)
                variable(("move", *way, box), move["rate"] * TEU[box], *ends, limits)

    def matrix(rows):
        return [[row[key] for key in cost] for row in rows.values()]

    found = linprog(
        list(cost.values()), matrix(most), [caps[name] for name in most], matrix(equal),
        [inflow[name] for name in equal], integrality=[key[0] == "whole" for key in cost],
        options={"mip_rel_gap": 0},
    )  # fmt: skip
    return (found.fun + leasing) / tables.periods if found.success else None


def audit(tables, flows, ends=True):
    """Follow every box through a table of flows, and check each rule. Returns the costs."""
    due, stock, costs = Counter(tables.returns), Counter(), []
    for row in tables.opening:
        due[row["due"], row["yard"], row["type"]] += row["stock"]
    for t in range(tables.periods):
        now = tables.during(t)
        yards, ways = {row["yard"]: row for row in now.yards}, now.ways()
        moves = {(row["from"], row["to"], row.get("service")): row for row in now.moves}
        leases = {(row["station"], row["type"]): row["lease_rate"] for row in now.stations}
        for place in product(yards, tables.types):
            stock[place] += due[t, *place]
        served, used, held, loads, paid = Counter(), Counter(), Counter(), Counter(), 0.0
        rows = [row for row in flows if row["period"] == str(t + 1)]
        for row in rows:
            kind, box, source, to, boxes = (
                row[k] for k in ("kind", "type", "from", "to", "quantity")
            )
            assert boxes > 0
            if kind == "hold":
                held[source, box] = boxes
            if kind in ("hold", "short", "overflow", "charge"):
                continue
            stock[source, box] -= boxes
            if kind in ("ship", "lease"):
                served[to, row["booked"]] += boxes
                rate = leases[to, box] if kind == "lease" else ways[source, box, to, row["booked"]]
            elif kind == "evacuate":
                rate = yards[source]["evacuation_rate"] * TEU[box]
                used[source] += boxes * TEU[box]
                assert used[source] <= yards[source].get("evacuation_limit", np.inf) + 1e-6
            else:
                way = yards[to] if kind == "order" else moves[source, to, row["service"]]
                rate = way["supply_rate" if kind == "order" else "rate"] * TEU[box]
                assert t + way["lead_time"] < tables.periods or not ends
                due[t + way["lead_time"], to, box] += boxes
                assert row["arrives"] == str(t + 1 + way["lead_time"])
                arc, most = (source, to, row["service"]), way.get("limit", way.get("supply_limit"))
                used[arc] += boxes * TEU[box]
                assert most is None or used[arc] <= most + 1e-6
                if kind == "order" and (own := tables.typed_limit(to, box, "supply_limit")):
                    assert boxes <= own + 1e-6
            if kind in ("move", "order", "evacuate"):
                terms = yards[source] if kind == "evacuate" else way
                loads[kind, source, to, row["service"], lot_of(terms, kind)] += boxes * TEU[box]
            assert row["cost"] == pytest.approx(rate * boxes)
            paid += rate * boxes
        for (*_, (least, charge, size)), teu in loads.items():
            assert teu >= least - 1e-6 or teu < 1e-6
            paid += charge * (np.ceil((teu - 1e-6) / size) if size else teu > 1e-6)
        for site, box in leases:
            assert served[site, box] == pytest.approx(tables.demand[t, site, box], abs=1e-6)
        for name, yard in yards.items():
            for box in tables.types:
                assert held[name, box] == pytest.approx(stock[name, box], abs=1e-5)
                least, penalty = tables.minimum(yard, box)
                paid += penalty * max(least - held[name, box], 0)
            teu = sum(held[name, box] * TEU[box] for box in tables.types)
            over = max(teu - yard.get("capacity", np.inf), 0)
            assert over <= 1e-6 or "overflow_rate" in yard
            paid += tables.holding(yard, teu) + over * yard.get("overflow_rate", 0)
            first_rate = tables.tiers[0][1] if tables.tiers else yard["holding_rate"]
            paid -= first_rate * min(teu, yard.get("free_pool", 0))
        assert sum(row["cost"] for row in rows) == pytest.approx(paid)
        costs.append(paid)
    return costs

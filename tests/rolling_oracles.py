"""Generated networks as plain tables, and the rolling model written out over those tables.

The program and the audit use loops and dictionaries, and call nothing of ecip's.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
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

    def instance(self):
        def long(figures, place, name):
            rows = [(t + 1, *key, value) for (t, *key), value in figures.items()]
            return pd.DataFrame(rows, columns=["period", place, "type", name])

        settings = {"moves": pd.DataFrame(self.moves)} if self.moves else {}
        settings |= {"substitutes": "40HC>40GP:30"} if self.substitute else {}
        settings |= {"holding_tiers": self.tiers} if self.tiers else {}
        return ecip.load_instance(
            pd.DataFrame(self.stations),
            long(self.demand, "station", "demand"),
            returns_history=long(self.returns, "yard", "returns"),
            yards=pd.DataFrame(self.yards + self.typed_limits),
            opening=pd.DataFrame(self.opening),
            handling_rate=self.handling,
            **settings,
        )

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

    leases = {(r["station"], r["type"]): r for r in tables.stations}
    for t in range(tables.periods):
        for (yard, box, site, booked), rate in tables.ways().items():
            row = leases[site, booked]
            asked = sum(tables.demand[s, site, booked] for s in range(tables.periods))
            limits = [(("demand", t, site, booked), 1, tables.demand[t, site, booked])]
            limits += [(("floor", site, booked), -1, -row.get("min_utilization", 0) * asked)]
            key = ("ship", t, yard, box, site, booked)
            variable(key, rate - row["lease_rate"], (t, yard, box), None, limits)
        for yard, box in product(tables.yards, tables.types):
            name, teu = yard["yard"], TEU[box]
            tiers = tables.tiers or [(0, yard["holding_rate"])]
            limits = [(("capacity", t, name), teu, yard.get("capacity"))]
            limits += [(("tier", t, name, k), teu, tiers[k][0]) for k in range(1, len(tiers))]
            here, later = (t, name, box), (t + 1, name, box)
            variable(("hold", *here), tiers[0][1] * teu, here, later, limits)
            if box == tables.types[0]:
                for k in range(1, len(tiers)):
                    above = [(("tier", t, name, k), -1, tiers[k][0])]
                    variable(("above", t, name, k), tiers[k][1] - tiers[k - 1][1], caps_on=above)
            if "evacuation_rate" in yard:
                variable(("evacuate", *here), yard["evacuation_rate"] * teu, here)
            if t + yard.get("lead_time", last + 1) <= last:
                own = [r for r in tables.typed_limits if (r["yard"], r["type"]) == (name, box)]
                limits = [(("supply", t, name), teu, yard.get("supply_limit"))]
                limits += [(("supply", *here), 1, r["supply_limit"]) for r in own]
                arrives = (t + yard["lead_time"], name, box)
                variable(("order", *here), yard["supply_rate"] * teu, None, arrives, limits)
        for move, box in product(tables.moves, tables.types):
            if t + move["lead_time"] <= last:
                way = (t, move["from"], move["to"])
                ends = (t, move["from"], box), (t + move["lead_time"], move["to"], box)
                limits = [(("move", *way), TEU[box], move.get("limit"))]
                variable(("move", *way, box), move["rate"] * TEU[box], *ends, limits)

    def matrix(rows):
        return [[row[key] for key in cost] for row in rows.values()]

    found = linprog(
        list(cost.values()), matrix(most), [caps[name] for name in most], matrix(equal),
        [inflow[name] for name in equal],
    )  # fmt: skip
    leasing = sum(
        n * leases[site, box]["lease_rate"] for (_, site, box), n in tables.demand.items()
    )
    return (found.fun + leasing) / tables.periods if found.success else None


def audit(tables, flows, ends=True):
    """Follow every box through a table of flows, and check each rule. Returns the costs."""
    yards = {row["yard"]: row for row in tables.yards}
    moves = {(row["from"], row["to"]): row for row in tables.moves}
    leases = {(row["station"], row["type"]): row["lease_rate"] for row in tables.stations}
    due, stock, ways, costs = Counter(tables.returns), Counter(), tables.ways(), []
    for row in tables.opening:
        due[row["due"], row["yard"], row["type"]] += row["stock"]
    for t in range(tables.periods):
        for place in product(yards, tables.types):
            stock[place] += due[t, *place]
        served, used, held, paid = Counter(), Counter(), Counter(), 0.0
        rows = [row for row in flows if row["period"] == str(t + 1)]
        for row in rows:
            kind, box, source, to, boxes = (
                row[k] for k in ("kind", "type", "from", "to", "quantity")
            )
            assert boxes > 0
            if kind == "hold":
                held[source, box] = boxes
                continue
            stock[source, box] -= boxes
            if kind in ("ship", "lease"):
                served[to, row["booked"]] += boxes
                rate = leases[to, box] if kind == "lease" else ways[source, box, to, row["booked"]]
            elif kind == "evacuate":
                rate = yards[source]["evacuation_rate"] * TEU[box]
            else:
                way = yards[to] if kind == "order" else moves[source, to]
                rate = way["supply_rate" if kind == "order" else "rate"] * TEU[box]
                assert t + way["lead_time"] < tables.periods or not ends
                due[t + way["lead_time"], to, box] += boxes
                used[source, to] += boxes * TEU[box]
                assert used[source, to] <= way.get("limit", way.get("supply_limit", np.inf)) + 1e-6
                for own in tables.typed_limits:
                    if kind == "order" and (own["yard"], own["type"]) == (to, box):
                        assert boxes <= own["supply_limit"] + 1e-6
            assert row["cost"] == pytest.approx(rate * boxes)
            paid += rate * boxes
        for site, box in leases:
            assert served[site, box] == pytest.approx(tables.demand[t, site, box], abs=1e-6)
        for name, yard in yards.items():
            for box in tables.types:
                assert held[name, box] == pytest.approx(stock[name, box], abs=1e-5)
            teu = sum(held[name, box] * TEU[box] for box in tables.types)
            assert teu <= yard.get("capacity", np.inf) + 1e-6
            paid += tables.holding(yard, teu)
        assert sum(row["cost"] for row in rows) == pytest.approx(paid)
        costs.append(paid)
    return costs

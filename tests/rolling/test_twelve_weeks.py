"""The network example, run as a planner would, beside a plain loop over what really happened."""

import csv
from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import ecip

TEU = {"20GP": 1, "40GP": 2, "40HC": 2}


def week(number):
    return f"2026-W{number:02}"


class World:
    """The yards themselves. Rates are looked up in the rows of the example's tables."""

    def __init__(self, tables):
        self.tables, self.stock, self.due = tables, Counter(), Counter()
        self.costs, self.closing = [], []
        for row in tables["opening"]:
            self.due[week(1 + int(row["due"])), row["yard"], row["type"]] += row["stock"]

    def rate(self, table, name, **key):
        return next(row.get(name, 0) for row in self.tables[table] if key.items() <= row.items())

    def open(self, period):
        for (when, yard, box), boxes in self.due.items():
            self.stock[yard, box] += boxes if when == period else 0

    def run(self, bookings, returns, actions):
        self.stock.update(returns)
        unserved, cost, charges = dict(bookings), 0.0, {}
        for row in sorted(actions, key=lambda row: row["cost"] / row["quantity"]):
            kind, box, source, to = row["kind"], row["type"], row["from"], row["to"]
            boxes = row["quantity"] if row["actual"] is None else row["actual"]
            if kind == "ship":
                boxes = min(
                    boxes, unserved[to, row["booked"]]
                )  # nobody takes more than they booked
                unserved[to, row["booked"]] -= boxes
                rate = self.rate("stations", "transport_rate", station=to, yard=source, type=box)
                rate += 50 if box != row["booked"] else 0
            elif kind == "move":
                lane = {"from": source, "to": to, "service": row["service"]}
                rate = self.rate("moves", "rate", **lane) * TEU[box]
                charges[*lane.values()] = self.rate("moves", "trip_charge", **lane)
            elif kind == "order":
                rate = self.rate("yards", "supply_rate", yard=to) * TEU[box]
            else:
                rate = self.rate("yards", "evacuation_rate", yard=source) * TEU[box]
            if kind != "order":
                self.stock[source, box] -= boxes
            if kind in ("order", "move"):
                self.due[row["arrives"] or row["due"], to, box] += boxes
            cost += rate * boxes
        assert min(self.stock.values()) >= 0
        for (station, box), boxes in unserved.items():
            cost += boxes * self.rate("stations", "lease_rate", station=station, type=box)
        for (yard, box), boxes in self.stock.items():
            cost += boxes * TEU[box] * self.rate("yards", "holding_rate", yard=yard)
        self.costs.append(cost + sum(charges.values()))
        self.closing.append(dict(self.stock))


def write(name, header, figures):
    rows = [f"{place},{box},{boxes:g}" for (place, box), boxes in figures.items()]
    Path(name).write_text("\n".join([header, *rows]))


def usual(name):
    _, *rows = csv.reader(Path(name).read_text().splitlines())
    return {(place, box): int(boxes) for place, box, boxes in rows}


def edit(name, change):
    """Lets `change` work on the rows of actions, and saves them in reverse."""
    book = openpyxl.load_workbook(name)
    header, *cells = book["actions"].values
    rows = [dict(zip(header, row, strict=True)) for row in cells]
    change(rows)
    for number, row in enumerate(reversed(rows), 2):
        for column, cell in enumerate(row.values(), 1):
            book["actions"].cell(number, column).value = cell
    book.save(name)
    return [row for row in rows if row["kind"] != "lease"]


def largest(rows, kind):
    return max((row for row in rows if row["kind"] == kind), key=lambda row: row["quantity"])


def later(label, weeks):
    return week(int(label[-2:]) + weeks)


def override(rows):
    largest(rows, "order")["actual"] = largest(rows, "order")["quantity"] + 25
    largest(rows, "ship")["actual"] = largest(rows, "ship")["quantity"] - 5


def late_ship(rows):
    largest(rows, "order")["arrives"] = later(largest(rows, "order")["due"], 2)


def split(rows):
    move = largest(rows, "move")
    move["actual"] = move["quantity"] - 4
    rows.append(move | {"actual": 4, "arrives": later(move["due"], 1)})


@pytest.mark.slow
def test_twelve_weeks_match_what_really_happened(cli, rough_lookahead, monkeypatch):
    monkeypatch.setattr("ecip.rolling.advice.outlook.scenario_count", lambda size: 2)
    cli("init . --example network")
    instance, rng = ecip.load_instance("instance.toml"), np.random.default_rng(0)
    ecip.save_plan(ecip.solve(instance, policy="levels", budget=300, periods=13), "plan.json")
    world, means = World(instance.tables), (usual("bookings.csv"), usual("returns.csv"))
    edits = {1: override, 5: late_ship, 7: split}

    def record(number, flags):
        assert "Recorded" in cli(f"record l.db --period {week(number)} {flags}").err

    for number in range(1, 13):
        bookings, returns = ({key: rng.poisson(n) for key, n in each.items()} for each in means)
        write(f"b{number}.csv", "station,type,demand", bookings)
        write("r.csv", "yard,type,returns", returns)
        flags = f"--demand b{number}.csv --returns r.csv --out w{number}.xlsx"
        world.open(week(number))
        if number == 3:
            write("typo.csv", "station,type,demand", bookings | {("Tongliao", "20GP"): 110})
            flags += " --demand typo.csv"
        if number == 6:
            record(3, "--demand b3.csv")
        if number == 7:  # the ship of week 5 does not come
            record(5, "--flows w5.xlsx")
        if number == 9:  # and two boxes are found at Jinzhou
            world.stock["Jinzhou", "40GP"] += 2
            count = {pool: n for pool, n in world.stock.items() if pool[0] == "Jinzhou"}
            write("count.csv", "yard,type,stock", count)
            flags += " --stock count.csv --partial-count"
        outcome = cli(f"allocate plan.json --ledger l.db --period {week(number)} {flags}")
        assert outcome.status == 0, outcome.err
        world.run(bookings, returns, edit(f"w{number}.xlsx", edits.get(number, list)))
        if number in (1, 7):
            record(number, f"--flows w{number}.xlsx")
        if number == 7:
            assert [row["late"] for row in cli("ledger l.db --json").json["overdue"]] == [2, 1]

    shown = cli("ledger l.db --json").json
    penalties = Counter()
    for row in shown["flows"]:
        penalties[row["period"]] += row["cost"] if row["kind"] == "short" else 0
    paid = [row["actual_cost"] - penalties[row["period"]] for row in shown["periods"]]
    assert paid == pytest.approx(world.costs)
    for row in shown["stock"]:
        assert (
            row["closing"] == world.closing[int(row["period"][-2:]) - 1][row["yard"], row["type"]]
        )
    assert any(row["status"] == "cut" for row in shown["actions"])
    assert "Nothing changed" in cli(f"record l.db --period {week(2)} --flows w2.xlsx").err
    assert "not of 2026-W02" in cli(f"record l.db --period {week(2)} --flows w1.xlsx").err

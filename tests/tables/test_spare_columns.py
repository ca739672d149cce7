"""A column that has no role leaves a table's result as it is, or stops the reader."""

import numpy as np
import pytest

from ecip.core.timeline import Timeline
from ecip.errors import InputError
from ecip.tables.fleet import Fleet
from ecip.tables.gate_log import read_gate_log
from ecip.tables.history import read_bookings, read_figures
from ecip.tables.options import ReadOptions
from ecip.tables.records import read_calendar, read_network_table, read_records
from ecip.tables.sites import Series
from ecip.tables.stock import read_stock

SITES, TYPES = ["Alby", "Brekk"], ["20GP", "40HC"]
WEEKLY = ReadOptions(timeline=Timeline.of(["2025-W01", "2025-W02"]))
FLEET = Fleet.of(sorted(SITES * 2), TYPES * 2)


def plain(records):
    return [{role: cell for role, cell in row.items() if role != "where"} for row in records]


def figures(kind, **options):
    return lambda path: read_figures(path, SITES, ReadOptions(**options), kind=kind)[1].tolist()


def network(kind):
    return lambda path: plain(read_network_table(path, WEEKLY, kind, "--sheet", FLEET).records)


def stock(path):
    return plain(read_stock(path, sorted(SITES * 2), WEEKLY, TYPES * 2)[0])


def bookings(path):
    return read_bookings(path, SITES, WEEKLY, "2025-W02")[0].tolist()


def released(path):
    series = Series(SITES, None, "demand")
    return read_gate_log(path, series, ["Port"], "2025-W02", WEEKLY.timeline, WEEKLY)[0].tolist()


def records(kind):
    return lambda path: plain(read_records(path, WEEKLY, kind)[0])


def news(path):
    return plain(read_calendar(path, WEEKLY)[0]["yards"])


def log(header, row, rows=24):
    lines = (
        row.format(
            box=f"ZZAU{4_000_000 + 37 * k}", site=SITES[k % 2], type=TYPES[k % 3 % 2], day=6 + k % 5
        )
        for k in range(rows)
    )
    return " / ".join([header, *lines])


LONG = "2025-W01,Alby,5 / 2025-W01,Brekk,6 / 2025-W02,Alby,7 / 2025-W02,Brekk,8"
BOXES = log("box,depot,type", "{box},{site},{type}")
MOVED = "2025-01-{day:02},{site},{type}"
TABLES = {
    "history": (figures("demand"), f"week,depot,demand / {LONG}"),
    "history in boxes": (figures("demand"), f"week,depot,containers / {LONG}"),
    "history in TEU": (figures("demand"), f"week,depot,TEU / {LONG}"),
    "wide history": (figures("demand"), "week,Alby,Brekk / 2025-W01,5,6 / 2025-W02,7,8"),
    "turned history": (figures("demand"), "depot,2025-W01,2025-W02 / Alby,5,7 / Brekk,6,8"),
    "types across": (figures("demand"), "week,depot,20GP,40HC / 1,Alby,5,6 / 1,Brekk,7,8"),
    "log": (figures("demand", per="week"), log("box,date,depot,type", "{box}," + MOVED)),
    "unnumbered log": (figures("demand", per="week"), log("date,depot,type", MOVED, rows=40)),
    "returns": (figures("returns"), f"week,yard,returns / {LONG}"),
    "forecast": (figures("forecast"), f"week,depot,forecast / {LONG}"),
    "bookings": (bookings, "station,demand / Alby,5 / Brekk,6"),
    "booked boxes": (bookings, BOXES),
    "released": (released, log("box,date,station,type", "{box}," + MOVED)),
    "stock": (stock, "depot,stock / Alby,240 / Brekk,130"),
    "stock by type": (stock, "depot,type,qty / Alby,20GP,5 / Alby,40HC,6 / Brekk,20GP,7"),
    "stock across": (stock, "depot,20GP,40HC / Alby,5,6 / Brekk,7,8"),
    "stock list": (stock, BOXES),
    "stations": (network("stations"), "station,lease,transport / Mill,400,5 / Quay,300,6"),
    "yards": (network("yards"), "yard,holding_rate,capacity / Alby,2,90 / Brekk,3,80"),
    "moves": (network("moves"), "from,to,rate,lead_time / Alby,Brekk,20,1 / Brekk,Alby,30,2"),
    "rate sheet": (
        network("moves"),
        "POL,POD,20',40',Transit days / Alby,Brekk,20,35,4 / Brekk,Alby,30,45,9",
    ),
    "matrix": (network("moves"), "from,Alby,Brekk,lead_time / Alby,,35,1 / Brekk,30,,2"),
    "timetable": (
        network("moves"),
        "from,to,rate,ETD,ETA / Alby,Brekk,9,2025-03-04,2025-03-12 / "
        "Brekk,Alby,8,2025-03-18,2025-04-02",
    ),
    "calendar": (news, "yard,capacity,period / Alby,5,2025-W09 / Brekk,6,2025-W10"),
    "flows": (records("flows"), "kind,to,quantity / order,Alby,5 / order,Brekk,6"),
    "events": (records("events"), "event,period / Easter,2025-W16 / Fair,2025-W20"),
}

# For each kind of spare column: its headings, and the sets of cells that it may hold.
SPARE = {
    "round numbers": (
        ["capacity", "Capacity (TEU)", "area", "credit", "berth", "Kapazität", "x1", "foo"],
        ["1000", "1000|10000", "100|1,000", "20|40", "10|50|100", "1000000"],
    ),
    "codes": (
        ["code", "Ref", "zone", "slot", "country", "postcode", "x2", "bar"],
        ["K|M", "MN", "12B4|14G2", "FR|DE", "A1|B7", "2200|4510", "007|1000", "FF|TE"],
    ),
    "dates": (
        ["updated", "checked on", "Invoice date", "x3", "baz"],
        ["2024-11-05", "2024-11-05|2024-12-17", "05.11.2024|17.12.2024", "45600|45650"],
    ),
    "prices": (
        ["Unit price", "Insurance (USD)", "THC", "Value (kEUR)", "fee per FEU", "x4", "qux"],
        ["100", "$1,000|$250", "12.50|99.90", "20|40", "1000 EUR|40 EUR"],
    ),
}
TRIALS = 20


@pytest.mark.parametrize("name", TABLES)
def test_spare_columns_change_no_result(write, name):
    read, text = TABLES[name]
    clean = [line.split(",") for line in text.split(" / ")]
    expected = read(write("\n".join(map(";".join, clean))))
    rng, read_through = np.random.default_rng(list(TABLES).index(name)), 0
    for _ in range(TRIALS):
        rows = [list(row) for row in clean]
        for kind in rng.choice(list(SPARE), rng.integers(1, 3), replace=False):
            headings, choices = SPARE[kind]
            values, place = choices[rng.integers(len(choices))], rng.integers(len(rows[0]) + 1)
            for row, cell in zip(
                rows,
                [rng.choice(headings), *rng.choice(values.split("|"), len(rows) - 1)],
                strict=True,
            ):
                row.insert(place, str(cell))
        content = "\n".join(map(";".join, rows))
        try:
            found = read(write(content))
        except InputError:
            continue
        assert found == expected, content
        read_through += 1
    assert read_through >= TRIALS / 10  # to refuse everything would pass as well

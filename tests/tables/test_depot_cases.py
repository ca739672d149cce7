"""The files in `cases/depots`. Triples are boxes of 20GP, 40GP and 40HC."""

import sys
from pathlib import Path

import pytest

import ecip
from ecip.errors import InputError
from ecip.rolling.network.rows import checked_row

DEPOTS = Path(__file__).with_name("cases") / "depots"
BY_NUMBER = "period=7,station=8,type=3,demand=rows"


@pytest.mark.parametrize(
    ("name", "table", "options", "expected"),
    [
        ("damaged-as-stock.csv", "opening", {"where": "condition!=DM"}, [10, 4, 2]),
        ("where-skips-opening.csv", "opening", {"where": "condition=AV"}, [10, 4, 2]),
        ("stock-row-a-box.csv", "opening", {}, [4, 2, 6]),
        ("stock-size-beside-type.csv", "opening", {}, [10, 4, 2]),
        ("stock-types-across.csv", "opening", {}, [10, 4, 2]),
        ("sheet-flag.xlsx", "opening", {"sheet": "Friday"}, [10, 4, 2]),
        ("bookings.csv", "bookings", {}, [5, 5, 5]),
        ("summary-under-list.csv", "bookings", {}, [4, 2, 6]),
        ("summary-under-list.csv", "bookings", {"unlisted": "ignore"}, [4, 2, 6]),
        ("empty-location.csv", "bookings", {}, [4, 2, 6]),
        ("empty-location.csv", "bookings", {"unlisted": "ignore"}, [4, 2, 6]),
        ("one-depot-log.csv", "history", {"per": "week", "columns": "demand=rows"}, [7, 7]),
        ("no-header.csv", "history", {"per": "week", "columns": BY_NUMBER}, [7, 7]),
        ("true-false.csv", "history", {}, [10, 10]),
        ("months-czech.csv", "history", {}, list(range(50, 62))),
        ("months-turkish.csv", "history", {}, list(range(50, 62))),
    ],
)
def test_right_answers(read_as, name, table, options, expected):
    assert read_as(table, DEPOTS / name, **options).tolist() == expected


@pytest.mark.parametrize(
    ("name", "table", "options", "cause"),
    [
        ("damaged-as-stock.csv", "opening", {}, "'condition'.*--where 'condition!=DM'"),
        ("stock-row-a-box.csv", "opening", {"columns": "stock=No"}, "'No' may not count boxes"),
        ("no-header.csv", "history", {"per": "week"}, "has no header"),
        ("edifact.edi", "history", {"per": "week"}, "EDIFACT.*Export the gate moves"),
        ("dcsa.json", "history", {"per": "week"}, "DCSA.*Export the gate moves"),
    ],
)
def test_refusals(read_as, name, table, options, cause):
    with pytest.raises(InputError, match=cause):
        read_as(table, DEPOTS / name, **options)


def test_a_price_is_not_taken_for_demand():
    files = DEPOTS / "two.stations.csv", DEPOTS / "money-as-demand.csv"
    instance = ecip.load_instance(*files, holding_rate=20, per="week")
    assert instance.history.demand.tolist() == [[7, 14], [7, 14]]


def test_parquet_needs_its_extra(read_as, monkeypatch):
    assert read_as("history", DEPOTS / "parquet.parquet").mean() == 6
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"pip install 'ecip\[parquet\]'"):
        read_as("history", DEPOTS / "parquet.parquet")


def test_45re_is_forty_feet_long_in_a_table_and_as_it_was_in_a_stored_row(write):
    path = write("station,type,lease,transport,mean,std\nOslo,45RE,5,3,6,2\n")
    instance = ecip.load_instance(path, holding_rate=1, lead_time=1)
    assert list(instance.network.pools.type) == ["40RH"]
    assert checked_row({"type": "45RE"})["type"] == "45RF"

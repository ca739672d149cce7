"""Dated rows, a calendar's news, flows and events."""

import datetime

import pytest

from ecip.errors import InputError
from ecip.tables.history import read_figures
from ecip.tables.options import ReadOptions
from ecip.tables.records import read_calendar, read_records, read_stations


def plain(rows):
    return [{key: value for key, value in row.items() if key != "where"} for row in rows]


@pytest.fixture
def calendar(write):
    def read(content, **options):
        tables, _ = read_calendar(write(content), ReadOptions(**options))
        return {kind: plain(rows) for kind, rows in tables.items() if rows}

    return read


def test_a_dated_row_may_leave_any_cell_empty(write):
    path = write("yard,holding_rate,supply_limit,valid_from\nN,2,,\n,,0,2024-W05\n")
    rows, _ = read_records(path, ReadOptions(), "yards")
    assert plain(rows)[1] == {"supply_limit": 0, "valid_from": "2024-W05"}


def test_one_order_of_day_and_month_holds_for_all_columns(calendar):
    content = "yard,capacity,valid_from,valid_to\nN,5,01/02/2024,{}/03/2024\n"
    assert calendar(content.format(13))["yards"][0]["valid_from"] == "2024-02-01"
    assert calendar(content.format(12), date_order="mdy")["yards"][0]["valid_to"] == "2024-12-03"
    with pytest.raises(InputError, match="--date-order"):
        calendar(content.format(12))


def test_each_row_of_a_calendar_finds_its_table(calendar):
    expected = {
        "stations": [{"lease_rate": 9, "period": "3"}],
        "yards": [{"yard": "N", "supply_limit": 0, "period": "4"}],
        "moves": [{"from": "N", "to": "S", "limit": 0, "period": "2024-02-01"}],
    }
    header = "period,yard,from,to,lease_rate,supply_limit,limit\n"
    assert calendar(header + "3,,,,9,,\n4,N,,,,0,\n2024-02-01,,N,S,,,0\n") == expected
    sheets = {
        "Read me": [["News of the week"]],
        "Stations": [["period", "lease_rate"], [3, 9]],
        "Yards": [["yard", "supply_limit", "week"], ["N", 0, 4]],
        "Moves": [["from", "to", "limit", "date"], ["N", "S", 0, datetime.date(2024, 2, 1)]],
    }
    assert calendar(sheets) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("yard,capacity\nN,5\n", "no calendar"),
        ("yard,capacity,period\nN,5,1\nS,6,\n", "row 3 has no date"),
        ("yard,capacity,period\nN,,1\n", "changes nothing"),
        ("station,capacity,period\nA,5,1\n", "no one table"),
        ("from,to,limit,period\nN,,5,1\n", "both from and to"),
    ],
)
def test_faults_of_a_calendar_are_named(calendar, content, cause):
    with pytest.raises(InputError, match=cause):
        calendar(content)


@pytest.mark.parametrize(
    ("heading", "cell", "warning"),
    [("period", "3", "dates"), ("Ab", "2024-05-01", "dates"), ("Max boxes", "40", "a limit")],
)
def test_a_date_or_a_limit_is_never_dropped_silently(write, heading, cell, warning):
    path = write(f"station,lease,transport,{heading}\nA,5,3,{cell}\n")
    notice = read_stations(path, ReadOptions(), True, "--sheet").notice
    assert f"Warning: Column '{heading}' looks like {warning}" in notice


def test_flows_and_events_are_tables_of_the_schema(write):
    path = write("kind,type,to,quantity,actual,arrives\norder,40HC,N,12,10,2024-W07\n")
    (flow,) = plain(read_records(path, ReadOptions(), "flows")[0])
    assert (flow["kind"], flow["actual"], flow["arrives"]) == ("order", 10, "2024-W07")
    events, _ = read_records(
        write("Holiday,Date\nThe long week of spring,31.03.2024\n"), ReadOptions(), "events"
    )
    assert plain(events) == [{"event": "The long week of spring", "period": "2024-03-31"}]


@pytest.mark.parametrize(
    ("kind", "header"), [("booked", "station,booked"), ("returns_forecast", "yard,returns")]
)
def test_what_is_known_ahead_is_laid_out_as_a_forecast(write, kind, header):
    path = write(f"period,{header}\n5,A,7\n6,A,\n")
    periods, figures, _ = read_figures(path, ["A"], ReadOptions(), kind=kind)
    assert (periods.labels, str(figures.tolist())) == (("5", "6"), "[[7.0], [nan]]")


def test_flows_may_be_a_list_of_boxes_with_size_beside_type(write):
    rows = [("20", "DV", "ok"), ("40", "HQ", "ok"), ("40", "HQ", "ok"), ("40", "HQ", "void")]
    lines = [f"ZZAU100000{k},move,N,S,{','.join(row)}" for k, row in enumerate(rows)]
    path = write("\n".join(["box,kind,from,to,size,type,status", *lines]))
    flows, _ = read_records(path, ReadOptions(where="status=ok", type_map="20DV=20OT"), "flows")
    assert [(row["type"], row["quantity"]) for row in flows] == [("20OT", 1), ("40HC", 2)]


@pytest.mark.parametrize(
    "content",
    [
        "Yard;Supply limit;Valid from\r\nN;0,0;18.03.2024\r\n",
        "News of the week\n\nYARD\tSUPPLY_LIMIT\tVALID_FROM\n\nN\t0\t3/18/2024 00:00\n\n",
        "yard,supply_limit,valid_from\nN,0,45369\n",
        "yard,supply_limit,valid_from\nN,0.0,18-Mar-24\n",
    ],
)
def test_ordinary_variants_give_the_clean_rows(calendar, content):
    assert calendar(content) == {
        "yards": [{"yard": "N", "supply_limit": 0, "valid_from": "2024-03-18"}]
    }


def test_news_of_a_yard_may_call_it_a_depot(write):
    tables, _ = read_calendar(write("Depot,Order limit,period\nNorth,0,2026-W05\n"), ReadOptions())
    assert [(row["yard"], row["supply_limit"]) for row in tables["yards"]] == [("North", 0)]

import pytest

from ecip.errors import InputError


@pytest.mark.parametrize(
    "content",
    [
        "station,demand\nOslo,5\nLong Beach,6\n",
        "Week 12\n\nTEU;Port\n6;LONG BEACH\n5,0;oslo\n11;Total\n",
        "Year,2024\nWeek,12\nstation,demand\nOslo,5\nLong Beach,6\n",
        "Yard,Boxes\nOslo,5\nLong Beach,6\n",
        "Name,TEU\nOslo,5\nLong Beach,6\n",
        "id,date,depot,teu\n1,2024-01-01,Oslo,2\n2,2024-01-02,Oslo,3\n3,2024-01-02,Long Beach,6\n",
        "customer,station,demand\nA,Oslo,2\nB,Oslo,3\nSubtotal,Oslo,5\nA,Long Beach,6\n",
        "station,demand,own,leased,debt\nOslo,5,4,1,0.2\nLong Beach,6,6,0,-1\n",
        [["station", "demand"], ["Oslo", 5], ["Long Beach", 6]],
    ],
)
def test_forms_of_one_period(bookings, content):
    demand, notice = bookings(content)
    assert demand == [5, 6]
    assert "11 TEU at 2 of 2 stations" in notice


@pytest.mark.parametrize(("rows", "demand"), [("Long Beach,6\n", [0, 6]), ("", [0, 0])])
def test_an_absent_station_needs_none(bookings, rows, demand):
    assert bookings("station,demand\n" + rows)[0] == demand


def test_the_notice_counts_summed_rows(bookings):
    assert "Summed 1 row" in bookings("station,demand\nOslo,2\nOslo,3\n")[1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("station,demand\nOlso,5\n", "row 2.*no station 'Olso'. Did you mean 'Oslo'"),
        ("station,demand\nOslo,5\n,5\n", "row 3.*station is missing"),
        ("station,demand\nOslo,\n", "--blank zero"),
        ("station,demand\nOslo,-5\n", "negative"),
        ("Oslo,5\nLong Beach,6\n", "has no header"),
        ("station,firm,open\nOslo,5,6\n", "--columns demand="),
        ("period,station,demand\n1,Oslo,5\n2,Oslo,6\n", "several periods"),
        ("年月,station,demand\n202401,Oslo,5\n202402,Oslo,6\n", "several periods"),
    ],
)
def test_faults_are_named(bookings, content, cause):
    with pytest.raises(InputError, match=cause):
        bookings(content)


@pytest.mark.parametrize(
    ("heading", "first", "second", "period", "remarked"),
    [
        ("week", "2026-W02", "2026-W02", "2026 w2", False),
        ("date", "2026-01-04", "2026-01-11", "2026-W02", False),
        ("date", "01/05/2026", "01/09/2026", "2026-W02", False),
        ("date", "2026-01-01", "2026-01-31", "2026-01", False),
        ("date", "2025-12-29", "2026-01-02", "2026-W02", True),
        ("booking date", "2025-11-03", "2026-01-02", "2026-W02", True),
    ],
)
def test_dates_of_one_period(bookings, heading, first, second, period, remarked):
    content = f"{heading},station,TEU\n{first},Oslo,2\n{second},Oslo,3\n"
    demand, notice = bookings(content, period=period)
    assert demand == [5, 0]
    assert ("which is not in" in notice) == remarked


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("week,station,demand\n2026-W01,Oslo,5\n", "'2026-W01', which is not in 2026-W02"),
        ("date,station,demand\n2026-01-05,Oslo,5\n2026-02-19,Oslo,5\n", "several weeks"),
        ("Pick-up,station,demand\n2026-01-05,Oslo,5\n2026-02-19,Oslo,5\n", "several weeks"),
    ],
)
def test_another_periods_file_is_refused(bookings, content, cause):
    with pytest.raises(InputError, match=cause):
        bookings(content, period="2026-W02")


def test_a_log_with_only_its_header_is_refused_for_that(bookings):
    with pytest.raises(InputError, match="no rows below its header"):
        bookings("container,date,consignee,type\n")

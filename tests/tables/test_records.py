"""The tables that describe a network."""

import pytest

from ecip.errors import InputError
from ecip.tables.history import read_history
from ecip.tables.options import ReadOptions
from ecip.tables.records import read_records, read_stations

YARDS = [["yard", "holding_rate"], ["North", 20]]


def test_a_workbook_may_hold_a_sheet_for_each_table(write):
    path = write(
        {
            "Opening": [["yard", "stock"], ["North", 7]],
            "Stations": [["station", "yard", "lease", "transport"], ["Oslo", "North", 5, 3]],
            "Yards": YARDS,
            "Forecast": [["period", "Oslo"], [2, 9]],
            "History": [["period", "Oslo"], [1, 4]],
        }
    )
    for kind, column, value in [
        ("yards", "holding_rate", 20),
        ("opening", "stock", 7),
        ("stations", "lease_rate", 5),
    ]:
        assert read_records(path, ReadOptions(), kind)[0][0][column] == value
    assert read_history(path, ["Oslo"], ReadOptions())[0].demand.tolist() == [[4]]


def test_another_tables_sheet_does_not_stand_in(write):
    path = write({"Opening": [["yard", "stock"], ["North", 7]], "Yards": [["a", "b"], ["c", 1]]})
    with pytest.raises(InputError, match="sheet 'Yards' has no yard column"):
        read_records(path, ReadOptions(), "yards")


def test_the_flag_that_chooses_a_sheet_is_named(write):
    with pytest.raises(InputError, match="Choose with --yards-sheet"):
        read_records(write({"A": YARDS, "B": YARDS}), ReadOptions(), "yards", "--yards-sheet")


@pytest.fixture
def records(write):
    def read(kind, content, **options):
        rows, _ = read_records(write(content), ReadOptions(**options), kind)
        return [{key: value for key, value in row.items() if key != "where"} for row in rows]

    return read


def test_a_record_has_its_filled_cells_and_its_place(write):
    path = write("Yard;Type;Storage cost;Lead time;capacity\nN;40HC;1,5;2;\n")
    (record,), notice = read_records(path, ReadOptions(), "yards")
    assert record.pop("where") == f"{path}, row 2"
    assert record == {"yard": "N", "type": "40HC", "holding_rate": 1.5, "lead_time": 2}
    assert notice == f"Read {path}: 1 row."


@pytest.mark.parametrize(
    ("kind", "table", "total"),
    [
        ("stations", "station,yard,lease,transport\nA,N,5,3\nA,S,5,1\n", "Total,,10,4"),
        ("stations", "yard,station,lease,transport\nN,A,5,3\nS,A,5,1\n", "Average,,5,2"),
        ("yards", "yard,holding_rate,capacity\nN,2,10\nS,3,20\n", "Total,,30"),
        ("moves", "from,to,rate,lead_time\nN,S,2,1\nS,N,4,1\n", "合计,,6,"),
        ("opening", "yard,type,stock,due\nN,20GP,2,0\nN,40HC,4,1\n", "N,Total,6,"),
    ],
)
def test_totals_are_left_out(records, kind, table, total):
    assert records(kind, table + total) == records(kind, table)
    assert len(records(kind, table)) == 2


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        (
            "stations",
            "station,Lease per day,transport\nA,5,3",
            "length of time.*--units lease_rate=",
        ),
        ("stations", "station,lease (USD),transport (EUR)\nA,5,3", "more than one currency"),
        ("stations", "station,lease,transport\nA,,3", "row 2.*lease_rate is missing"),
        ("yards", "yard,Storage cost (USD/day)\nN,2", "how long.*--period-days"),
        ("yards", "yard,holding_rate,capcity\nN,2,3", "looks like capacity"),
        ("yards", "yard,holding_rate,Currency\nN,2,USD\nS,2,EUR", "more than one currency"),
        ("moves", "from,to,rate,Lead time (days)\nN,S,2,14", "how long.*--period-days"),
        ("moves", "from,to,rate per km,lead_time\nN,S,2,1", "'km'.*--units rate="),
        ("opening", "yard,boxes\nN,2", "no stock column.*--columns stock="),
    ],
)
def test_faults_are_named(records, kind, content, cause):
    with pytest.raises(InputError, match=cause):
        records(kind, content)


def test_days_are_periods_when_the_user_says_so(records):
    content = "yard,Lead time (days)\nN,2"
    assert records("yards", content, columns="lead_time=Lead time (days)")[0]["lead_time"] == 2


def test_a_historys_options_and_spare_columns_leave_a_station_table_alone(write, records):
    content = "station,type,yard,lease,transport\nA,40HC,N,5,3\nB,inland,S,6,4\n"
    options = {"where": "move=in", "scale": 9, "unlisted": "ignore", "type_map": "40HC=none"}
    assert records("stations", content, **options) == records("stations", content)
    del options["where"]
    table = read_stations(write(content), ReadOptions(**options), True, "--sheet")
    assert table.columns["lease_rate"].tolist() == [5, 6]
    assert table.notice.endswith("Left out: columns 'type', 'yard'.")


def test_a_table_of_yards_may_call_them_depots(records):
    found = records("yards", "Depot,Storage cost\nNorth,20\n")
    assert found == [{"yard": "North", "holding_rate": 20}]

import pytest

from ecip.errors import InputError

DEMAND = [[5, 6], [7, 8]]
WIDE = "period,Oslo,Long Beach\n2024-01,5,6\n2024-02,7,8\n"
TURNED = "station,2024-01,2024-02\nOslo,5,7\nLong Beach,6,8\n"
ROWS = "2024-01,Oslo,5\n2024-01,Long Beach,6\n2024-02,Oslo,7\n2024-02,Long Beach,8\n"
LONG = "period,station,demand\n" + ROWS


def as_rows(content):
    lines = [line.split(",") for line in content.splitlines()]
    return [[int(cell) if cell.isdecimal() else cell for cell in line] for line in lines]


def with_column(content, heading, cell):
    header, *rows = content.splitlines()
    return "\n".join([f"{header},{heading}", *(f"{row},{cell}" for row in rows)]) + "\n"


@pytest.mark.parametrize("clean", [WIDE, TURNED, LONG], ids=["wide", "turned", "long"])
@pytest.mark.parametrize(
    "change",
    [
        str,
        as_rows,
        str.upper,
        lambda text: text.replace("Long Beach", " long_beach "),
        lambda text: "Demand by station\n\n" + text.replace("\n", "\n,,\n"),
        lambda text: "Report:,Demand\nStations:,Oslo,Long Beach\nYear,2024\n" + text,
        lambda text: ",Figures,Figures\n" + text,
        lambda text: text.replace("\n", "\n,,TEU\n", 1),
        lambda text: text + "Total,,26\n\nSource: port office, 2024\n* provisional\n",
        lambda text: as_rows("Demand\n" + text + "\nExported by:,Ann"),
        lambda text: with_column(text, "comment", "checked"),
        lambda text: "\n".join(text.splitlines()[:1] + text.splitlines()[:0:-1]),
        lambda text: "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines()),
        lambda text: "\n".join(f",{line}" for line in text.splitlines()),
        lambda text: text.replace("period", "When").replace("station", "Yard"),
        lambda text: text.replace("period", "").replace("station", ""),
    ],
)
def test_every_layout_in_every_form(history, clean, change):
    assert history(change(clean))[:2] == (DEMAND, ("2024-01", "2024-02"))


@pytest.mark.parametrize(
    "content",
    [
        with_column(WIDE, "Total", 11),
        with_column(WIDE, "Location", "north"),
        with_column(TURNED, "Total 2024", 12),
        WIDE.replace("Oslo", "Oslo (TEU)"),
        WIDE.replace("2024-02", "Q1 total,1,1\n2024-02") + "Max,7,8\n",
        ",Oslo,Long Beach\n0,5,6\n1,7,8\n",
        TURNED.replace("station", "Month"),
        "station,Dec,Jan\nOslo,5,7\nLong Beach,6,8\n",
        "Year,Month,Oslo,Long Beach\n2024,1,7,8\n2023,12,5,6\n",
        "Year,Week,Oslo,Long Beach\n2024,W1,7,8\n2023,W52,5,6\n",
        "年月,港口別,出港\n" + ROWS,
        with_column(LONG, "price", 99),
        with_column(LONG.replace("demand", "TEU"), "Booking no", 1001),
        LONG + "2024-01,Total,11\n2024-02,Total,15\nTotal,Oslo,12\n",
    ],
)
def test_forms_of_one_layout(history, content):
    assert history(content)[0] == DEMAND


@pytest.mark.parametrize("convert", [str, as_rows])
@pytest.mark.parametrize(
    "content",
    [
        "period,1,2\n1,5,6\n2,7,8\n",
        "Demand\nperiod,2,1\n2,8,7\n1,6,5\n",
        ",1,2\n2024-01,5,6\n2024-02,7,8\n",
        "station,1,2\n1,5,7\n2,6,8\n",
        "station,2024-01,2024-02\n1,5,7\n2,6,8\n",
        "period,station,demand\n1,1,5\n1,2,6\n2,1,7\n2,2,8\n",
    ],
)
def test_stations_that_are_numbers(history, content, convert):
    assert history(convert(content), ["1", "2"])[0] == DEMAND


def test_numbers_both_ways_are_asked_about(history):
    content = "x,1,2,3\n1,5,7,9\n2,6,8,10\n"
    with pytest.raises(InputError, match="periods or stations.*--columns"):
        history(content, ["1", "2"])
    assert history(content, ["1", "2"], columns="station=x")[0] == [[5, 6], [7, 8], [9, 10]]
    assert history(content, ["1", "2"], columns="period=x")[0] == [[5, 7], [6, 8]]


@pytest.mark.parametrize(
    ("content", "names", "demand"),
    [
        ("period,Oslo\n1,5\n2,7\n", ["Oslo"], [[5], [7]]),
        ("Year,2024\nWeek,Oslo\n1,5\n2,7\n", ["Oslo"], [[5], [7]]),
        (",Oslo\n1,5\n2,7\n", ["Oslo"], [[5], [7]]),
        ("period,1\n1,5\n2,7\n", ["1"], [[5], [7]]),
        ("station,W1,W2\nOslo,5,7\n", ["Oslo"], [[5], [7]]),
        ("period,Oslo,Bergen\n1,5,6\n", ["Bergen", "Oslo"], [[6, 5]]),
        ("station,2024-01\nOslo,5\nBergen,6\n", ["Bergen", "Oslo"], [[6, 5]]),
        ("period,station,demand\n1,Oslo,5\n", ["Oslo"], [[5]]),
    ],
)
def test_one_station_or_one_period(history, content, names, demand):
    assert history(content, names)[0] == demand


def test_long_rows_are_summed_and_absent_ones_are_zero(history):
    demand, _, notice = history(LONG + "2024-01,Oslo,1\n2024-01,oslo,2\n2024-03,Oslo,9\n")
    assert demand == [[8, 6], [7, 8], [9, 0]]
    assert "Summed 2 rows" in notice
    assert "1 absent row as zero" in notice


@pytest.mark.parametrize(("third", "demand"), [(5, 5), (40, 45)], ids=["subtotal", "customer"])
def test_total_in_a_spare_column_counts_unless_it_adds_up(history, third, demand):
    content = f"period,station,kind,demand\n1,Oslo,dry,2\n1,Oslo,reefer,3\n1,Oslo,Total,{third}\n"
    assert history(content, ["Oslo"])[0] == [[demand]]


def test_the_notice_says_what_was_read_and_left_out(history):
    content = "Demand\n" + with_column(WIDE, "Bergen", 1) + "2024-03,1,2,3\nTotal,13,16,5\n"
    demand, _, notice = history(content, window=2)
    assert demand == [[7, 8], [1, 2]]
    assert notice.endswith(
        "table.csv: 2 stations, 2 periods, 2024-02 to 2024-03. Left out: 1 row above the header; "
        "totals (row 6); column 'Bergen'; 1 period before the window."
    )


def test_a_window_longer_than_the_history_keeps_it_all(history):
    assert history(WIDE, window=9)[0] == DEMAND


def test_other_stations_are_left_out_and_named(history):
    content = "period,station,demand\n1,Depot 1,5\n2,Depot 7,6\n"
    demand, _, notice = history(content, ["Depot 1"])
    assert demand == [[5]]
    assert "Depot 7, not in the station table" in notice


@pytest.mark.parametrize("heading", ["Import", "Bookings"])
def test_two_columns_of_figures_are_asked_about(history, heading):
    content = with_column(LONG.replace("demand", "Export"), heading, 1)
    with pytest.raises(InputError, match=f"row 1.*'Export' or '{heading}'.*--columns demand="):
        history(content)
    assert history(content, columns="demand=export")[0] == DEMAND
    assert history(content, columns={"demand": heading})[0] == [[1, 1], [1, 1]]
    with pytest.raises(InputError, match="Did you mean 'Export'"):
        history(content, columns="demand=Exprot")


@pytest.mark.parametrize("content", [WIDE, TURNED, LONG])
def test_a_station_heading_meant_for_the_station_table_does_no_harm(history, content):
    assert history(content, columns="station=Yard")[0] == DEMAND


@pytest.mark.parametrize("content", [WIDE, TURNED, LONG])
def test_a_station_without_history_gets_the_nearest_name(history, content):
    with pytest.raises(InputError, match="no history for station 'Oslo'. Did you mean 'Olso'"):
        history(content.replace("Oslo", "Olso"))


@pytest.mark.parametrize(
    ("name", "slip"),
    [("Oslo", "Olso"), ("Oslo", "Oslo container terminal"), ("臺中港", "台中港"), ("7", "07")],
)
def test_a_misspelt_long_row_is_not_read_as_zero(history, name, slip):
    with pytest.raises(InputError, match=f"row 3.*Did you mean '{name}'"):
        history(f"period,station,demand\n1,{name},5\n2,{slip},6\n", [name])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("period,Oslo,Long Beach\n", "no rows"),
        ("station,lease,transport\nOslo,5,3\n", "holds rates"),
        ("period,Olso,Lng Beach\n1,5,6\n", "no history for station 'Oslo'. Did you mean 'Olso'"),
        (WIDE + "2024-01,1,1\n", "row 4.*'2024-01' appears twice"),
        (WIDE + ",12,14\n", "row 4.*period is missing"),
        (with_column(WIDE, "oslo", 1), "two columns"),
        ("Oslo,Long Beach\n5,6\n", "no periods.*mean_demand"),
        ("Bergen,Oslo,Long Beach\n90,5,6\n41,7,8\n", "periods or demand"),
        (TURNED + "Oslo,1,1\n", "row 4.*two rows"),
        (with_column(TURNED, "2024-03 (est)", 1), "'', 'est'.*--where heading= "),
        (with_column(TURNED, "2024", 12), "another kind of period"),
        (LONG + "2024-02,,4\n", "row 6.*station is missing"),
        (LONG + "2024-03,Long Beach,1\n2024-03,Long Beech,1\n", "Did you mean 'Long Beach'"),
        (with_column(LONG.replace("period", "ETD"), "ETA", "2024-05"), "--columns period="),
    ],
)
def test_faults_are_named(history, content, cause):
    with pytest.raises(InputError, match=cause):
        history(content)

"""Tables for an instance with container types; returns, forecasts, bookings and data frames."""

import numpy as np
import pandas as pd
import pytest

from ecip.core.boxes import box_type
from ecip.errors import InputError
from ecip.tables.history import read_bookings, read_figures, read_history
from ecip.tables.options import ReadOptions

NAMES, TYPES = ["Oslo", "Oslo", "Moss"], ["20GP", "40HC", "40HC"]


def history(source, names, options, **more):
    return read_history(source, names, options, **more)[0].demand[0]


def returns(source, names, options, **more):
    return history(source, names, options, kind="returns", **more)


def forecast(source, names, options, **more):
    return read_figures(source, names, options, **more)[1][0]


def bookings(source, names, options, **more):
    return read_bookings(source, names, options, "2024-W01", **more)[0]


@pytest.fixture(params=[history, returns, forecast, bookings])
def read(request, write):
    """The figures of one week, from each kind of table."""

    def read(content, names=NAMES, types=TYPES, **options):
        path = write(content.replace(" / ", "\n").replace("@", "2024-W01"))
        return request.param(path, names, ReadOptions(**options), types=types).tolist()

    return read


@pytest.mark.parametrize(
    "content",
    [
        "week,depot,type,qty / @,Oslo,22G1,1 / @,Oslo,45G1,1 / @,Oslo,40HQ,1 / @,Moss,HC40,3",
        "week,depot,type,TEU / @,Oslo,20DV,1 / @,Oslo,40HC,4 / @,Moss,40HC,6",
        "week,depot,type,FFE / @,Oslo,20DV,0.5 / @,Oslo,40HC,2 / @,Moss,40HC,3",
        "week,depot,size,kind,qty / @,Oslo,20,DV,1 / @,Oslo,40,HC,2 / @,Moss,40,HC,3",
        "week,depot,20GP,40HC,Total / @,Oslo,1,2,3 / @,Moss,0,3,3",
        "week,Oslo 20GP,Oslo 40HC,Moss 40HC / @,1,2,3",
        ",Oslo,,Moss / week,20GP,40HC,40HC / @,1,2,3",
        "depot,type,@ / Oslo,20GP,1 / Oslo,40HC,2 / Moss,40HC,3",
        "week,type,Oslo,Moss / @,20GP,1,0 / @,40HC,2,3",
    ],
)
def test_types_become_the_instances_own_or_teu(read, content):
    assert read(content) == [1, 2, 3]
    assert read(content, ["Oslo", "Moss"], None) == [5, 6]
    assert read(content, NAMES, ["20GP", "40HC", ""]) == [1, 2, 6]


@pytest.mark.parametrize(("code", "fault"), [("42G1", "no type '42G1' at 'Oslo'"), ("X", "known")])
def test_a_type_that_the_instance_lacks_is_mapped_or_dropped(read, code, fault):
    rows = f"@,Oslo,20GP,1 / @,Oslo,40HC,2 / @,Moss,40HC,3 / @,Oslo,{code},4"
    content = "week,depot,type,qty / " + rows
    with pytest.raises(InputError, match=f"row 5.*{fault}.*--type-map {code}=.*{code}=none"):
        read(content)
    assert read(content, type_map=f"{code}=40HC") == [1, 6, 3]
    assert read(content, type_map={code: "none"}) == [1, 2, 3]


def test_figures_without_types_fit_only_one_type_a_station(read):
    content = "week,depot,TEU / @,Oslo,4 / @,Moss,6"
    assert read(content, ["Oslo", "Moss"], ["20GP", "40HC"]) == [4, 3]
    with pytest.raises(InputError, match="which type.*--columns type="):
        read(content)


def test_every_kind_of_table_takes_every_option(read):
    content = "week,depot,move,n / @,Oslo,in,1 / @,Oslo,out,2 / @,Moss,out,3 / @,,out,9 / @,X,out,9"
    plain = ["Oslo", "Moss"], None
    with pytest.raises(InputError, match="--unlisted ignore"):
        read(content, *plain)
    with pytest.raises(InputError, match="--where move=out"):
        read(content, *plain, unlisted="ignore")
    assert read(content, *plain, unlisted="ignore", where="move=out", scale=10) == [20, 30]


def test_a_log_is_counted_by_type(read):
    boxes = [("Oslo", "22G1"), ("Oslo", "45G1"), ("Moss", "45G1"), ("Oslo", "45G1")]
    rows = "".join(f" / ABCU000000{k},@,{name},{code},3900" for k, (name, code) in enumerate(boxes))
    assert read("unit,week,depot,iso,tare" + rows) == [1, 2, 1]


def test_returns_are_of_yards_and_have_their_own_column(write):
    path = write("period,yard,demand,returns\n1,North,9,2\n")
    found, notice = read_history(path, ["North", "Bay"], ReadOptions(), kind="returns")
    assert found.demand.tolist() == [[2, 0]]
    assert "2 yards" in notice
    assert "Warning: No returns for Bay" in notice
    with pytest.raises(InputError, match="Did you mean 'Nort'.*--unlisted ignore"):
        returns(write("period,yard,returns\n1,North,2\n1,Bay,1\n"), ["Nort", "Bay"], ReadOptions())


def test_a_forecast_says_nothing_where_it_has_no_figure(write):
    for content in ("period,Oslo\n1,5\n2,\n", "period,station,forecast\n1,Oslo,5\n2,Oslo,\n"):
        periods, figures, _ = read_figures(write(content), ["Oslo", "Moss"], ReadOptions())
        assert periods.labels == ("1", "2")
        np.testing.assert_array_equal(figures, [[5, np.nan], [np.nan, np.nan]])


def test_one_period_can_be_chosen_from_a_history(write):
    path = write("week,station,demand\n2024-W01,Oslo,5\n2024-W02,Oslo,6\n")
    with pytest.raises(InputError, match="--where week=2024-W01"):
        bookings(path, ["Oslo"], ReadOptions())
    assert bookings(path, ["Oslo"], ReadOptions(where="week=2024-W01")).tolist() == [5]


LONG = pd.DataFrame(
    {
        "week": pd.to_datetime(["2024-01-01"] * 3 + ["2024-01-08"] * 3),
        "station": NAMES * 2,
        "type": TYPES * 2,
        "demand": [1, 2, 3, 4, 5, 6],
    }
)
PIVOT = LONG.pivot(index="week", columns=["station", "type"], values="demand")


@pytest.mark.parametrize(
    "frame",
    [
        LONG,
        LONG.iloc[::-1],
        LONG.set_index(["week", "station"]),
        PIVOT,
        PIVOT.T,
        PIVOT.to_period("W"),
    ],
)
def test_data_frames_and_the_files_that_pandas_saves(write, frame):
    sources = [frame] if isinstance(frame.index, pd.PeriodIndex) else [frame, write(frame.to_csv())]
    for source in sources:
        found, _ = read_history(source, NAMES, ReadOptions(), types=TYPES)
        assert found.demand.tolist() == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("20GP", "22G1 22G0 2200 2210 20DV 20DC DC20 20'Dry"),
        ("40GP", "42G1 40DV 40DC"),
        ("40HC", "45G1 4500 4510 40HQ HC40 40ft-high-cube"),
        ("45HC", "L5G1 9500 45HQ"),
        ("20RF", "22R1"),
        ("40RH", "45R1 40HR"),
        (None, "45'GP 40 53HC 20XX dry"),
    ],
)
def test_codes_of_types(name, codes):
    assert set(map(box_type, codes.split())) == {name}


def test_a_misspelling_shows_beside_the_stations_other_types(read):
    with pytest.raises(InputError, match="row 2.*Did you mean 'Oslo'"):
        read("week,depot,type,qty / @,Olso,20GP,1 / @,Oslo,40HC,2 / @,Moss,40HC,3")

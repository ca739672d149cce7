from pathlib import Path

import openpyxl
import pytest

from ecip import load_instance
from ecip.errors import InputError

TOML = '# Århus yard\nstations = "stations.csv"\nhistory = "demand.csv"\nholding_rate = 20\n'
RATES = [["station", "lease_rate", "transport_rate"], ["Oslo", 500, 381], ["Bergen", 340, 150]]
DEMAND = [["period", "Bergen", "Oslo"], [1, 6, 5], [2, 8, 7]]


def write_csv(path, rows):
    Path(path).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def write_book(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def load_toml(text, **settings):
    Path("yard.toml").write_text(text, encoding="utf-8")
    return load_instance("yard.toml", **settings)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_csv("stations.csv", RATES)
    write_csv("demand.csv", DEMAND)


def test_a_station_table_and_a_history(capsys):
    instance = load_instance("stations.csv", history="demand.csv", holding_rate=20)
    assert instance.stations.names == ("Oslo", "Bergen")
    assert instance.history.demand.tolist() == [[5, 6], [7, 8]]
    assert instance.notices == (
        "Read stations.csv: 2 stations.",
        "Read demand.csv: 2 stations, 2 periods, 1 to 2.",
    )
    assert capsys.readouterr() == ("", "")


def test_a_station_table_with_its_own_demand():
    write_csv("means.csv", [[*RATES[0], "mean_demand"], [*RATES[1], 60]])
    assert load_instance("means.csv", holding_rate=20, cv=0.5).stations.std_demand.tolist() == [30]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_an_instance_file_names_tables_beside_itself(tmp_path, monkeypatch, encoding, line_end):
    (tmp_path / "Yard.TOML").write_bytes(TOML.replace("\n", line_end).encode(encoding))
    monkeypatch.chdir(tmp_path.parent)
    instance = load_instance(tmp_path / "Yard.TOML")
    assert (instance.name, instance.history.demand.tolist()) == ("Yard", [[5, 6], [7, 8]])


def test_arguments_override_the_file():
    text = TOML + "capacity = 100\nwindow = 2\n"
    instance = load_toml(text, window=1, holding_tiers="0:5,10:9", capacity=None)
    direct = load_instance("stations.csv", "demand.csv", holding_tiers="0:5,10:9", capacity=100)
    assert instance.history.periods == ("2",)
    assert instance.yard == direct.yard


def test_another_history_drops_the_keys_that_describe_the_old_one():
    write_csv("new.csv", DEMAND[:2])
    instance = load_toml(TOML + 'per = "week"\nsheet = "Old"\n', history="new.csv")
    assert instance.history.periods == ("1",)


def test_both_tables_in_one_workbook():
    write_book("all.xlsx", Rates=RATES, Old=RATES[:2], Past=DEMAND, Short=DEMAND[:2])
    files = {"source": "all.xlsx", "history": "all.xlsx", "holding_rate": 20}
    with pytest.raises(InputError, match="Choose with --stations-sheet"):
        load_instance(**files)
    instance = load_instance(**files, stations_sheet="Old", sheet="Short")
    assert instance.history.demand.tolist() == [[5]]
    beside_csv = load_instance("all.xlsx", "demand.csv", holding_rate=20, sheet="Old")
    assert beside_csv.stations.names == ("Oslo",)


def test_the_papers_stations_with_a_history():
    write_csv("numbered.csv", [["period", *range(20, 0, -1)], [1, *range(120, 100, -1)]])
    assert load_instance("paper", "numbered.csv").history.demand.tolist() == [[*range(101, 121)]]


def test_a_file_can_start_from_a_built_in_instance():
    instance = load_toml('stations = "random:stations=3"\ncapacity = 50\n')
    assert (len(instance.stations), instance.yard.capacity) == (3, 50)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TOML + "capacty = 5", "yard.toml: unknown key 'capacty'. Did you mean 'capacity'"),
        (TOML + "[yard]\ncapacity = 5", "unknown key 'yard'"),
        (TOML + 'capacity = "5"', "yard.toml: capacity must be a finite number"),
        (TOML + "capacity = nan", "capacity must be a finite number"),
        (TOML + "window = 0", "yard.toml: window must be at least 1"),
        (TOML + "per = week", "not valid TOML.*line 5"),
        (TOML + 'holding = "paper"', "holding cost once"),
        (TOML + "cv = 0.2", "no meaning with a history"),
        ("holding_rate = 20", 'stations = "stations.csv"'),
        ('stations = "stations.csv"\nhistory = 5', 'history = "history.csv"'),
        (TOML.replace("demand", "demands"), "does not exist. Did you mean 'demand.csv'"),
    ],
)
def test_faults_in_an_instance_file(text, cause):
    with pytest.raises(InputError, match=cause):
        load_toml(text)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"holding_rate": None}, "--holding-rate"),
        ({"history": None}, "demand is missing"),
        ({"history": None, "window": 3}, "apply to a history"),
        ({"windw": 3}, "Did you mean 'window'"),
        ({"sheet": "A"}, "no file here is one"),
        ({"stations_sheet": "A"}, "stations.csv is not one"),
        ({"per": "day"}, "Valid: week, month"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"columns": "TEU"}, "ROLE=HEADING"),
        ({"columns": "demnd=TEU"}, "Did you mean 'demand'"),
        ({"columns": "demand=A,demand=B"}, "demand twice"),
    ],
)
def test_faults_in_the_arguments(settings, cause):
    with pytest.raises(InputError, match=cause):
        load_instance("stations.csv", **{"history": "demand.csv", "holding_rate": 20, **settings})

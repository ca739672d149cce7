"""`ecip inspect`, which reads a file with no instance."""

import tomllib
from pathlib import Path

import pytest

import ecip

DEPOTS = Path(__file__).with_name("cases") / "depots"


def totals(sheet, by):
    return {row["name"]: row["teu"] for row in sheet["totals"][by]}


def test_a_log_shows_its_roles_its_totals_and_a_line_that_reads_the_same(cli):
    log = DEPOTS / "money-as-demand.csv"
    (sheet,) = cli("inspect --per week --json", log).json["sheets"]
    roles = [column["role"] for column in sheet["columns"]]
    assert roles == ["station", None, "type", "period", None]
    assert totals(sheet, "station") == {"Oslo": 14, "Moss": 28}
    assert totals(sheet, "type") == {"20GP": 14, "40HC": 28}
    assert totals(sheet, "period") == {"2024-W10": 21, "2024-W11": 21}
    line = cli("inspect --per week", log).out.split("In the instance file:")[1]
    given = tomllib.loads(line)["history"]
    instance = ecip.load_instance(DEPOTS / "two.stations.csv", given, holding_rate=20)
    assert instance.history.demand.sum(axis=0).tolist() == [14, 28]


@pytest.mark.parametrize(
    "content",
    [
        "week,S1,S2 / 1,2,4 / 2,6,8 / Total,8,12",
        "Hamn,2024-01,2024-02 / S1,2,6 / S2,4,8",
        "month,depot,TEU / Jan,S1,2 / Jan,S2,4 / Feb,S1,6 / Feb,S2,8",
        ",S1,,S2, / week,20GP,40HC,20GP,40HC / 1,0,1,2,1 / 2,2,2,0,4",
    ],
)
def test_stations_are_found_in_any_layout(cli, write, content):
    (sheet,) = cli("inspect --json", write(content.replace(" / ", "\n"))).json["sheets"]
    assert totals(sheet, "station") == {"S1": 8, "S2": 12}


def test_a_refusal_still_shows_the_columns(cli):
    outcome = cli("inspect --as stock", DEPOTS / "damaged-as-stock.csv")
    assert (outcome.status, "AV, DM" in outcome.out) == (2, True)
    assert "--where 'condition!=DM'" in outcome.err
    outcome = cli("inspect --as opening --where condition!=DM", DEPOTS / "damaged-as-stock.csv")
    assert "left out 45 of the 61" in outcome.out
    assert 'where = "condition!=DM" }' in outcome.out


def test_a_file_without_a_header_shows_its_columns_by_number(cli):
    outcome = cli("inspect", DEPOTS / "no-header.csv")
    assert "has no header" in outcome.err
    assert ["8", "Oslo"] in map(str.split, outcome.out.splitlines())


def test_each_sheet_is_read_as_what_it_seems(cli, write):
    book = write(
        {
            "Rates": [["station", "lease", "transport"], ["[bold]A", 5, 3]],
            "Stock": [["yard", "20GP", "40HC"], ["N", 1, 2]],
            "Notes": [["Ask before changing"]],
        }
    )
    rates, stock, notes = cli("inspect --json", book).json["sheets"]
    assert (rates["table"], stock["table"], totals(stock, "yard")) == (
        "stations",
        "stock",
        {"N": 5},
    )
    assert stock["line"].endswith('sheet = "Stock" }')
    assert "only one column" in notes["error"]
    assert "[bold]A" in cli("inspect", book).out


@pytest.mark.parametrize(
    "content",
    [
        "POL \\ POD,Vigo,Cork / Riga,480,395 / Turku,470,410",
        "Relation,Vigo,Cork / Riga,480,395 / Turku,470,410",
    ],
)
def test_a_matrix_is_no_history(cli, write, content):
    outcome = cli("inspect", write(content.replace(" / ", "\n")))
    assert (outcome.status, "cannot tell which table" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("content", "where"),
    [
        ("堆场,昨日,,今日, / ,20GP,40HC,20GP,40HC / Alby,9,9,1,2 / Corr,9,9,3,4", "row1=今日"),
        (",Ende,,,,Neu, / Depot,20',,40',,Stück, / ,OK,DMG,OK,DMG,20',40 / Alby,1,9,2,9,9,9 / "
         "Corr,3,9,4,9,9,9", "row1=Ende,row3=OK"),
    ],
)  # fmt: skip
def test_yards_are_found_beside_several_rows_of_headings(cli, write, content, where):
    path = write(content.replace(" / ", "\n"))
    assert "--where" in cli("inspect --as stock", path).err
    (sheet,) = cli("inspect --as stock --json --where", where, path).json["sheets"]
    assert totals(sheet, "yard") == {"Alby": 5, "Corr": 11}


def test_a_rate_sheet_shows_its_rows_as_the_instance_gets_them(cli, write):
    rows = "".join(f"Port {k},Hub,70,105,{k}\n" for k in range(30))
    path = write("Loading terminal,Port of discharge,20',40',Transit (days)\n" + rows)
    outcome = cli("inspect --period-days 7", path)
    assert ["Port", "29", "Hub", "40'", "5", "105"] in map(str.split, outcome.out.splitlines())
    assert "moves = {" in outcome.out

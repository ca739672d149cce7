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

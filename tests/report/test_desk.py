"""What a planner sees of a rolling plan: the screen, the brief and the workbook."""

import re
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

import ecip
from ecip.report.planning.views import view_of

pytestmark = pytest.mark.usefixtures("rough_lookahead")

PORT, DEPOT, STATION = "=Port", "+Depot <b>", "@SUM(A1)"
TABLES = {
    "stations": f"station,yard,lease_rate,transport_rate,mean_demand,std_demand\n"
    f"{STATION},{DEPOT},400,100,40,4\n-East,{PORT},400,100,20,2",
    "yards": "yard,holding_rate,lead_time,min_stock,shortfall_rate,capacity,overflow_rate,"
    "supply_limit,period\n"
    f"{PORT},5,2,,,500,9,,\n{DEPOT},8,,25,2,,,,\n{PORT},,,,,,,0,2",
    "moves": f"from,to,rate,lead_time,limit\n{PORT},{DEPOT},30,1,30",
    "opening": f"yard,stock\n{PORT},120\n{DEPOT},45",
    "bookings": f"station,demand\n{STATION},40\n-East,20",
}
WEEK = "allocate p.json --demand bookings.csv --ledger l.db --period"


@pytest.fixture
def plan(cli):
    for name, text in TABLES.items():
        Path(f"{name}.csv").write_text(text)
    tables = {name: f"{name}.csv" for name in ("yards", "moves", "opening")}
    instance = ecip.load_instance("stations.csv", currency="EUR", **tables)
    plan = ecip.solve(instance, policy="lookahead:futures=2", periods=3)
    ecip.save_plan(plan, "p.json")
    return plan


def rows_of(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def fill_in(path):
    """The order comes in two parts, and 7 boxes fewer are moved. Rows are sorted and filtered."""
    book = openpyxl.load_workbook(path)
    sheet, rows = book["actions"], rows_of(book["actions"])
    order, move = (next(row for row in rows if row["kind"] == kind) for kind in ("order", "move"))
    rows.append(order | {"actual": 10, "arrives": "5"})
    order["actual"], move["actual"] = order["quantity"] - 10, move["quantity"] - 7
    for number, row in enumerate(sorted(rows, key=lambda row: row["quantity"]), 2):
        sheet.row_dimensions[number].hidden = row["kind"] == "move"
        for column, value in enumerate(row.values(), 1):
            cell = sheet.cell(number, column)
            cell.value = value
            if isinstance(value, str):
                cell.data_type = "s"
    book.save(path)
    return {
        ("order", PORT, order["actual"], "3"),
        ("order", PORT, 10, "5"),
        ("move", DEPOT, move["actual"], "2"),
    }


def recorded(cli):
    actions = cli("ledger l.db --json").json["actions"]
    rows = [row for row in actions if row["status"] == "recorded"]
    return {(row["kind"], row["to"], row["actual"], row["arrives"]) for row in rows}


def test_the_workbook_comes_back_sorted_and_filtered_and_the_ledger_shows_it(cli, plan):
    cli(f"{WEEK} 1 --out w.xlsx")
    assert "Nothing changed" in cli("record l.db --period 1 --flows w.xlsx").err
    done = fill_in("w.xlsx")
    assert "2 figures" in cli("record l.db --period 1 --flows w.xlsx").out
    assert recorded(cli) == done
    assert "10 on order: 2 periods late, now 5" in cli(f"{WEEK} 2").out
    assert "flows of 1, not of 2" in cli("record l.db --period 2 --flows w.xlsx").err

    shown = cli("ledger l.db").out
    assert re.search(rf"Overdue\n.*\n.*\n1 +order to {PORT} +3 +5 +10\n", shown)
    assert re.search(rf"move from {PORT} to {re.escape(DEPOT)} +30 +23\n", shown)
    assert re.search(rf"order to {PORT} +\d+ in 3, 10 in 5 +(\d+) +\1\n", shown)
    assert "shortfall" in shown
    assert "Corrections" not in shown
    assert "Corrections" in cli("ledger l.db --full").out


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_the_workbook_comes_back_after_libreoffice_has_saved_it(cli, plan, tmp_path):
    cli(f"{WEEK} 1 --out w.xlsx")
    done = fill_in("w.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    save = ["--headless", "--convert-to", "xlsx", "--outdir", "saved", "w.xlsx"]
    subprocess.run(["soffice", profile, *save], check=True, capture_output=True)
    assert cli("record l.db --period 1 --flows saved/w.xlsx").status == 0
    assert recorded(cli) == done


def test_the_workbook_adds_up_to_its_headline_and_colours_what_is_short(cli, plan):
    week = ecip.allocate(plan, [40, 20], "1", "l.db")
    view_of(week).write(Path("w.xlsx"))
    book = openpyxl.load_workbook("w.xlsx")
    assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)
    actions = rows_of(book["actions"])
    assert [row["yard"] for row in actions] == [PORT, PORT, PORT, DEPOT]
    assert {row["kind"]: row["due"] for row in actions} == {"order": "3", "move": "2", "ship": None}
    order, move, *ships = (row["quantity"] for row in actions)
    headline = f"Period 1: order {order} TEU, move {move}, ship {sum(ships)} and lease 0."
    assert book["reasons and risks"]["A1"].value == headline
    for heading, first in book["actions"].iter_cols(max_row=2):
        assert heading.alignment.horizontal == first.alignment.horizontal

    lines = {(row[0].value, row[1].value): row[2:] for row in book["periods ahead"].rows}
    stock = lines[DEPOT, "closing stock"]
    assert [cell.value for cell in stock] == week.ahead.mean.stock[:, 1].round().tolist()
    assert all(cell.value < 25 and cell.fill.fill_type for cell in stock)
    assert not lines[PORT, "closing stock"][0].fill.fill_type
    assert (lines[DEPOT, "minimum"][0].value, lines[PORT, "capacity"][0].value) == (25, 500)
    assert [cell.value for cell in lines[PORT, "calendar"][:2]] == ["A", None]


def test_the_brief_leads_with_the_reason_and_the_risks_and_counts_whole_boxes(cli, plan):
    view_of(ecip.solving.model_of(plan.instance).advise(plan, None, 0)).write(Path("p.html"))
    page = Path("p.html").read_text(encoding="utf-8")
    parts = [
        f"more now: no supply at {PORT} in period 2.",
        "under its minimum",
        "cost (EUR)",
        "<svg",
    ]
    assert sorted(parts, key=page.index) == parts
    assert page.index("<td>the bill</td>") < page.index("<td>shortfall (a penalty)</td>")
    assert "<code>ecip allocate</code>" in page
    assert not re.search(r"`|<b>|>\d+\.\d+</text>", page)


def test_a_large_networks_week_fits_a_screen(cli):
    solve = "solve random:stations=12:yards=8:types=2 --periods 2 --policy levels --budget 1"
    shown = cli(solve).out
    assert len(shown.splitlines()) <= 40
    assert re.search(r"the 12 largest of \d+", shown)

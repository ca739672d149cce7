import csv
import html
from pathlib import Path

import openpyxl
import pytest

NAMES = ["=1+1", "<b>[red]$x$", "青岛"]


@pytest.fixture
def files(cli):
    rows = [f"{name},400,{100 * k}" for k, name in enumerate(NAMES, 1)]
    tables = {
        "s.csv": ["station,lease_rate,transport_rate", *rows],
        "h.csv": ["period," + ",".join(NAMES), *(f"{t},{9 + t},20,{30 - t}" for t in range(1, 7))],
        "b.csv": ["station,demand", *(f"{name},15" for name in NAMES)],
    }
    for name, lines in tables.items():
        Path(name).write_text("\n".join(lines), encoding="utf-8")
    outputs = "--out p.json --out p.html --out p.csv --out p.xlsx"
    return cli(f"solve s.csv --history h.csv --holding-rate 20 {outputs}")


def column(path, heading="station"):
    if path.endswith(".csv"):
        with Path(path).open(encoding="utf-8-sig") as file:
            return [row[heading] for row in csv.DictReader(file)]
    (cells,) = [c for c in openpyxl.load_workbook(path).active.columns if c[0].value == heading]
    assert {cell.data_type for cell in cells} == {"s"}
    return [cell.value for cell in cells[1:]]


def test_names_stay_text_in_a_plans_terminal_page_plot_and_tables(files):
    page = Path("p.html").read_text(encoding="utf-8")
    for name in NAMES:
        assert name in files.out
        assert f"<td>{html.escape(name)}</td>" in page
        assert f">{html.escape(name)}</text>" in page
    assert "<b>" not in page
    assert column("p.xlsx") == NAMES
    assert column("p.csv") == ["'=1+1", *NAMES[1:]]


def test_names_stay_text_in_dispatch_lists_and_the_ledger(cli, files):
    allocate = "allocate p.json --demand b.csv --period @1 --ledger l.db --out"
    outcomes = [cli(allocate, "d.csv"), cli(allocate, "d.xlsx"), cli("ledger l.db --out l.csv")]
    assert all(name in outcome.out for name in NAMES for outcome in outcomes)
    assert column("d.xlsx", "to") == NAMES
    assert column("d.csv") == column("l.csv") == ["'=1+1", *NAMES[1:]]
    assert set(column("l.csv", "period")) == {"'@1"}


def test_the_brief_opens_with_the_decision_and_says_how_sure_it_is(files):
    page = Path("p.html").read_text(encoding="utf-8")
    parts = ["steady supply", "history is short", "bootstrap interval", "Own and leased by", "<svg"]
    assert sorted(parts, key=page.index) == parts

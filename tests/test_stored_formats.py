"""What earlier releases stored still opens, whole. `shown/` holds what they showed for it."""

import csv
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import ecip
from ecip.core.documents import plan_document
from ecip.ledger.review import review_ledger

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture
def stored(request, cli, tmp_path):
    """The working folder holds a copy of one format's files."""
    return shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)


def assert_keeps(now, then):
    """Later releases may add keys, but change and drop none."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_keeps(now[key], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_keeps(*pair)
    else:
        assert now == (pytest.approx(then) if isinstance(then, float) else then)


def read(name):
    text = Path(name).read_text("utf-8-sig")
    return json.loads(text) if name.endswith(".json") else list(csv.DictReader(text.splitlines()))


def holding(name):
    """Each kind of file has formats of its own, so a folder need not have them all."""
    folders = sorted(path.parent for path in FIXTURES.glob(f"*/{name}"))
    return pytest.mark.parametrize("stored", folders, indirect=True, ids=lambda f: f.name)


def of_format(number):
    return pytest.mark.parametrize("stored", [FIXTURES / f"format-{number}"], indirect=True)


@holding("plan.json")
def test_a_plan_opens_and_replays(stored):
    for path in stored.glob("*.json"):
        opens_and_replays(path.name)


@of_format(3)
def test_a_plan_keeps_the_planners_own_tables(stored):
    opens_and_replays("plan-with-tables.json")
    instance = ecip.load_plan("plan-with-tables.json").instance
    assert instance.booked.of(["2026-W02"])[0, 0] == 200
    assert instance.returns_forecast.of(["2026-W03"]).item() == 500
    assert (instance.events[-1], instance.real) == (("Fair", "2026-W06"), ("A@2025-W50",))


def opens_and_replays(name):
    plan, then = ecip.load_plan(name), read(name)
    del then["format"]
    assert_keeps(json.loads(json.dumps(plan_document(plan))), then)
    replay = ecip.replay(plan)
    assert replay.cost == pytest.approx(then["replay"]["cost"], rel=0.005)
    assert (replay.value or 0) == pytest.approx(then["replay"].get("value", 0), rel=0.005)


@holding("ledger.db")
def test_a_ledger_opens_with_its_replaced_figures(stored, cli, request):
    assert_keeps(cli("ledger ledger.db --json --out ledger.csv").json, read("shown/ledger.json"))
    if Path("shown/ledger.csv").exists():
        assert_keeps(read("ledger.csv"), read("shown/ledger.csv"))
    elif request.node.callspec.id != "format-3-week-twice":
        assert {row["period"] for row in read("ledger-replaced.csv")} == {"2026-W02"}


@of_format(2)
def test_a_rolling_ledger_knows_its_periods_and_its_stock(stored):
    plan, shown = ecip.load_plan("plan.json"), read("shown/ledger.json")
    demand = {row["station"]: row["demand"] / 2 for row in shown["stations"]}
    first, last = shown["stock"][:9], shown["stock"][9:]
    again = ecip.allocate(
        plan, demand, "2026 w1", "ledger.db", returns=[r["returns"] for r in first]
    )
    assert again.status == "repeated"
    ecip.allocate(plan, demand, "2026-W03", "ledger.db")
    *_, now = review_ledger(Path("ledger.db")).entries
    opened = now.due.sum() - now.order.sum() + now.own.sum()
    opened += now.evacuate.sum() - now.returns.sum()
    assert opened == sum(row["closing"] + row["on_its_way"] for row in last)


@of_format(3)
def test_a_ledger_keeps_its_corrections_and_its_news(stored):
    plan, shown = ecip.load_plan("plan.json"), read("shown/ledger.json")
    demand = {row["station"]: row["demand"] / 3 for row in shown["stations"]}
    returns = [row["returns"] for row in shown["stock"][-9:]]
    assert (
        ecip.allocate(plan, demand, "2026-W03", "ledger.db", returns=returns).status == "repeated"
    )
    week = ecip.allocate(plan, demand, "2026-W04", "ledger.db")
    assert week.overdue == shown["overdue"] != []
    assert week.entry.network.pools.limits.each[3:6].tolist() == [0, 0, 0]
    known = week.course.instance.known
    figures = [np.nansum(table.demand) for table in known.figures.values()]
    assert (figures, len(known.events), known.real) == ([70, 90, 30], 2, ("Shenyang@2026-W01",))


@of_format("3-week-twice")
def test_a_ledger_that_holds_a_week_twice_keeps_both_and_goes_on(stored, cli):
    for label, boxes in (("2026-W02", 1), ("2026-01-05", 2)):
        assert ecip.record("ledger.db", label, returns=[boxes, 0]).period == label
    week = ecip.allocate(ecip.load_plan("plan.json"), [7, 12], "2026-W03", "ledger.db")
    now, then = cli("ledger ledger.db --json").json, read("shown/ledger.json")
    assert [row["returns"] for row in now["stock"][::2]] == [0, 1, 2, 0]
    assert_keeps(now["periods"][0], then["periods"][0])
    assert week.warnings == ()


@of_format("3-month-first")
def test_a_plan_and_a_ledger_that_were_dated_month_first_are_read_so(stored):
    week = ecip.allocate(ecip.load_plan("plan.json"), [7, 12], "1/19/2026", "month-first.db")
    assert week.warnings == ()
    entries = review_ledger(Path("month-first.db")).entries
    assert [entry.label_after(1) for entry in entries] == ["2026-01-12", "2026-01-19", "2026-01-26"]
    assert ecip.record("month-first.db", "2026-W03", returns=[1, 0]).period == "1/12/2026"


@of_format(1)
def test_a_ledger_knows_its_periods_and_carries_on(stored):
    plan, rows = ecip.load_plan("plan.json"), read("shown/ledger.csv")
    first = [row for row in rows if row["period"] == "2026-W01"]
    demand = {row["station"]: float(row["demand"]) for row in first}
    before = Path("ledger.db").read_bytes()
    again = ecip.allocate(plan, demand, "2026 w1", "ledger.db")
    assert list(again.own) == [float(row["own"]) for row in first]
    assert Path("ledger.db").read_bytes() == before

    debts = [station["debt"] for station in read("shown/ledger.json")["stations"]]
    week = ecip.allocate(plan, demand, "2026-W04", "ledger.db")
    assert week.debt == pytest.approx(debts + plan.target * plan.stations.mean_demand - week.own)


@holding("sweep.sqlite")
def test_a_sweep_store_opens_with_its_traces(stored, cli, blank_figures):
    assert_keeps(cli("report . --json").json["runs"], read("shown/runs.json"))
    if Path("shown/traces.csv").exists():
        assert_keeps(read("traces.csv"), read("shown/traces.csv"))


@of_format(3)
def test_a_sweep_store_keeps_its_holdout_its_labels_and_whom_it_tests(stored):
    found = ecip.load_results(".")
    assert_keeps(found.settings(), read("shown/settings.json"))
    assert (found.versus, found.cases[0].new_paths) == ("usual", True)


@of_format(4)
def test_a_sweep_store_keeps_its_factors_its_logs_and_a_problems_candidates(stored):
    found = ecip.load_results(".")
    assert_keeps(found.to_dict()["effects"], read("shown/effects.json"))
    assert {tuple(run.logs) for run in found.runs} == {(), ("spread",)}
    assert {len(run.candidate) for run in found.runs} == {0, 3}


@holding("sweep.sqlite")
def test_a_sweep_store_takes_new_runs_and_keeps_its_old_ones(stored):
    def rows():
        with closing(sqlite3.connect("sweep.sqlite")) as store:
            return set(store.execute("SELECT key, cost, trace FROM runs"))

    before, tiny = rows(), {"runs": 1, "budget": 5, "periods": 3, "replay_periods": 3, "jobs": 1}
    (run,) = ecip.compare(ecip.paper_instance(), "random", out=".", **tiny).runs
    assert run.nan_candidates == 0
    assert before < rows()

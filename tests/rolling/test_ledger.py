"""A rolling plan in operation."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from rolling_oracles import audit, generated

import ecip
from ecip.ledger.review import review_ledger

pytestmark = pytest.mark.usefixtures("rough_outlook")

FORMAT_1 = Path(__file__).parents[1] / "fixtures/format-1"
WEEK = "allocate plan.json --demand bookings.csv --ledger l.db --period"


@pytest.fixture
def example(cli):
    cli("init . --example rolling")
    instance = ecip.load_instance("instance.toml")
    plan = ecip.solve(instance, policy="base-stock:level=330")
    ecip.save_plan(plan, "plan.json")
    return plan


@pytest.mark.parametrize("policy", ["lookahead:futures=4", "levels"])
@pytest.mark.parametrize("seed", [0, 3, 101, 104, 107])
def test_weeks_go_in_whole_boxes_within_every_limit_and_the_books_add_up(tmp_path, seed, policy):
    tables = generated(seed, periods=8, floors=seed > 100)
    instance = tables.instance()
    problem = ecip.RollingProblem(instance, policy)
    plan, flows = problem.plan((problem.xl + problem.xu) / 2), []
    for t, (demand, back) in enumerate(
        zip(instance.history.demand, instance.returns.demand, strict=True)
    ):
        flows += ecip.allocate(plan, demand, str(t + 1), tmp_path / "l.db", returns=back).flows
    assert all(row["quantity"] % 1 == 0 for row in flows)
    review = review_ledger(tmp_path / "l.db")
    assert [period.actual_cost for period in review.periods] == pytest.approx(
        audit(tables, flows, ends=False)
    )
    assert review.to_dict()["flows"] == flows


@pytest.mark.slow
def test_half_a_year_through_the_ledger_costs_what_its_backtest_does(cli):
    cli("init . --example rolling")
    whole = ecip.load_instance("instance.toml")
    plan, history = ecip.solve(whole.between(0, 78), periods=4), whole.history
    for t in range(78, 104):
        ecip.allocate(
            plan, history.demand[t], history.periods[t], "l.db", returns=whole.returns.demand[t]
        )
    costs = [period.actual_cost for period in review_ledger(Path("l.db")).periods]
    endless = ecip.backtest(whole, 78).strategies[0].long_run
    paid = endless.cost - endless.parts["stock used up"]
    assert np.mean(costs) == pytest.approx(paid, rel=0.002)


def test_recorded_weeks_update_the_forecast(example, tmp_path):
    for week in range(1, 9):
        last = ecip.allocate(example, [300] * 6, f"2026-W{week:02}", tmp_path / "l.db", returns=80)
    assert last.outlook[0]["demand"] > 1_500
    again = ecip.load_instance("instance.toml", tmp_path / "l.db")
    assert again.opening[0, 0] == last.outlook[0]["opening"] + last.outlook[0]["arrivals"]
    assert (again.history.demand.sum(), again.returns.demand.sum()) == (8 * 1_800, 8 * 80)


def test_repeats_replacements_and_dry_runs(cli, example):
    first = cli(f"{WEEK} 2026-W01 --returns 55 --json").json
    assert [row["period"] for row in first["outlook"]][:2] == ["2026-W02", "2026-W03"]
    cli(f"{WEEK} 2026-W02 --returns 60")
    before = Path("l.db").read_bytes()
    assert cli(f"{WEEK} 2026-W01 --returns returns.csv --json").json == first
    assert cli(f"{WEEK} 2026-W03 --dry-run").status == 0
    assert "with other returns. Give --replace" in cli(f"{WEEK} 2026-W02 --returns 61").err
    assert Path("l.db").read_bytes() == before
    assert cli(f"{WEEK} 2026-W02 --returns 61 --replace").status == 0
    shown = cli("ledger l.db --json --out l.xlsx").json
    assert [row["returns"] for row in shown["stock"]] == [55, 61]
    assert openpyxl.load_workbook("l.xlsx").sheetnames[:3] == ["flows", "stock", "replaced"]


def test_a_count_replaces_the_books_and_the_difference_is_on_record(cli, example):
    assert "is booked as this period's returns" in cli(f"{WEEK} 2026-W01").err
    (left,) = cli("ledger l.db --json").json["stock"]
    assert left["returns_assumed"]
    assert "What is due stays as booked" in cli(f"{WEEK} 2026-W02 --returns 0 --stock 100").err
    Path("count.csv").write_text("stock,due\n70,0\n25,3\n")
    assert cli(f"{WEEK} 2026-W03 --returns 0 --stock count.csv --json").json["stock"] == 70
    _, second, third = cli("ledger l.db --json").json["stock"]
    assert second["counted_on_hand"] == 100 - left["closing"] - 150
    assert second["counted_due"] == 0
    books = second["closing"] + second["on_its_way"]
    assert third["counted_on_hand"] + third["counted_due"] == 95 - books


@pytest.mark.parametrize(
    ("flags", "table", "message"),
    [
        ("2026-W03", "", "2026-W03 does not follow 2026-W01"),
        ("2026-W02 --returns t.csv", "yard,returns\nDalain,5", "Did you mean 'Dalian'"),
        ("2026-W02 --returns -5", "", "returns of 'Dalian' must be at least 0"),
        ("2026-W02 --stock -5", "", "stock of 'Dalian' must be at least 0"),
        ("2026-W02 --stock t.csv", "stock,due\n-5,0", "negative"),
        ("2026-W02 --forecast t.csv", "period,Harbin\n2026-W01,5", "before 2026-W02 are over"),
    ],
)
def test_a_slip_gets_a_clear_message_and_nothing_is_lost(cli, example, flags, table, message):
    ecip.allocate(example, [50] * 6, "2026-W01", "l.db")
    Path("t.csv").write_text(table)
    before, outcome = Path("l.db").read_bytes(), cli(f"{WEEK} {flags}")
    assert (outcome.status, Path("l.db").read_bytes()) == (2, before)
    assert message in outcome.err


@pytest.mark.parametrize(
    ("labels", "next_two", "twice", "fourth"),
    [
        (["2025-12-22", "2025-12-29"], ["2026-01-05", "2026-01-12"], "05.01.2026", "2026-01-26"),
        (["2025-11-30", "2025-12-31"], ["2026-01", "2026-02"], "2026-01-31", "2026-04-30"),
        (["1", "2", "3"], ["4", "5"], "04", "7"),
    ],
)  # fmt: skip
def test_dates_and_numbers_keep_their_turn_and_place_a_forecast(
    cli, labels, next_two, twice, fourth
):
    Path("s.csv").write_text("station,lease_rate,transport_rate\nA,400,100")
    Path("h.csv").write_text("period,A\n" + "\n".join(f"{label},10" for label in labels))
    Path("f.csv").write_text(f"period,A\n{fourth},60")
    flags = "--history h.csv --forecast f.csv --lead-time 1 --holding-rate 9 --out plan.json --json"
    outlook = cli(f"solve s.csv --policy lookahead:futures=4 {flags}").json["outlook"]
    assert [row["period"] for row in outlook[:2]] == next_two
    assert [row["demand"] for row in outlook[:5]] == pytest.approx([10, 10, 10, 60, 10])
    plan = ecip.load_plan("plan.json")
    assert ecip.allocate(plan, [10], next_two[0], "l.db").warnings == ()
    with pytest.raises(ecip.InputError, match="does not follow"):
        ecip.allocate(plan, [10], fourth, "l.db")
    with pytest.raises(ecip.InputError, match="is already in"):
        ecip.allocate(plan, [11], twice, "l.db")


def test_one_gate_log_gives_bookings_and_returns_only_by_two_choices(cli, example):
    rows = ["Harbin,Dalian,out,4", "Harbin,Dalian,in,1"]
    Path("g.csv").write_text("station,yard,move,quantity\n" + "\n".join(rows))
    week = "allocate plan.json --demand g.csv --returns g.csv --period 2026-W01 --ledger l.db"
    assert "--returns-where" in cli(f"{week} --where move=out").err
    assert cli(f"{week} --where move=out --returns-where move=in --json").json["stock"] == 210 + 1


def test_far_too_many_returns_and_a_late_start_get_warnings(example):
    late, returns, wild = sorted(
        ecip.allocate(example, [50] * 6, "2026-W09", "l.db", returns=7000).warnings
    )
    assert "with which the plan's history ends" in late
    assert "Returns are 7,000 TEU" in returns
    assert "returns of Dalian in 2026-W09, 7,000, is far from" in wild


def test_after_a_skipped_week_a_count_lets_the_ledger_go_on(example):
    ecip.allocate(example, [50] * 6, "2026-W01", "l.db")
    week = ecip.allocate(example, [50] * 6, "2026-W03", "l.db", stock=200, returns=0)
    assert week.stock == 200
    assert "does not follow" in week.warnings[0]
    assert week.outlook[0]["arrivals"] == 0  # the first week's order is in the count


@pytest.mark.slow
def test_the_network_example_runs_from_one_workbook(cli):
    cli("init . --example network")
    assert cli("solve instance.toml --policy levels --budget 200 --out plan.json").status == 0
    assert "only where there is one pool" in cli(f"{WEEK} 2026-W01 --returns 5").err
    assert cli(f"{WEEK} 2026-W01 --returns returns.csv --out w.xlsx").status == 0
    assert openpyxl.load_workbook("w.xlsx").sheetnames[4:] == [
        "orders",
        "dispatch",
        "outlook",
        "flows",
    ]
    assert len(cli("ledger l.db --json").json["stock"]) == 9


def test_a_policys_memory_goes_through_the_ledger_as_in_a_replay(example):
    policy = (
        f"{Path(__file__).parents[2]}/examples/plugin/top_up.py:Replace:keep=0.5:pull=0.2:level=99"
    )
    demand, returns = example.instance.history.demand[:6] + 0.5, np.full((6, 1), 70.0)
    replay = ecip.replay(
        example, np.vstack([demand] * 2), policy=policy, returns_history=np.vstack([returns] * 2)
    )
    weeks = [
        ecip.allocate(example, asked, str(t + 1), "l.db", returns=70, policy=policy).flows
        for t, asked in enumerate(demand)
    ]
    assert [row for week in weeks for row in week] == [
        pytest.approx(r, abs=1e-9) for r in replay.flows if int(r["period"]) <= 6
    ]


def rolling_twin(steady):
    stations = steady.stations
    instance = ecip.Instance.from_arrays(
        names=stations.names, lease_rate=stations.lease_rate, history=steady.instance.history,
        transport_rate=stations.transport_rate, holding_rate=20, lead_time=2,
    )  # fmt: skip
    return ecip.solve(replace(instance, opening=np.array([[300.0]])), policy="base-stock:level=500")


def test_a_ledger_of_format_1_goes_on_under_a_rolling_plan_and_back(cli):
    shutil.copy(FORMAT_1 / "ledger.db", "l.db")
    steady, then = ecip.load_plan(FORMAT_1 / "plan.json"), cli("ledger l.db --json").json["periods"]
    demand = [40] * len(steady.stations)
    assert ecip.allocate(rolling_twin(steady), demand, "2026-W04", "l.db").stock == 300
    ecip.allocate(steady, demand, "2026-W05", "l.db")
    now = cli("ledger l.db --json --out l.xlsx").json
    assert now["periods"][:-2] == then
    assert openpyxl.load_workbook("l.xlsx").sheetnames[:3] == ["flows", "stock", "steady"]


KILLED = """
import json, os, pathlib, shutil, sqlite3, ecip
from ecip.ledger.review import review_ledger
plan, connect, outcomes = ecip.load_plan("plan.json"), sqlite3.connect, set()
week = [40] * len(plan.stations)
ecip.allocate(plan, week, "1", "warm.db")
for step in range(99):
    shutil.copy("start.db", "l.db")
    if not (child := os.fork()):
        steps = iter(range(999))
        def connecting(*args, **kwargs):
            db = connect(*args, **kwargs)
            db.execute("PRAGMA cache_size = 0")  # so that half a transaction reaches the file
            db.set_trace_callback(lambda sql: next(steps) == step and os.kill(os.getpid(), 9))
            return db
        sqlite3.connect = connecting
        ecip.allocate(plan, week, "2026-W04", "l.db")
        os._exit(0)
    ended = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    kept = len(review_ledger(pathlib.Path("l.db")).periods)
    outcomes.add((ended, kept, connect("l.db").execute("PRAGMA user_version").fetchone()[0]))
    if not ended:
        break
print(json.dumps(sorted(outcomes)))
"""


@pytest.mark.slow
def test_killed_before_any_statement_of_the_migration_the_ledger_is_as_before_or_after(cli):
    shutil.copy(FORMAT_1 / "ledger.db", "start.db")
    ecip.save_plan(rolling_twin(ecip.load_plan(FORMAT_1 / "plan.json")), "plan.json")
    done = subprocess.run([sys.executable, "-c", KILLED], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [[-9, 3, 1], [0, 4, 4]]

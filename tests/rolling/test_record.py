"""The ledger follows what was really done."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from rolling_oracles import audit, generated

import ecip
from ecip.ledger.review import review_ledger
from ecip.report.planning.views import view_of

FIXTURES = Path(__file__).parents[1] / "fixtures"


def week(number):
    return f"2026-W{number:02}"


def one_yard(policy="base-stock:level=50", **settings):
    """Ten boxes a week, two weeks to order them, and twenty on hand."""
    history = pd.DataFrame({"A": [10] * 4}, index=[f"2025-W{n}" for n in range(49, 53)])
    instance = ecip.Instance.from_arrays(
        names=["A"],
        lease_rate=[100],
        transport_rate=[10],
        history=history,
        opening=[20],
        **{"lead_time": 2, "holding_rate": 1, "supply_rate": 5} | settings,
    )
    return ecip.solve(instance, policy=policy)


@pytest.fixture(scope="module")
def plan():
    return one_yard(supply_limit=60)


@pytest.fixture(scope="module")
def four_weeks(plan, tmp_path_factory):
    """They order 40, 10, 10 and 10."""
    path = tmp_path_factory.mktemp("ledger") / "l.db"
    for number in range(1, 5):
        ecip.allocate(plan, [10], week(number), path)
    return path


@pytest.fixture
def ledger(four_weeks, tmp_path):
    return Path(shutil.copy(four_weeks, tmp_path))


def order(quantity, arrives=None):
    return {"kind": "order", "quantity": quantity, "arrives": arrives and week(arrives)}


def closing(ledger):
    return [row["closing"] for row in review_ledger(ledger).stock()]


def test_an_override_changes_stock_and_cost_and_leaves_the_advice(plan, ledger):
    assert closing(ledger) == [10, 0, 30, 30]
    done = ecip.record(ledger, week(1), flows=[order(25)])
    assert closing(ledger) == [10, 0, 15, 15]
    assert [row["cost"] - row["cost_before"] for row in done.periods] == [-75, -15, -15]
    review = review_ledger(ledger)
    first, *others = review.actions()
    assert (first["advised"], first["actual"], first["status"]) == (40, 25, "recorded")
    assert {row["status"] for row in others} == {"assumed"}
    assert review.periods[0].advised_cost - review.periods[0].actual_cost == 75
    assert [(row["before"], row["after"]) for row in review.corrections] == [(40, 25)]
    again = ecip.allocate(plan, [10], week(1), ledger)
    assert (again.status, again.actions[0]["actual"]) == ("repeated", 40)
    assert ecip.allocate(plan, [10], week(5), ledger).actions[0]["advised"] == 25


def test_the_same_correction_twice_and_a_dry_run_change_nothing(ledger):
    given = {"flows": [order(30, 3), order(10, 5)], "demand": [9], "returns": 2, "stock": 18}
    before = ledger.read_bytes()
    assert ecip.record(ledger, week(1), **given, dry_run=True).status == "dry-run"
    assert ledger.read_bytes() == before
    assert ecip.record(ledger, week(1), **given).status == "recorded"
    before = ledger.read_bytes()
    assert ecip.record(ledger, "2026 w1", **given).status == "repeated"
    assert ledger.read_bytes() == before


def test_a_late_ship_cuts_assumed_flows_back_until_it_is_on_time_again(ledger):
    late = ecip.record(ledger, week(1), flows=[order(40, arrives=5)])
    assert late.notices == (
        "In 2026-W03, these assumed flows were cut back: ship from yard to A: 10 to 0.",
    )
    review = review_ledger(ledger)
    assert [period.leased for period in review.periods] == [0, 0, 10, 0]
    assert [(row["quantity"], row["due"], row["late"]) for row in review.overdue()] == [
        (40, week(3), 2)
    ]
    (warning,) = ecip.record(ledger, week(1), flows=[order(40)]).warnings
    assert "now arrives as due, in 2026-W03. If 2026-W05 still holds" in warning
    assert closing(ledger) == [10, 0, 30, 30]
    assert review_ledger(ledger).overdue() == []


@pytest.mark.parametrize("policy", ["base-stock:level=40", "lookahead:futures=2"])
def test_the_next_order_does_not_replace_boxes_that_are_still_coming(tmp_path, policy):
    plan = one_yard(policy)

    def third_order(name, first):
        for number in (1, 2):
            ecip.allocate(plan, [10], week(number), tmp_path / name)
        ecip.record(tmp_path / name, week(1), flows=[first])
        third = ecip.allocate(plan, [10], week(3), tmp_path / name)
        return sum(row["quantity"] for row in third.flows if row["kind"] == "order")

    on_time, late = third_order("a", order(30)), third_order("b", order(30, arrives=5))
    assert late <= on_time < third_order("c", order(0))


class Tally(ecip.RollingPolicy):
    """Orders what has been asked for and not yet ordered, and 100 more at first."""

    def initial_memory(self, state):
        return 100

    def order(self, state):
        return state.memory

    def remember(self, state, flows):
        return state.memory + flows.demand - flows.order


def test_a_policy_remembers_what_really_happened(tmp_path):
    plan, ledger = one_yard(Tally, supply_limit=60), tmp_path / "l.db"

    def ordered(number):
        return ecip.allocate(plan, [10], week(number), ledger).entry.order.item()

    assert [ordered(1), ordered(2)] == [60, 50]
    ecip.record(ledger, week(1), demand=[14])
    assert ordered(3) == 100 + 14 + 10 - 60 - 50
    ecip.record(ledger, week(3), flows=[order(61)], demand=[70])
    assert ordered(4) == 14 + 70 - 61
    assert ordered(5) == 10


def test_a_count_stops_a_correction_and_keeps_its_difference(ledger):
    ecip.record(ledger, week(4), stock=33)
    ecip.record(ledger, week(1), returns=5)
    assert closing(ledger) == [15, 5, 35, 23]
    assert review_ledger(ledger).rolling[-1].difference[0] == 33 - 45


def test_a_recorded_flow_is_never_cut_back(ledger):
    ecip.record(ledger, week(3), flows=[{"kind": "ship", "quantity": 10}])
    before = ledger.read_bytes()
    with pytest.raises(ecip.InputError, match="in 2026-W03, 10 TEU would leave yard"):
        ecip.record(ledger, week(1), flows=[order(4)])
    assert ledger.read_bytes() == before


def test_what_broke_a_limit_is_recorded_with_a_warning(ledger):
    slip, year, limit = ecip.record(ledger, week(4), flows=[order(70, arrives=52)]).warnings
    assert "70, where 10 were advised" in slip
    assert "46 periods late" in year
    assert "70 against a limit of 60" in limit
    assert review_ledger(ledger).rolling[-1].order == 70


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("period,kind,quantity\n2026-W02,order,5", "has the flows of 2026-W02, not of 2026-W01"),
        ("kind,quantity\nship,11", "11 TEU would go to A, which asked for only 10"),
        ("kind,quantity\nevacuate,1", "no such evacuate. If it ran all the same"),
        ("kind,quantity\nsell,1", "row 2: this plan has no kind of flow 'sell'"),
        ("kind,quantity\norder,-1", "negative"),
        ("kind,to,quantity\nship,B,1", "no ship whose 'to' is 'B'"),
        ("kind,quantity,arrives\norder,5,2026-W01", "in 2026-W02 at the earliest"),
        ("kind,quantity,arrives\norder,5,soon", "row 2, arrives: 'soon' lies in no period"),
        ("kind,quantity,arrives\nship,5,2026-W02", "only an order or a move arrives later"),
        ("kind,quantity,actual,arrives\norder,40,,\norder,40,9,2026-W06", "needs its actual"),
        ("kind,quantity,actual\norder,25,", "40 were advised, and `actual` is empty"),
        ("kind,quantity,due,actual\norder,40,2026-W05,", "2026-W05 is not when these boxes were"),
        ("kind,quantity,due,actual\norder,40,late,30", "really come under `arrives`"),
        ("SQLite format 3\0", "f.csv is a database, not a table"),
    ],
)
def test_a_bad_table_of_flows_gets_a_clear_message(cli, ledger, table, message):
    Path("f.csv").write_text(table)
    before, outcome = ledger.read_bytes(), cli("record l.db --period 2026-W01 --flows f.csv")
    assert (outcome.status, ledger.read_bytes()) == (2, before)
    assert message in outcome.err


def test_names_that_look_like_formulas_come_back_from_the_workbook(cli, rough_lookahead):
    names = ["=1+1", "@B", "-C"]
    instance = ecip.Instance.from_arrays(
        names=names,
        lease_rate=[100] * 3,
        transport_rate=[10] * 3,
        history=[[10] * 3] * 2,
        opening=[30],
        lead_time=1,
        holding_rate=1,
    )
    ecip.save_plan(ecip.solve(instance, policy="base-stock:level=30"), "plan.json")
    pd.DataFrame({"station": names, "demand": 10}).to_csv("b.csv", index=False)
    cli("allocate plan.json --demand b.csv --period first --ledger l.db --out w.xlsx")
    book = openpyxl.load_workbook("w.xlsx")
    header, *rows = book.active.rows
    for row in rows:
        row[[cell.value for cell in header].index("actual")].value = 7
    book.save("w.xlsx")
    ecip.record("l.db", "first", flows="w.xlsx")
    shown = [(row["to"], row["actual"]) for row in review_ledger(Path("l.db")).actions()]
    assert shown == [(name, 7) for name in ["yard", *names]]


def test_only_an_allocated_period_of_an_existing_ledger_is_recorded(cli, ledger):
    assert "it holds 2026-W01 to 2026-W04" in cli("record l.db --period 2026-W09 --stock 1").err
    assert "nothing to record" in cli("record l.db --period 2026-W01").err
    assert "does not exist" in cli("record m.db --period 2026-W01 --stock 1").err
    assert not Path("m.db").exists()


def test_a_flow_that_the_plan_lacks_is_recorded_with_its_rate(ledger):
    rate = pd.DataFrame([{"period": week(3), "yard": "yard", "evacuation_rate": 7}])
    given = {"flows": [{"kind": "evacuate", "quantity": 20}], "calendar": rate}
    first = ecip.record(ledger, week(3), **given).periods[0]
    assert first["cost"] - first["cost_before"] == 20 * (7 - 1)
    assert ecip.record(ledger, week(3), **given).status == "repeated"


@pytest.mark.parametrize("seed", [3, 104])
def test_a_ledger_corrected_late_is_one_that_was_right_from_the_start(tmp_path, seed):
    """Each period is advised on wrong figures, and then told what another ledger did."""
    tables = generated(seed, periods=6, floors=seed > 100)
    instance, rng = tables.instance(), np.random.default_rng(seed)
    problem = ecip.RollingProblem(instance, "levels")
    plan = problem.plan((problem.xl + problem.xu) / 2)
    periods = list(zip("123456", instance.history.demand, instance.returns.demand, strict=True))
    right, wrong = tmp_path / "right.db", tmp_path / "wrong.db"
    for label, demand, back in periods:
        ecip.allocate(plan, demand, label, right, returns=back)
        ecip.allocate(plan, rng.permutation(demand), label, wrong, returns=back + 3)
    truth, advice = review_ledger(right), review_ledger(wrong)
    for label, demand, back in periods:
        rows = [row for row in truth.actions() if row["period"] == label]
        rows += [row | {"actual": 0} for row in advice.actions() if row["period"] == label]
        ecip.record(wrong, label, flows=rows, demand=demand, returns=back)
    review = review_ledger(wrong)
    assert list(review.flows()) == list(truth.flows())
    assert [period.actual_cost for period in review.periods] == pytest.approx(
        audit(tables, list(review.flows()), ends=False)
    )
    after = [ecip.allocate(plan, demand, "7", ledger, returns=back) for ledger in (right, wrong)]
    assert after[0].flows == after[1].flows
    assert after[0].debt == pytest.approx(after[1].debt)
    assert after[0].entry.delivered == pytest.approx(after[1].entry.delivered)


def test_a_correction_runs_no_policy_and_solves_no_program(ledger, monkeypatch):
    monkeypatch.setattr("ecip.linear.highs.highspy", None)
    monkeypatch.setattr("ecip.rolling.simulation.driver.Engine", None)
    assert len(ecip.record(ledger, week(1), returns=3).periods) == 4


def test_replacing_a_corrected_period_says_what_goes_with_it(plan, ledger):
    ecip.record(ledger, week(4), flows=[order(0)])
    (warning,) = ecip.allocate(plan, [12], week(4), ledger, replace=True).warnings
    assert "Record again" in warning
    review = review_ledger(ledger)
    assert review.rolling[-1].order == 12
    assert review.corrections[0]["replaced_at"]


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_ledger_shows_its_flows_as_assumed_and_takes_a_correction(tmp_path, version):
    ledger = Path(shutil.copy(FIXTURES / f"format-{version}/ledger.db", tmp_path))
    before = review_ledger(ledger)
    assert {row["status"] for row in before.actions()} == {"assumed"}
    shipment = next(row for row in before.actions() if row["kind"] == "ship")
    ecip.record(ledger, shipment["period"], flows=[shipment | {"actual": shipment["actual"] - 1}])
    after = review_ledger(ledger)
    assert sum(row.own for row in before.stations) - sum(row.own for row in after.stations) == 1
    assert [p.advised_cost for p in after.periods] == [p.actual_cost for p in before.periods]
    assert len(after.entries) == len(before.entries)


# Each attempt is a fork, so that dozens of them cost one start-up.
IN_FORKS = """
import itertools, json, os, pathlib, shutil, sqlite3, ecip
from ecip.ledger.review import review_ledger
connect = sqlite3.connect
shipments = [r for r in review_ledger(pathlib.Path("old.db")).actions() if r["kind"] == "ship"]
ecip.record("old.db", "2026-W01", flows=[shipments[0] | {"actual": 0}], dry_run=True)

def cancel(shipment, step=None):
    if child := os.fork():
        return child
    steps = itertools.count()
    def connecting(*args, **kwargs):
        db = connect(*args, **kwargs)
        db.execute("PRAGMA cache_size = 0")  # so that half a transaction reaches the file
        db.set_trace_callback(lambda sql: next(steps) == step and os.kill(os.getpid(), 9))
        return db
    sqlite3.connect = connecting
    ecip.record("l.db", shipment["period"], flows=[shipment | {"actual": 0}])
    os._exit(0)

def status(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])

def state():
    review = review_ledger(pathlib.Path("l.db"))
    (version,) = connect("l.db").execute("PRAGMA user_version").fetchone()
    return version, len(review.corrections), sum(row.own for row in review.stations)

killed = set()
for step in itertools.count():
    shutil.copy("old.db", "l.db")
    killed.add((ended := status(cancel(shipments[0], step)), *state()))
    if not ended:
        break
shutil.copy("old.db", "l.db")
racing = [*map(status, [cancel(shipment) for shipment in shipments[::4]]), *state()]
print(json.dumps([sorted(killed), racing, [row["actual"] for row in shipments]]))
"""


@pytest.mark.slow
def test_a_record_that_is_killed_or_raced_loses_nothing(tmp_path):
    """The ledger is of format 2, so the migration is killed at each of its statements too."""
    shutil.copy(FIXTURES / "format-2/ledger.db", tmp_path / "old.db")
    done = subprocess.run([sys.executable, "-c", IN_FORKS], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    killed, racing, shipped = json.loads(done.stdout)
    assert killed == [[-9, 2, 0, sum(shipped)], [0, 4, 1, sum(shipped[1:])]]
    cancelled = shipped[::4]
    assert racing == [0] * len(cancelled) + [4, len(cancelled), sum(shipped) - sum(cancelled)]


def test_a_backtest_prices_the_flows_that_were_really_made(rough_lookahead):
    tables = generated(3, periods=7, floors=False)
    instance = tables.instance()
    ours = ecip.backtest(instance, 3, budget=50)
    orders = [row for row in ours.flows if row["kind"] == "order"]
    assert orders
    unreachable = {"period": "7", **{k: orders[0][k] for k in ("kind", "type", "to", "quantity")}}
    test = ecip.backtest(instance, 3, budget=50, actual=[*ours.flows, unreachable])
    assert test.rival.name == "actual"
    assert test.rival.costs == pytest.approx(ours.strategies[0].costs)
    assert not any("actual: fitted" in str(block) for block in view_of(test, "").blocks())
    (notice,) = test.notices
    assert "leaves out 1 actual flow" in notice
    late = test.saving.rival.parts["ordering"] - test.rival.parts["ordering"]
    assert (test.saving.rival.name, late > 0) == ("actual", True)


@pytest.mark.parametrize(("shipped", "is_told"), [("", True), ("7", False)])
def test_a_lease_that_is_filled_in_alone_is_said_to_be_left_out(cli, ledger, shipped, is_told):
    rows = f"kind,to,quantity,actual\norder,,40,\nship,A,10,{shipped}\nlease,A,0,3\n"
    Path("week.csv").write_text(rows)
    told = cli(f"record {ledger.name} --period 2026-W01 --flows week.csv").err
    assert ("Its leases are left out" in told) == is_told
    assert f"Took only the {'1 row' if is_told else '2 rows'} with `actual`" in told


def test_a_date_stands_for_its_week_so_a_skipped_or_repeated_week_is_seen(plan, ledger):
    assert not ecip.allocate(plan, [10], "2026-01-26", ledger).warnings
    for label in ("2026-01-27", week(5)):
        assert ecip.allocate(plan, [10], label, ledger).status == "repeated"
    for label in ("2026-02-09", week(7)):
        with pytest.raises(ecip.InputError, match="does not follow"):
            ecip.allocate(plan, [10], label, ledger)
    assert ecip.allocate(plan, [10], "2026-02-02", ledger).outlook[0]["period"] == week(7)


def test_weeks_that_are_dated_month_first_follow_each_other(plan, ledger):
    for label in ("01/26/2026", "02/02/2026", "02/09/2026"):
        assert not ecip.allocate(plan, [10], label, ledger).warnings
    assert closing(ledger)[3:] == [30] * 4

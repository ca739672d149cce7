"""A week in operation on two yards: A serves P, B serves Q, and B is short of boxes."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import ecip
from ecip.ledger.review import review_ledger
from ecip.rolling.advice.plan import RollingAdvice

pytestmark = pytest.mark.usefixtures("rough_lookahead", "files")

fault = pytest.mark.xfail(strict=True)
WEEK = "allocate plan.json --demand bookings.csv --ledger l.db --period"
RECORD = "record l.db --period 2026-W01"


@pytest.fixture
def files(cli):
    shutil.copytree(Path(__file__).with_name("cases"), ".", dirs_exist_ok=True)


def write(name, rows):
    Path(name).write_text(rows.replace(";", "\n"))


def solved(source="instance.toml", policy="lookahead", **settings):
    plan = ecip.solve(ecip.load_instance(source, **settings), policy=policy, budget=50, periods=2)
    ecip.save_plan(plan, "plan.json")
    return plan


def first_week(source="instance.toml"):
    return ecip.allocate(solved(source), "bookings.csv", "2026-W01", "l.db")


def booked(kind):
    """The ledger's flows of that kind, by their two ends."""
    rows = review_ledger(Path("l.db")).flows()
    return {(row["from"], row["to"]): row["quantity"] for row in rows if row["kind"] == kind}


@fault
def test_a_corrected_rate_leaves_the_shipments_where_they_went(cli):
    first_week("dated-link.toml")
    before = booked("ship")
    write("rate.csv", "station,yard,transport_rate,valid_from;Q,A,10,2026-W01")
    (period,) = cli(f"{RECORD} --calendar rate.csv --json").json["periods"]
    assert booked("ship") == before
    assert period["cost_before"] - period["cost"] == before["A", "Q"] * (90 - 10) > 0


@fault
def test_a_shipment_on_a_link_that_the_plan_lacks_is_recorded_with_its_rate(cli):
    first_week()
    write("rate.csv", "station,yard,transport_rate,period;Q,A,60,2026-W01")
    write("flows.csv", "kind,from,to,quantity;ship,A,Q,2")
    assert cli(f"{RECORD} --calendar rate.csv --flows flows.csv").status == 0
    assert booked("ship") == {("A", "P"): 7, ("B", "Q"): 10, ("A", "Q"): 2}


@fault
def test_a_customer_who_opens_after_the_ledgers_periods_had_no_demand_in_them():
    first_week()
    plan = solved("new-customer.toml", ledger="l.db")
    assert plan.instance.history.demand[-1].tolist() == [7, 12, 0]


@fault
def test_a_week_is_one_period_under_its_number_and_under_its_dates(cli):
    plan = first_week().entry.plan
    ecip.allocate(plan, "bookings.csv", "2026-W02", "l.db")
    assert "'2026-W02' is already in" in cli(f"{WEEK} 2026-01-05 --stock opening.csv").err
    assert ecip.allocate(plan, "bookings.csv", "2026-01-07", "l.db").status == "repeated"
    assert ecip.record("l.db", "2026-01-01", stock=[41, 10]).period == "2026-W01"


@fault
def test_boxes_that_left_the_gate_are_shipments_and_no_leases(cli):
    first_week()
    write("gate.csv", "station,quantity;P,11;Q,10")
    assert cli(f"{RECORD} --released gate.csv").status == 0
    assert booked("ship") == {("A", "P"): 11, ("B", "Q"): 10}
    assert booked("lease") == {(None, "Q"): 2}


@fault
def test_the_booked_type_is_read_like_the_type():
    stations = pd.read_csv("stations.csv").assign(type="40GP", mean_demand=5, std_demand=1)
    plan = solved(stations, yards="yards.csv", opening="opening.csv")
    ecip.allocate(plan, [4, 4], "1", "l.db")
    write("flows.csv", "kind,type,to,booked,quantity;ship,40DC,P,40DC,3")
    ecip.record("l.db", "1", flows="flows.csv")
    ecip.record("l.db", "1", flows=[{"kind": "ship", "type": "42G1", "to": "Q", "quantity": 2}])
    assert booked("ship") == {("A", "P"): 3, ("B", "Q"): 2}


@pytest.mark.parametrize("policy", [pytest.param("levels", marks=fault), "lookahead"])
def test_fixed_flows_that_leave_a_yard_over_its_capacity_are_refused(cli, policy):
    pd.read_csv("yards.csv").assign(capacity=[10, None]).to_csv("yards.csv", index=False)
    solved(policy=policy)
    write("fix.csv", "kind,from,to,quantity;evacuate,A,,0;move,A,B,0")
    outcome = cli(f"{WEEK} 2026-W01 --fix fix.csv")
    assert outcome.status == 2
    assert "the fixed decisions cannot all be carried out" in outcome.err


@fault
def test_news_that_an_earlier_row_overrides_is_pointed_out_and_shown_as_it_holds(cli):
    solved()
    header = "yard,supply_limit,valid_from,valid_to"
    write("old.csv", f"{header};A,60,2026-W02,2026-W03")
    write("new.csv", f"{header};A,0,2026-W02,2026-W06")
    cli(f"{WEEK} 2026-W01 --calendar old.csv")
    outcome = cli(f"{WEEK} 2026-W02 --calendar new.csv --full")
    warning = " ".join(outcome.err.split())
    assert "new.csv, row 2" in warning
    assert "overridden in 2026-W02 and 2026-W03 by old.csv, row 2" in warning
    assert "no supply at A in 2026-W04 to 2026-W06" in " ".join(outcome.out.split())
    write("new.csv", f"{header};A,0,2026-W02,2026-W03;A,0,2026-W02,2026-W06")
    outcome = cli(f"{WEEK} 2026-W02 --calendar new.csv --replace --json")
    assert "overridden" not in outcome.err
    assert not any(row["kind"] == "order" for row in outcome.json["flows"])


class BothWays(ecip.RollingPolicy):
    def ship(self, state):
        return 0

    def move(self, state):
        return [3, 2]


@fault
def test_solve_and_allocate_make_one_decision():
    lanes = pd.DataFrame({"from": ["A", "B"], "to": ["B", "A"], "rate": 30, "lead_time": 1})
    plan = solved(policy=BothWays, moves=lanes)
    advice = RollingAdvice(plan)
    week = ecip.allocate(plan, advice.decision.demand[0], "2026-W01", "l.db")
    assert week.flows == advice.flows
    assert booked("move") == {("A", "B"): 1}


@fault
@pytest.mark.parametrize("label", ["9999-W52", "2025-W53", "2026-02-30"])
def test_a_period_that_does_not_exist_is_refused(cli, label):
    solved()
    outcome = cli(f"{WEEK} {label}")
    assert (outcome.status, Path("l.db").exists()) == (2, False)
    assert label in outcome.err


def test_a_plan_with_a_null_label_is_damaged(cli):
    solved()
    plan = json.loads(Path("plan.json").read_text())
    plan["instance"]["demand"]["periods"][-1] = None
    Path("plan.json").write_text(json.dumps(plan))
    assert "plan.json is damaged" in cli(f"{WEEK} 2026-W01").err

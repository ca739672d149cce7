"""A week in operation on two yards: A serves P, B serves Q, and B is short of boxes."""

import json
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from rolling_oracles import generated, with_calendar

import ecip
from ecip.ledger.review import review_ledger
from ecip.rolling.advice.plan import RollingAdvice
from ecip.rolling.flows import QUANTITIES
from ecip.rolling.operation.execute import Observations, Opening, by_kind, execute
from ecip.rolling.simulation.driver import Inventory

pytestmark = pytest.mark.usefixtures("rough_lookahead", "files")

WEEK = "allocate plan.json --demand bookings.csv --ledger l.db --period"
NAMING = ("kind", "type", "from", "to", "booked", "service")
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


def test_a_corrected_rate_leaves_the_shipments_where_they_went(cli):
    first_week("dated-link.toml")
    before = booked("ship")
    write("rate.csv", "station,yard,transport_rate,valid_from;Q,A,10,2026-W01")
    (period,) = cli(f"{RECORD} --calendar rate.csv --json").json["periods"]
    assert booked("ship") == before
    assert period["cost_before"] - period["cost"] == before["A", "Q"] * (90 - 10) > 0


def test_a_shipment_on_a_link_that_the_plan_lacks_is_recorded_with_its_rate(cli):
    first_week()
    write("rate.csv", "station,yard,transport_rate,period;Q,A,60,2026-W01")
    write("flows.csv", "kind,from,to,quantity;ship,A,Q,2")
    assert cli(f"{RECORD} --calendar rate.csv --flows flows.csv").status == 0
    assert booked("ship") == {("A", "P"): 7, ("B", "Q"): 10, ("A", "Q"): 2}


def test_a_customer_who_opens_after_the_ledgers_periods_had_no_demand_in_them():
    first_week()
    plan = solved("new-customer.toml", ledger="l.db")
    assert plan.instance.history.demand[-1].tolist() == [7, 12, 0]


def test_a_week_is_one_period_under_its_number_and_under_its_dates(cli):
    plan = first_week().entry.plan
    ecip.allocate(plan, "bookings.csv", "2026-W02", "l.db")
    assert "'2026-W02' is already in" in cli(f"{WEEK} 2026-01-05 --stock opening.csv").err
    assert ecip.allocate(plan, "bookings.csv", "2026-01-07", "l.db").status == "repeated"
    assert ecip.record("l.db", "2026-01-01", stock=[41, 10]).period == "2026-W01"


def test_boxes_that_left_the_gate_are_shipments_and_no_leases(cli):
    first_week()
    write("gate.csv", "station,quantity;P,11;Q,10")
    assert cli(f"{RECORD} --released gate.csv").status == 0
    assert booked("ship") == {("A", "P"): 11, ("B", "Q"): 10}
    assert booked("lease") == {(None, "Q"): 2}


def test_the_booked_type_is_read_like_the_type():
    stations = pd.read_csv("stations.csv").assign(type="40GP", mean_demand=5, std_demand=1)
    plan = solved(stations, yards="yards.csv", opening="opening.csv")
    ecip.allocate(plan, [4, 4], "1", "l.db")
    write("flows.csv", "kind,type,to,booked,quantity;ship,40DC,P,40DC,3")
    ecip.record("l.db", "1", flows="flows.csv")
    ecip.record("l.db", "1", flows=[{"kind": "ship", "type": "42G1", "to": "Q", "quantity": 2}])
    assert booked("ship") == {("A", "P"): 3, ("B", "Q"): 2}


@pytest.mark.parametrize("policy", ["levels", "lookahead"])
def test_fixed_flows_that_leave_a_yard_over_its_capacity_are_refused(cli, policy):
    pd.read_csv("yards.csv").assign(capacity=[10, None]).to_csv("yards.csv", index=False)
    solved(policy=policy)
    write("fix.csv", "kind,from,to,quantity;evacuate,A,,0;move,A,B,0")
    outcome = cli(f"{WEEK} 2026-W01 --fix fix.csv")
    assert outcome.status == 2
    assert "the fixed decisions cannot all be carried out" in outcome.err


@pytest.mark.slow
def test_news_that_an_earlier_row_overrides_is_pointed_out_and_shown_as_it_holds(cli):
    solved()
    header = "yard,supply_limit,valid_from,valid_to"
    write("old.csv", f"{header};A,60,2026-W02,2026-W03")
    write("new.csv", f"{header};A,0,2026-W02,2026-W06")
    cli(f"{WEEK} 2026-W01 --calendar old.csv")
    outcome = cli(f"{WEEK} 2026-W02 --calendar new.csv --full")
    warning = " ".join(outcome.err.split())
    assert "new.csv, row 2" in warning
    assert "overridden in 2026-W02, 2026-W03 by old.csv, row 2" in warning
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


def test_solve_and_allocate_make_one_decision():
    lanes = pd.DataFrame({"from": ["A", "B"], "to": ["B", "A"], "rate": 30, "lead_time": 1})
    plan = solved(policy=BothWays, moves=lanes)
    advice = RollingAdvice(plan)
    week = ecip.allocate(plan, advice.decision.demand[0], "2026-W01", "l.db")
    assert week.flows == advice.flows
    assert booked("move") == {("A", "B"): 1}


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


class Erratic(ecip.RollingPolicy):
    def move(self, state):
        routes = state.network.routes
        return state.stock[:, routes.source] / 4 * state.rng.random(len(routes))

    def order(self, state):
        return state.rng.uniform(0, 70, state.stock.shape[1])

    def evacuate(self, state):
        return state.stock * state.rng.uniform(-1, 0.5)


@pytest.mark.parametrize("seed", range(12))
def test_execute_and_the_compiled_step_agree_on_a_feasible_decision(seed):
    path = ecip.RollingProblem(with_calendar(seed).instance(), Erratic).course
    inventory = Inventory.opening(path)
    for t in range(path.periods):
        opening = Opening(path.instance, str(t), path.start + t, inventory.due[0])
        stepped = inventory.step(Erratic(), path, t)
        observed = Observations(path.demand[t], path.returns[t])
        flows, due, _ = execute(opening, observed, by_kind(stepped))
        for name in QUANTITIES:
            assert getattr(flows, name) == pytest.approx(getattr(stepped, name), abs=1e-8)
        assert flows.costs(path.instance) == pytest.approx(stepped.costs(path.instance))
        rows = len(inventory.due[0])
        assert (due[:rows], due[rows:].sum()) == (pytest.approx(inventory.due[0], abs=1e-8), 0)


def some_news(tables, rng, first):
    """A dated row for a link, which may be new, and one for a service or an order."""
    names = [yard["yard"] for yard in tables.yards]
    when = rng.choice([{"period": first}, {"valid_from": first}, {"valid_to": first + 1}])
    link = {"station": rng.choice(tables.stations)["station"], "yard": rng.choice(names)}
    rows = [link | {"transport_rate": rng.integers(1, 300)}]
    if len(names) > 1:
        lane = dict(zip(("from", "to"), rng.permutation(names), strict=False))
        rows += [
            lane | {"service": f"s{rng.integers(3)}", "rate": rng.integers(1, 90), "lead_time": 1}
        ]
    rows += [{"yard": rng.choice(names), "holding_rate": rng.integers(1, 30)}]
    return pd.DataFrame([row | when for row in rows])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_no_news_and_no_new_plan_changes_a_quantity_that_was_not_corrected(seed):
    tables, rng, ledger = (
        generated(seed, 6, floors=False),
        np.random.default_rng(seed),
        Path("l.db"),
    )

    def on_record():
        sent = Counter()
        for row in review_ledger(ledger).actions():
            key = tuple(row[name] for name in ("period", *NAMING))
            sent["advised", *key] += row["advised"]
            sent["actual", *key] += row["actual"]
        return +sent

    before, history = Counter(), tables.instance().history.demand
    for period in range(1, 6):
        if period % 2:  # other rates and another order of rows, so other links come first
            for row in tables.stations:
                row["transport_rate"] = int(rng.integers(1, 200))
            tables.stations.reverse(), tables.moves.reverse()
            problem = ecip.RollingProblem(tables.instance(), Erratic)
        news = some_news(tables, rng, period)
        ecip.allocate(problem.plan([]), history[period], str(period), ledger, calendar=news)
        now = on_record()
        assert {key: now[key] for key in before} == before
        before, earlier = now, int(rng.integers(1, period + 1))
        ecip.record(ledger, str(earlier), calendar=some_news(tables, rng, earlier))
        assert on_record() == before

        sent = [key[1:] for key in before if key[0] == "actual"]
        corrected = sent[rng.integers(len(sent))]
        row = dict(zip(NAMING, corrected[1:], strict=True)) | {"quantity": 0}
        ecip.record(ledger, corrected[0], flows=[row])
        after = on_record()
        assert after["actual", *corrected] == 0
        for version, when, *name in {*before, *after} - {("actual", *corrected)}:
            boxes, advised = after[version, when, *name], before["advised", when, *name]
            if version == "advised" or int(when) < int(corrected[0]):
                assert boxes == before[version, when, *name]
            assert boxes <= advised
        before = after


def test_boxes_that_the_books_lack_are_a_difference_until_a_correction_explains_it(cli):
    plan = first_week().entry.plan
    ecip.allocate(plan, "bookings.csv", "2026-W02", "l.db")
    warnings = ecip.record("l.db", "2026-W01", released={"P": 45, "Q": 19}).warnings
    assert any("books had at B (9), A (5)" in warning for warning in warnings)
    assert [row["counted_on_hand"] for row in review_ledger(Path("l.db")).stock()] == [5, 9, 0, 0]
    assert ecip.record("l.db", "2026-W01", released={"P": 45, "Q": 19}).status == "repeated"
    ecip.record("l.db", "2026-W01", returns={"A": 5, "B": 12})
    rows = list(review_ledger(Path("l.db")).stock())[:2]
    assert [(row["counted_on_hand"], row["closing"]) for row in rows] == [(0, 0), (0, 3)]
    with pytest.raises(ecip.InputError, match="would leave A"):
        ecip.record("l.db", "2026-W01", flows=[{"kind": "move", "quantity": 900}])


def test_a_gate_log_is_not_refused_for_what_a_later_period_recorded():
    plan = first_week().entry.plan
    ecip.allocate(plan, "bookings.csv", "2026-W02", "l.db")
    ecip.record("l.db", "2026-W02", flows=[{"kind": "move", "quantity": 30}])
    warnings = ecip.record("l.db", "2026-W01", released={"P": 39, "Q": 10}).warnings
    assert any(warning.startswith("In 2026-W02, more boxes left") for warning in warnings)


@pytest.mark.parametrize(("bookings", "leases"), [(None, 2), ([11, 13], 3), ([7, 9], 0)])
def test_leases_that_only_a_corrected_demand_made_give_way_to_the_gate_log(bookings, leases):
    first_week()
    ecip.record("l.db", "2026-W01", demand=[11, 12])
    assert booked("lease")[None, "P"] == 4
    ecip.record("l.db", "2026-W01", released=[11, 10], demand=bookings)
    assert booked("lease") == ({(None, "Q"): leases} if leases else {})


@pytest.mark.parametrize(
    "log",
    [
        "station,released;P,3;Q,1",
        "P,Q;3,1",
        "depot,customer,TEU;A,P,2;A,P,1;B,Q,1",
        "date,from,to,container;2025-12-29,A,P,ABCU1234560;2025-12-30,A,P,ABCU1234571;"
        "2026-01-02,A,P,ABCU1234582;2026-01-02,B,Q,ABCU1234593;2026-01-05,B,Q,ABCU1234604",
        "date,station,quantity;1/2/2026,P,3;1/3/2026,Q,1;1/8/2026,Q,5",
        "week,station,quantity;2025-W52,P,9;2026-W01,P,3;2026-W01,Q,1",
    ],
)
def test_a_gate_log_gives_the_periods_own_boxes_in_any_layout(log):
    first_week()
    write("gate.csv", log)
    ecip.record("l.db", "2026-W01", released="gate.csv")
    assert booked("ship") == {("A", "P"): 3, ("B", "Q"): 1}


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("date,station,quantity;2026-01-06,P,3", "nothing of 2026-W01"),
        ("date,station,quantity;2026-01-02,P,3;,P,1", "row 3"),
        ("yard,station,quantity;A,Q,3", "no rate for that. Give it with --calendar"),
        ("yard,station,quantity;A,P,3;C,P,1", "no yard 'C'"),
        ("move,station,quantity;in,P,3;in,Q,1", "is for those that left"),
        ("station,quantity;P,3;R,1", "no station 'R'"),
    ],
)
def test_a_gate_log_that_does_not_fit_gets_a_clear_message(cli, log, message):
    first_week()
    write("gate.csv", log)
    before, outcome = Path("l.db").read_bytes(), cli(f"{RECORD} --released gate.csv")
    assert (outcome.status, Path("l.db").read_bytes()) == (2, before)
    assert message in outcome.err


def test_a_depot_that_is_a_station_too_is_not_taken_for_the_customer():
    stations = pd.read_csv("stations.csv").assign(station=["A", "Q"], yard="A")
    plan = solved(stations.assign(mean_demand=5, std_demand=1), yards="yards.csv")
    ecip.allocate(plan, [4, 4], "1", "l.db", stock=[20, 0])
    write("gate.csv", "Depot,Customer,TEU;A,A,3;A,Q,5")
    ecip.record("l.db", "1", released="gate.csv")
    assert booked("ship") == {("A", "A"): 3, ("A", "Q"): 5}
    write("gate.csv", "Left at,Customer,TEU;A,A,3;A,Q,5")
    with pytest.raises(ecip.InputError, match="--columns station="):
        ecip.record("l.db", "1", released="gate.csv")


def test_a_steady_period_takes_its_gate_log_too():
    stations = pd.read_csv("stations.csv").drop(columns="yard")
    plan = ecip.solve(ecip.load_instance(stations, "history.csv", holding_rate=5))
    ecip.allocate(plan, [7, 12], "2026-W01", "l.db", stock=19)
    (warning,) = ecip.record("l.db", "2026-01-02", released=[11, 12]).warnings
    (period,) = review_ledger(Path("l.db")).periods
    assert "23 TEU left a stock of 19" in warning
    assert (period.stock, period.own, period.leased) == (23, 23, 0)


@pytest.mark.parametrize(("bookings", "substitutes"), [(None, 0), ([4, 4], 4)])
def test_only_the_bookings_show_that_a_box_left_in_place_of_another_type(bookings, substitutes):
    stations = pd.DataFrame({"station": "P", "type": ["40GP", "40HC"], "yard": "A"})
    stations = stations.assign(lease_rate=400, transport_rate=50, mean_demand=4, std_demand=1)
    plan = solved(stations, yards="yards.csv", opening="opening.csv", substitutes="40HC>40GP:5")
    ecip.allocate(plan, [4, 4], "1", "l.db")
    write("gate.csv", "station,type,quantity;P,40HC,8")
    (period,) = ecip.record("l.db", "1", released="gate.csv", demand=bookings).periods
    assert (period["cost"] - period["cost_before"], booked("lease")) == (substitutes * 5, {})


def test_a_plan_without_dates_takes_the_days_of_a_gate_log_from_its_ledger():
    stations = pd.read_csv("stations.csv").assign(mean_demand=9, std_demand=1)
    plan = solved(stations, yards="yards.csv", opening="opening.csv")
    for monday in ("2026-01-05", "2026-01-12"):
        ecip.allocate(plan, [0, 0], monday, "l.db")
    write("gate.csv", "date,station,TEU;2026-01-06,P,9;2026-01-13,P,2")
    ecip.record("l.db", "2026-01-12", released="gate.csv")
    assert booked("ship") == {("A", "P"): 2}

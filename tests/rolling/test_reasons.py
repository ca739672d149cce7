"""A plan's first decision, the calendar's marks, and why the decision is as it is."""

from pathlib import Path

import numpy as np
import pytest

import ecip
from ecip.rolling.advice.calendar_changes import changes_ahead
from ecip.rolling.advice.plan import RollingAdvice
from ecip.rolling.advice.reasons import Reason
from ecip.rolling.foresight.known import Event, Known

pytestmark = pytest.mark.usefixtures("cli", "rough_lookahead")

LOOKAHEAD = "lookahead:futures=2"


def load(**tables):
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text)
    return ecip.load_instance("stations.csv", **{n: f"{n}.csv" for n in tables if n != "stations"})


def certain_yard(*dated, **more):
    """It needs exactly 100 TEU a period, and has those of the first."""
    return load(
        stations="station,lease_rate,transport_rate,mean_demand,std_demand\nS,400,100,100,0",
        yards="yard,holding_rate,lead_time,supply_rate,supply_limit,valid_from,valid_to\n"
        + "\n".join(["Y,5,1,50,,,", *dated]),
        opening="yard,stock\nY,100",
        **more,
    )


def two_yards(*dated):
    return load(
        stations="station,yard,lease_rate,transport_rate,mean_demand,std_demand\n"
        "S,A,400,100,10.4,3\nT,B,400,100,20.3,3",
        yards="yard,holding_rate,lead_time\nA,5,2\nB,5,2",
        moves="from,to,service,rate,lead_time,limit,valid_from,every,period\n"
        + "\n".join(["A,B,truck,30,1,,,,", "B,A,truck,30,1,,,,", *dated]),
        opening="yard,stock\nA,60\nB,60",
    )


def advise(instance, policy=LOOKAHEAD):
    return RollingAdvice(ecip.solve(instance, policy=policy, periods=4))


def test_a_closure_explains_exactly_the_boxes_that_bridge_it():
    advice = advise(certain_yard("Y,,,,0,2,4", "Y,,,50,,3,3"))
    order = next(row for row in advice.flows if row["kind"] == "order")
    assert (order["period"], order["quantity"], order["arrives"]) == ("+1", 100 + 3 * 100, "+2")
    assert list(map(str, advice.calendar_changes)) == [
        "no supply in period 2 to 4",
        "supply rate 50 in period 3",
    ]
    assert advice.reasons == [Reason("no supply in period 2 to 4", {"order": 300})]


def test_a_closure_that_a_later_order_can_bridge_is_marked_but_is_no_reason():
    advice = advise(certain_yard("Y,,,,0,4,5"))
    assert (len(advice.calendar_changes), advice.reasons) == (1, [])


@pytest.mark.parametrize("date", ["period", "valid_from"])
def test_a_closure_given_week_by_week_or_for_every_year_is_one_reason(date):
    yearly = {"every": 52} if date == "valid_from" else {}
    rows = [{"supply_limit": 0, date: week} | yearly for week in "23"]
    advice = advise(certain_yard().with_news({"yards": rows}))
    assert advice.reasons == [Reason("no supply in period 2 to 3", {"order": 200})]


def test_known_returns_explain_a_smaller_order():
    advice = advise(certain_yard(returns_forecast="period,Y\n2,70"))
    assert advice.reasons == [Reason("the returns that you expect", {"order": -70})]


def test_a_week_is_explained_by_the_news_that_the_ledger_holds():
    plan = ecip.solve(certain_yard(), policy=LOOKAHEAD, periods=4)
    Path("news.csv").write_text("yard,supply_limit,valid_from,valid_to\nY,0,3,4")
    first = ecip.allocate(plan, [100], "1", "l.db", calendar="news.csv")
    second = ecip.allocate(plan, [100], "2", "l.db")
    assert (first.reasons, second.reasons) == (
        [],
        [Reason("no supply in period 3 to 4", {"order": 200})],
    )


def test_a_new_customer_is_marked_but_cannot_be_taken_away():
    instance = load(
        stations="station,lease_rate,transport_rate,mean_demand,std_demand,valid_from\n"
        "Old,400,100,20,0,\nNew,400,100,30,0,2",
        yards="yard,holding_rate,lead_time\nY,5,1",
    )
    advice = advise(instance)
    assert list(map(str, advice.calendar_changes)) == ["bookings at New from period 2 on"]
    assert advice.reasons == []


def test_marks_leave_out_a_timetable_and_what_later_news_took_back():
    instance = two_yards("A,B,train,10,2,40,1,2,", "A,B,train,,,0,,,3", "B,A,barge,5,2,,,,4")
    marks = ["no train from A to B in period 3", "barge runs from B to A in period 4"]
    assert list(map(str, changes_ahead(instance, 1, 8))) == marks
    row = {"from": "A", "to": "B", "service": "train", "limit": 20, "period": "3"}
    marks[0] = "train limit 20 from A to B in period 3"
    assert list(map(str, changes_ahead(instance.with_news({"moves": [row]}), 1, 8))) == marks
    holiday = instance.knowing(Known(events=(Event("New Year", "6"), Event("New Year", "58"))))
    assert list(map(str, changes_ahead(holiday, 5, 12))) == ["New Year in period 6"]


class BothWays(ecip.RollingPolicy):
    def move(self, state):
        return np.minimum([[12.6, 4.3]], state.stock)

    def order(self, state):
        return np.array([[0.4, 7.7]])


def test_the_first_decision_is_in_whole_boxes_and_goes_one_way(monkeypatch):
    advice = advise(two_yards())
    monkeypatch.setattr("ecip.rolling.advice.plan.bind_policy", lambda p: (p, BothWays()))
    decision = advice.decision
    assert advice.outlook.columns()["orders"][0].tolist() == [0, 8]
    assert decision.move.tolist() == [[8, 0]]
    assert decision.order.tolist() == [[0, 8]]
    assert decision.stock.tolist() == [[60 - 10 - 8, 60 - 20]]

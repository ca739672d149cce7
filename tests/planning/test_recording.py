"""A steady ledger takes corrections too, and its debts follow."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ecip
from ecip.ledger.review import review_ledger

NAMES = ["A", "=B"]


def instance(floor=0.0):
    return ecip.Instance.from_arrays(
        names=NAMES,
        lease_rate=[50, 40],
        transport_rate=[10, 10],
        min_utilization=[floor, 0],
        history=[[10, 10], [10, 10]],
        holding_rate=1,
    )


@pytest.fixture
def plan():
    return ecip.solve(instance(), periods=2)


def ship(station, quantity):
    return {"kind": "ship", "to": station, "quantity": quantity}


def test_debts_follow_a_correction_of_any_period(plan, tmp_path):
    ledger = tmp_path / "l.db"
    for period in "1234":
        ecip.allocate(plan, [10, 10], period, ledger)
    first = ecip.record(ledger, "1", flows=[ship("A", 4)]).periods
    assert [row["cost"] - row["cost_before"] for row in first] == [6 * (50 - 10)]
    assert "to =B: 10 to 3" in ecip.record(ledger, "3", stock=13).notices[0]
    ecip.record(ledger, "2", demand=[8, 12])
    debts = [entry.debt.tolist() for entry in review_ledger(ledger).entries]
    assert debts == [[6, 0], [8, 0], [8, 7], [8, 7]]
    assert ecip.allocate(plan, [10, 9], "4", ledger, replace=True).debt.tolist() == [8, 8]
    assert ecip.allocate(plan, [10, 10], "5", ledger).debt.tolist() == [8, 8]


def test_a_new_contract_is_not_in_arrears_for_a_correction_under_the_old(plan, tmp_path):
    seen = []

    class Spy(ecip.Policy):
        def priority(self, period):
            seen.append(period.delivered[0].tolist())
            return period.stations.savings

    floored = replace(ecip.solve(instance(0.5)), stock=20.0)
    for period, each in (("1", plan), ("2", floored)):
        ecip.allocate(each, [10, 10], period, tmp_path / "l.db")
    ecip.record(tmp_path / "l.db", "1", flows=[ship("A", 1), ship("=B", 2)])
    ecip.allocate(floored, [10, 10], "3", tmp_path / "l.db", policy=Spy)
    assert seen[-1] == [10, 12]


def test_what_is_impossible_or_rolling_is_refused(plan, tmp_path):
    ecip.allocate(plan, [10, 15], "1", tmp_path / "l.db")
    for given, message in (
        ({"flows": [ship("A", 11)]}, "which asked for 10"),
        ({"flows": [ship("A", 10), ship("=B", 11)]}, "would leave a stock of 20"),
        ({"flows": [{"kind": "order", "quantity": 1}]}, "It has ship"),
        ({"returns": 4}, "--returns is for a rolling plan"),
    ):
        with pytest.raises(ecip.InputError, match=message):
            ecip.record(tmp_path / "l.db", "1", **given)


def test_a_name_that_a_csv_guards_comes_back(cli, plan):
    ecip.allocate(plan, [10, 10], "1", "l.db")
    Path("f.csv").write_text("kind,to,quantity,actual\nship,A,10,\nship,'=B,10,7\n")
    (change,) = cli("record l.db --period 1 --flows f.csv --json").json["changes"]
    assert (change["name"], change["after"]) == ("to =B", 7)


def test_the_stock_that_a_fixed_shipment_leaves_is_shared_out(plan, tmp_path):
    week = ecip.allocate(plan, [15, 15], "1", tmp_path / "l.db", fix=[ship("=B", 12)])
    assert week.own.tolist() == [8, 12]
    assert week.fix_cost == 7 * (40 - 30)


def test_planning_again_adds_the_ledgers_periods_to_the_history(cli, yard):
    plan = ecip.load_plan("plan.json")
    ecip.allocate(plan, np.full(6, 30), "2026-W01", "l.db")
    ecip.record("l.db", "2026-W01", demand=np.full(6, 40))
    demand = cli("solve instance.toml --ledger l.db --json").json["instance"]["demand"]
    assert demand["history"] == [*plan.instance.history.demand.tolist(), [40] * 6]
    assert "none of this instance's stations" in cli("solve paper --ledger l.db").err

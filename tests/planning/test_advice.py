from pathlib import Path

import numpy as np
import pytest

import ecip
from ecip.core.demand import History
from ecip.steady.model import sample_behind
from ecip.steady.planning import alternatives
from ecip.steady.planning.advice import SteadyAdvice
from ecip.steady.planning.sensitivity import history_warnings


def advise(instance):
    plan = ecip.solve(instance)
    return SteadyAdvice(plan, sample_behind(plan, None, 0))


def stations(history, lease, transport, **settings):
    return ecip.Instance.from_arrays(
        lease_rate=lease, transport_rate=transport, history=history, holding_rate=20, **settings
    )


def test_the_usual_rules_cost_what_the_closed_forms_give():
    three_sigma, lease_all = advise(ecip.paper_instance()).alternatives
    assert (three_sigma.cost, three_sigma.stock) == pytest.approx((306_035, 1_199), rel=2e-4)
    assert lease_all.cost == pytest.approx(420_608)


def test_each_floor_costs_its_containers_loss_and_holding(monkeypatch):
    instance = stations(
        [[10, 40, 5]] * 3, [300, 300, 300], [350, 100, 400], min_utilization=[0.5, 0.2, 1]
    )
    together, each = advise(instance).floors
    assert [floor.cost for floor in each] == pytest.approx([5 * (50 + 20), 0, 5 * (100 + 20)])
    assert together == pytest.approx(950)
    monkeypatch.setattr(alternatives, "_AFFORDABLE_VALUES", 0)
    bounds = advise(instance).floors[1]
    assert [floor.exact for floor in bounds] == [False, True, False]
    assert all(bound.cost >= floor.cost - 1e-6 for bound, floor in zip(bounds, each, strict=True))


def test_the_cost_curve_of_steady_demand_is_two_straight_lines():
    curve = advise(stations([[100]] * 3, [300], [180])).curve
    expected = 20 * curve.stock + 30_000 - 120 * np.minimum(curve.stock, 100)
    assert curve.cost == pytest.approx(expected)
    assert curve.near == pytest.approx((100 - 100 / 100, 100 + 100 / 20), abs=0.03)


def test_the_cost_curve_stays_between_the_floors_and_the_capacity():
    curve = advise(stations([[100]] * 3, [300], [310], min_utilization=0.5, capacity=52)).curve
    assert (curve.stock.min(), curve.stock.max()) == pytest.approx((50, 52))


def test_the_stock_interval_is_as_wide_as_a_quantiles_standard_error_says():
    history = np.random.default_rng(3).uniform(0, 100, (400, 1))
    interval = advise(stations(history, [300], [260])).stock_interval  # the newsvendor's median
    assert interval.low < 50 < interval.high
    assert interval.high - interval.low == pytest.approx(2 * 1.96 * 50 / 20, rel=0.35)


def test_short_and_shifted_histories_get_a_warning_and_steady_ones_none():
    rng = np.random.default_rng(0)
    steady = [rng.normal(100, 15, (52, 2)) for _ in range(100)]
    assert not any(history_warnings(History(demand)) for demand in steady)
    assert "short: 8 periods" in history_warnings(History(steady[0][:8]))[0]
    steady[0][40:] *= 1.6
    assert "--window 12" in history_warnings(History(steady[0]))[0]


def test_a_floor_that_the_policy_cannot_keep_gets_a_warning(cli):
    Path("s.csv").write_text(
        "station,lease_rate,transport_rate,mean_demand,min_utilization\nA,500,100,50,\nB,90,80,50,0.5"
    )
    solve = "solve s.csv --cv 0.2 --holding-rate 5 --capacity 60 --periods 50 --json --policy"
    assert cli(solve, "savings-first").json["warnings"] == []
    (warning,) = cli(solve, "three-sigma").json["warnings"]
    assert "falls short of the contract floor of B" in warning

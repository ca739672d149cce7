"""Claims that owe nothing to the end of a run, and the reasons for large moves."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from rolling_oracles import generated

import ecip
from ecip.core.backtest import Saving
from ecip.policies.lookahead import Lookahead
from ecip.rolling.advice.plan import RollingAdvice
from ecip.rolling.flows import Flows
from ecip.rolling.long_run import stock_used
from ecip.rolling.programs.stock_cost import costs_to_go
from ecip.rolling.simulation.driver import Inventory

REGION = "random:hubs=1:yards=5:seed=2"
HUB = {"holding_rate": 5, "returns": 100, "evacuation_rate": 60}
DEPOT = {"holding_rate": 5}


def network(yards, moves, demand, opening=None, **settings):
    """Each yard in `demand` has a station, at which a lease costs 400."""
    rates = {"lease_rate": 400, "transport_rate": 0}
    stations = [{"station": y, "yard": y, "mean_demand": d} | rates for y, d in demand.items()]
    instance = ecip.load_instance(
        pd.DataFrame(stations),
        yards=pd.DataFrame([{"yard": name} | row for name, row in yards.items()]),
        moves=pd.DataFrame(moves, columns=["from", "to", "rate", "lead_time"]),
        **{"cv": 0, "returns_variance": 0} | settings,
    )
    return replace(instance, opening=opening and np.array([opening], dtype=float))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("opening", "periods"), [(None, 20), (None, 40), ([0, 0], 20), ([500, 0], 20)]
)
def test_the_long_run_cost_depends_neither_on_the_opening_stock_nor_on_the_end(opening, periods):
    yards = {"A": {"holding_rate": 0}, "B": {"holding_rate": 0, "returns": 10}}
    plan = ecip.solve(network(yards, [("B", "A", 100, 8)], {"A": 10}, opening), periods=periods)
    assert plan.cost.total != pytest.approx(1_000, rel=0.04)
    assert RollingAdvice(plan).to_dict()["long_run_cost"] == pytest.approx(1_000)


def test_a_box_is_worth_its_order_less_its_wait_and_at_least_costs_its_evacuation():
    yards = {"A": {"holding_rate": 5, "lead_time": 1, "supply_rate": 30, "evacuation_rate": 40}}
    instance = network(yards | {"B": DEPOT}, [("B", "A", 1, 1)], {"A": 10})
    costs = costs_to_go(instance, np.array([[x, 0.0] for x in (0, 10, 20, 30, 1_000, 1_010)]))
    assert -np.diff(costs)[[0, 1, 2, 4]] / 10 == pytest.approx([400, 30 - 5, 30 - 10, -40])


def test_the_stock_that_is_used_up_is_what_the_books_lose():
    instance = generated(5, periods=12, floors=False).instance()
    path = replace(ecip.RollingProblem(instance, "lookahead").course, ends=False)
    books, steps, positions = Inventory.opening(path), [], [path.opening.sum(axis=0)]
    for period in range(path.periods):
        steps.append(books.step(Lookahead(2), path, period))
        positions.append(books.due[0].sum(axis=0))
    lost = np.diff(costs_to_go(instance, np.array(positions)))
    assert stock_used(Flows.joined(steps), path) == pytest.approx(lost, abs=1e-4)


@pytest.fixture(scope="module")
def region_test():
    return ecip.backtest(ecip.load_instance(REGION).between(0, 78), 52, budget=300)


@pytest.mark.slow
def test_cutting_periods_off_leaves_the_earlier_savings_as_they_were(region_test):
    shorter = ecip.backtest(ecip.load_instance(REGION).between(0, 72), 52, budget=300)
    whole, cut = (test.to_dict()["saving"] for test in (region_test, shorter))
    assert cut["by_period"] == pytest.approx(whole["by_period"][:20], abs=1e-6)
    assert whole["low"] < whole["per_period"] < whole["high"]
    costs = {s["name"]: s["long_run_cost"] for s in region_test.to_dict()["strategies"]}
    assert whole["per_period"] == pytest.approx(costs["weeks-of-cover"] - costs["lookahead"])


def test_weeks_of_cover_feeds_outports_that_base_stock_leaves_to_lease(region_test):
    costs = {each.name: each.long_run.cost for each in region_test.strategies[:-1]}
    assert costs["lookahead"] < costs["weeks-of-cover"] < costs["base-stock"]
    own = {each.name: region_test.own_share(each) for each in region_test.strategies}
    assert own["weeks-of-cover"] > own["base-stock"]


def test_a_savings_interval_covers_the_mean_of_periods_that_hang_together():
    rng, covered = np.random.default_rng(0), []
    for _ in range(400):
        by_period = np.convolve(rng.normal(size=54), np.ones(3), "valid")
        low, high = Saving(None, by_period).interval
        covered.append(low < 0 < high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.04)
    assert Saving(None, np.arange(11.0)).interval is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("yards", "moves", "demand", "opening", "why"),
    [
        (
            {"A": HUB, "B": DEPOT}, [("A", "B", 20, 1)], {"B": 30}, None,
            "for its own need: it expects 240 more bookings than returns in 8 periods",
        ),
        (
            {"A": HUB, "B": DEPOT, "C": DEPOT}, [("A", "B", 20, 1), ("B", "C", 20, 1)], {"C": 30},
            None, "to be passed on, above all to C",
        ),
        (
            {"A": DEPOT | {"returns": 50}, "B": HUB}, [("A", "B", 20, 1)], {"A": 1}, None,
            "to be evacuated from there, which saves 5 a box a period in holding",
        ),
        (
            {"A": HUB, "B": HUB | {"evacuation_rate": 10}}, [("A", "B", 20, 1)], {"A": 1}, None,
            "to be evacuated from there, which saves 30 a box",
        ),
        (
            {"A": DEPOT, "B": {"holding_rate": 1}}, [("A", "B", 20, 1)], {"A": 1}, [900, 0],
            "to be held there, which saves 4 a box a period",
        ),
    ],
)  # fmt: skip
def test_a_large_move_says_why(yards, moves, demand, opening, why):
    plan = ecip.solve(network(yards, moves, demand, opening), periods=2)
    found = RollingAdvice(plan).to_dict()["large_moves"]
    assert [move["why"] for move in found if move["from"] == "A"] == [why]

import numpy as np
import oracles
import pytest

import ecip
from ecip.policies.savings_first import SavingsFirst

PAPER = ecip.paper_instance().stations
FLOORS = {
    "dearer-to-own": np.where(PAPER.savings < 0, 0.5, 0),
    "full": np.where(np.isin(np.arange(20), [6, 11]), 1.0, 0),
    "everywhere": np.resize([0.3, 0.6, 0.95], 20),
}


def assert_replay_keeps_the_promise(instance):
    plan = ecip.solve(instance)
    assert 2_000 <= plan.replay.periods < 2_100
    assert plan.replay.cost == pytest.approx(plan.optimum, rel=0.003)
    assert (plan.replay.utilization >= instance.stations.min_utilization - 0.01).all()


@pytest.mark.parametrize("case", oracles.CASES)
def test_without_floors_it_attains_the_optimum(case):
    instance = oracles.generated(case)
    plan = ecip.ECRM2Problem(instance, "savings-first").optimal_plan()
    assert ecip.replay(plan, instance.history).cost == pytest.approx(plan.optimum, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("case", oracles.CASES)
def test_floors_are_kept_on_a_history(case):
    assert_replay_keeps_the_promise(oracles.generated(case, floors=True, periods=52))


@pytest.mark.parametrize(
    ("floors", "settings"),
    [
        ("dearer-to-own", {}),
        ("dearer-to-own", {"correlation": 0.6, "distribution": "lognormal"}),
        ("full", {"capacity": 650}),
        ("everywhere", {"capacity": 700}),
    ],
    ids=str,
)
def test_floors_are_kept_on_fresh_demand(floors, settings):
    instance = oracles.with_floors(ecip.paper_instance(**settings), FLOORS[floors])
    assert_replay_keeps_the_promise(instance)


@pytest.mark.parametrize("floor", [0.5, 0.95, 1])
def test_a_search_can_meet_a_floor_when_the_capacity_binds(floor):
    instance = oracles.with_floors(oracles.generated("capacity"), [0, 0, 0, 0, 0, floor])
    plan = ecip.ECRM2Problem(instance, "savings-first").plan(max(floor, 0.99))
    assert plan.stock == instance.yard.capacity
    assert not plan.missed_floors


def test_arrears_on_a_floor_come_before_any_arrears_on_a_target():
    instance = oracles.with_floors(oracles.generated(), [0.1, 0, 0, 0, 0, 0.6])
    stations, target = instance.stations, np.array([[1, 1, 1, 1, 1, 0.6]])
    demanded = 1_000 * stations.mean_demand
    delivered = demanded * np.array([[0.5, 1, 1, 1, 1, 0.55]])
    period = ecip.Period(
        1_000, stations.mean_demand, np.ones((1, 1)), target, target, delivered, demanded, stations
    )
    assert np.argsort(-SavingsFirst().priority(period))[0, :2].tolist() == [5, 0]

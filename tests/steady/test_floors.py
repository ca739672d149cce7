import tracemalloc
from dataclasses import replace

import numpy as np
import oracles
import pytest

import ecip
from ecip import waiting


def optimum_of(instance):
    return ecip.ECRM2Problem(instance).optimum


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("case", oracles.CASES)
def test_agrees_with_the_linear_program(case, seed):
    instance = oracles.generated(case, seed, floors=True)
    optimum = optimum_of(instance)
    assert optimum.cost == pytest.approx(oracles.least_cost(instance), rel=1e-6)
    assert (optimum.utilization >= instance.stations.min_utilization).all()
    assert instance.yard.returns <= optimum.stock <= (instance.yard.capacity or np.inf)


@pytest.mark.parametrize("case", ["plain", "capacity", "tiers", "unequal", "paper-holding"])
def test_shadow_prices_lie_between_the_finite_differences(case):
    floors, step = np.array([0.6, 0, 0.3, 0.5, 0.2, 0.6]), 1e-3
    instance = oracles.with_floors(oracles.generated(case), floors)
    optimum = optimum_of(instance)
    assert optimum.floor_prices[-1] >= 80 - 1e-6
    for station in np.flatnonzero(floors):
        moved = step * (np.arange(6) == station)
        teu = step * instance.stations.mean_demand[station]
        below = optimum_of(oracles.with_floors(instance, floors - moved)).cost
        above = optimum_of(oracles.with_floors(instance, floors + moved)).cost
        price = optimum.floor_prices[station]
        assert (optimum.cost - below) / teu - 0.01 <= price <= (above - optimum.cost) / teu + 0.01


def test_floors_that_are_met_anyway_cost_nothing():
    instance = oracles.generated()
    free = optimum_of(instance)
    bound = optimum_of(oracles.with_floors(instance, free.utilization / 2))
    assert bound.cost == free.cost
    assert not bound.floor_prices.any()


@pytest.mark.parametrize("solver", ["exact", "de"])
@pytest.mark.parametrize("capacity", [0, 20, 29.99])
def test_floors_past_the_capacity_get_a_message(solver, capacity):
    # The mean demand of 20 would fit; the peak of 30 does not.
    instance = ecip.Instance.from_arrays(
        names=["Wuhan", "Hefei"],
        lease_rate=[400, 400],
        transport_rate=[300, 300],
        history=[[10, 5], [30, 5]],
        min_utilization=[1, 0],
        holding_rate=20,
        capacity=capacity,
    )
    assert oracles.least_cost(instance) is None
    with pytest.raises(ecip.InputError, match=f"capacity of {capacity} TEU cannot meet .* Wuhan. "):
        ecip.solve(instance, solver)
    just_enough = replace(instance, yard=replace(instance.yard, capacity=30))
    assert optimum_of(just_enough).stock == pytest.approx(30)


def crowded(seed):
    """Many floors, with tied savings and demand and empty periods, where cuts are hardest."""
    rng = np.random.default_rng(seed)
    count, periods = rng.integers(2, 30, size=2)
    demand = rng.gamma(2, 10, (periods, count)) * (rng.random((periods, count)) < 0.5)
    digits = rng.choice([-1, 9])
    return ecip.Instance.from_arrays(
        lease_rate=np.full(count, 400),
        transport_rate=rng.uniform(100, 500, count).round(digits - 1),
        history=demand.round(digits),
        min_utilization=rng.choice([0, 0.3, 0.8, 0.95], count),
        holding_rate=rng.choice([0, 50, 400]),
    )


@pytest.mark.parametrize("seed", range(25))
def test_the_prices_prove_the_cost_and_the_plan_can_be_shipped(seed):
    instance = crowded(seed)
    optimum, stations = optimum_of(instance), ecip.ECRM2Problem(instance).stations
    assert optimum.cost == pytest.approx(oracles.least_cost(instance), rel=1e-9)

    # Strong duality: with the prices in place of the floors, the least cost is the same.
    priced = replace(stations, lease_rate=400 + optimum.floor_prices, min_utilization=0)
    refund = optimum.floor_prices @ ((1 - stations.min_utilization) * stations.mean_demand)
    dual = oracles.least_cost(replace(instance, stations=priced)) - refund
    assert dual == pytest.approx(optimum.cost, rel=1e-9)

    promised = oracles.with_floors(instance, optimum.utilization * (1 - 1e-7))
    assert oracles.least_cost(
        replace(promised, yard=replace(instance.yard, capacity=optimum.stock))
    )


@pytest.mark.parametrize("factor", [1e-6, 1e10, 1e12])
def test_the_currency_does_not_matter(factor):
    instance = oracles.generated(floors=True)
    stations = instance.stations
    dear = ecip.Instance.from_arrays(
        lease_rate=stations.lease_rate * factor,
        transport_rate=stations.transport_rate * factor,
        history=instance.history.demand,
        min_utilization=stations.min_utilization,
        holding_rate=20 * factor,
    )
    assert optimum_of(dear).cost == pytest.approx(oracles.least_cost(instance) * factor, rel=1e-9)


def test_a_long_sample_takes_little_memory_and_says_what_it_is_doing(monkeypatch):
    monkeypatch.setattr(waiting, "PATIENCE", 0)
    instance = oracles.generated(floors=True, periods=50_000)
    optimum_of(oracles.generated(floors=True))  # loads the kernel
    notices = []
    tracemalloc.start()
    with waiting.told(notices.append):
        optimum = optimum_of(instance)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert optimum.floor_prices.any()
    assert peak < 100 * instance.history.demand.size
    assert notices == [
        "Finding the optimum with contract floors, for 6 stations over 50,000 periods."
    ]


def test_repeating_the_history_changes_nothing():
    once = crowded(0)
    often = replace(once, demand=type(once.demand)(np.tile(once.history.demand, (1_000, 1))))
    assert optimum_of(once).floor_prices.any()
    assert optimum_of(often).cost == pytest.approx(oracles.least_cost(once), rel=1e-9)

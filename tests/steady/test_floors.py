from dataclasses import replace

import numpy as np
import oracles
import pytest

import ecip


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

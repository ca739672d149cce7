import numpy as np
import oracles
import pytest

import ecip


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("case", oracles.CASES)
def test_agrees_with_the_linear_program(case, seed):
    instance = oracles.generated(case, seed)
    optimum = ecip.ECRM2Problem(instance).optimum
    assert optimum.cost == pytest.approx(oracles.least_cost(instance), rel=1e-6)
    assert instance.yard.returns <= optimum.stock <= (instance.yard.capacity or np.inf)


@pytest.mark.parametrize(
    ("cv", "cost", "stock"), [(0, 295_850.26, 757), (0.2, 296_982, 790.8), (0.25, 297_268, 799.6)]
)
def test_closed_form_optimum_of_the_papers_instance(cv, cost, stock):
    problem = ecip.ECRM2Problem(ecip.paper_instance(cv=cv), periods=20_000, stratified=True)
    assert problem.optimum.cost == pytest.approx(cost, rel=1e-4 if cv else 1e-7)
    assert problem.optimum.stock == pytest.approx(stock, rel=1e-3)
    assert list(np.flatnonzero(problem.optimum.utilization == 0) + 1) == [12, 15, 17, 20]


def test_free_holding_gives_each_station_its_cheaper_rate():
    problem = ecip.ECRM2Problem(ecip.paper_instance(cv=0, holding_rate=0))
    assert problem.optimum.cost == pytest.approx(280_708)


def test_one_station_is_the_newsvendor():
    instance = ecip.Instance.from_arrays(
        lease_rate=[500], transport_rate=[381], mean_demand=[62], cv=0.2, holding_rate=20
    )
    assert ecip.solve(instance).stock == pytest.approx(73.93, abs=0.01)

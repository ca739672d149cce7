import numpy as np
import oracles
import pytest

import ecip
from ecip.search.policy import names_for
from ecip.steady.replay import operate


@pytest.mark.parametrize("case", ["plain", "tied", "zero-demand", "unequal", "capacity"])
@pytest.mark.parametrize("policy", names_for("steady"))
def test_own_and_leased_make_up_the_demand_within_the_stock(policy, case):
    problem = ecip.ECRM2Problem(oracles.generated(case, floors=True), policy)
    plan = problem.plan(np.random.default_rng(0).random(6))
    stations, demand = plan.stations, oracles.generated(case, seed=1).history.demand
    own = operate(plan, problem.policy, demand)
    assert (own >= 0).all() and (own <= demand * (1 + 1e-12)).all()
    assert (own.sum(axis=1) <= plan.stock * (1 + 1e-12)).all()
    np.testing.assert_allclose(plan.own + plan.leased, stations.mean_demand)
    paid = own @ stations.transport_rate + (demand - own) @ stations.lease_rate
    assert ecip.replay(plan, demand).cost == pytest.approx(20 * plan.stock + paid.mean())


def test_the_interval_covers_the_true_cost_95_times_in_100():
    instance = ecip.Instance.from_arrays(
        lease_rate=[500, 300],
        transport_rate=[600, 400],
        mean_demand=[60, 40],
        cv=0.5,
        distribution="lognormal",
        correlation=0.5,
        holding_rate=20,
    )
    plan = ecip.ECRM2Problem(instance, "proportional").plan(0)
    for periods, runs, least in [(40, 100, 88), (1_000, 30, 26)]:
        intervals = [ecip.replay(plan, periods=periods, seed=k).interval for k in range(runs)]
        assert sum(low < 500 * 60 + 300 * 40 < high for low, high in intervals) >= least


def test_one_period_has_no_spread():
    replay = ecip.replay(ecip.ECRM2Problem(ecip.paper_instance()).plan(0.5), periods=1)
    assert replay.interval == (replay.cost, replay.cost)

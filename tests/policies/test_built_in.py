import numpy as np
import oracles
import pytest

import ecip
from ecip.search.policy import POLICIES


def candidates(problem, count=19):
    rng = np.random.default_rng(0)
    target = rng.random((count, problem.n_var))
    target[:8] = (2 * target[:8]).round() / 2  # ties, and both ends of the range
    return target, rng.uniform(0, 1.2 * problem.sample.totals.max(), (count, 1))


@pytest.mark.parametrize("floors", [False, True])
@pytest.mark.parametrize("case", ["plain", "tied", "zero-demand", "one-station", "unequal"])
@pytest.mark.parametrize("policy", ["debt-first", "savings-first", "proportional"])
def test_the_kernel_agrees_with_the_plain_definition(policy, case, floors):
    problem = ecip.ECRM2Problem(oracles.generated(case, floors=floors), policy)
    arguments = problem.sample, *candidates(problem)
    plain = ecip.Policy.simulate(problem.policy, *arguments)
    np.testing.assert_allclose(problem.policy.simulate(*arguments), plain, rtol=1e-9, atol=1e-6)


def plain_deliveries(policy, stations, demand, target, stock):
    if policy == "debt-first":
        return oracles.debt_first(demand, target, stock)[0].sum(axis=0)
    delivered = np.zeros(len(target))
    for asked, demanded in zip(demand, demand.cumsum(axis=0), strict=True):
        if policy == "proportional":
            delivered += oracles.proportional(target, asked, stock)
            continue
        priority = stations.lease_rate + stations.transport_rate
        if policy == "savings-first":
            savings = stations.lease_rate - stations.transport_rate
            priority = np.where((savings > 0) | (delivered < target * demanded), savings, -np.inf)
        delivered += oracles.serve_in_order(priority, asked, stock)
    return delivered


@pytest.mark.parametrize("case", ["plain", "tied", "zero-demand"])
@pytest.mark.parametrize("policy", ["debt-first", "savings-first", "proportional", "three-sigma"])
def test_the_rule_is_the_documented_one(policy, case):
    problem = ecip.ECRM2Problem(oracles.generated(case), policy)
    sample, (target, stock) = problem.sample, candidates(problem, 10)
    expected = [
        plain_deliveries(policy, sample.stations, sample.demand, aim, k)
        for aim, (k,) in zip(target, stock, strict=True)
    ]
    np.testing.assert_allclose(problem.policy.simulate(sample, target, stock), expected, atol=1e-6)


def test_three_sigma_reference_value():
    instance = ecip.paper_instance()
    problem = ecip.ECRM2Problem(instance, "three-sigma", periods=2_000, stratified=True)
    plan = problem.plan(0.99 * (instance.stations.savings > 0))
    assert plan.stock == pytest.approx(1_199, abs=0.5)
    assert plan.cost.total == pytest.approx(306_035, rel=1e-4)


def test_drawn_lists_choose_the_stock_but_the_real_run_is_credited():
    instance, target = oracles.generated(), np.linspace(0.5, 0.9, 6)
    demand = instance.history.demand

    def plan(policy, seed):
        return ecip.ECRM2Problem(instance, policy, seed).plan(target)

    drawn = plan("debt-first:judge=drawn", 0)
    assert drawn.stock == plan("debt-first:judge=drawn", 0).stock
    assert drawn.stock != plan("debt-first:judge=drawn", 1).stock
    assert plan("debt-first", 0).stock == plan("debt-first", 1).stock != drawn.stock
    delivered = oracles.debt_first(demand, target, drawn.stock)[0].sum(axis=0)
    np.testing.assert_allclose(drawn.utilization, np.minimum(target, delivered / demand.sum(0)))


@pytest.mark.parametrize(
    "name", ["debt-first:judge=luck", "savings-first:patience=0", "three-sigma:sigmas=-1"]
)
def test_a_bad_option_is_named(name):
    with pytest.raises(ecip.InputError, match=f"policy {name}: .*(unknown judge|must be at least)"):
        POLICIES.find(name)

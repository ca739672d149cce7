import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import ecip

MODELS = [(ecip.ECRM2Problem, {}), (ecip.RollingProblem, {"lead_time": 2})]


def instance(**settings):
    return ecip.Instance.from_arrays(
        lease_rate=[400, 300, 200], transport_rate=[100, 150, 260], mean_demand=[60, 40, 20],
        min_utilization=[0, 0, 0.5], cv=0.3, holding_rate=10, **settings,
    )  # fmt: skip


@pytest.mark.parametrize(("make", "settings"), MODELS)
def test_nsga2_draws_a_front_of_plans_that_keep_the_floors(make, settings):
    problem = make(instance(**settings), periods=30, objectives=("leased", "stock", "cost"))
    found = minimize(problem, NSGA2(pop_size=20), ("n_gen", 8), seed=1)
    assert (problem.n_obj, problem.n_ieq_constr) == (3, 1)
    assert len(found.F) > 3
    assert np.corrcoef(found.F[:, 0], found.F[:, 1])[0, 1] < 0
    for genes, values in zip(found.X[:4], found.F, strict=False):
        plan = problem.plan(genes)
        assert values == pytest.approx([plan.leased.sum(), plan.stock, plan.cost.total], abs=1e-6)
        assert plan.utilization[2] >= 0.5 - 1e-6 - 0.02 * bool(settings)


def test_pymoo_calls_feasible_just_the_rolling_plans_that_keep_their_floors():
    problem = ecip.RollingProblem(
        instance(lead_time=2, opening=[0]), "base-stock", periods=30, objectives=["cost"]
    )
    levels = np.array([[0.0], [70], [85], [95]])
    short = problem.evaluate(levels)[1].ravel()
    plans = [problem.plan(level) for level in levels]
    assert (short <= 0).tolist() == [not plan.missed_floors for plan in plans]
    assert any(0.48 <= plan.utilization[2] < 0.499 for plan in plans)


def test_a_missed_floor_is_a_constraint_and_no_part_of_the_cost():
    problem = ecip.ECRM2Problem(instance(capacity=5), periods=30, objectives=["cost"])
    cost, short = problem.evaluate(problem.xu[None])
    assert cost[0, 0] < problem.stations.mean_demand @ problem.stations.lease_rate
    assert 0.25 < short[0, 0] <= 0.5


@pytest.mark.parametrize("objectives", [(), ("cost", "cost"), ("cost", "stok")])
def test_wrong_objectives_are_refused(objectives):
    with pytest.raises(ecip.InputError, match="cost, stock, leased"):
        ecip.ECRM2Problem(instance(), objectives=objectives)

import pickle

import numpy as np
import oracles
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.optimize import minimize

import ecip
from ecip.search.policy import names_for
from ecip.solvers.de import PaperDE

EVERY_POLICY = [*names_for("steady"), "debt-first:judge=drawn"]


@pytest.mark.parametrize("floors", [False, True])
@pytest.mark.parametrize("policy", EVERY_POLICY)
def test_no_plan_beats_the_optimum(policy, floors):
    rng = np.random.default_rng(0)
    for case in oracles.CASES:
        problem = ecip.ECRM2Problem(oracles.generated(case, floors=floors), policy)
        best, shape = problem.optimum, (16, problem.n_var)
        near = best.utilization + rng.normal(0, 0.01, shape)
        targets = np.vstack([best.utilization, near, rng.random(shape), rng.random(shape).round()])
        assert problem.objective(targets).min() >= best.cost * (1 - 1e-9), case
        assert problem.plan(best.utilization).gap >= 0, case


@pytest.mark.parametrize("policy", EVERY_POLICY)
def test_a_price_does_not_depend_on_the_batch(policy):
    problem = ecip.ECRM2Problem(ecip.paper_instance(), policy, periods=30)
    targets = np.random.default_rng(0).random((37, 20))
    together = problem.objective(targets).tolist()
    assert together == [problem.objective(row[None])[0] for row in targets]
    assert together == problem.objective(targets[::-1])[::-1].tolist()
    assert together[0] == problem.plan(targets[0]).cost.total


def test_the_cost_is_equation_14():
    instance = ecip.paper_instance(handling_rate=7, risk_weight=2)
    plan = ecip.ECRM2Problem(instance).plan(0.8)
    stations, mean, cost = plan.stations, plan.stations.mean_demand, plan.cost
    assert cost.holding == pytest.approx(20 * plan.stock + (plan.stock - 500) ** 1.05 / 150)
    assert cost.transport == pytest.approx(0.8 * mean @ stations.transport_rate)
    assert cost.handling == pytest.approx(0.8 * mean.sum() * 7)
    assert cost.leasing == pytest.approx(0.2 * mean @ stations.lease_rate)
    assert cost.risk == pytest.approx(2 * 300.9)
    assert cost.total == pytest.approx(sum(vars(cost).values()))
    assert plan.steady_supply == pytest.approx(plan.stock - 300.9)


@pytest.mark.parametrize("policy", EVERY_POLICY)
def test_what_the_capacity_leaves_short_is_leased(policy):
    instance = oracles.generated("capacity")
    plan = ecip.ECRM2Problem(instance, policy).plan(0.99)
    assert plan.stock == instance.yard.capacity
    assert plan.own.sum() <= plan.stock * (1 + 1e-12)
    assert plan.short_stations


def test_a_missed_floor_ranks_below_every_plan_that_meets_them():
    problem = ecip.ECRM2Problem(oracles.with_floors(oracles.generated(), [0, 0, 0, 0, 0, 0.6]))
    dearest, nearly, far = [0, 0, 0, 0, 0, 1], [1, 1, 1, 1, 1, 0.59], [1, 1, 1, 1, 1, 0]
    assert (np.diff(problem.objective(np.array([dearest, nearly, far], dtype=float))) > 0).all()
    assert problem.plan(nearly).missed_floors == ["6"]
    assert problem.plan(dearest).missed_floors == []


def test_the_box_runs_from_the_floor_to_the_ceiling():
    problem = ecip.ECRM2Problem(oracles.with_floors(oracles.generated(), [0, 0, 0, 0.5, 0.995, 1]))
    assert problem.xl.tolist() == [0, 0, 0, 0.5, 0.995, 1]
    assert problem.xu.tolist() == [0.99, 0.99, 0.99, 0.99, 0.995, 1]


def test_targets_are_clipped_and_nan_costs_infinity():
    problem = ecip.ECRM2Problem(oracles.generated("one-station"))
    costs = problem.objective(np.array([[-1], [0], [2], [1], [np.nan]]))
    assert costs[0] == costs[1] and costs[2] == costs[3] < costs[4] == np.inf


@pytest.mark.parametrize(
    ("target", "message"), [([0.5, 0.5], "1 or 6 values"), (1.1, "0 to 1"), (np.nan, "0 to 1")]
)
def test_a_bad_target_gets_a_message(target, message):
    with pytest.raises(ecip.InputError, match=message):
        ecip.ECRM2Problem(oracles.generated()).plan(target)


@pytest.mark.parametrize("algorithm", [DE, GA, PSO, PaperDE])
def test_plain_minimize_solves_it(algorithm):
    problem = ecip.ECRM2Problem(oracles.generated())
    result = minimize(problem, algorithm(pop_size=20), ("n_evals", 800), seed=1)
    plan = problem.plan(result.X)
    assert result.F[0] == plan.cost.total
    assert plan.gap < 0.05


def test_it_survives_pickling():
    problem, targets = ecip.ECRM2Problem(ecip.paper_instance()), np.full((1, 20), 0.5)
    assert pickle.loads(pickle.dumps(problem)).evaluate(targets) == problem.evaluate(targets)

"""The step, hindsight and the kernel, on generated networks and against plain definitions."""

from dataclasses import replace

import numpy as np
import pytest
from numpy_rules import PLAIN
from rolling_oracles import audit, generated, hindsight

import ecip
from ecip.rolling.simulation.driver import walk

RULES = ["levels", "base-stock", "steady", "thresholds"]


class Greedy(ecip.RollingPolicy):
    """Asks for far more than any limit allows, and for less than nothing."""

    def move(self, state):
        routes = state.network.routes
        return state.stock[:, routes.source] / 2 * state.rng.uniform(-0.5, 1, len(routes))

    def order(self, state):
        return state.rng.uniform(-50, 100, state.stock.shape[1])

    def evacuate(self, state):
        return state.stock * state.rng.uniform(-1, 0.3)


def some_plan(problem, seed=0):
    return problem.plan(np.random.default_rng(seed).uniform(problem.xl, problem.xu))


@pytest.mark.parametrize("seed", range(25))
def test_hindsight_matches_a_program_written_out_in_loops(seed):
    tables = generated(seed, periods=7)
    problem, expected = ecip.RollingProblem(tables.instance()), hindsight(tables)
    if expected is None:
        with pytest.raises(ecip.InputError, match="cannot be met, even with hindsight"):
            _ = problem.optimum
        return
    assert problem.optimum.cost == pytest.approx(expected, rel=1e-7)
    flows = list(problem.optimum.flows.rows(problem.instance, problem.instance.history.periods))
    assert np.mean(audit(tables, flows)) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("policy", [*RULES, "lookahead:futures=4", Greedy])
@pytest.mark.parametrize("seed", range(100, 108))
def test_no_box_is_lost_every_limit_holds_and_hindsight_is_never_beaten(seed, policy):
    tables = generated(seed)
    problem = ecip.RollingProblem(tables.instance(), policy)
    plan = some_plan(problem, seed)
    replay = ecip.replay(plan)
    assert replay.costs == pytest.approx(audit(tables, replay.flows))
    assert plan.cost.total == pytest.approx(replay.cost)
    assert replay.cost + replay.floor_charge >= replay.optimum * (1 - 1e-9)
    assert plan.gap >= 0


@pytest.mark.parametrize("policy", RULES)
@pytest.mark.parametrize("seed", range(200, 212))
def test_a_compiled_rule_agrees_with_numpy_and_prices_alike_in_any_batch(seed, policy):
    instance = generated(seed, periods=14).instance()
    problem, plain = (ecip.RollingProblem(instance, each) for each in (policy, PLAIN[policy]))
    genes = np.random.default_rng(seed).uniform(problem.xl, problem.xu, (19, problem.n_var))
    fast = problem.figures.bind(genes).simulate(problem.course, 19)
    periods = list(walk(plain.figures.bind(genes), problem.course, 19))
    assert fast.cost == pytest.approx(sum(flows.costs(instance) for flows in periods), rel=1e-9)
    assert fast.delivered == pytest.approx(sum(flows.own for flows in periods), abs=1e-7)
    held = sum(flows.stock @ instance.network.pools.teu for flows in periods)
    assert fast.stock == pytest.approx(held, abs=1e-7)
    assert problem.figures.bind(genes[17:18]).simulate(problem.course, 1).cost == fast.cost[17]


@pytest.mark.parametrize("policy", [*RULES, "lookahead:futures=4"])
def test_changing_the_future_changes_no_earlier_decision(policy):
    instance = generated(5, periods=12, floors=False).instance()
    plan = some_plan(ecip.RollingProblem(instance, policy))
    demand, returns = instance.history.demand[::-1], instance.returns.demand[::-1]
    later = np.arange(12)[:, None] >= 7
    first, second = (
        ecip.replay(plan, demand + more * later, returns_history=returns + more * later).flows
        for more in (0, 9)
    )
    assert first != second
    assert [row for row in first if int(row["period"]) <= 7] == [
        row for row in second if int(row["period"]) <= 7
    ]


def test_the_steady_optimum_is_a_special_case():
    steady = ecip.solve(ecip.paper_instance()).optimum
    instance = ecip.paper_instance(lead_time=1, returns_variance=0, handling_rate=20)
    plan = ecip.solve(instance, policy="base-stock", periods=2_000, budget=300)
    assert plan.replay.cost == pytest.approx(steady, rel=0.001)


def test_policy_steady_orders_what_the_steady_plan_supplies():
    plan = ecip.solve(ecip.paper_instance(lead_time=2), policy="steady", periods=10)
    orders = {row["quantity"] for row in plan.replay.flows if row["kind"] == "order"}
    supply = ecip.solve(ecip.paper_instance(holding_rate=20)).steady_supply
    assert list(orders) == [pytest.approx(supply, rel=0.01)]


def test_base_stock_costs_the_newsvendors_closed_form():
    """With lead time 1, each period opens with the level: E(S − D)⁺ + p E(D − S)⁺."""
    instance = ecip.Instance.from_arrays(
        lease_rate=[9], transport_rate=[0], mean_demand=[100], cv=0.2, holding_rate=1, lead_time=1
    )
    plan = ecip.solve(instance, policy="base-stock", periods=4_000, budget=300)
    assert plan.parameters["level"] == [pytest.approx(100 + 1.2816 * 20, abs=2)]
    assert plan.replay.cost == pytest.approx(10 * 20 * 0.1755, rel=0.02)


@pytest.mark.parametrize("policy", ["lookahead:futures=5", "levels"])
def test_a_floor_is_kept_where_leasing_would_be_cheaper(policy):
    instance = ecip.Instance.from_arrays(
        lease_rate=[400, 100], transport_rate=[100, 300], mean_demand=[30, 20], cv=0.3,
        min_utilization=[0, 0.6], holding_rate=10, lead_time=2,
    )  # fmt: skip
    plan = ecip.solve(instance, policy=policy, periods=60, budget=600)
    assert plan.replay.utilization[1] == pytest.approx(0.6, abs=0.02)
    assert plan.missed_floors == []


def test_without_an_opening_the_pipeline_holds_the_mean_flows():
    instance = ecip.Instance.from_arrays(
        lease_rate=[90, 10], transport_rate=[10, 50], mean_demand=[30, 20], cv=0, holding_rate=1,
        returns=12, returns_variance=0, lead_time=3,
    )  # fmt: skip
    plan = ecip.solve(instance, periods=12)
    assert plan.opening.tolist() == [[18], [18], [18]]
    assert plan.cost.total == pytest.approx(30 * 10 + 20 * 10)
    assert "mean flows" in instance.notices[0]


def test_where_hindsight_costs_nothing_there_is_no_gap(tmp_path):
    instance = ecip.Instance.from_arrays(
        lease_rate=[9],
        transport_rate=[0],
        history=[[5], [9], [2], [7]],
        holding_rate=1,
        lead_time=1,
    )
    plan = ecip.solve(replace(instance, opening=np.array([[5.0]])))
    assert (plan.optimum, plan.replay.gap) == (0, None)
    ecip.save_plan(plan, tmp_path / "plan.json")
    assert '"gap": null' in (tmp_path / "plan.json").read_text()
    assert ecip.replay(ecip.load_plan(tmp_path / "plan.json")).cost == plan.cost.total > 0


def test_lookahead_orders_the_newsvendors_quantile_where_an_order_comes_next_period():
    instance = ecip.Instance.from_arrays(
        lease_rate=[9], transport_rate=[0], mean_demand=[100], cv=0.2, holding_rate=1, lead_time=1
    )
    happened = ecip.solve(instance, periods=12).replay.happened
    assert happened.available[1:4] == pytest.approx(100 + 1.2816 * 20, abs=3)

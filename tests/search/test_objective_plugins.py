"""Objectives as plugins, against plain loops and a case that can be solved by hand."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import oracles
import pytest

import ecip
from ecip.rolling.simulation.driver import walk

NETWORK = "random:stations=4:yards=2:types=2:calendar=1"


class Seen(ecip.Objective):
    """Keeps the last outcome where a test can read it, though each problem has its own copy."""

    last = None

    def value(self, outcome):
        Seen.last = outcome
        return outcome.stock.mean(axis=1)


class Traced(ecip.Policy):
    keep = ecip.Tuned(0, 1)

    def priority(self, period):
        return self.keep * period.debt - period.demand


class Untraced(ecip.Policy):
    def priority(self, period):
        return np.argsort(period.debt, axis=1)


class StockCap(ecip.Objective):
    def __init__(self, most=500):
        self.most = most

    def value(self, outcome):
        return outcome.cost.mean(axis=1) - 1e6

    def constraints(self, outcome):
        return outcome.stock[:, 0] - self.most


def returning(result, constraints=lambda outcome: None):
    methods = {"value": lambda _, o: result(o), "constraints": lambda _, o: constraints(o)}
    return type("Mine", (ecip.Objective,), methods)


def tail_mean(costs, share):
    dearest = sorted(costs, reverse=True)[: max(round(share * len(costs)), 1)]
    return sum(dearest) / len(dearest)


def debt_first_costs(instance, plan, demand):
    stations, debt, costs = plan.stations, np.zeros(demand.shape[1]), []
    for t, asked in enumerate(demand):
        own = np.array(oracles.serve_in_order(debt if t else asked, asked, plan.stock))
        debt = debt + plan.target * stations.mean_demand - own
        shipping = own @ (stations.transport_rate + stations.handling_rate)
        fixed = instance.yard.holding.cost(plan.stock) + instance.yard.risk_cost
        costs.append(fixed + shipping + (asked - own) @ stations.lease_rate)
    return costs


def test_steady_cvar_is_that_of_a_plain_loop_on_the_sample_and_in_the_replay():
    instance = ecip.load_instance("random:stations=6:cv=0.5", handling_rate=7)
    problem = ecip.ECRM2Problem(instance, periods=40, objective="cvar:share=0.1")
    candidates = ecip.Run(problem, 1).population(11)
    for candidate, value in zip(candidates, problem.objective(candidates), strict=True):
        plan = problem.plan(candidate)
        expected = tail_mean(debt_first_costs(instance, plan, problem.sample.demand), 0.1)
        assert value == pytest.approx(expected) == plan.value
    replay = problem.replay(plan, 70)
    costs = debt_first_costs(instance, plan, replay.demand)
    assert (replay.value, replay.cost) == pytest.approx((tail_mean(costs, 0.1), np.mean(costs)))
    assert (plan.gap, plan.optimum, replay.gap) == (None, None, None)


def test_rolling_cvar_is_that_of_a_plain_loop_on_the_sample_and_in_the_replay():
    rates = {"lease_rate": [50], "transport_rate": [10], "holding_rate": 2, "lead_time": 2}
    instance = ecip.Instance.from_arrays(mean_demand=[20], std_demand=[8], **rates)

    def costs(level, opening, demand):
        stock, due, found = 0.0, [*opening.ravel(), 0.0, 0.0], []
        for t, asked in enumerate(demand.ravel()):
            stock += due.pop(0)
            own = min(stock, asked)
            stock -= own
            due[1] += max(level - stock - sum(due), 0) * (t + 2 < len(demand))
            due.append(0.0)
            found.append(2 * stock + 10 * own + 50 * (asked - own))
        return found

    problem = ecip.RollingProblem(instance, "base-stock", periods=40, objective="cvar:share=0.2")
    levels, path = np.array([[15.0], [45.0], [70.0]]), problem.course
    expected = [tail_mean(costs(level, path.opening, path.demand), 0.2) for (level,) in levels]
    assert problem.objective(levels) == pytest.approx(expected)
    plan = problem.plan(levels[1])
    replay = problem.replay(plan, 60)
    assert plan.value == pytest.approx(expected[1])
    assert replay.value == pytest.approx(tail_mean(costs(45, plan.opening, replay.demand), 0.2))


@pytest.mark.parametrize(
    "policy",
    ["debt-first:judge=drawn", "savings-first", "proportional", "three-sigma", Traced, Untraced],
)
def test_a_steady_outcome_is_what_each_candidate_does_when_replayed_on_the_sample(policy):
    problem = ecip.ECRM2Problem(oracles.generated(floors=True), policy, objective=Seen)
    candidates = ecip.Run(problem, 1).population(11)
    problem.objective(candidates)
    outcome = Seen.last
    for row, candidate in enumerate(candidates):
        replay = ecip.replay(problem.plan(candidate), problem.sample.demand)
        assert outcome.own[row] == pytest.approx(replay.deliveries)
        assert outcome.leased[row] == pytest.approx(replay.demand - replay.deliveries)
        assert outcome.cost[row] == pytest.approx(replay.costs)
        asked = replay.demand.sum(axis=0) > 0
        assert outcome.utilization[row, asked] == pytest.approx(replay.utilization[asked])


@pytest.mark.parametrize("policy", ["levels", "thresholds"])
def test_a_rolling_outcome_is_the_flows_of_each_period(policy):
    instance = ecip.load_instance(NETWORK)
    problem = ecip.RollingProblem(instance, policy, periods=20, objective=Seen)
    candidates = ecip.Run(problem, 1).population(11)
    problem.objective(candidates)
    periods = list(walk(problem.figures.bind(candidates), problem.course, 11))
    expected = {"cost": [flows.costs(instance) for flows in periods]}
    expected["stock"] = [flows.stock @ instance.network.pools.teu for flows in periods]
    for name in ("own", "leased", "order", "evacuate", "move"):
        expected[name] = [getattr(flows, name) for flows in periods]
    for name, arrays in expected.items():
        np.testing.assert_allclose(getattr(Seen.last, name), np.stack(arrays, axis=1), atol=1e-6)
    assert Seen.last.order.any() and Seen.last.move.any()


def test_a_fixed_charge_comes_near_the_best_set_of_stations():
    instance = ecip.paper_instance(cv=0)
    stations, holding = instance.stations, instance.yard.holding
    gains = (stations.savings - 20) * stations.mean_demand - 6000
    served = gains > 0  # the holding cost is all but linear, so each station decides alone
    least = stations.mean_demand @ stations.lease_rate + holding.cost(stations.mean_demand @ served)
    least -= (stations.savings * stations.mean_demand - 6000) @ served
    assert least == pytest.approx(383_004, abs=1)
    plan = ecip.solve(instance, "ga", "debt-first", objective="delivery-charge", periods=60)
    assert least * 0.999 < plan.value < least * 1.02
    assert plan.value > plan.cost.total + 6000 * 5


@pytest.mark.parametrize("solver", ["de", "ga", "pso", "cmaes"])
def test_a_search_keeps_a_constraint_that_costs_it_much(solver):
    plan = ecip.solve(
        ecip.paper_instance(), solver, "debt-first", objective=StockCap, periods=10, budget=1500
    )
    assert 450 < plan.stock <= 500 and plan.violation == 0 and plan.value < 0


def test_a_rolling_plan_under_an_objective_has_a_policy_that_can_follow_it():
    instance, said = ecip.load_instance("random:stations=3:lead_time=1"), []
    with ecip.waiting.told(said.append):
        assert ecip.solve(instance, objective="cvar", periods=8, budget=60).policy == "levels"
        ecip.solve(instance, policy="lookahead", objective="cvar", periods=2)
    assert "Warning: lookahead has nothing to tune, so cvar only prices it." in said


def test_a_floor_is_kept_under_an_objective_that_would_rather_not():
    instance = oracles.with_floors(oracles.generated(), [0, 0, 0, 0, 0.5, 0.9])
    plan = ecip.solve(instance, "ga", objective=Seen, budget=500)
    assert not plan.missed_floors


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (returning(lambda o: o.cost.mean(axis=0)), r"shape \(8,\) for 3 candidates"),
        (returning(lambda o: o.cost.mean()), r"shape \(\) for 3 candidates"),
        (returning(lambda o: o.cost), r"shape \(3, 8\)"),
        (returning(lambda o: None), "End it with `return`"),
        (returning(lambda o: o.order.sum(axis=(1, 2))), "belongs to the rolling model"),
        (returning(lambda o: o.cost[:, 0], lambda o: o.cost.T), "np.column_stack"),
        (returning(lambda o: o.cost[:, 0], lambda o: o.stock[:, 0] <= 9), "x - limit"),
        (type("Mine", (ecip.Objective,), {"constraint": len}), "Name it constraints"),
        (ecip.Objective, "must define value"),
        (ecip.Solver, "is not an ecip.Objective"),
        ("cvar:share=0", "share must be above 0"),
        ("cva", "Did you mean 'cvar'"),
    ],
)
def test_a_bad_objective_stops_a_comparison_before_any_run(objective, message):
    with pytest.raises(ecip.InputError, match=message):
        ecip.compare(ecip.paper_instance(), objective=objective, periods=8, progress=pytest.fail)


@pytest.mark.parametrize(
    ("source", "bad"), product(["paper", "paper:lead_time=1"], [np.nan, -np.inf])
)
def test_nan_costs_infinity_with_a_warning(source, bad):
    mine = returning(lambda o: np.where(o.stock.mean(axis=1) > 550, bad, o.cost.mean(axis=1)))
    said, policy = [], "debt-first" if source == "paper" else "base-stock"
    with ecip.waiting.told(said.append):
        plan = ecip.solve(
            ecip.load_instance(source), "ga", policy, objective=mine, periods=8, budget=99
        )
    assert plan.stock <= 550 and np.isfinite(plan.value)
    assert any(f"Mine under {policy} returned NaN for" in notice for notice in said)


@pytest.mark.parametrize("source", ["paper", "paper:lead_time=1 --policy base-stock"])
def test_a_plan_keeps_its_objective_and_never_runs_its_file(cli, source):
    Path("mine.py").write_text(
        "import ecip\nopen('ran', 'w').close()\n"
        "class Mine(ecip.Objective):\n"
        f"    def value(self, o): return 2 * o.cost.mean(axis=1)  # {source}\n"
    )
    sizes = "--budget 60 --periods 8"
    solved = cli(f"solve {source} --objective mine.py:Mine {sizes} --out plan.json --out plan.html")
    assert "no optimum is known" in " ".join(solved.out.split())
    document = json.loads(Path("plan.json").read_text())
    assert (document["format"], document["gap"], document["optimum"]) == (4, None, None)
    assert document["value"] == pytest.approx(2 * document["cost"]["total"])
    assert "--objective mine.py:Mine" in cli("replay plan.json").err
    replay = cli("replay plan.json --periods 9 --objective mine.py:Mine --json").json
    assert replay["value"] == pytest.approx(2 * replay["cost"])
    assert "value" not in cli("replay plan.json --periods 9 --objective paid --json").json
    assert ecip.allocate(ecip.load_plan("plan.json"), [9] * 20, "1", "ledger.db").own.sum() > 0


def test_check_and_list_know_objectives(cli):
    assert [row["name"] for row in cli("list --json").json["objectives"]] == [
        "cvar",
        "delivery-charge",
    ]
    assert ecip.check("cvar").passed and ecip.check("delivery-charge").passed
    assert "steady" not in ecip.check(returning(lambda o: o.order.sum(axis=(1, 2)))).tried_on
    faults = {
        "by itself": lambda o: o.cost.mean(axis=1) / o.cost.max(),
        "repeats itself": lambda o: o.cost[:, 0] + np.random.default_rng().random(),
        "a number for each": lambda o: o.cost,
    }
    for check, value in faults.items():
        assert [check in f.check for f in ecip.check(returning(value)) if f.fault] == [True]

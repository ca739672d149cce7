"""Policies are judged on what they pay."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import oracles
import pytest

import ecip
from ecip.report.study.trouble import trouble
from ecip.study import tasks
from ecip.study.sweep_file import find_spec

SMALL = {"runs": 2, "budget": 50, "periods": 10, "jobs": 1}
FROM_FILE = """
import ecip, pathlib
class P(ecip.Policy):
    def priority(self, period):
        return self.sign * period.stations.savings
    def __init__(self):
        self.sign = int(pathlib.Path("weights.txt").read_text())
"""


@pytest.fixture(scope="module")
def policies():
    names = ["proportional", "savings-first", "savings-first:patience=12"]
    return ecip.compare(ecip.load_instance("random:stations=4"), "exact", names, runs=7, jobs=1)


def test_under_exact_policies_are_tested_on_replayed_cost_and_twins_are_level(policies):
    (ranking,) = policies.replay_rankings
    assert policies.rankings == []
    assert list(ranking.mean_ranks.values()) == [1.5, 1.5, 3]
    assert {(test.second, test.better is None) for test in ranking.tests} == {
        ("savings-first:patience=12", True),
        ("proportional", False),
    }
    assert ranking.verdict.startswith(
        "On replayed cost, savings-first is cheaper than proportional"
    )


@pytest.mark.parametrize("breach", [{"replay_missed_floors": 1}, {"replay_charge": 1e5}])
def test_a_policy_cannot_win_by_breaking_a_floor(policies, breach):
    runs = [
        replace(run, replay_cost=run.replay_cost / 2, **breach)
        if run.policy == "proportional"
        else run
        for run in policies.finished
    ]
    judged = replace(policies, finished=runs)
    assert judged.replay_rankings[0].mean_ranks["proportional"] == 3
    warned = "floor was missed by exact with proportional in 7 replays" in str(trouble(judged))
    assert warned == ("replay_missed_floors" in breach)


def test_with_its_charge_a_shortfall_never_beats_the_optimum():
    class Heedless(ecip.Policy):
        def priority(self, period):
            return np.where(period.stations.savings > 0, period.stations.savings, -np.inf)

    instance = ecip.Instance.from_arrays(
        lease_rate=[400, 100], transport_rate=[100, 300], mean_demand=[10, 10], cv=0,
        min_utilization=[0, 0.5], holding_rate=20,
    )  # fmt: skip
    problem = ecip.ECRM2Problem(instance, Heedless, periods=5)
    replay = problem.replay(replace(problem.optimal_plan(), stock=10.0))
    # Five boxes are owed, each 200 dearer than leasing and 20 to hold.
    assert replay.floor_charge == pytest.approx(5 * 220)
    assert replay.cost + replay.floor_charge == pytest.approx(replay.optimum)


def test_the_paid_objective_is_what_a_replay_of_the_sample_pays():
    instance = oracles.generated()
    planned, paid = (ecip.ECRM2Problem(instance, objective=o) for o in ("planned", "paid"))
    target = np.linspace(0.2, 0.9, 6)
    replayed = ecip.replay(paid.plan(target), paid.sample.demand).cost
    assert paid.objective(target[None])[0] == pytest.approx(replayed)
    assert planned.objective(target[None])[0] != pytest.approx(replayed)


def test_minimising_what_is_paid_makes_debt_first_cheaper(tmp_path):
    spec = {"solvers": ["de-tuned"], "runs": 3, "budget": 500}
    results = ecip.sweep(spec | {"vary": {"objective": ["planned", "paid"]}}, tmp_path, jobs=1)
    planned, paid = np.reshape([run.replay_cost for run in results.runs], (2, 3))
    assert (paid < planned).all()


def test_the_verdict_on_cost_leads_and_the_gap_judges_solvers(cli, short_replays):
    names = "--solvers de,random --policies debt-first,three-sigma"
    out = " ".join(cli(f"compare {names} --runs 2 --budget 60 --periods 9 --jobs 1").out.split())
    assert 0 < out.index("On replayed cost") < out.index("On the gap")


def test_a_list_of_instances_makes_a_case_each():
    instances = [ecip.paper_instance(cv=cv) for cv in (0.1, 0.5)]
    results = ecip.compare(instances, "de", **SMALL)
    assert [case.label for case in results.cases] == ["paper", "paper#2"]
    alone = ecip.compare(instances[1], "de", **SMALL)
    assert [run.cost for run in results.runs[2:]] == [run.cost for run in alone.runs]
    assert all(run.replay_gap > 0 for run in results.runs)


def test_fresh_repeats_runs_whose_policy_read_a_file(tmp_path, monkeypatch):
    def cost(sign, fresh=False):
        Path("weights.txt").write_text(str(sign))
        results = ecip.compare(oracles.generated(), "de", "p.py:P", out="o", fresh=fresh, **SMALL)
        return results.runs[0].cost

    monkeypatch.chdir(tmp_path)
    Path("p.py").write_text(FROM_FILE)
    assert cost(1) == cost(-1) != cost(-1, fresh=True)


def test_a_faulty_policy_and_an_unspent_budget_are_warned_of(cli):
    Path("p.py").write_text(
        "import ecip\n"
        "class P(ecip.Policy):\n    def priority(self, p): return p.debt.mean(axis=0)\n"
        "class S(ecip.Solver):\n    def search(self, run): run.evaluate(run.initial)\n"
    )
    small = "--runs 1 --budget 200 --periods 9 --jobs 1 --json"
    warnings = cli(f"compare --solvers p.py:S --policies p.py:P {small}").err
    assert "p.py:P fails the quick checks" in warnings
    assert "left 75.0% of its budget unspent" in warnings


def test_what_a_solver_loads_when_it_is_first_built_is_not_its_time(monkeypatch):
    clock = SimpleNamespace(now=0.0, loaded=False)

    class Late(ecip.Solver):
        def __deepcopy__(self, memo):  # how an object is built
            clock.now += 100 * (not clock.loaded)
            clock.loaded = True
            return self

        def search(self, run):
            clock.now += 1
            run.evaluate(run.initial)

    *_, task = tasks.tasks_of(find_spec({"solvers": [Late], "runs": 1, "periods": 5}))
    clock.loaded = False  # as in a new worker
    monkeypatch.setattr(tasks, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    assert tasks.carry_out(task).outcome.seconds == 1

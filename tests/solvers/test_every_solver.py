import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oracles
import pytest

import ecip
from ecip.files.generated import random_instance
from ecip.search.policy import names_for
from ecip.search.solver import SOLVERS
from ecip.solving import find_plan

SEARCHES = ["de", "de-tuned", "ga", "pso", "pymoo-de", "cmaes", "random"]


def solved(solver, budget, instance=None, policy="debt-first", seed=0, run=0):
    problem = ecip.ECRM2Problem(instance or oracles.generated(), policy, seed, run=run)
    return find_plan(problem, SOLVERS.find(solver), budget)


def median_gap(solver, budget):
    paper = ecip.paper_instance()
    return np.median([solved(solver, budget, paper, run=run)[0].gap for run in range(3)])


@pytest.mark.parametrize("policy", names_for("steady"))
@pytest.mark.parametrize("solver", [*SEARCHES, "exact", "fixed"])
def test_every_solver_runs_with_every_policy(solver, policy):
    plan, run = solved(solver, 160, policy=policy)
    assert (plan.solver, plan.policy) == (solver, policy)
    assert 0 <= plan.gap < 0.5
    assert run.best_cost == plan.cost.total if solver in SEARCHES else run is None


@pytest.mark.parametrize("budget", [1, 7, 50, 237])
@pytest.mark.parametrize("solver", [*SEARCHES, "de-tuned:informed=false:population=4"])
def test_exactly_the_budget_is_spent_inside_the_box(solver, budget, monkeypatch):
    batches, objective = [], ecip.ECRM2Problem.objective
    monkeypatch.setattr(
        ecip.ECRM2Problem, "objective", lambda self, x: batches.append(x) or objective(self, x)
    )
    run = solved(solver, budget)[1]
    assert sum(map(len, batches)) == run.evaluations == budget
    assert run.strays == 0
    np.testing.assert_array_equal(batches[0][:4], run.initial[: min(4, budget)])


@pytest.mark.parametrize("solver", SEARCHES)
def test_one_station(solver):
    plan, run = solved(solver, 600, oracles.generated("one-station"))
    assert run.evaluations == 600
    assert plan.gap < 0.005


@pytest.mark.parametrize("floors", [[1, 0.995, 0, 0, 0.5, 0.5], [1] * 6], ids=["some", "all"])
@pytest.mark.parametrize("solver", SEARCHES)
def test_floors_that_close_the_box(solver, floors):
    plan, run = solved(solver, 300, oracles.with_floors(oracles.generated(), floors))
    assert run.evaluations == 300
    assert (plan.utilization >= floors).all()


@pytest.mark.parametrize("policy", ["debt-first", "savings-first", "proportional"])
@pytest.mark.parametrize("solver", SEARCHES)
def test_floors_and_capacity_are_respected(solver, policy):
    instance = oracles.generated("capacity", floors=True)
    plan, _ = solved(solver, 300, instance, policy)
    assert plan.stock <= instance.yard.capacity
    assert not plan.missed_floors


@pytest.mark.parametrize("solver", SEARCHES)
def test_the_seed_decides_the_numbers_also_in_threads(solver):
    def trace(seed):
        return solved(solver, 400, seed=seed)[1].trace

    alone = [trace(0), trace(1)]
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(trace, [0, 1, 0, 1])) == alone * 2
    assert alone[0] != alone[1]


WATCHED = """
import json, logging, os, pickle, random, sys
import numpy as np

handler = logging.FileHandler(sys.argv[1])
logging.root.addHandler(handler)

def state():
    return {
        "numpy": pickle.dumps(np.random.get_state()),
        "random": random.getstate(),
        "logging": (list(logging.root.handlers), logging.root.level, handler.stream.closed),
        "folder": os.listdir(),
        "environment": os.environ.get("LOG_CFG"),
        "pyplot": "matplotlib.pyplot" in sys.modules and name != "cmaes",
    }

name = None
before, changed = state(), []
import ecip
for name in sys.argv[2:]:
    ecip.solve(ecip.paper_instance(), name, "debt-first", budget=200, periods=10)
    changed += [[name, key] for key, value in state().items() if value != before[key]]
print(json.dumps(changed))
"""


@pytest.mark.slow
def test_nothing_global_is_touched_and_nothing_is_printed(tmp_path):
    (tmp_path / "work").mkdir()
    names = sorted([*SEARCHES, "exact"], key=lambda name: name == "cmaes")
    command = [sys.executable, "-c", WATCHED, tmp_path / "log", *names]
    done = subprocess.run(command, cwd=tmp_path / "work", capture_output=True, text=True)
    assert done.stderr == ""
    assert json.loads(done.stdout) == []
    assert (tmp_path / "log").read_text() == ""


@pytest.mark.slow
@pytest.mark.parametrize(("solver", "most"), [("de", 0.01), ("ga", 0.006), ("pso", 0.006)])
def test_median_gap_at_the_defaults(solver, most):
    assert median_gap(solver, 10_000) <= most


@pytest.mark.slow
def test_de_tuned_leads_on_a_small_budget():
    gaps = {solver: median_gap(solver, 2_000) for solver in SEARCHES}
    assert min(gaps, key=gaps.get) == "de-tuned"


def test_de_tuned_needs_no_optimum_to_come_close_on_100_stations(monkeypatch):
    problem = ecip.ECRM2Problem(random_instance(100, seed=3))
    optimum, run = problem.optimum.cost, ecip.Run(problem, 1_000)
    del problem._optimum
    monkeypatch.delattr("ecip.steady.optimum.greedy.solve")
    SOLVERS.find("de-tuned").build().search(run)
    assert run.best_cost < 1.006 * optimum

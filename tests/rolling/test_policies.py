"""Rolling policies as plugins: every solver tunes them, and `check` names their faults."""

from pathlib import Path

import numpy as np
import pytest
from processes import rows
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize

import ecip
from ecip.search.solver import SOLVERS, Reference

EXAMPLE = Path(__file__).parents[2] / "examples/plugin/top_up.py"
SEARCHES = [name for name in SOLVERS.names() if not issubclass(SOLVERS.load(name), Reference)]
HEAD = (
    "import ecip, itertools, numpy as np\nCALLS = itertools.count()\nclass P(ecip.RollingPolicy):\n"
)


@pytest.mark.parametrize("policy", ["levels", "base-stock"])
@pytest.mark.parametrize("solver", SEARCHES)
def test_every_solver_tunes_every_rule(solver, policy):
    instance = ecip.paper_instance(lead_time=2)
    problem = ecip.RollingProblem(instance, policy, periods=30)
    typical = np.median(problem.objective(ecip.Run(problem, 1).initial))
    plan = ecip.solve(instance, solver, policy, budget=300, periods=30)
    assert plan.optimum <= plan.cost.total < typical
    assert plan.parameters.keys() >= {"level"}


def test_it_is_a_plain_pymoo_problem():
    problem = ecip.RollingProblem(ecip.paper_instance(lead_time=2), "base-stock", periods=30)
    found = minimize(problem, DE(pop_size=10), ("n_gen", 5), seed=1)
    assert problem.plan(found.X).cost.total == pytest.approx(found.F[0])


@pytest.mark.parametrize("name", ["TopUp", "Replace"])
def test_the_examples_keep_the_contract(name):
    assert ecip.check(f"{EXAMPLE}:{name}").passed


@pytest.mark.slow
def test_a_plugin_gives_the_same_rows_on_any_workers_and_resumes(tmp_path):
    spec = {
        "instances": ["random:stations=3:lead_time=2"],
        "solvers": ["de"],
        "policies": [f"{EXAMPLE}:Replace", "steady"],
        "runs": 2,
        "budget": 100,
        "periods": 12,
        "replay_periods": 12,
    }
    alone, notices = ecip.sweep(spec, tmp_path / "a", jobs=1), []
    assert {run.policy for run in alone.finished} == {"lookahead", *spec["policies"]}
    assert rows(ecip.sweep(spec, tmp_path / "b", jobs=2)) == rows(alone)
    assert rows(ecip.sweep(spec, tmp_path / "a", jobs=1, notify=notices.append)) == rows(alone)
    assert "6 of 6 runs need no repeating." in notices


@pytest.mark.parametrize(
    ("method", "fault"),
    [
        ("oder(s, x): return 1", "it has none of"),
        ("order(s, x): x.stock += 1", "writes into the state"),
        ("order(s, x): x.stock[0] = 1", "writes into the state"),
        ("order(s, x): x.stock.sum()", "order returned None"),
        ("order(s, x): return x.demand", "does not fit candidates × pools"),
        ("order(s, x): return x.stock / 0", "NaN or infinity"),
        ("ship(s, x): return x.demand[x.network.links.station]", "which asked for"),
        ("evacuate(s, x): return x.stock + 1", "which has"),
        ("move(s, x): return 1e6", "P.move sends 1e+06 boxes from"),
        ("order(s, x): return next(CALLS) % 7", "two runs on one demand differ"),
        ("order(s, x): s.last = x.index; return 1", "attributes change"),
        ("order(s, x): return len(x.stock)", "otherwise when alone"),
        ("order(s): return 1", "(called as: "),
        ("order(s, x): return x.positon", "no attribute 'positon' (p.py, line 4"),
    ],
)
def test_each_fault_is_named(tmp_path, method, fault):
    (tmp_path / "p.py").write_text(f"{HEAD}    def {method}\n")
    assert fault in "; ".join(finding.fault for finding in ecip.check(f"{tmp_path}/p.py:P"))


def test_a_misspelt_method_gets_a_remark(tmp_path):
    (tmp_path / "p.py").write_text(f"{HEAD}    def order(s, x): return 1\n    def moves(s, x): ...")
    findings = ecip.check(f"{tmp_path}/p.py:P")
    assert findings.passed
    assert findings[-1].remark == "ecip never calls moves. Did you mean 'move'?"


def test_a_plugin_that_ships_boxes_it_does_not_have_is_stopped(cli):
    Path("p.py").write_text(f"{HEAD}    def ship(s, x): return x.demand[x.network.links.station]")
    outcome = cli("solve paper --lead-time 2 --policy p.py:P")
    assert outcome.status == 2
    assert "in period 1, P.ship sends" in outcome.err
    assert "boxes from yard, which has" in outcome.err


def test_a_subclass_with_a_rule_of_its_own_loses_its_parents_kernel():
    from ecip.policies.base_stock import BaseStock

    class Idle(BaseStock):
        def order(self, state):
            return 0

    problem = ecip.RollingProblem(ecip.paper_instance(lead_time=1), Idle, periods=10)
    low, high = problem.objective(np.array([problem.xl, problem.xu]))
    assert low == high


def solved_with(**methods):
    policy = type("P", (ecip.RollingPolicy,), methods)
    return ecip.solve(ecip.paper_instance(lead_time=1), policy=policy, periods=3)


def test_a_memory_may_start_empty_and_grow_by_one_value():
    lengths = set()

    def remember(self, state, flows):
        lengths.add(state.memory.shape[1])
        return np.hstack([state.memory, flows.stock])

    solved_with(initial_memory=lambda self, state: np.zeros((1, 0)), remember=remember)
    assert lengths >= {0, 1, 2}


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"decide": lambda self, state: (0, 0, 5, 0)}, "P.decide gave no `ship`"),
        ({"decide": lambda self, state: ecip.Decision(0, 0, 5, None)}, "gave no `evacuate`"),
        (
            {
                "initial_memory": lambda self, state: np.zeros(4),
                "order": lambda self, state: state.memory.sum(),
            },
            "an axis for the candidates first",
        ),
    ],
)
def test_a_decision_or_memory_of_the_wrong_form_is_told_its_remedy(methods, message):
    with pytest.raises(ecip.InputError, match=message):
        solved_with(**methods)

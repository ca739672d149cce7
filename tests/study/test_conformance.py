import random

import numpy as np
import pytest

from ecip import InputError
from ecip.search.policy import POLICIES
from ecip.search.solver import SOLVERS
from ecip.study.conformance import check

POLICY = "import ecip, itertools, numpy as np\nCALLS = itertools.count()\nclass P(ecip.Policy):\n"
SOLVER = """
import ecip, random, numpy as np
class P(ecip.Solver):
    def search(self, run):
        low, high, shape = run.problem.xl, run.problem.xu, run.initial.shape
        rng = {}
        run.evaluate(run.initial)
        while {}:
            run.evaluate({})
"""
DRAW = "rng.uniform(low, high, shape)"


def faults(tmp_path, source):
    (tmp_path / "p.py").write_text(source)
    failed = [finding for finding in check(f"{tmp_path}/p.py:P") if finding.fault]
    assert all(finding.remedy for finding in failed)
    return "; ".join(f"{finding.check}: {finding.fault}" for finding in failed)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*POLICIES.names(), *SOLVERS.names(), "debt-first:judge=drawn"])
def test_the_built_ins_keep_their_contracts(name, rough_lookahead):
    findings = check(name)
    assert findings
    assert [finding for finding in findings if finding.fault] == []


@pytest.mark.parametrize(
    ("methods", "fault"),
    [
        (["priority(s, p): return p.debt.T"], "right shapes: priority returned shape (7, 5)"),
        (["allocate(s, p): return p.demand * 0"], "right shapes: allocate returned shape (7,)"),
        (["priority(s, p): return p.delivered / p.demanded"], "no NaN: priority returned NaN"),
        (["priority(s, p): p.demand.sum()"], "priority returned None"),
        (["priorty(s, p): return p.debt"], "neither priority nor allocate"),
        (["allocate(s, p): return p.stock / 7 + 0 * p.debt"], "no more than is asked"),
        (["allocate(s, p): return p.demand + 0 * p.debt"], "no more than the stock"),
        (["priority(s, p): p.debt[:] += 1; return p.debt"], "priority changed period.debt"),
        (["priority(s, p): p.stations.savings[0] = 1"], "writes into the station table"),
        (["priority(s, p): return p.debt.mean(axis=0)"], "alike in any batch"),
        (["priority(s, p): s.last = p.index; return p.debt"], "attributes change"),
        (["priority(s, p): return np.roll(p.demand, next(CALLS))"], "hidden state: asked twice"),
        (["priority(s, p): return np.random.default_rng().random(7)"], "hidden state"),
        (["priority(s, p): return p.streams.rng('replay').random(7)"], "sees only the past"),
        (["priority(s, p): return p.dept"], "no attribute 'dept' (p.py, line 4"),
        (["priority(s, p): return p.debt", "stock(s, x, t): return t"], "stock returned shape"),
        (["priority(s, p): return p.debt", "stock(s, x, t): return t.sum()"], "stock differs"),
        (["priority(s, p): return p.debt", "simulate(s, x, t, k): return t * 9"], "has a kernel"),
    ],
)
def test_each_fault_of_a_policy_is_named(tmp_path, methods, fault):
    assert fault in faults(tmp_path, POLICY + "".join(f"    def {m}\n" for m in methods))


def test_a_check_claims_only_what_it_tried(cli, tmp_path):
    (tmp_path / "good.py").write_text(POLICY + "    def priority(s, p): return p.debt")
    (tmp_path / "bad.py").write_text(POLICY + "    def priority(s, p): return p.debt.T")
    good, bad = cli("check good.py:P").out, " ".join(cli("check bad.py:P").out.split())
    assert "has a kernel" not in good + bad
    assert "Not tried" not in good
    assert "over 30 periods of one instance" in good
    assert "Not tried: returns no NaN;" in bad


@pytest.mark.parametrize(
    ("rng", "condition", "proposal", "fault"),
    [
        ("run.rng", "run.remaining", "rng.normal(0, 1, shape)", "within the bounds"),
        ("np.random", "run.remaining", DRAW, "generator of np.random"),
        ("random", "run.remaining", "run.initial * 0 + high - rng.random() / 9", "of random"),
        ("np.random.default_rng()", "run.remaining", DRAW, "one seed proposed different"),
        ("np.random.default_rng(1)", "run.remaining", DRAW, "different seeds proposed the same"),
        (
            "np.random.default_rng(1)",
            "run.remaining",
            f"(run.best + {DRAW}) / 2",
            "never draws from run.rng",
        ),
    ],
)
def test_each_fault_of_a_solver_is_named(tmp_path, rng, condition, proposal, fault):
    states = np.random.get_state(), random.getstate()
    assert fault in faults(tmp_path, SOLVER.format(rng, condition, proposal))
    np.random.set_state(states[0])
    random.setstate(states[1])


@pytest.mark.parametrize(
    ("condition", "remark"),
    [("run.evaluations < 200", "stopped after 200 of 537"), ("True", "kept asking")],
)
def test_stopping_early_or_never_is_only_a_remark(tmp_path, condition, remark):
    assert faults(tmp_path, SOLVER.format("run.rng", condition, DRAW)) == ""
    assert any(remark in finding.remark for finding in check(f"{tmp_path}/p.py:P"))


def test_a_search_without_randomness_is_no_fault(tmp_path):
    assert (
        faults(tmp_path, SOLVER.format(None, "run.remaining", "(run.best + run.initial) / 2")) == ""
    )


@pytest.mark.parametrize(
    ("source", "cause"),
    [("class P: pass", "inherit from ecip.Policy, "), ("import helper", "on PYTHONPATH")],
)
def test_a_file_that_gives_no_plugin_is_explained(tmp_path, source, cause):
    with pytest.raises(InputError, match=cause):
        faults(tmp_path, source)

import numpy as np
import oracles
import pytest

import ecip
from ecip.search.solver import SOLVERS
from ecip.solvers.scipy_minimize import METHODS
from ecip.solving import find_plan


def searched(name, budget, instance):
    return find_plan(ecip.ECRM2Problem(instance, periods=30), SOLVERS.find(name), budget)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_of_scipy_improves_and_spends_its_budget_inside_the_box(method):
    instance = oracles.with_floors(oracles.generated(), [1, 0.5, 0, 0, 0, 0])
    plan, run = searched(f"scipy:method={method.lower()}", 137, instance)
    assert (run.evaluations, run.strays) == (137, 0)
    assert run.best_cost < run.trace[0][1]
    assert not plan.missed_floors


def test_scipy_restarts_from_the_initial_population(monkeypatch):
    firsts, objective = [], ecip.ECRM2Problem.objective
    monkeypatch.setattr(
        ecip.ECRM2Problem, "objective", lambda self, x: firsts.append(x[0]) or objective(self, x)
    )
    run = searched("scipy", 1500, oracles.generated())[1]
    assert all(any(np.allclose(first, start) for first in firsts) for start in run.initial[:3])


def test_scipy_spends_its_budget_when_floors_close_the_box():
    assert (
        searched("scipy", 70, oracles.with_floors(oracles.generated(), [1] * 6))[1].remaining == 0
    )


def test_the_papers_instance_is_easy():
    paper = ecip.paper_instance()
    rule = ecip.solve(paper, "rule-of-thumb", "debt-first")
    assert rule.target.tolist() == [0.99 * (saved > 0) for saved in paper.stations.savings]
    assert rule.gap < 0.005
    assert ecip.solve(paper, "scipy", "debt-first", budget=42).gap < 0.005


def test_what_cannot_work_is_refused():
    with pytest.raises(ecip.InputError, match="Valid: L-BFGS-B, "):
        SOLVERS.find("scipy:method=BFGS")
    with pytest.raises(ecip.InputError, match="no exact or fixed plan"):
        ecip.solve(ecip.load_instance("random:stations=9:lead_time=2"), "rule-of-thumb", "levels")

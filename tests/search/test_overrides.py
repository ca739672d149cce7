"""A subclass that prices candidates anew is obeyed, and the old model speaks for it nowhere."""

from types import SimpleNamespace

import numpy as np
import pytest
from pymoo.optimize import minimize

import ecip
from ecip.solvers.de import PaperDE

MODELS = {ecip.ECRM2Problem: "random:stations=4", ecip.RollingProblem: "paper:lead_time=1"}


def charge(x):
    return 1e7 * np.abs(x).sum(axis=1)


def changed(base, method):
    class ByEvaluate(base):
        def _evaluate(self, x, out, *args, **kwargs):
            super()._evaluate(x, out, *args, **kwargs)
            out["F"] = out["F"] + charge(x)

    class ByObjective(base):
        def objective(self, candidates):
            return super().objective(candidates) + charge(candidates)

    cls = ByEvaluate if method == "_evaluate" else ByObjective
    instance = ecip.load_instance(MODELS[base])
    return cls(instance, periods=8), base(instance, periods=8)


@pytest.fixture(params=[(b, m) for b in MODELS for m in ("_evaluate", "objective")], ids=str)
def problems(request):
    return changed(*request.param)


@pytest.mark.parametrize("solver", ["de", "pso"])
def test_a_search_minimises_the_new_prices(problems, solver):
    mine, old = problems
    run = ecip.Run(mine, 300)
    ecip.load_solver(solver).search(run)
    best = run.best[None]
    expected = (old.objective(best) + charge(best)).item()
    assert run.best_cost == pytest.approx(expected) == mine.plan(run.best).value
    assert (
        mine.objective(best) == mine.objective_below(best, np.zeros(1)) == pytest.approx(expected)
    )


def test_the_papers_operator_under_pymoo_minimises_them_too(problems):
    mine, old = problems
    found = minimize(mine, PaperDE(10), ("n_gen", 8), seed=1)
    assert pytest.approx(old.objective(found.X[None]) + charge(found.X[None])) == found.F


def test_what_only_the_old_model_knows_is_left_out_or_refused(problems):
    mine, _ = problems
    plan = mine.plan(mine.xu)
    assert (plan.gap, plan.optimum) == (None, None)
    for ask in (lambda: mine.optimum, lambda: mine.replay(plan)):
        with pytest.raises(ecip.InputError, match="prices candidates in its own way"):
            ask()
    with pytest.raises(ecip.InputError, match="not an installed objective"):
        ecip.replay(plan)


def test_a_subclass_that_knows_its_own_optimum_gets_a_gap_to_that():
    old = ecip.ECRM2Problem(ecip.paper_instance(), periods=8)

    class Doubled(ecip.ECRM2Problem):
        optimum = SimpleNamespace(cost=2 * old.optimum.cost)

        def objective(self, candidates):
            return 2 * super().objective(candidates)

    assert Doubled(old.instance, periods=8).plan(0.5).gap == pytest.approx(old.plan(0.5).gap)


def test_a_change_that_shows_only_at_the_plan_is_noticed():
    class Narrow(ecip.ECRM2Problem):
        def objective(self, candidates):
            return super().objective(candidates) - 1e4 * (candidates[:, 0] == 0.5)

    problem = Narrow(ecip.paper_instance(), periods=8)
    plan = problem.plan(0.5)
    assert plan.gap is None and plan.value == pytest.approx(plan.cost.total - 1e4)
    with pytest.raises(ecip.InputError, match="its replay is not known"):
        problem.replay(plan)


def test_a_subclass_that_only_counts_is_still_the_model():
    class Counting(ecip.ECRM2Problem):
        calls = 0

        def objective(self, candidates):
            self.calls += 1
            return super().objective(candidates)

    problem = Counting(ecip.paper_instance(), periods=8)
    run = ecip.Run(problem, 100)
    ecip.load_solver("de").search(run)
    plan = problem.plan(0.5)
    assert problem.calls == 2
    assert plan.gap == ecip.ECRM2Problem(ecip.paper_instance(), periods=8).plan(0.5).gap
    assert problem.replay(plan, 8).gap > 0 and problem.optimal_plan().gap == 0


def test_a_subclass_may_use_the_old_optimum_add_a_gene_and_constrain():
    class Wider(ecip.ECRM2Problem):
        def __init__(self):
            super().__init__(ecip.load_instance("random:stations=3"), periods=8)
            self.least, self.n_var, self.n_ieq_constr = self.optimum.cost, 4, 1
            self.xl, self.xu = np.append(self.xl, 0), np.append(self.xu, 10)

        def _evaluate(self, x, out, *args, **kwargs):
            out["F"], out["G"] = self.objective(x[:, :3]) / self.least - x[:, 3], x[:, 3] - 2

    run = ecip.Run(Wider(), 2000)
    ecip.load_solver("de-tuned").search(run)
    assert 1.9 < run.best[3] <= 2 and run.best_cost == pytest.approx(-1, abs=0.1)
    assert minimize(Wider(), PaperDE(20), ("n_gen", 20), seed=1).X[3] <= 2
    with pytest.raises(ecip.InputError, match="its plan is not known"):
        Wider().plan(run.best)

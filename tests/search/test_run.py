import copy

import numpy as np
import oracles
import pytest

import ecip
from ecip.search.solver import search


@pytest.fixture
def run():
    return ecip.Run(ecip.ECRM2Problem(oracles.generated()), budget=60)


def test_rows_past_the_budget_cost_infinity(run):
    first, second = run.evaluate(run.initial), run.evaluate(run.initial)
    assert second.tolist() == first[:10].tolist() + [np.inf] * 40
    assert (run.evaluations, run.remaining) == (60, 0)


def test_the_run_keeps_the_best_and_each_improvement(run):
    rows = run.initial.copy()
    costs = run.evaluate(rows)
    rows[:] = 0
    assert run.best.tolist() == run.initial[costs.argmin()].tolist()
    records = [(k + 1, c) for k, c in enumerate(costs) if c < min(costs[:k], default=np.inf)]
    assert run.trace == records


def test_nan_is_never_best_and_strays_are_clipped(run):
    assert run.evaluate(np.full(6, np.nan)) == np.inf
    assert run.best is None
    run.evaluate(np.full(6, 5.0))
    assert (run.best == 0.99).all()
    assert (run.evaluations, run.strays) == (2, 2)


def test_evaluating_through_the_problem_or_its_copy_spends_budget(run):
    run.problem.evaluate(run.initial[:3])
    copy.deepcopy(run.problem).evaluate(run.initial[:4])
    assert run.evaluations == 7


def test_populations_of_any_size_start_alike(run):
    run.rng.random(10)
    np.testing.assert_array_equal(run.population(80)[:50], run.initial)


def test_a_solver_that_never_stops_is_ended(run):
    class Endless(ecip.Solver):
        def search(self, run):
            while True:
                try:
                    run.evaluate(run.initial)
                except Exception:
                    continue

    search(Endless(), run)
    assert run.evaluations == 60


def test_the_wrong_shape_is_refused(run):
    with pytest.raises(ValueError, match="candidates × 6"):
        run.evaluate(np.zeros((2, 5)))

from itertools import permutations

import numpy as np
import pytest
from pymoo.core.problem import Problem

import ecip
from ecip.search.solver import SOLVERS
from ecip.solvers.de import PaperDE


class Sphere(Problem):
    def __init__(self, genes):
        super().__init__(n_var=genes, n_obj=1, xl=0.0, xu=1.0)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = (x**2).sum(axis=1)


def started(algorithm, genes):
    algorithm.setup(Sphere(genes), termination=("n_gen", 100), seed=0)
    algorithm.next()
    return algorithm


def test_a_mutant_is_c_plus_f_times_a_minus_b_or_redrawn():
    algorithm = started(PaperDE(4, mutation=0.5, from_parent=0), genes=30)
    parents, trials = algorithm.pop.get("X"), algorithm.ask().get("X")
    assert ((trials > 0) & (trials < 1)).all()
    for a, trial in enumerate(trials):
        others = np.delete(parents, a, axis=0)
        mutants = [c + 0.5 * (parents[a] - b) for b, c in permutations(others, 2)]
        assert any((np.isclose(trial, m) | (m < 0) | (m > 1)).all() for m in mutants)


@pytest.mark.parametrize(
    ("name", "inherited"), [("de", 0.9), ("de:reading=textbook", 0.1), ("de:crossover=1", 1)]
)
def test_crossover_keeps_that_share_of_the_parent_but_never_all(name, inherited):
    run = ecip.Run(ecip.ECRM2Problem(ecip.paper_instance()), 1)
    algorithm = started(SOLVERS.find(name).build().algorithm(run), genes=100)
    same = algorithm.ask().get("X") == algorithm.pop.get("X")
    assert same.mean() == pytest.approx(0.99 * inherited, abs=0.015)
    assert not same.all(axis=1).any()


def test_next_is_ask_and_tell_and_never_loses_ground():
    quick, plain = started(PaperDE(10), genes=5), started(PaperDE(10), genes=5)
    for _ in range(10):
        before = quick.pop.get("F")
        quick.next()
        plain.tell(plain.evaluator.eval(plain.problem, plain.ask()))
        assert (quick.pop.get("F") <= before).all()
    np.testing.assert_array_equal(quick.pop.get("X"), plain.pop.get("X"))
    assert quick.evaluator.n_eval == plain.evaluator.n_eval == 110


@pytest.mark.parametrize("solver", ["de", "de-tuned", "pso"])
def test_a_population_that_would_not_fit_is_refused(solver):
    instance = ecip.load_instance("random:stations=1000")
    with pytest.raises(ecip.InputError, match="100,001 is past the limit of 100,000"):
        ecip.solve(instance, f"{solver}:population=100001", periods=2)
    with pytest.raises(ecip.InputError, match="20,001 with 1,000 genes.*At most 20,000 fit"):
        ecip.solve(instance, f"{solver}:population=20001", periods=2)

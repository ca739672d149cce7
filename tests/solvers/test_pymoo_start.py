import numpy as np
import oracles
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.g3pcx import G3PCX
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.sampling.lhs import LHS

import ecip
from ecip.search.solver import SOLVERS
from ecip.solving import find_plan


def searched(algorithm, budget):
    return find_plan(ecip.ECRM2Problem(oracles.generated()), SOLVERS.find(algorithm), budget)[1]


@pytest.mark.parametrize("algorithm", [DE, GA])
def test_an_algorithm_starts_from_its_own_sampling_or_else_from_the_runs(algorithm):
    def starts_in(run, rows):
        return (run.best == rows).all(axis=1).any()

    own = np.linspace(0.1, 0.9, 60).reshape(10, 6)
    assert starts_in(searched(algorithm(pop_size=10, sampling=own), 10), own)
    run = searched(algorithm(pop_size=10), 10)
    assert starts_in(run, run.initial)
    assert not starts_in(searched(algorithm(pop_size=10, sampling=LHS()), 10), run.initial)


def test_g3pcx_improves_on_its_start():
    run = searched(G3PCX(pop_size=20), 120)
    assert run.evaluations == 120
    assert run.trace[-1][0] > 20

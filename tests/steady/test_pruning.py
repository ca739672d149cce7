import numpy as np
import oracles
import pytest

import ecip
from ecip.policies.debt_first import DebtFirst
from ecip.search.solver import SOLVERS
from ecip.solving import find_plan


class NeverAtALoss(ecip.Policy):
    """No stock meets its targets, and it is the cheaper for that."""

    def priority(self, period):
        return np.where(period.stations.savings > 0, period.debt, -np.inf)


@pytest.mark.parametrize("policy", ["debt-first", "savings-first", "three-sigma", NeverAtALoss])
@pytest.mark.parametrize("floors", [False, True])
@pytest.mark.parametrize("case", oracles.CASES)
def test_only_a_candidate_that_loses_goes_unpriced(case, floors, policy):
    problem = ecip.ECRM2Problem(oracles.generated(case, floors=floors), policy)
    rng = np.random.default_rng(0)
    rows = rng.uniform(problem.xl, problem.xu, (60, problem.n_var))
    costs = problem.objective(rows)
    np.testing.assert_array_equal(problem.objective_below(rows, costs), costs)
    to_beat = costs * (1 + rng.choice([-1, 1], 60) * 10 ** rng.uniform(-6, -1, 60))
    quick = problem.objective_below(rows, to_beat)
    assert ((quick == costs) | (np.isposinf(quick) & (costs > to_beat))).all()


@pytest.mark.parametrize(("objective", "share"), [("planned", 0.7), ("paid", 1)])
def test_de_finds_the_same_with_fewer_simulations(objective, share):
    simulated = []

    class Counted(DebtFirst):
        def simulate(self, sample, target, stock):
            simulated[-1] += len(target)
            return super().simulate(sample, target, stock)

    class Thorough(ecip.ECRM2Problem):
        def objective(self, candidates):
            return super().objective(candidates)

    runs = []
    for kind in (ecip.ECRM2Problem, Thorough):
        simulated.append(0)
        problem = kind(ecip.paper_instance(), Counted, periods=40, objective=objective)
        runs.append(find_plan(problem, SOLVERS.find("de"), 2_025)[1])
    assert runs[0].trace == runs[1].trace and runs[0].evaluations == 2_025
    np.testing.assert_array_equal(runs[0].best, runs[1].best)
    assert simulated[0] <= share * simulated[1]

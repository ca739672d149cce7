from dataclasses import replace

import numpy as np
import oracles
import pytest

import ecip
from ecip.policies.three_sigma import ThreeSigma
from ecip.solvers.de import DifferentialEvolution


def test_the_exact_plan_hardly_depends_on_the_seed():
    plans = [ecip.solve(ecip.paper_instance(), seed=seed) for seed in (0, 1)]
    for plan in plans:
        assert (plan.solver, plan.policy, plan.gap) == ("exact", "savings-first", 0)
        assert plan.cost.total == pytest.approx(296_982, rel=1e-4)
        assert plan.replay.cost == pytest.approx(296_982, rel=5e-4)
        assert not plan.replay.in_sample
    assert plans[0].replay.cost != plans[1].replay.cost


def test_objects_give_the_plan_and_labels_of_their_names():
    instance, names = oracles.generated(), ("de:mutation=0.5", "three-sigma:sigmas=1")
    named = ecip.solve(instance, *names, budget=100)
    built = ecip.solve(instance, DifferentialEvolution(0.5), ThreeSigma(1), budget=100)
    assert (built.solver, built.policy) == names
    assert (built.cost, built.replay.cost) == (named.cost, named.replay.cost)


def test_a_given_utilization_is_priced_as_the_fixed_solver_does():
    instance = oracles.generated()
    plan = ecip.solve(instance, utilization=0.5)
    assert (plan.target == 0.5).all()
    assert plan.cost == ecip.solve(instance, "fixed:utilization=0.5").cost


def test_a_replay_says_whether_it_is_in_sample():
    instance = oracles.generated()
    plan = ecip.solve(instance)
    assert plan.replay.in_sample and plan.replay.periods % 24 == 0
    assert plan.replay.cost == pytest.approx(plan.optimum)
    assert ecip.replay(plan, instance.history).in_sample
    assert not ecip.replay(plan, instance.history.demand * 1.1).in_sample
    with pytest.raises(ecip.InputError, match="2 columns for 6 stations"):
        ecip.replay(plan, np.ones((3, 2)))


def test_replaying_never_runs_a_file_that_only_the_plan_names(tmp_path):
    path = tmp_path / "rule.py"
    path.write_text("raise SystemExit('it ran')")
    plan = replace(ecip.ECRM2Problem(oracles.generated()).plan(0.5), policy=f"{path}:Rule")
    with pytest.raises(ecip.InputError, match="give --policy"):
        ecip.replay(plan)
    assert ecip.replay(plan, policy="debt-first", periods=5).periods == 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"budget": 0}, "budget must be at least 1"),
        ({"budget": 2.5}, "budget must be a whole number"),
        ({"periods": 0}, "periods must be at least 1"),
        ({"periods": 10**8}, "past the limit"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"solver": "dee"}, "unknown solver 'dee'. Did you mean 'de'"),
        ({"policy": "fifo"}, "unknown policy 'fifo'.*Valid: .*debt-first"),
        ({"solver": "de:speed=2"}, "unknown option 'speed'.*Valid: mutation"),
        ({"solver": "de", "utilization": 0.5}, "not both"),
    ],
)
def test_bad_arguments_get_a_message(arguments, message):
    with pytest.raises(ecip.InputError, match=message):
        ecip.solve(ecip.paper_instance(), **arguments)


def test_a_solver_that_evaluates_nothing_is_reported():
    class Idle(ecip.Solver):
        def search(self, run):
            pass

    with pytest.raises(RuntimeError, match="Idle evaluated no usable candidate"):
        ecip.solve(oracles.generated(), Idle)

"""What pyswarms, pygad and pymoo do unless an adapter stops them.

Overshot budgets, global generators, the root logger and `report.log` are checked for every
solver in test_every_solver.py.
"""

import logging
import pickle
import warnings

import numpy as np
import oracles
import pygad
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.es import ES
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.algorithms.soo.nonconvex.pattern import PatternSearch
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.algorithm import Algorithm

import ecip
from ecip.files.generated import random_instance
from ecip.search.solver import SOLVERS, search
from ecip.solvers._swarm import Swarm


def searched(solver, budget=500, instance=None, cost=None):
    """The finished run, and each batch that the solver proposed. `cost` replaces the model."""
    problem = ecip.ECRM2Problem(instance or oracles.generated(), periods=5)
    problem.objective = cost or problem.objective
    run, batches = ecip.Run(problem, budget), []
    evaluate = run.evaluate
    run.evaluate = lambda rows: batches.append(np.array(rows)) or evaluate(rows)
    search(SOLVERS.find(solver).build(), run)
    return run, batches


def corner(rows):
    return rows.sum(axis=1)


def test_pyswarms_steps_are_clamped_and_stop_on_the_bound():
    run, batches = searched("pso", 1_500, cost=corner)
    assert np.abs(np.diff(batches, axis=0)).max() == pytest.approx(0.099)
    assert run.best_cost == 0


@pytest.mark.parametrize("options", ["boundary=reflective:clamp=1", "boundary=periodic:clamp=0"])
def test_pyswarms_other_boundaries_end_and_are_seeded(options):
    instance = oracles.with_floors(oracles.generated(), [0, 0, 0, 0, 0.5, 1])
    first, again = (searched(f"pso:{options}", instance=instance)[0] for _ in range(2))
    assert first.evaluations == 500 and first.trace == again.trace


@pytest.mark.parametrize(
    ("options", "message"),
    [("boundary=reflective:clamp=0", "needs a clamp"), ("boundary=random", "unknown boundary")],
)
def test_pyswarms_settings_that_hang_or_are_unseeded_are_refused(options, message):
    with pytest.raises(ecip.InputError, match=message):
        SOLVERS.find(f"pso:{options}")


def test_pyswarms_optimizes_once_keeps_no_history_and_leaves_the_start_alone(monkeypatch):
    swarms, optimize = [], Swarm.optimize
    monkeypatch.setattr(
        Swarm, "optimize", lambda self, *a, **k: swarms.append(self) or optimize(self, *a, **k)
    )
    run, _ = searched("pso")
    (swarm,) = swarms
    assert not getattr(swarm, "pos_history", [])
    np.testing.assert_array_equal(swarm.init_pos, run.initial)


@pytest.mark.parametrize("solver", ["pso", "ga", "de", "de-tuned", "pymoo-de"])
def test_a_first_generation_of_infinite_costs_is_survived(solver):
    calls = iter(range(1_000))
    run, _ = searched(solver, cost=lambda rows: corner(rows) + (0 if next(calls) else np.inf))
    assert run.evaluations == 500 and run.best_cost < np.inf


def test_pygad_minimises_one_objective_in_batches(monkeypatch):
    started, start = [], pygad.GA.run
    monkeypatch.setattr(pygad.GA, "run", lambda self: started.append(self) or start(self))
    run, batches = searched("ga", 1_000, cost=corner)
    assert corner(batches[-1]).mean() < corner(batches[0]).mean() / 4
    assert np.shape(started[0].last_generation_fitness) == (50,)
    assert len(batches) < run.budget / 30


def test_pygad_mutation_stays_in_the_box():
    instance = oracles.with_floors(oracles.generated(), 0.5)
    rows = np.vstack(searched("ga:step=5:mutated=6", instance=instance)[1])
    assert (rows.min(), rows.max()) == (0.5, 0.99)


def test_pygad_spends_the_budget_when_all_children_are_copies_and_then_stops():
    run, batches = searched("ga:population=4:mutated=0.01", 100)
    assert run.evaluations == 100
    assert sum(map(len, batches[:-1])) < 100


def test_pygad_is_silent_on_few_stations(capfd):
    with warnings.catch_warnings(action="error"):
        searched("ga", instance=oracles.generated("one-station"))
    assert capfd.readouterr() == ("", "")
    assert not logging.getLogger("pygad.pygad").handlers


@pytest.mark.parametrize("algorithm", [DE, ES, GA, NelderMead, PSO])
def test_pymoo_algorithms_are_seeded_and_spend_the_budget(algorithm):
    template = algorithm()
    first, again = (searched(template, 333)[0] for _ in range(2))
    assert first.evaluations == 333
    assert first.trace == again.trace
    assert first.best_cost < first.trace[0][1]


def test_a_pymoo_algorithm_without_a_population_spends_the_budget():
    assert searched(PatternSearch(), 333)[0].evaluations == 333


@pytest.mark.parametrize("solver", ["de:population=5", "pymoo-de:population=5", "cmaes"])
def test_pymoo_does_not_stop_early_on_a_flat_cost(solver):
    assert searched(solver, 600, cost=lambda rows: np.ones(len(rows)))[0].evaluations == 600


def test_pymoo_misspelt_options_are_refused():
    with pytest.raises(ecip.InputError, match="Did you mean 'mutation'"):
        SOLVERS.find("pymoo-de:mutaton=0.3")


def test_pymoo_evaluates_the_shared_start_in_every_run():
    template = GA(pop_size=50)
    for _ in range(2):
        run, batches = searched(template, 60)
        np.testing.assert_array_equal(batches[0], run.initial)


def test_the_papers_de_is_a_pymoo_algorithm():
    assert isinstance(SOLVERS.find("de").build().algorithm(searched("de", 1)[0]), Algorithm)


def test_cmaes_is_seeded_also_where_cma_changes_its_step_rule():
    instance, before = random_instance(300), pickle.dumps(np.random.get_state())
    first, again = (searched("cmaes", 200, instance, corner)[1] for _ in range(2))
    np.testing.assert_array_equal(first[-1], again[-1])
    assert pickle.dumps(np.random.get_state()) == before


def test_our_tournaments_and_crossover_choose_as_pygads_own(monkeypatch):
    ours = searched("ga", 600)[1]
    start = pygad.GA.__init__
    own = {"parent_selection_type": "tournament", "K_tournament": 3, "crossover_type": "uniform"}
    monkeypatch.setattr(pygad.GA, "__init__", lambda ga, **given: start(ga, **given | own))
    np.testing.assert_array_equal(np.vstack(searched("ga", 600)[1]), np.vstack(ours))

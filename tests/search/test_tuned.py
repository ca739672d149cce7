import numpy as np
import oracles
import pytest

import ecip
from ecip import InputError, Tuned
from ecip.search.solver import SOLVERS, search

TILTED = """
import ecip
class Tilted(ecip.Policy):
    weight = ecip.Tuned(-3, 3)
    bonus = ecip.Tuned(0, 50, per="station")
    def priority(self, period):
        return period.debt + self.weight * period.stations.savings + self.bonus
"""
exec(TILTED, made := {"__name__": __name__})
Tilted = made["Tilted"]


def test_figures_follow_the_targets_in_the_box():
    class Many(Tilted):
        level = Tuned(1, lambda instance: len(instance.stations), per="pool")
        weights = Tuned(-1, 1, per=2)

    problem = ecip.ECRM2Problem(oracles.generated(), Many)
    assert problem.xl.tolist() == [0] * 6 + [-3] + [0] * 6 + [1, -1, -1]
    assert problem.xu.tolist() == [0.99] * 6 + [3] + [50] * 6 + [6, 1, 1]
    assert problem.plan(problem.xu).parameters == {
        "weight": 3, "bonus": [50] * 6, "level": [6], "weights": [1, 1],
    }  # fmt: skip


def test_a_plans_parameters_give_back_their_genes():
    class Scaled(Tilted):
        scale = Tuned(0.01, 100, log=True)

    figures = ecip.ECRM2Problem(oracles.generated(), Scaled(weight=1)).figures
    genes = np.random.default_rng(0).uniform(figures.low, figures.high)
    assert figures.genes(figures.parameters(genes)) == pytest.approx(genes)


def test_each_candidate_of_a_batch_is_priced_with_its_own_figures():
    instance = oracles.generated()
    problem = ecip.ECRM2Problem(instance, Tilted)
    rows = np.random.default_rng(0).uniform(problem.xl, problem.xu, (4, problem.n_var))
    rows[:, :6] = 0.8
    alone = [
        ecip.ECRM2Problem(instance, Tilted(weight=row[6], bonus=row[7:])).plan(0.8).cost.total
        for row in rows
    ]
    assert problem.objective(rows) == pytest.approx(alone)
    assert len(set(alone)) == 4


def test_an_option_takes_a_figure_out_of_the_search(cli, tmp_path):
    (tmp_path / "p.py").write_text(TILTED)
    problem = ecip.ECRM2Problem(oracles.generated(), "p.py:Tilted:bonus=1/2/3/4/5/6")
    assert problem.n_var == 7
    assert problem.plan(0.5).parameters == {"weight": 0, "bonus": [1, 2, 3, 4, 5, 6]}
    command = "compare --solvers de --policies p.py:Tilted:weight=2 --runs 1 --budget 9 --jobs 1"
    (run,) = cli(command, "--periods", 9, "--json").json["runs"]
    assert (run["parameters"]["weight"], len(run["parameters"]["bonus"])) == (2, 20)


def test_a_plan_keeps_its_figures_in_this_process_and_in_a_file(tmp_path):
    instance = oracles.generated()
    plan = ecip.solve(instance, "de", Tilted(), budget=20)
    assert ecip.replay(plan).cost == plan.replay.cost
    ecip.save_plan(plan, tmp_path / "plan.json")
    loaded = ecip.load_plan(tmp_path / "plan.json")
    assert loaded.parameters == plan.parameters
    assert ecip.replay(loaded, policy=Tilted).cost == plan.replay.cost
    assert ecip.replay(loaded, policy=Tilted(weight=-3, bonus=0)).cost != plan.replay.cost
    with pytest.raises(InputError, match="needs values for weight, bonus"):
        ecip.replay(ecip.solve(instance), policy=Tilted)


def test_a_solver_that_tunes_nothing_says_where_the_figures_stand(cli, tmp_path):
    (tmp_path / "p.py").write_text(TILTED)
    plan = cli("solve paper --periods 9 --policy p.py:Tilted --json").json
    assert plan["parameters"] == {"weight": 0, "bonus": [25] * 20}
    assert any("middle of their ranges" in warning for warning in plan["warnings"])
    small = "--runs 1 --periods 9 --jobs 1 --json"
    compared = cli(f"compare --solvers fixed --policies p.py:Tilted:bonus=0 {small}")
    assert "fixed tunes nothing, so p.py:Tilted:bonus=0 has weight at mid-range" in compared.err


class Counted(ecip.RollingPolicy):
    every = Tuned(1, 3, integer=True, start=2)
    pull = Tuned(0.01, 100, log=True, start=0.5)
    fill = Tuned(0, 9, per="route")
    reserve = Tuned(0, 9, per="link", start=lambda instance: instance.network.links.station)

    def order(self, state):
        return self.pull * (state.index % self.every == 0)


def test_whole_numbers_and_decades_get_equal_room_and_the_first_guess_comes_first():
    instance = ecip.load_instance("random:stations=2:yards=3")
    problem, links = ecip.RollingProblem(instance, Counted, periods=2), instance.network.links
    assert problem.n_var == 2 + 6 + len(links)
    genes = ecip.Run(problem, 1).population(3000)
    tried = problem.figures.bind(genes)
    assert np.bincount(tried.every.ravel().astype(int)) == pytest.approx([0, *[1000] * 3], rel=0.1)
    assert np.histogram(tried.pull, [0.01, 0.1, 1, 10, 100])[0] == pytest.approx([750] * 4, rel=0.1)
    first = problem.plan(genes[0]).parameters
    assert (first["every"], first["pull"]) == (2, pytest.approx(0.5))
    assert first["reserve"] == links.station.tolist()
    assert problem.plan(problem.xu).parameters["every"] == 3


def test_a_plan_with_such_parameters_replays_at_its_own_cost_even_without_routes():
    plan = ecip.solve(ecip.paper_instance(lead_time=1), "de", Counted, budget=9, periods=4)
    assert plan.parameters["fill"] == []
    assert ecip.replay(plan, periods=12).cost == plan.replay.cost


class Rooted(ecip.Policy):
    weight = Tuned(-1, 1)

    def priority(self, period):
        return period.debt * np.sqrt(self.weight)


@pytest.mark.parametrize("solver", ["de", "de-tuned", "ga", "pso", "cmaes", "scipy"])
def test_a_candidate_that_yields_nan_is_lost_alone(solver):
    problem = ecip.ECRM2Problem(oracles.generated(), Rooted, periods=3)
    run = ecip.Run(problem, 110)
    search(SOLVERS.find(solver).build(), run)
    assert (run.remaining, run.strays) == (0, 0)
    assert run.best[-1] >= 0
    assert run.nan_candidates > 0 or solver == "scipy"
    costs, negative = problem.objective(run.initial[:9]), run.initial[:9, -1] < 0
    assert np.isinf(costs).tolist() == negative.tolist()
    assert costs[~negative] == pytest.approx(problem.objective(run.initial[:9][~negative]))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Tuned(1, 0), "the low bound must be below the high one"),
        (lambda: Tuned(0, np.inf), "Tuned's high bound must be"),
        (lambda: Tuned("0", 1), "Tuned's low bound must be a finite number"),
        (lambda: Tuned(0, 1, per="stations"), "Did you mean 'station'"),
        (lambda: Tuned(0, 1, per=0), "per must be from 1 to"),
        (lambda: Tuned(0, 1, log=True), "above zero with log=True"),
        (lambda: Tuned(0, 1, start=2), "start must be from 0 to 1"),
        (lambda: Counted(every=1.5), "every must be a whole number"),
        (lambda: Tilted(weight=4), "weight must be"),
        (lambda: Tilted(wieght=1), "Did you mean 'weight'"),
        (lambda: Tilted(weight="much"), "weight must be a number"),
        (lambda: ecip.solve(oracles.generated(), policy=Tilted(bonus=[1, 2])), "needs 1 or 6"),
        (lambda: ecip.solve("paper"), "ecip.load_instance reads one"),
        (lambda: ecip.compare("paper"), "ecip.load_instance reads one"),
        (lambda: ecip.replay("plan.json"), "ecip.load_plan reads one"),
        (lambda: ecip.sweep(["de"], "out"), "a TOML file or a dict"),
        (lambda: ecip.solve(oracles.generated(), Tilted), "is not an ecip.Solver"),
        (lambda: ecip.solve(oracles.generated(), "de", objective="payed"), "Valid: planned, paid"),
    ],
)
def test_a_mistake_gets_one_clear_message(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()


def test_a_rolling_candidate_that_yields_nan_is_lost_alone_and_all_of_them_are_an_error():
    class Root(ecip.RollingPolicy):
        weight = Tuned(-1, 1)

        def order(self, state):
            return 100 * np.sqrt(self.weight)

    instance = ecip.paper_instance(lead_time=1)
    problem = ecip.RollingProblem(instance, Root, periods=3)
    run = ecip.Run(problem, 50)
    negative = run.initial[:, 0] < 0
    assert np.isinf(run.evaluate(run.initial)).tolist() == negative.tolist()
    assert run.nan_candidates == negative.sum()
    Root.weight = Tuned(-2, -1)
    with pytest.raises(InputError, match="no candidate could be priced: Root returned NaN"):
        ecip.solve(instance, "random", Root, budget=5, periods=3)

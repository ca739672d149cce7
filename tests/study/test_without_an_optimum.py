"""Comparisons under an objective, and of pymoo problems."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_up import run as made_up_run
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.problems import get_problem

import ecip
from ecip.study.least_value import with_gaps
from ecip.study.records import Case
from ecip.study.results import Results

SMALL = {"runs": 2, "budget": 100, "jobs": 1}
SHORT = {"periods": 8, "replay_periods": 8}
SHIFTED = """
import numpy as np
from pymoo.core.problem import Problem

class Shifted(Problem):
    def __init__(self, genes=2, seed=0, run=0):
        super().__init__(n_var=genes, xl=-5, xu=5)
        self.floor = 100 * seed + run + 1

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = self.floor + (x**2).sum(axis=1)
"""


def problem_of(evaluate, **given):
    class Mine(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out.update(evaluate(x))

    return Mine(**{"n_var": 2, "xl": 0, "xu": 1} | given)


def judged(values, violations):
    """Ten runs in which each solver has one value and one violation."""
    case = Case("c", {}, 10, 100, ("A",), False, objective="mine")
    runs = [
        replace(
            made_up_run("c", solver, "p", k, 0),
            **dict.fromkeys(["value", "replay_value"], value * (1 + k / 100)),
            **dict.fromkeys(["violation", "replay_violation"], violation),
        )
        for solver, value, violation in zip("abcd", values, violations, strict=True)
        for k in range(10)
    ]
    return Results([case], with_gaps(runs, [case]), [], 0, 0, [])


@pytest.mark.parametrize("values", [(5, 7, 1, 0.5), (-7, -5, -50, -90), (0, 2, -1, -3)])
def test_a_broken_constraint_ranks_last_whatever_the_sign_of_the_values(values):
    results = judged(values, violations=(0, 0, 0.1, 3))
    assert list(results.rankings[0].mean_ranks) == list("abcd")
    assert list(results.replay_rankings[0].mean_ranks)[:2] == list("ab")
    gaps = [row.gap for row in results.summary]
    assert gaps == sorted(set(gaps)) and gaps[0] == 0
    assert results.rankings[0].verdict.startswith("On the value, a is better than b, c and d")


@pytest.mark.parametrize("source", ["paper", "paper:lead_time=1"])
def test_the_gap_is_to_the_least_value_of_each_run_and_costs_stay_money(source):
    instance = ecip.load_instance(source)
    results = ecip.compare(instance, "de,random", objective="delivery-charge", **SMALL, **SHORT)
    for number in range(2):
        runs = [run for run in results.finished if run.run == number]
        least = min(run.value for run in runs)
        assert len(runs) == 3
        assert [run.gap for run in runs] == pytest.approx([run.value / least - 1 for run in runs])
        assert all(r.value > r.cost + 6000 and r.replay_value > r.replay_cost + 6000 for r in runs)
    medians = results.frame(references=True).groupby("solver", sort=False).value.median()
    assert [row.value for row in results.summary] == pytest.approx(medians.tolist())
    assert all(run.trace[-1, 1] == pytest.approx(run.gap, abs=1e-9) for run in results.runs)


def test_objectives_vary_and_the_built_in_one_keeps_its_optimum(tmp_path, blank_figures):
    spec = {"solvers": ["de", "random"], "runs": 2, "budget": 60, **SHORT}
    objectives = ["paid", "cvar:share=0.3:label=tail", type("Mine", (Tail,), {})()]
    results = ecip.sweep(spec | {"vary": {"objective": objectives}}, tmp_path, jobs=1)
    assert list(results.frame().objective.unique()) == ["paid", "tail", "Mine"]
    paid = ecip.compare(ecip.paper_instance(), objective="paid", jobs=1, **spec)
    assert [r.gap for r in results.runs[:4]] == [r.gap for r in paid.runs]
    assert all(run.value == run.cost for run in paid.runs)
    ecip.write_report(results, tmp_path)
    assert "gap to least" in (tmp_path / "report.html").read_text("utf-8")


class Tail(ecip.Objective):
    def value(self, outcome):
        return outcome.cost.max(axis=1)


def test_a_problems_runs_have_the_value_of_their_candidate():
    problem = get_problem("g6")
    results = ecip.compare(problem, "de,ga,pso", **SMALL | {"budget": 2000})
    for run in results.runs:
        value, limits = problem.evaluate(np.array(run.candidate))
        assert (run.value, run.violation) == pytest.approx((value[0], limits.clip(0).sum()))
    assert {run.violation == 0 for run in results.runs} >= {True}
    json.dumps(results.to_dict(), allow_nan=False)
    assert "G6" in results._repr_html_() and "nan" not in results._repr_html_()


def test_a_problem_in_a_file_gets_its_seed_and_run_and_a_report_without_costs(cli):
    Path("p.py").write_text(SHIFTED)
    outcome = cli("compare p.py:Shifted:genes=3 --runs 2 --budget 500 --seed 4 --jobs 1 --out o")
    assert "3 genes" in outcome.out and "cost" not in outcome.out and "policy" not in outcome.out
    rows = list(csv.DictReader(Path("o/runs.csv").read_text().splitlines()))
    assert [int(float(row["value"])) for row in rows if row["solver"] == "pso"] == [401, 402]
    assert not {"cost", "policy", "replay_cost", "stock"} & rows[0].keys()
    assert Path("o/values.png").exists() and not Path("o/planned_replayed.png").exists()
    assert "value" in Path("o/summary.tex").read_text() and cli("check p.py:Shifted").status == 0


def test_a_sweep_varies_a_problems_options_beside_an_instance(tmp_path, blank_figures):
    (tmp_path / "p.py").write_text(SHIFTED)
    (tmp_path / "s.toml").write_text(
        'instances = ["p.py:Shifted", "paper"]\nsolvers = ["de", "random"]\nruns = 2\n'
        "budget_per_gene = 10\nperiods = 8\nreplay_periods = 8\nvary.instance.genes = [2, 7]"
    )
    results = ecip.sweep(tmp_path / "s.toml", tmp_path, jobs=1)
    assert sorted({run.evaluations for run in results.runs}) == [20, 70, 200]
    assert [len(overall.cases) for overall in results.overall] == [2]
    ecip.write_report(results, tmp_path)
    assert "nan" not in (tmp_path / "runs.csv").read_text().replace("nan_candidates", "")


def test_a_subclass_gets_each_runs_sample_however_it_passes_its_arguments_on():
    class Inherits(ecip.ECRM2Problem):
        pass

    class Passes(ecip.ECRM2Problem):
        def __init__(self, *args, **kwargs):
            super().__init__(*args, **kwargs)

    class HasItsOwn(ecip.ECRM2Problem):
        def __init__(self, **kwargs):
            super().__init__(ecip.paper_instance(), **kwargs)

    usual = ecip.compare(ecip.paper_instance(), "de", seed=3, **SMALL, **SHORT)
    for cls in (Inherits, Passes, HasItsOwn):
        found = ecip.compare(cls, "de", seed=3, periods=8, **SMALL)
        assert [r.value for r in found.runs] == pytest.approx([r.cost for r in usual.runs])


def test_a_rolling_subclass_gets_a_rolling_instance():
    class Dearer(ecip.RollingProblem):
        def objective(self, candidates):
            return 2 * super().objective(candidates)

    assert ecip.check(Dearer).passed


def test_whole_numbers_equalities_and_a_least_value_of_zero(tmp_path):
    class Whole(ElementwiseProblem):
        def __init__(self):
            super().__init__(n_var=2, n_eq_constr=1, xl=0, xu=9, vtype=int)

        def _evaluate(self, x, out, *args, **kwargs):
            out["F"], out["H"] = (x[0] - 3) ** 2, x.sum() - 10

    results = ecip.compare(Whole, "ga,random", **SMALL | {"budget": 1000})
    assert {(run.value, *run.candidate) for run in results.runs} == {(0, 3, 7)}
    ecip.write_report(results, tmp_path)
    assert "The least value is zero" in (tmp_path / "report.html").read_text("utf-8")


def test_a_problems_nan_costs_infinity_with_a_warning(tmp_path, blank_figures):
    problem = problem_of(lambda x: {"F": np.where(x[:, 0] < 0.5, np.nan, x[:, 0])})
    results = ecip.compare(problem, "ga", **SMALL)
    assert all(run.value >= 0.5 and run.nan_candidates for run in results.runs)
    ecip.write_report(results, tmp_path)
    assert f"{results.cases[0].label} returned NaN for" in (tmp_path / "report.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (get_problem("zdt1"), {}, "has 2 objectives"),
        (problem_of(dict, xl=None), {}, "has no bounds"),
        (problem_of(dict, xu=np.inf), {}, "has no bounds"),
        (problem_of(dict, xl=np.zeros(3)), {}, "3 values in xl"),
        (problem_of(dict, xl=2), {}, "xl above its xu"),
        (problem_of(lambda x: {"F": x}), {}, "wrong shape"),
        (problem_of(lambda x: {"F": x[:, 0], "G": x}), {}, "n_ieq_constr"),
        (problem_of(lambda x: {"F": x[:, 0]}, n_ieq_constr=1), {}, "sets no out..G"),
        (problem_of(lambda x: {"f": x[:, 0]}), {}, "sets no out..F"),
        (problem_of(lambda x: {"F": x[:, 0], "G": x.T}, n_ieq_constr=2), {}, "Transpose it"),
        (lambda: "paper", {}, "is not a pymoo Problem"),
        (get_problem("sphere"), {"solvers": "exact"}, "a problem has none"),
        (get_problem("sphere"), {"policies": "debt-first"}, "takes no policies"),
        (get_problem("sphere"), {"objective": "cvar"}, "an objective of its own"),
    ],
)
def test_a_bad_problem_is_refused_before_any_run(problem, options, message):
    with pytest.raises(ecip.InputError, match=message):
        ecip.compare(problem, progress=pytest.fail, **options)

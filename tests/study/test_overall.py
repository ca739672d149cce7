from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from made_up import results, run
from scipy import stats

import ecip
from ecip.study.records import Failure
from ecip.study.statistics import Family

# Cases × policies. The cases differ in size, as instances do.
COSTS = np.array(
    [
        [101, 104, 103], [2050, 2110, 2300], [55, 54, 61], [980, 1010, 1100], [310, 330, 329],
        [7000, 7350, 7900], [12.1, 12.6, 13.9], [440, 447, 480], [88, 95, 97], [1500, 1490, 1710],
    ]
)  # fmt: skip


def by_cost(costs, runs=3):
    return [
        run(f"case {case}", "de", policy, number, 0.1, cost * luck)
        for case, row in enumerate(costs)
        for policy, cost in zip("abc", row, strict=True)
        for number, luck in enumerate(np.linspace(0.9, 1.5 + case, runs))
    ]


def as_runs(costs, cases):
    """Each row of `costs` is a run, and every case is a copy of the first."""
    return [
        run(f"case {case}", "de", policy, number, 0.1, cost)
        for case in range(cases)
        for number, row in enumerate(costs)
        for policy, cost in zip("abc", row, strict=True)
    ]


@pytest.mark.parametrize("copies", [2, 7])
def test_copies_of_a_case_give_scipys_tests_of_that_one_case(copies):
    (overall,) = results(as_runs(COSTS, copies)).overall
    ratios = dict(zip("abc", (COSTS / COSTS.min(axis=1, keepdims=True)).T, strict=True))
    assert (overall.basis, overall.mean_ranks) == ("replay_cost", {"a": 1.2, "b": 2.0, "c": 2.8})
    assert overall.friedman_p == pytest.approx(stats.friedmanchisquare(*COSTS.T).pvalue)
    ab, ac, bc = (stats.wilcoxon(ratios[x], ratios[y]).pvalue for x, y in combinations("abc", 2))
    assert ac < bc <= ab  # Holm multiplies the least by 3 and the next by 2
    assert [t.p for t in overall.tests] == pytest.approx([max(ab, 2 * bc), 3 * ac, 2 * bc])
    # Nemenyi's q is 2.343 for three entrants.
    assert overall.critical_difference == pytest.approx(2.343 * np.sqrt(12 / 60), rel=1e-3)
    assert overall.verdict.startswith("On replayed cost, a is the cheapest")


def test_many_cases_do_not_make_up_for_few_runs():
    (overall,) = results(by_cost(COSTS)).overall
    assert overall.excess["b"] == pytest.approx(COSTS[:, 1] / COSTS.min(axis=1) - 1)
    assert not any(test.better for test in overall.tests)
    assert overall.verdict.endswith("No difference can show in 3 runs; it takes 7.")


@pytest.mark.slow
@pytest.mark.parametrize("shared", [0, 0.7, 1])
def test_equals_are_rarely_told_apart_however_much_luck_the_cases_share(shared):
    rng, false = np.random.default_rng(0), []
    for _ in range(200):
        luck = shared * rng.lognormal(size=(3, 1, 9)) + (1 - shared) * rng.lognormal(size=(3, 6, 9))
        cases = [
            dict(zip("abc", map(dict, map(enumerate, c)), strict=True)) for c in luck.swapaxes(0, 1)
        ]
        family = Family(*cases)
        best, *_, worst = family.mean_ranks.values()
        apart = worst - best > family.critical_difference()
        false.append([any(t.better for t in family.tests()), family.friedman_p() < 0.05, apart])
    assert np.mean(false, axis=0).max() <= 0.08


class Twin(ecip.Solver):
    def __init__(self, burn=0):
        self.burn = burn

    def search(self, run):
        run.rng.random(100_003 * self.burn)
        run.evaluate(run.rng.uniform(*run.problem.bounds(), (run.budget, run.problem.n_var)))


@pytest.mark.slow
def test_real_twins_on_a_grid_whose_cases_share_their_streams_are_level(tmp_path):
    spec = {
        "solvers": [Twin(0), Twin(1)],
        "vary": {"cv": [0.1, 0.2, 0.3], "holding_rate": [15, 25]},
    }
    short = {"runs": 6, "budget": 100, "periods": 30, "replay_periods": 30}
    (overall,) = ecip.sweep(spec | short, tmp_path, jobs=1).overall
    assert [(test.runs, test.better) for test in overall.tests] == [(6, None)]


def test_twins_are_never_told_apart(tmp_path):
    spec = {
        "solvers": ["de", "de:population=50"],
        "policies": ["debt-first", "debt-first:judge=delivered"],
        "instances": [f"random:stations=3:seed={seed}" for seed in range(8)],
    }
    short = {"runs": 1, "budget": 60, "periods": 8, "replay_periods": 40}
    found = ecip.sweep(spec | short, tmp_path, jobs=1)
    assert [(o["basis"], o["policy"]) for o in found.to_dict()["overall"]] == [
        ("replay_cost", None), ("gap", "debt-first"), ("gap", "debt-first:judge=delivered"),
    ]  # fmt: skip
    for overall in found.overall:
        assert list(overall.mean_ranks.values()) == [1.5, 1.5]
        assert [test.p for test in overall.tests] == [1]


def test_rounding_is_no_difference():
    (overall,) = results(by_cost(COSTS[:, :1] * [1, 1 + 1e-13, 1 + 2e-13])).overall
    assert set(overall.mean_ranks.values()) == {2}


def test_a_policy_stands_under_the_solver_with_the_least_gap_and_not_the_luckiest():
    runs = [
        run(case, solver, policy, 0, gap, cost, evaluations=0 if solver == "none" else 100)
        for case in "xy"
        for solver, policy, gap, cost in [
            ("good", "tuned", 0.01, 120), ("lucky", "tuned", 0.05, 90), ("none", "plain", 0.1, 100),
        ]
    ]  # fmt: skip
    policies, solvers = results(runs).overall
    assert policies.excess == {"tuned": [0.2, 0.2], "plain": [0, 0]}
    assert (solvers.policy, solvers.mean_ranks) == ("tuned", {"good": 1, "lucky": 2})


def test_cases_are_ranked_with_those_that_have_the_same_entrants():
    runs = by_cost(COSTS[:4])
    runs[18:] = [replace(each, policy=each.policy.upper()) for each in runs[18:]]
    assert [(o.cases, sorted(o.mean_ranks)) for o in results(runs).overall] == [
        (["case 0", "case 1"], ["a", "b", "c"]),
        (["case 2", "case 3"], ["A", "B", "C"]),
    ]
    assert results(runs[:9]).overall == []


def test_failing_on_a_case_ranks_last_there():
    runs = [each for each in by_cost(COSTS[:2]) if (each.case, each.policy) != ("case 0", "a")]
    (overall,) = results(runs, [Failure("case 0", "de", "a", 0, "stopped")]).overall
    assert overall.mean_ranks["a"] == (3 + 1) / 2

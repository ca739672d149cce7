"""The tests answer the question that was asked, and spend their power on nothing else."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_up import results, run

import ecip
from ecip.report.blocks import Grid
from ecip.report.study.comparison import overview
from ecip.study.spec import make_case

SOLVERS = ("de-tuned", "cmaes", "scipy")
TINY = "--budget 9 --periods 4 --replay-periods 4 --jobs 1"


def field(excess, rng, untuned=("lookahead", "steady"), solvers=SOLVERS, cases=("x",)):
    """Ten runs of policies that cost `excess` more than the demand's luck, give or take 0.2%."""
    found = []
    for case in cases:
        luck = rng.uniform(90, 110, 10)
        for policy, above in excess.items():
            for solver in ["none"] if policy in untuned else solvers:
                gaps, noise = rng.random(10) / 100, rng.normal(0, 0.002, 10)
                costs, spent = luck * (1 + above + noise), 0 if solver == "none" else 100
                found += [
                    run(case, solver, policy, k, gaps[k], costs[k], evaluations=spent)
                    for k in range(10)
                ]
    return results(found, model="rolling")


SUITE = {"lookahead": 0, "levels": 0.01, "thresholds": 0.02, "base-stock": 0.05, "steady": 0.77}


def test_a_plugin_leaves_ten_runs_enough_to_tell_the_others_apart():
    found = field(SUITE | {"mine": 0.03}, np.random.default_rng(0))
    (policies,), (solvers,) = found.replay_rankings, found.rankings
    assert list(policies.mean_ranks) == [*list(SUITE)[:3], "mine", *list(SUITE)[3:]]
    assert [test.p for test in policies.tests] == [15 * 2 / 1024] * 15
    assert len(solvers.tests) == 4 * 3
    assert all(t.first.split(" + ")[1] == t.second.split(" + ")[1] for t in solvers.tests)


def test_versus_tests_one_entrant_against_each_other_and_no_other_pair():
    found = field(SUITE, np.random.default_rng(0)).against("thresholds")
    (policies,), (solvers,) = found.replay_rankings, found.rankings
    assert [(t.first, t.p) for t in policies.tests] == [("thresholds", 4 * 2 / 1024)] * 4
    assert "thresholds is cheaper than base-stock and steady" in policies.verdict
    assert "thresholds is dearer than lookahead and levels" in policies.verdict
    assert solvers.tests == []
    found = found.against("scipy")
    assert found.replay_rankings[0].tests == []
    assert [test.first.split()[0] for test in found.rankings[0].tests] == ["scipy"] * 6
    with pytest.raises(ecip.InputError, match="Did you mean 'levels'"):
        found.against("level")


def test_equal_policies_are_called_different_no_more_often_than_the_level():
    rng, equal = np.random.default_rng(1), dict.fromkeys(["lookahead", "a", "b"], 0)
    rankings = [field(equal, rng).replay_rankings[0] for _ in range(150)]
    assert np.mean([any(test.better for test in each.tests) for each in rankings]) <= 0.07


def test_a_policy_stands_under_the_solver_that_was_best_on_the_sample_not_on_the_replay():
    entrants = [("good", "tuned", 0.01, 120), ("lucky", "tuned", 0.05, 90), ("de", "b", 0.1, 100)]
    runs = [run("x", s, p, k, gap, cost + k) for s, p, gap, cost in entrants for k in range(6)]
    ((test,),) = [ranking.tests for ranking in results(runs).replay_rankings]
    assert (test.better, test.difference) == ("b", pytest.approx(-20))


def test_an_entrant_that_fails_in_most_runs_costs_the_others_none():
    found = field(SUITE | {"mine": 0.03}, np.random.default_rng(0), solvers=["de"])
    kept = [each for each in found.finished if each.policy != "mine" or each.run < 2]
    (ranking,) = replace(found, finished=kept).replay_rankings
    assert all(bool(t.better) != ("mine" in (t.first, t.second)) for t in ranking.tests)


def test_a_wide_table_is_parted_and_each_part_names_its_cases():
    many = {f"policies/mine.py:Variant{number}": number / 10 for number in range(7)}
    found = field(many, np.random.default_rng(0), solvers=["de"], cases=["first", "second"])
    found = found.against("policies/mine.py:Variant2")
    grids = [b for b in overview(found) if isinstance(b, Grid) and b.header[0] == "case"]
    assert [name for grid in grids for name in grid.header[1:]] == list(many)
    assert [[row[0] for row in grid.rows] for grid in grids] == [["first", "second"]] * 4


def test_versus_leaves_out_the_cases_in_which_it_takes_no_part():
    rng = np.random.default_rng(0)
    runs = field(SUITE, rng).finished + field({"a": 0, "b": 1}, rng, cases=["other"]).finished
    shown = str(overview(results(runs).against("levels")))
    assert "other:" not in shown
    assert "Not shown: 1 case in which levels takes no part" in shown


def test_too_few_runs_are_warned_of_before_they_are_spent():
    def notices(**options):
        heard = []

        def stop(done, total):
            raise KeyboardInterrupt

        policies = [f"three-sigma:sigmas={k}" for k in range(5)]
        with pytest.raises(KeyboardInterrupt):
            ecip.compare(
                ecip.paper_instance(), "de", policies, notify=heard.append, progress=stop, **options
            )
        return " ".join(heard)

    assert "among 5 entrants. It takes --runs 9, or --versus" in notices(runs=8)
    assert notices(runs=9) == notices(runs=8, versus="three-sigma:sigmas=1") == ""


def test_labels_name_the_entrants_and_a_new_label_repeats_nothing(cli):
    def compared(label):
        policies = f"--policies three-sigma:label={label}:sigmas=2,debt-first --versus three-sigma"
        return cli(f"compare --solvers random --runs 1 {TINY} {policies} --json")

    document = compared("(s,S)").json
    assert document["versus"] == document["replay_rankings"][0]["tests"][0]["first"] == "(s,S)"
    (mine,) = [each for each in document["settings"]["entrants"] if each["label"] == "(s,S)"]
    assert (mine["name"], mine["options"]) == ("three-sigma", {"sigmas": 2})
    assert "name of another policy" in compared("debt-first").err
    twins = cli("compare --solvers de:label=A,ga:label=A")
    assert "two entrants have the label 'A'" in twins.err


def test_a_sweep_takes_its_sizes_from_flags_and_varies_a_labelled_entrant(tmp_path):
    spec = {"solvers": ["de:label=D"], "periods": 4, "vary": {"D": {"mutation": [0.2, 0.4]}}}
    sizes = {"runs": 1, "budget": 9, "replay_periods": 4, "jobs": 1}
    found = ecip.sweep(spec, tmp_path, **sizes)
    assert [(r.solver, r.evaluations) for r in found.runs] == [
        ("D mutation=0.2", 9),
        ("D mutation=0.4", 9),
    ]
    heard = []
    ecip.sweep(spec, tmp_path, solvers={"mine": "de:mutation=0.2"}, notify=heard.append, **sizes)
    assert heard == ["4 of 4 runs need no repeating."]


def test_the_settings_tell_two_lead_times_apart_and_nan_is_counted(cli):
    Path("p.py").write_text(
        "import ecip\n"
        "class P(ecip.Policy):\n"
        "    weight = ecip.Tuned(-1, 1)\n"
        "    def priority(self, period): return period.debt * self.weight**0.5\n"
    )
    outcome = cli(f"compare --solvers random --policies p.py:P --runs 1 {TINY} --json")
    lost = outcome.json["runs"][0]["nan_candidates"]
    assert f"p.py:P returned NaN for {lost} of 9 candidates" in outcome.err
    assert (
        "returned NaN for"
        in cli("solve paper --solver de --policy p.py:P --budget 9 --periods 4").err
    )
    for lead_time in (3, 8):
        instance = ecip.load_instance("random:stations=2", lead_time=lead_time)
        case, _ = make_case(instance, 4, 9)
        assert case.settings["tables"]["yards"]["lead_time"] == lead_time


def test_a_first_comparison_does_not_speak_of_stored_runs():
    history = np.arange(6.0)[:, None]
    instance = ecip.Instance.from_arrays(
        lease_rate=[9], transport_rate=[1], history=history, holding_rate=1, lead_time=1
    )
    heard = []
    ecip.compare(instance, "random", "base-stock", runs=2, budget=9, jobs=1, notify=heard.append)
    assert not [notice for notice in heard if "repeating" in notice]

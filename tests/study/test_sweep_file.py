import tomllib

import pytest

import ecip
from ecip.solvers.random_search import RandomSearch
from ecip.study.sweep_file import find_spec


def pairs(spec):
    return {
        case.label: [f"{solver.label} {policy.label}" for solver, policy in spec.pairs(case, made)]
        for case, made in spec.cases
    }


def test_options_vary_within_a_case():
    spec = find_spec(
        tomllib.loads("""
            solvers = ["de-tuned", "ga:elite=1"]
            policies = ["savings-first"]
            [vary]
            cv = [0.1, 0.2]
            de-tuned.informed = [true, false]
            de-tuned.population = [8, 9]
            "ga:elite=1".step = [0.3]
            "savings-first:patience" = [2, 4.5]
        """)
    )
    built = [solver.build() for solver in spec.solvers]
    assert [(s.informed, s.population) for s in built[:4]] == [(1, 8), (1, 9), (0, 8), (0, 9)]
    assert spec.solvers[4].label == "ga:elite=1:step=0.3"
    assert [policy.build().patience for policy in spec.policies] == [2, 4.5]
    assert [case.label for case, _ in spec.cases] == ["paper, cv=0.1", "paper, cv=0.2"]


def test_each_policy_runs_on_the_cases_that_it_fits_and_added_ones_beside_the_defaults():
    keys = {
        "instances": {"still": "paper", "moving": "paper:lead_time=2"},
        "solvers": ["random", "exact"],
        "baselines": [["fixed", "three-sigma"]],
    }
    assert pairs(find_spec(keys).beside("random", "steady")) == {
        "still": [
            "exact savings-first",
            "fixed three-sigma",
            "random debt-first",
            "exact debt-first",
        ],
        "moving": ["none lookahead", "random levels", "none steady"],
    }
    assert len(find_spec(keys).beside([RandomSearch()], None).solvers) == 3


def test_the_length_of_a_replay_is_set_and_never_answered_from_another(tmp_path):
    keys = {"solvers": ["fixed"], "runs": 1, "vary": {"replay_periods": [5, 6]}}
    replayed = [run.replay_cost for run in ecip.sweep(keys, tmp_path, jobs=1).finished[1::2]]
    plan = ecip.ECRM2Problem(ecip.paper_instance()).plan(0.99)
    assert replayed == [ecip.replay(plan, periods=periods).cost for periods in (5, 6)]


def test_quick_overrides_what_varies():
    spec = find_spec({"runs": 30, "vary": {"budget": [5000, 9000]}}, quick=True)
    assert (spec.runs, [case.budget for case, _ in spec.cases]) == (2, [200])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("standrad", "Did you mean 'standard'"),
        ({"vary": {"mutation": [0.1]}}, "An option is written as de.mutation"),
        ({"vary": {"cmaes.sigma": [0.1]}}, "unknown solver or policy under .vary. 'cmaes'"),
        ({"vary": {"de.mutatoin": [0.1]}}, "Did you mean 'mutation'"),
        ({"vary": {"de": {"mutation": 0.1}}}, "de.mutation under .vary. must be a list"),
        ({"baselines": ["fixed"]}, "solver and policy pairs"),
        ({"baselines": [["fixed", "levels"]]}, "a policy of the rolling model"),
        ({"instances": {"a": 3}}, "must be a list of names"),
        ({"replay_periods": 0}, "replay_periods must be"),
    ],
)
def test_a_mistake_is_named(given, message):
    with pytest.raises(ecip.InputError, match=message):
        find_spec(given)

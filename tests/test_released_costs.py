"""Seeded runs cost what they did in the release. Never write `released_costs.json` anew."""

import json
from pathlib import Path

import pytest
from rolling_oracles import generated

import ecip

RELEASED = json.loads((Path(__file__).parent / "released_costs.json").read_text())


def best_cost(source, policy):
    """`source` names an instance, or is the seed of a network with limits, floors and tiers."""
    instance = generated(int(source)).instance() if source.isdigit() else ecip.load_instance(source)
    kind = ecip.ECRM2Problem if source == "paper" else ecip.RollingProblem
    problem = kind(instance, policy, seed=3, periods=30)
    run = ecip.Run(problem, 200)
    run.evaluate(run.population(run.budget))
    return [run.best_cost, problem.plan(run.best).cost.total]


@pytest.mark.parametrize("case", RELEASED)
def test_a_built_in_policy_costs_what_it_did(case, monkeypatch):
    """`levels` follows the forecast, so its series are forecast one by one, as they were."""
    monkeypatch.setattr("ecip.forecasting.forecaster.FEWEST", 10**6)
    assert best_cost(*case.split()) == pytest.approx(RELEASED[case], rel=1e-9)

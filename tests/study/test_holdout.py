"""On a history, a policy is tuned on the first part and judged on the rest."""

import numpy as np
import pytest

import ecip
from ecip.study.spec import make_case

SMALL = {"runs": 2, "budget": 20, "jobs": 1}
DEMAND = np.random.default_rng(0).integers(10, 30, (12, 2)).astype(float)


def instance(demand=DEMAND, **settings):
    return ecip.Instance.from_arrays(
        lease_rate=[400, 300],
        transport_rate=[100, 150],
        history=demand,
        holding_rate=10,
        **settings,
    )


@pytest.mark.parametrize(
    ("settings", "policies"),
    [({}, "debt-first,three-sigma"), ({"lead_time": 1, "returns": 0}, "base-stock")],
)
def test_the_judged_periods_change_the_replay_and_nothing_that_is_tuned(
    settings, policies, rough_lookahead
):
    other = np.vstack([DEMAND[:8], 3 * DEMAND[8:]])
    first, second = (
        ecip.compare(instance(demand, **settings), "random", policies, **SMALL)
        for demand in (DEMAND, other)
    )
    for ours, theirs in zip(first.finished, second.finished, strict=True):
        assert (ours.cost, ours.parameters) == (theirs.cost, theirs.parameters)
        assert theirs.replay_cost > 2 * ours.replay_cost
    (ranking,) = first.replay_rankings
    assert (ranking.tests, ranking.friedman_p) == ([], None)
    assert "On the 4 held-out periods" in ranking.verdict
    assert all(row.knew.startswith("the first 8 periods") for row in first.summary)


def test_a_held_out_steady_replay_costs_what_a_plain_sum_says():
    found = ecip.compare(instance(), "exact", "savings-first", runs=1, jobs=1, holdout=3)
    (run,) = found.finished
    first = np.minimum(DEMAND[9:, 0], run.stock)
    own = np.column_stack([first, np.minimum(DEMAND[9:, 1], run.stock - first)])
    costs = 10 * run.stock + own @ [100, 150] + (DEMAND[9:] - own) @ [400, 300]
    assert run.replay_cost == pytest.approx(costs.mean())
    assert run.stock == ecip.solve(instance(DEMAND[:9])).stock


def test_no_holdout_judges_the_sample_itself(rough_lookahead):
    found = ecip.compare(instance(lead_time=1), "random", "base-stock", holdout=0, **SMALL)
    assert [run.replay_cost for run in found.runs] == pytest.approx([r.cost for r in found.runs])
    assert found.cases[0].in_sample
    assert found.replay_rankings[0].tests == []


def test_a_generated_season_has_a_new_path_in_each_run_which_all_policies_share():
    season = ecip.load_instance("random:stations=3:lead_time=1:season=0.5")

    def path(policy, run):
        return ecip.RollingProblem(season, policy, run=run, holdout=52).course.demand.sum(axis=1)

    assert (
        path("steady", 0).tolist() == path("base-stock", 0).tolist() != path("steady", 1).tolist()
    )
    assert np.corrcoef(path("steady", 1), season.history.demand[:104].sum(axis=1))[0, 1] > 0.8
    case, _ = make_case(season, None, 9)
    assert (case.periods, case.holdout, case.one_path) == (104, 52, False)


@pytest.mark.parametrize(("holdout", "message"), [(12, "nothing to tune on"), (-1, "at least 0")])
def test_an_impossible_holdout_is_refused(holdout, message):
    with pytest.raises(ecip.InputError, match=message):
        ecip.compare(instance(), holdout=holdout)

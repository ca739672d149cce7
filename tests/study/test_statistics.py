from itertools import product

import numpy as np
import pytest

import ecip
from ecip.study import statistics, verdicts


def ranking(**gaps):
    scores = {name: dict(enumerate(values)) for name, values in gaps.items()}
    return verdicts.judge("case", statistics.Family(scores), versus=None)


def test_the_signed_rank_test_matches_counting_every_sign_pattern():
    differences = np.array([0.3, -0.1, 0.5, 0.9, -0.4, 0.7, 1.1, 0.2])
    ranks = np.abs(differences).argsort().argsort() + 1
    observed = ranks @ np.sign(differences)
    extreme = [abs(ranks @ signs) >= abs(observed) for signs in product([-1, 1], repeat=8)]
    assert statistics.signed_rank(differences) == pytest.approx((np.mean(extreme), observed / 36))


def test_a_small_steady_lead_shows_because_runs_are_paired():
    sample = np.linspace(0, 1, 10)
    lead = np.linspace(0.001, 0.002, 10)
    found = ranking(c=sample + 3 * lead, a=sample, b=sample + lead)
    assert found.mean_ranks == {"a": 1, "b": 2, "c": 3}
    assert found.friedman_p == pytest.approx(np.exp(-10))  # χ² = 20 with two degrees of freedom
    assert [(t.p, t.effect) for t in found.tests] == [(3 * 2 / 1024, -1)] * 3
    assert found.verdict == (
        "On the gap, a is better than b and c (p ≤ 0.0059); b is better than c (p = 0.0059)."
    )


def test_too_few_runs_are_said_to_be_too_few():
    verdict = ranking(a=[1, 2, 3], b=[5, 7, 9]).verdict
    assert verdict == (
        "On the gap, the runs cannot tell a from b. No difference can show in 3 runs; it takes 6."
    )


def test_solvers_that_differ_in_name_alone_are_never_called_different(short_replays):
    twins = ["de", "de:mutation=0.1", "de:population=50"]
    results = ecip.compare(ecip.paper_instance(), twins, runs=8, budget=150, periods=10, jobs=1)
    (found,) = results.rankings
    assert [(test.p, test.better) for test in found.tests] == [(1, None)] * 3
    assert found.friedman_p == 1
    assert "cannot tell" in found.verdict
    assert "better" not in found.verdict


def test_equal_solvers_are_called_different_no_more_often_than_the_level():
    rng = np.random.default_rng(0)
    trials = [ranking(**dict(zip("abc", rng.random((3, 10)), strict=True))) for _ in range(200)]
    assert np.mean(["better" in trial.verdict for trial in trials]) <= 0.07


def test_the_interval_is_near_the_normal_approximation():
    low, high = statistics.median_interval(np.random.default_rng(1).normal(5, 1, 1000))
    assert low < 5 < high
    assert high - low == pytest.approx(2 * 1.96 * 1.2533 / np.sqrt(1000), rel=0.3)


@pytest.mark.parametrize("runs", [6, 7, 9, 10, 17])
def test_the_interval_covers_what_it_claims(runs):
    samples = np.random.default_rng(runs).lognormal(0, 2, (1500, runs))
    intervals = map(statistics.median_interval, samples)
    assert np.mean([low <= 1 <= high for low, high in intervals]) >= 0.94


def test_five_runs_have_no_interval():
    assert statistics.median_interval(range(5)) == (None, None)

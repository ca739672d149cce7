from typing import get_args

import numpy as np
import pytest
from scipy.stats import spearmanr

import ecip
from ecip.core.demand import FAMILIES, Distribution, History
from ecip.core.streams import Purpose, Streams

MEAN, STD = np.array([60, 20, 0, 30]), np.array([12, 6, 0, 0])
STATIONS = ecip.Instance.from_arrays(
    lease_rate=[2] * 4, transport_rate=1, mean_demand=MEAN, std_demand=STD, holding_rate=1
).stations


def draw(how, periods=10_000, **settings):
    source, rng = Distribution(**settings), np.random.default_rng(0)
    if how == "batches":
        return source.draw_batches(STATIONS, periods, rng, 20)
    return source.draw(STATIONS, periods, rng, stratified=how == "stratified")


@pytest.mark.parametrize("how", ["plain", "stratified", "batches"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_keeps_the_mean_and_spread(family, how):
    demand = draw(how, family=family)
    assert (demand >= 0).all()
    np.testing.assert_allclose(demand.mean(axis=0), MEAN, rtol=0.02 if how == "plain" else 0.001)
    expected = STD
    if family == "intermittent":
        assert (demand[:, 0] == 0).mean() == pytest.approx(0.3, abs=0.015)
        expected = np.sqrt((STD**2 + MEAN**2) / 0.7 - MEAN**2)
    elif family == "negative-binomial":
        assert (demand == demand.round()).all()
        expected = np.maximum(STD, np.sqrt(MEAN))
    np.testing.assert_allclose(demand.std(axis=0), expected, rtol=0.03, atol=1e-9)


@pytest.mark.parametrize("how", ["plain", "stratified", "batches"])
@pytest.mark.parametrize("correlation", [0, 0.6, 1])
@pytest.mark.parametrize("family", ["normal", "lognormal"])
def test_stations_are_correlated_and_periods_are_not(family, correlation, how):
    first, second = draw(how, family=family, correlation=correlation).T[:2]
    of_ranks = 6 / np.pi * np.arcsin(correlation / 2)
    assert spearmanr(first, second).statistic == pytest.approx(of_ranks, abs=0.03)
    assert spearmanr(first[1:], first[:-1]).statistic == pytest.approx(0, abs=0.03)


def test_negative_normal_draws_become_zero():
    demand = ecip.paper_instance(cv=1).sample(1_000, Streams()).demand
    assert (demand == 0).mean() == pytest.approx(0.1587, abs=0.01)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_shorter_sample_starts_a_longer_one(family):
    longer = draw("plain", 50, family=family)
    np.testing.assert_array_equal(draw("plain", 10, family=family), longer[:10])


def test_a_history_is_redrawn_in_whole_shuffled_passes():
    rows = History(np.arange(10.0)[:, None]).draw(STATIONS, 25, np.random.default_rng(0))[:, 0]
    assert len(rows) == 25
    assert sorted(rows[:10]) == sorted(rows[10:20]) == list(range(10)) != list(rows[:10])


def test_streams_differ_by_seed_run_and_purpose():
    keys = [(seed, run, use) for seed in (0, 1) for run in (0, 1) for use in get_args(Purpose)]
    first, again = ([Streams(s, r).rng(use).random() for s, r, use in keys] for _ in range(2))
    assert first == again and len(set(first)) == len(keys)


@pytest.mark.parametrize("family", ["gamma", "negative-binomial", "intermittent"])
def test_the_spread_is_that_of_the_draws(family):
    instance = ecip.Instance.from_arrays(
        lease_rate=[9], transport_rate=[1], mean_demand=[5], cv=0.1, holding_rate=1,
        distribution=family,
    )  # fmt: skip
    drawn = instance.demand.draw(instance.stations, 5_000, np.random.default_rng(0), True)
    assert instance.demand.spread(instance.stations) == pytest.approx(drawn.std(), rel=0.01)

import numpy as np
import pytest

from ecip.errors import InputError
from ecip.forecasting.forecaster import Account, Forecaster

YEAR = 52.18
KINDS = ["stationary", "trending", "seasonal", "correlated", "intermittent"]


def generated(kind, periods, series, seed=0):
    """Weekly demand, and its true mean."""
    rng = np.random.default_rng(seed)
    week = np.arange(periods)[:, None]
    mean = np.tile(rng.uniform(10, 100, series), (periods, 1))
    if kind == "intermittent":
        chance = mean / 250
        return (rng.random(mean.shape) < chance) * (1.0 + rng.poisson(5, mean.shape)), 6 * chance
    if kind == "correlated":
        swing = 0.85 * rng.normal(size=mean.shape) + 0.5 * rng.normal(size=(periods, 1))
        for period in range(1, periods):
            swing[period] = 0.6 * swing[period - 1] + 0.8 * swing[period]
        return np.maximum(mean * (1 + swing / 4), 0), mean
    if kind == "trending":
        mean *= 1 + week * rng.uniform(-0.003, 0.015, series)
    if kind == "seasonal":
        mean *= 1 + np.sin(2 * np.pi * (week / YEAR + rng.random(series))) / 2
    return rng.poisson(mean * rng.gamma(30, 1 / 30, mean.shape)).astype(float), mean


def error(forecast, truth):
    return np.sqrt(np.mean((forecast - truth) ** 2))


def named(forecaster):
    return [account.method for account in forecaster.accounts()]


@pytest.mark.slow
@pytest.mark.parametrize("periods", [52, 156])
@pytest.mark.parametrize("kind", KINDS)
def test_the_band_holds_the_truth_about_four_times_in_five(kind, periods):
    held = []
    for seed in range(20):
        demand, _ = generated(kind, periods + 8, 25, seed)
        forecaster = Forecaster(demand[:periods], 8, YEAR)
        truth = demand[periods:].cumsum(axis=0)
        for count in (30, 100):
            low, high = np.quantile(forecaster.scenarios(count).cumsum(axis=1), [0.1, 0.9], axis=0)
            held.append((low <= truth) & (truth <= high))
    by_count_and_length = np.reshape(held, (20, 2, 8, 25)).mean(axis=(0, 3))
    assert by_count_and_length == pytest.approx(0.8, abs=0.1)


def test_stationary_demand_gets_its_long_run_mean():
    demand, _ = generated("stationary", 104, 40)
    forecaster = Forecaster(demand, 8, YEAR)
    assert set(named(forecaster)) == {"level"}
    assert forecaster.mean() == pytest.approx(np.tile(demand.mean(axis=0), (8, 1)), rel=1e-6)


@pytest.mark.parametrize("season", [YEAR, None])
def test_a_season_is_forecast_about_as_well_as_by_its_true_shape(season):
    demand, mean = generated("seasonal", 112, 40)
    angle = 2 * np.pi * np.arange(112) / YEAR
    shape = np.c_[np.ones(112), np.sin(angle), np.cos(angle)]
    fitted = shape[104:] @ np.linalg.lstsq(shape[:104], demand[:104])[0]
    forecaster = Forecaster(demand[:104], 8, season)
    assert set(named(forecaster)) == {"season"}
    assert error(forecaster.mean(), mean[104:]) < 1.2 * error(fitted, mean[104:])
    assert "season" not in named(Forecaster(demand[:50], 8, YEAR))


@pytest.mark.parametrize(("length", "season"), [(4, 4), (7, 7), (12, 12), (12, None)])
def test_a_short_season_may_have_any_shape(length, season):
    rng = np.random.default_rng(0)
    mean = np.tile(rng.uniform(500, 1500, (length, 5)), (6, 1))
    forecaster = Forecaster(rng.poisson(mean[length:]), length, season)
    assert forecaster.mean() == pytest.approx(mean[:length], rel=0.1)


def test_a_series_unlike_the_others_gets_a_method_of_its_own():
    line = 20 + 2.0 * np.arange(112)
    noisy = np.random.default_rng(0).poisson(line)
    others = [generated("seasonal", 112, 1)[0], generated("stationary", 112, 30)[0]]
    forecaster = Forecaster(np.column_stack([noisy, *others])[:104], 8, YEAR)
    assert named(forecaster) == ["damped trend", "season", *["level"] * 30]
    assert forecaster.mean()[:, 0] == pytest.approx(line[104:], rel=0.05)


def test_stations_that_open_and_close_are_followed():
    demand = np.random.default_rng(0).poisson(100, (120, 2)).astype(float)
    demand[:105, 0] = demand[105:, 1] = 0
    scenarios = Forecaster(demand, 4, YEAR).scenarios(30)
    assert scenarios.mean(axis=(0, 1)) == pytest.approx([100, 0], abs=15)
    assert 6 < scenarios[:, 0, 0].std() < 20


def test_scenarios_keep_the_correlation_of_series_and_the_zeros_of_sparse_ones():
    one, other = generated("stationary", 156, 2)[0].T
    sparse = 8.0 * (np.random.default_rng(1).random(156) < 0.2)
    first = Forecaster(np.c_[one, 500 - one, other, sparse], 8, YEAR).scenarios(100)[:, 0]
    assert np.corrcoef(first.T)[0, 1:3] == pytest.approx([-1, 0], abs=0.25)
    assert np.mean(first[:, 3] < 0.5) == pytest.approx(0.8, abs=0.1)


@pytest.mark.parametrize("periods", [30, 52, 104, 300])
def test_most_scenarios_keep_their_place_from_one_period_to_the_next(periods):
    demand, _ = generated("stationary", periods + 1, 20)
    before, after = (Forecaster(past, 8, YEAR) for past in (demand[:-1], demand))
    old, new = (each.scenarios(30) - each.mean() for each in (before, after))
    kept = [np.corrcoef(a.ravel(), b.ravel())[0, 1] > 0.8 for a, b in zip(old, new, strict=True)]
    assert sum(kept) >= 25


def test_observing_gives_what_constructing_gives():
    demand = np.hstack([generated(kind, 300, 2)[0] for kind in KINDS])
    running = Forecaster(demand[:0], 5, None)
    for period, values in enumerate(demand, 1):
        running.observe(values)
        scenarios = running.scenarios(12)
        if period in (1, 2, 13, 60, 209, 300):
            fresh = Forecaster(demand[:period], 5, None)
            np.testing.assert_array_equal(scenarios, fresh.scenarios(12))
            assert running.accounts() == fresh.accounts()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("season", [None, 1, 2, 12, YEAR])
@pytest.mark.parametrize("periods", [0, 1, 2, 3, 9, 70])
def test_awkward_series_give_scenarios_that_average_to_the_mean(periods, season):
    week = np.arange(periods)
    past = np.c_[0 * week, 7 + 0 * week, week == 1, (40 - week).clip(0), 1e15 * (week % 2)]
    for horizon, count in [(1, 1), (8, 30), (60, 7)]:
        forecaster = Forecaster(past, horizon, season)
        scenarios = forecaster.scenarios(count)
        assert scenarios.shape == (count, horizon, 5)
        assert scenarios.min() >= 0
        np.testing.assert_allclose(scenarios.mean(axis=0), forecaster.mean())
        assert (scenarios[..., :2] == [0, 7 if periods else 0]).all()


def test_an_account_gives_the_errors_that_were_made():
    demand = np.c_[generated("stationary", 40, 10)[0], np.zeros(40)]
    made = np.mean([abs(demand[t, 0] - demand[:t, 0].mean()) for t in range(10, 40)])
    first, *_, empty = Forecaster(demand, 3, YEAR).accounts()
    assert (first.error, first.relative_error) == pytest.approx(
        (made, made / demand[10:, 0].mean())
    )
    assert empty == Account("level", 0, None)
    assert Forecaster(demand[:1, :1], 3, YEAR).accounts() == [Account("level", None, None)]


def test_there_may_be_no_series():
    assert Forecaster(np.zeros((9, 0)), 4, 12).scenarios(3).shape == (3, 4, 0)


@pytest.mark.parametrize(
    ("values", "message"),
    [([1], "each of 2 series"), ([1, -3], "not -3"), ([np.nan, 1], "not nan"), ("ab", "numbers")],
)
def test_a_bad_period_is_refused_and_changes_nothing(values, message):
    forecaster = Forecaster(np.array([[3.0, 4.0]]), 1, None)
    with pytest.raises(InputError, match=message):
        forecaster.observe(values)
    assert forecaster.mean().tolist() == [[3, 4]]


@pytest.mark.parametrize(
    ("past", "horizon", "season", "message"),
    [([1, 2], 1, 12, "periods × series"), ([[1]], 0, 12, "horizon"), ([[1]], 1, 0, "season")],
)
def test_bad_settings_are_refused(past, horizon, season, message):
    with pytest.raises(InputError, match=message):
        Forecaster(past, horizon, season)


@pytest.mark.parametrize("kind", KINDS)
def test_ordinary_series_have_no_outliers(kind):
    assert Forecaster(generated(kind, 120, 100)[0], 8, YEAR).outliers() == []


@pytest.mark.parametrize("period", [0, 5, 7, 8, 40, 58, 59])
@pytest.mark.parametrize("wild", [920, 9])
def test_one_wild_figure_is_named_and_hardly_moves_the_forecast(period, wild):
    demand = np.random.default_rng(0).normal(92, 5, (60, 2)).round()
    slipped = demand.copy()
    slipped[period, 1] = wild
    clean, damped = Forecaster(demand, 8, YEAR), Forecaster(slipped, 8, YEAR)
    assert [(o.period, o.series, o.figure) for o in damped.outliers()] == [(period, 1, wild)]
    assert damped.mean() == pytest.approx(clean.mean(), abs=0.5)
    assert damped.scenarios(30).std() == pytest.approx(clean.scenarios(30).std(), rel=0.1)
    real = Forecaster(slipped, 8, YEAR, real=[(period, 1)])
    assert real.outliers() == []
    assert abs(real.mean() - clean.mean()).max() > 1


@pytest.mark.parametrize("level", [400, 15])
def test_a_lasting_change_is_followed_from_its_second_period(level):
    demand = np.random.default_rng(0).normal(92, 4, (70, 1))
    demand[60:] *= level / 92
    running = Forecaster(demand[:61], 4, YEAR)
    assert [outlier.period for outlier in running.outliers()] == [60]
    for end in range(62, 71):
        running.observe(demand[end - 1])
        unscreened = Forecaster(demand[:end], 4, YEAR, real=[(t, 0) for t in range(end)])
        assert running.outliers() == []
        np.testing.assert_array_equal(running.scenarios(5), unscreened.scenarios(5))
    assert running.mean() == pytest.approx(level, rel=0.2)


def test_a_peak_that_comes_again_a_season_later_is_real():
    demand = np.random.default_rng(0).normal(92, 4, (46, 1))
    demand[10::12] *= 5
    assert [outlier.period for outlier in Forecaster(demand[:22], 1, 12).outliers()] == [10]
    forecaster = Forecaster(demand, 1, 12)
    assert forecaster.outliers() == []
    assert forecaster.mean().item() > 300


def test_a_gap_is_no_zeros_and_a_season_keeps_its_phase_through_it():
    demand, mean = generated("seasonal", 164, 3)
    demand[:, 0], mean[:, 0] = np.random.default_rng(0).poisson(80, 164), 80
    observed = np.ones((156, 3), bool)
    observed[:140, 0] = observed[120:145, 1] = False
    forecaster = Forecaster(demand[:156] * observed, 8, YEAR, observed=observed)
    assert forecaster.mean()[:, 0] == pytest.approx(demand[140:156, 0].mean(), rel=1e-4)
    assert forecaster.mean() == pytest.approx(mean[156:], rel=0.15)
    assert 6 < forecaster.scenarios(30)[:, 0, 0].std() < 14
    made = [abs(demand[t, 0] - demand[140:t, 0].mean()) for t in range(141, 156)]
    assert forecaster.accounts()[0].error == pytest.approx(np.mean(made), rel=1e-4)


NEW_YEARS = [5, 56, 107, 161, 212]  # the weeks of the Lunar New Year from 2021 on
HOLIDAY = {-2: 1.15, -1: 1.3, 0: 0.35, 1: 0.55, 2: 0.85}


def with_holiday(kind, series, seed):
    demand, mean = generated(kind, 215, series, seed)
    for lag, factor in HOLIDAY.items():
        demand[np.add(NEW_YEARS, lag)] *= factor
        mean[np.add(NEW_YEARS, lag)] *= factor
    return demand, mean


@pytest.mark.parametrize("kind", ["stationary", "seasonal"])
def test_a_moving_holiday_is_forecast_far_better_with_its_dates(kind):
    demand, mean = with_holiday(kind, 30, seed=0)
    told, untold = (Forecaster(demand[:210], 5, YEAR, events=e) for e in ([NEW_YEARS], []))
    assert error(told.mean(), mean[210:]) < 0.4 * error(untold.mean(), mean[210:])
    assert told.outliers() == []


@pytest.mark.parametrize(("untouched", "share"), [(0, 0.6), (10, 1.0)])
def test_series_learn_an_event_together_as_far_as_they_are_alike(untouched, share):
    kinds = with_holiday("stationary", 12, seed=1), generated("stationary", 215, untouched, seed=2)
    demand, mean = map(np.hstack, zip(*kinds, strict=True))
    together = Forecaster(demand[:54], 5, YEAR, events=[NEW_YEARS]).mean()
    alone = [Forecaster(each[:54, None], 5, YEAR, events=[NEW_YEARS]).mean() for each in demand.T]
    assert error(together, mean[54:59]) < share * error(np.hstack(alone), mean[54:59])


def region(periods, seed):
    """Small series whose season and swings, of a tenth each, show only in their total."""
    rng = np.random.default_rng(seed)
    swing = np.zeros(periods)
    for period in range(1, periods):
        swing[period] = 0.85 * swing[period - 1] + 0.04 * rng.normal()
    shared = 1 + 0.12 * np.sin(2 * np.pi * np.arange(periods) / YEAR) + swing
    mean = shared[:, None] * rng.uniform(3, 15, 40)
    return rng.poisson(mean * rng.gamma(8, 1 / 8, mean.shape)).astype(float), mean


def test_a_group_is_forecast_better_together_and_its_total_has_a_band_that_holds():
    misses, held = [], []
    for seed in range(40):
        demand, mean = region(100 + seed + 8, seed)
        alone, pooled = (Forecaster(demand[:-8], 8, YEAR, groups=g) for g in ([], [slice(40)]))
        misses.append([each.mean().sum() - mean[-8:].sum() for each in (alone, pooled)])
        low, high = np.quantile(pooled.scenarios(48).sum(axis=2).cumsum(axis=1), [0.1, 0.9], axis=0)
        came = demand[-8:].sum(axis=1).cumsum()
        held.append((low <= came) & (came <= high))
    alone, pooled = np.sqrt(np.mean(np.square(misses), axis=0))
    assert pooled < 0.9 * alone
    assert np.mean(held) == pytest.approx(0.8, abs=0.1)


def test_a_series_that_is_most_of_its_group_does_not_get_the_season_twice():
    week = np.arange(164)[:, None]
    mean = np.array([600, 150, 150, 100]) * (1 + 0.3 * np.sin(2 * np.pi * week / YEAR))
    mean[:, 3] *= 1 + 0.3 * np.cos(2 * np.pi * week[:, 0] / YEAR)
    demand = np.random.default_rng(0).poisson(mean).astype(float)
    forecast = Forecaster(demand[:156], 8, YEAR, groups=[slice(4)]).mean()
    assert forecast == pytest.approx(mean[156:], rel=0.05)


@pytest.mark.parametrize(("dips", "foretold"), [([20, 72], 0.5), ([72], 1.0)])
def test_a_dip_that_came_in_both_years_is_foretold_and_lowers_no_other_week(dips, foretold):
    mean = np.full((120, 20), 50.0)
    mean[dips] *= 0.5
    demand = np.random.default_rng(0).poisson(mean).astype(float)
    pooled = Forecaster(demand[:60], 8, YEAR, groups=[slice(20)])
    for values in demand[60:]:
        pooled.observe(values)
    shares = pooled.mean().sum(axis=1) / 1000
    assert shares == pytest.approx([1, 1, 1, 1, foretold, 1, 1, 1], abs=0.03)
    assert pooled.mean() == pytest.approx(Forecaster(demand, 8, YEAR, groups=[slice(20)]).mean())

import numpy as np
import pytest

from ecip.forecasting.filters import Filters
from ecip.forecasting.methods import Method, level, methods, waves


def settled(offered, values):
    filters = Filters(offered, 1)
    for value in values:
        filters.update(np.array([value]))
    return filters


def test_a_settled_level_is_exponential_smoothing():
    values, smoothed = np.random.default_rng(0).uniform(0, 10, 100), 0
    for value in values:
        smoothed += 0.3 * (value - smoothed)
    filters = settled([Method("level", (level(0.3),))], values)
    assert filters.forecast(np.ones((1, 1)), 3) == pytest.approx(smoothed)


def test_waves_that_never_drift_are_least_squares():
    values = np.random.default_rng(0).uniform(0, 10, 30)
    angle = 2 * np.pi * np.arange(33) / 12
    shape = np.c_[np.ones(33), np.sin(angle), np.cos(angle)]
    fitted = shape[30:] @ np.linalg.lstsq(shape[:30], values)[0]
    filters = settled([Method("season", (level(0), waves(12, 1, 1e6, 0)))], values)
    assert filters.forecast(np.ones((1, 1)), 3)[:, 0] == pytest.approx(fitted)


@pytest.mark.parametrize("method", methods(12), ids=lambda method: method.name)
def test_responses_turn_one_period_errors_into_the_errors_of_a_longer_forecast(method):
    values = np.random.default_rng(0).uniform(0, 10, 306)
    filters = settled([method], values[:300])
    missed = values[300:] - filters.forecast(np.ones((1, 1)), 6)[:, 0]
    responses = filters.responses(6)[0]
    surprises = [np.divide(*filters.update(np.array([value]))).item() for value in values[300:]]
    assert responses @ surprises == pytest.approx(missed, abs=0.02)

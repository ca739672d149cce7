import numpy as np
import pytest

import ecip
from ecip.core.streams import Streams
from ecip.files.generated import random_instance

GOOD = {
    "names": ["Wuhan", "Hefei"],
    "lease_rate": [500, 340],
    "transport_rate": [381, 150],
    "mean_demand": [62, 27],
    "cv": 0.2,
    "holding_rate": 20,
}


def build(**changes):
    return ecip.Instance.from_arrays(**GOOD | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lease_rate": [500, -1]}, "lease_rate of station 'Hefei' must be at least 0"),
        ({"lease_rate": [None, 1]}, "lease_rate of station 'Wuhan' must be a finite number"),
        ({"transport_rate": [1, np.nan]}, "transport_rate of station 'Hefei' must be a finite"),
        ({"transport_rate": [1]}, "transport_rate needs 2 values"),
        ({"transport_rate": ["a", "b"]}, "transport_rate must be an array of numbers"),
        ({"mean_demand": [np.inf, 1]}, "mean_demand of station 'Wuhan' must be a finite"),
        ({"min_utilization": [0, 80]}, "min_utilization of station 'Hefei' must be from 0 to 1"),
        ({"names": ["Wuhan", "Wuhan"]}, "duplicate stations: Wuhan"),
        ({"names": []}, "no stations"),
        ({"names": range(10_001)}, "past the limit of 10,000"),
        ({"cv": None}, "demand is missing"),
        ({"cv": -0.1}, "cv must be at least 0"),
        ({"distribution": "gama"}, "Did you mean 'gamma'"),
        ({"correlation": 1.5}, "correlation must be from 0 to 1"),
        ({"history": [[1, 2]]}, "cv has no meaning with a history"),
        ({"cv": None, "history": [[1, 2], [3, np.nan]]}, "period 2 at station 2 must be a finite"),
        ({"cv": None, "history": [[1, -2]]}, "period 1 at station 2 must be at least 0"),
        ({"cv": None, "history": [[1, 2, 3]]}, "3 columns for 2 stations"),
        ({"cv": None, "history": [1, 2]}, "periods × stations"),
        ({"holding_rate": None}, "give the holding cost once"),
        ({"holding": "paper"}, "give the holding cost once"),
        ({"holding_rate": np.nan}, "holding_rate must be a finite number"),
        ({"holding_rate": None, "holding_tiers": "0:30,500:20"}, "tiers must rise"),
        ({"holding_rate": None, "holding_tiers": "10:30"}, "must start at 0"),
        ({"holding_rate": None, "holding_tiers": "20"}, "START:RATE"),
        ({"capacity": 10, "returns": 20}, "below the mean returns"),
        ({"capcity": 10}, "unknown setting 'capcity'. Did you mean 'capacity'"),
    ],
)
def test_bad_input_gets_a_message(changes, message):
    with pytest.raises(ecip.InputError, match=message):
        build(**changes)


def test_a_history_is_the_sample_and_cannot_be_changed_later():
    history = np.array([[1.0, 4], [3, 4]])
    instance = build(cv=None, history=history)
    history[:] = 0
    sample = instance.sample(500, Streams(7))
    assert sample.demand.tolist() == [[1, 4], [3, 4]]
    assert instance.stations.mean_demand.tolist() == [2, 4]
    assert instance.stations.std_demand.tolist() == [np.sqrt(2), 0]
    assert not (sample.demand.flags.writeable or instance.stations.savings.flags.writeable)


@pytest.mark.parametrize("stock", [0, 100, 500, 800])
@pytest.mark.parametrize("form", [{"holding": "paper"}, {"holding_tiers": "0:20,500:30"}], ids=str)
def test_the_marginal_holding_cost_is_that_of_the_next_teu(form, stock):
    holding = build(holding_rate=None, **form).yard.holding
    slope = (holding.cost(stock + 1e-4) - holding.cost(stock)) / 1e-4
    assert holding.marginal(stock) == pytest.approx(slope, abs=0.01)


def test_stock_to_deliver_inverts_the_volume_shipped():
    sample, stock = build().sample(30, Streams()), np.linspace(0, 100, 9)
    volume = np.minimum(stock[:, None], sample.totals).sum(axis=1)
    np.testing.assert_allclose(sample.stock_to_deliver(volume), stock)


def test_a_random_instance_follows_its_seed_and_settings():
    first, again, other = (random_instance(5, seed).stations.savings.tolist() for seed in (1, 1, 2))
    assert first == again != other
    assert random_instance(5, holding_tiers="0:7").yard.holding.marginal(0) == 7

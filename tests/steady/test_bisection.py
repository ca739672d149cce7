from collections import defaultdict

import numpy as np
import oracles
import pytest

import ecip


def sample_and_targets(case, count=21):
    sample = ecip.ECRM2Problem(oracles.generated(case)).sample
    target = np.random.default_rng(0).random((count, len(sample.stations))) ** 0.3
    target[0], target[1] = 0, 1
    return sample, target


@pytest.mark.parametrize("case", ["plain", "correlated", "unequal", "returns", "capacity"])
@pytest.mark.parametrize("policy", ["debt-first", "savings-first", "proportional"])
def test_the_stock_is_enough_and_within_the_resolution_of_one_that_is_not(policy, case):
    sample, target = sample_and_targets(case)
    simulate = ecip.ECRM2Problem(ecip.paper_instance(), policy).policy.simulate
    totals, too_little = sample.demand.sum(axis=1), defaultdict(list)

    def enough(received, aim):
        return (received >= aim * sample.demand.sum(axis=0) * (1 - 1e-11)).all()

    def watched(sample, target, stock):
        received = simulate(sample, target, stock)
        for aim, (k,), row in zip(target, stock, received, strict=True):
            if not enough(row, aim):
                too_little[aim.tobytes()].append(k)
        return received

    stock, delivered = ecip.bisect_stock(sample, target, watched)
    np.testing.assert_array_equal(delivered, simulate(sample, target, stock[:, None].copy()))
    for aim, k, row in zip(target, stock, delivered, strict=True):
        assert enough(row, aim) or k == sample.yard.capacity
        lower = k - 0.0005 * totals.mean() * (1 + 1e-9)
        # "Enough" is not monotone, so the witness is a probe that failed, or else a bound.
        assert (
            any(lower <= probe <= k for probe in too_little[aim.tobytes()])
            or lower < sample.yard.returns
            or np.minimum(totals, lower).sum() < aim @ sample.demand.sum(axis=0)
        )


def test_a_target_that_no_stock_meets_ends_at_the_largest_period():
    sample, target = sample_and_targets("plain")
    stock, delivered = ecip.bisect_stock(sample, target[1:], lambda _, aim, k: 0 * aim)
    assert (stock == sample.totals.max()).all()
    assert not delivered.any()


def test_a_simulation_of_the_wrong_shape_is_refused():
    sample, target = sample_and_targets("plain")
    with pytest.raises(ValueError, match="candidates × stations"):
        ecip.bisect_stock(sample, target, lambda _, aim, k: aim[0])

import subprocess
import sys

import numpy as np
import oracles
import pytest

import ecip
from ecip.steady.kernels import deliver_debt_first, serve_by_priority
from ecip.steady.policy import NO_RECORD
from ecip.steady.serving import serve_one

# Candidates fill less than a block, exactly one, and several with a remainder.
SHAPES = [(1, 1), (3, 2), (16, 7), (37, 20), (5, 130)]
PRIORITIES = {
    "even": lambda rng, shape: rng.normal(size=shape),
    "tied": lambda rng, shape: rng.integers(-1, 2, shape).astype(float),
    "all-tied": lambda rng, shape: np.zeros(shape),
    "skewed": lambda rng, shape: rng.choice([-1, 1], shape) * 10 ** rng.uniform(-200, 200, shape),
    "adjacent": lambda rng, shape: 1 + rng.integers(0, 4, shape) * np.finfo(float).eps,
    "infinite": lambda rng, shape: rng.choice([-np.inf, 0, 1, np.inf], shape),
}


@pytest.mark.parametrize("kind", PRIORITIES)
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_one_period_is_equation_8(shape, kind):
    rng = np.random.default_rng(shape)
    for _ in range(5):
        priority = PRIORITIES[kind](rng, shape)
        demand = rng.integers(0, 6, shape[1]).astype(float)
        stock = rng.integers(0, demand.sum() + 3, (shape[0], 1)).astype(float)
        expected = [
            oracles.serve_in_order(row, demand, k)
            for row, (k,) in zip(priority, stock, strict=True)
        ]
        np.testing.assert_array_equal(serve_by_priority(priority, demand, stock), expected)


@pytest.mark.parametrize("kind", PRIORITIES)
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_one_candidate_in_python_gets_the_kernels_bits(shape, kind):
    rng = np.random.default_rng(shape)
    priority, demand = PRIORITIES[kind](rng, shape), rng.integers(0, 9, shape[1]) / 10
    # Tenths do not add up exactly, so these stocks lie within a rounding of a station's end.
    stock = rng.integers(0, 10 * demand.sum() + 3, (shape[0], 1)) / 10
    in_python = [
        serve_one(row.tolist(), demand.tolist(), k)
        for row, (k,) in zip(priority, stock, strict=True)
    ]
    np.testing.assert_array_equal(serve_by_priority(priority, demand, stock), in_python)


def test_a_small_plan_is_replayed_alike_without_numba(tmp_path):
    plan = ecip.solve(ecip.paper_instance(), periods=20)
    ecip.save_plan(plan, tmp_path / "plan.json")
    program = (
        "import ecip, sys; from ecip.search.replaying import bind_policy;"
        "from ecip.steady.replay import fresh_replay; plan = ecip.load_plan('plan.json');"
        "print(fresh_replay(*bind_policy(plan), plan.streams).cost, 'numba' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, cwd=tmp_path)
    assert run.stdout.decode().split() == [str(plan.replay.cost), "False"]


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("judge", ["delivered", "drawn"])
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_debt_first_is_equations_7_and_8(shape, judge, ties):
    rng, periods = np.random.default_rng(shape), 16
    demand, target = rng.uniform(0, 4, (periods, shape[1])), rng.random(shape)
    stock = rng.uniform(0, 3 * shape[1], (shape[0], 1))
    if ties:  # whole numbers and halves add up without rounding, so debts tie exactly
        demand, target, stock = demand.round(), (2 * target).round() / 2, stock.round()
    drawn = rng.integers(periods, size=periods if judge == "drawn" else 0)
    delivered = deliver_debt_first(demand, target * demand.mean(axis=0), stock, drawn, NO_RECORD)
    for row, aim, (k,) in zip(delivered, target, stock, strict=True):
        own, priorities = oracles.debt_first(demand, aim, k)
        if judge == "drawn":
            own = [oracles.serve_in_order(priorities[d], demand[t], k) for t, d in enumerate(drawn)]
        np.testing.assert_allclose(row, np.sum(own, axis=0), atol=0 if ties else 1e-9, rtol=0)

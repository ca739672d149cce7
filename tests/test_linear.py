import threading

import numpy as np
import pytest
from processes import wait_until
from scipy import sparse
from scipy.optimize import linprog

from ecip import waiting
from ecip.linear import Program


def packing(rows, columns, seed=0):
    rng = np.random.default_rng(seed)
    matrix = sparse.random_array((rows, columns), density=min(1, 8 / rows), rng=rng)
    bounds = np.array([np.zeros(columns), rng.uniform(1, 9, columns)])
    limits = np.array([np.full(rows, -np.inf), rng.uniform(1, 9, rows)])
    return matrix, -rng.random(columns), bounds, limits


@pytest.mark.parametrize(("unit", "money"), [(1, 1), (1e9, 1e12), (1e-4, 1e-6)])
def test_each_warm_solve_matches_a_cold_one_at_any_scale(unit, money):
    matrix = packing(10, 30)[0]
    program = Program(matrix, unit, "a test")
    for seed in range(4):
        _, cost, bounds, limits = packing(10, 30, seed)
        cold = linprog(cost, matrix, limits[1], bounds=bounds.T)
        warm = program.solve(cost * money, bounds * unit, limits * unit)
        assert cost @ warm.values / unit == pytest.approx(cold.fun)
        assert warm.prices / money == pytest.approx(cold.ineqlin.marginals, abs=1e-7)
    assert program.solve(cost, bounds * unit, limits * unit - 1e3 * unit) is None


def test_a_long_solve_says_so_and_stops_when_interrupted(monkeypatch):
    matrix, *figures = packing(20_000, 40_000)
    monkeypatch.setattr(waiting, "PATIENCE", 0.01)
    threads, said = threading.active_count(), []

    def interrupt(notice):
        said.append(notice)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), waiting.told(interrupt):
        Program(matrix, 1, "a test").solve(*figures)
    assert said == ["Solving a test: a program of 40,000 variables."]
    wait_until(lambda: threading.active_count() <= threads)

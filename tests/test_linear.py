import threading

import highspy
import numpy as np
import pytest
from processes import wait_until
from scipy import sparse
from scipy.optimize import linprog

from ecip import waiting
from ecip.linear.program import LinearProgram


def packing(rows, columns, seed=0):
    rng = np.random.default_rng(seed)
    matrix = sparse.random_array((rows, columns), density=min(1, 8 / rows), rng=rng)
    return matrix, -rng.random(columns), rng.uniform(1, 9, columns), rng.uniform(1, 9, rows)


def program_of(matrix, unit=1, money=1):
    program = LinearProgram("a test", unit, money)
    program.variables("pack", matrix.shape[1:])
    program.constraints("room", matrix.shape[:1], {"pack": matrix})
    return program


def solve(program, cost, upper, room):
    program.columns["pack"].cost, program.columns["pack"].upper = cost, upper
    program.rows["room"].bound = room
    return program.solve()


@pytest.mark.parametrize(("unit", "money"), [(1, 1), (1e9, 1e12), (1e-4, 1e-6)])
def test_each_warm_solve_matches_a_cold_one_at_any_scale(unit, money):
    matrix = packing(10, 30)[0]
    program = program_of(matrix, unit, money)
    for seed in range(4):
        _, cost, upper, room = packing(10, 30, seed)
        cold = linprog(cost, matrix, room, bounds=np.c_[0 * upper, upper])
        warm = solve(program, cost * money, upper * unit, room * unit)
        assert cost @ warm.values["pack"] / unit == pytest.approx(cold.fun)
        assert warm.duals["room"] / money == pytest.approx(cold.ineqlin.marginals, abs=1e-7)
        assert solve(program, cost, upper * unit, (room - 1e3) * unit) is None


def test_parts_that_open_close_and_join_cost_what_the_whole_does():
    """The last row joins three large parts and a small one, but only while it is finite."""
    blocks = [packing(12, columns, seed)[0] for seed, columns in enumerate([900, 700, 650, 20])]
    matrix = sparse.vstack([sparse.block_diag(blocks), np.ones((1, 2_270))])
    program, rng = program_of(matrix), np.random.default_rng(0)
    for share_open, joint in [(0.4, np.inf), (0.7, np.inf), (0.5, 30), (1, np.inf), (0, 30)]:
        _, cost, upper, room = packing(*matrix.shape, rng.integers(99))
        upper, room[-1] = upper * (rng.random(len(upper)) < share_open), joint
        cold = linprog(cost, matrix, room.clip(max=1e9), bounds=np.c_[0 * upper, upper])
        warm = solve(program, cost, upper, room)
        assert cost @ warm.values["pack"] == pytest.approx(cold.fun)
        assert warm.duals["room"] == pytest.approx(cold.ineqlin.marginals, abs=1e-7)


def test_the_callers_own_highs_may_use_any_number_of_threads_before_and_after():
    matrix, *figures = packing(10, 30)
    theirs = highspy.Highs()
    theirs.setOptionValue("output_flag", False)
    theirs.setOptionValue("threads", 2)
    theirs.addVar(0, 1)
    for _ in range(2):
        assert solve(program_of(matrix), *figures) is not None
        assert theirs.run() == highspy.HighsStatus.kOk
    highspy.Highs.resetGlobalScheduler(True)


def test_a_long_solve_says_so_and_stops_when_interrupted(monkeypatch):
    matrix, *figures = packing(20_000, 40_000)
    monkeypatch.setattr(waiting, "PATIENCE", 0.01)
    threads, said = threading.active_count(), []

    def interrupt(notice):
        said.append(notice)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), waiting.told(interrupt):
        solve(program_of(matrix), *figures)
    assert said == ["Solving a test: a program of 40,000 variables."]
    wait_until(lambda: threading.active_count() <= threads)
